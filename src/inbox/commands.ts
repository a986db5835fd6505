// `/stop`, `/new` and a platform's stop button. The turn that they stop has ended by the time they are handled.
// Slack gives a person's language only when a turn looks them up, which is too late for the replies here.

import { spentWith } from "../conversations/turns/spent-buttons.ts";
import type { InboundStop } from "../providers/core/events.ts";
import { STOPPED } from "../store/inbox.ts";
import { updateConversation } from "../store/messages.ts";
import { type Claim, commit, startConversation } from "./claim.ts";
import { Outgoing } from "./outgoing.ts";
import { logProviderFailure } from "./provider-failure.ts";
import { skipIfTooFast } from "./skip.ts";
import { replaceButtons } from "./spent-buttons.ts";
import type { StoredMessage } from "./stored-event.ts";

/** The process that showed the chat as busy may have crashed, so whichever one handles the button ends that. */
async function confirmStop(claim: Claim, event: InboundStop): Promise<void> {
  const { provider } = claim.endpoint.connection;
  await provider
    .confirmStop?.(new Outgoing(claim, event).address)
    .catch((error) => logProviderFailure(claim, error, "A stop was not confirmed."));
}

/** A command costs a message, and `/new` a conversation too, so each counts as a turn. */
const skipCommandIfTooFast = (claim: Claim, event: StoredMessage): Promise<boolean> =>
  skipIfTooFast(claim, { messages: [{ row: claim.row, event }], joined: [] });

export async function handleStop(claim: Claim, event: StoredMessage | InboundStop): Promise<void> {
  if (event.type === "stop") await confirmStop(claim, event);
  const { stored, state, row } = claim;
  const { question } = state;
  // Nobody else in a group may withdraw a person's question.
  const isWithdrawn = question?.user === event.user.id && !question.isUnheard;
  const hasStopped = row.is_stopped === STOPPED || isWithdrawn;
  // A button shows its own effect, so it needs no answer when it had none.
  if (!hasStopped && event.type === "stop") return commit(claim, {});
  if (!hasStopped && event.type === "message" && (await skipCommandIfTooFast(claim, event))) return;
  const outgoing = new Outgoing(claim, event);
  const { words } = outgoing;
  if (isWithdrawn) await replaceButtons(claim, spentWith(question, words.answered));
  const delivery = await outgoing.notice(hasStopped ? words.stopped : words.nothing_to_stop, stored?.id);
  const next = isWithdrawn ? { ...state, question: { ...question, isUnheard: true } } : state;
  await commit(claim, { delivery, update: stored && { conversation: stored, state: next } });
}

/** The old conversation is kept, but no message continues it. */
export async function handleNew(claim: Claim, message: StoredMessage): Promise<void> {
  if (await skipCommandIfTooFast(claim, message)) return;
  const { stored, row } = claim;
  const outgoing = new Outgoing(claim, message);
  const { question } = claim.state;
  if (question) await replaceButtons(claim, spentWith(question, outgoing.words.answered));
  const conversation = await startConversation(claim, outgoing.owner, outgoing.chat);
  await commit(claim, {
    delivery: await outgoing.notice(outgoing.words.new_conversation, conversation.id),
    also: stored && ((queries) => updateConversation(queries, stored.id, { queue: null })),
    update: {
      conversation,
      state: { notifiedUntil: row.created_at, threadReadUntil: message.messageId ?? message.id },
    },
  });
}
