// Edits and deletions: they change the history, and start no turn.
import { truncate } from "../base/text.ts";
import { Step } from "../conversations/handoff/step.ts";
import { detailsOf, type MessageDetails } from "../conversations/turns/history.ts";
import type { InboundDeletion, InboundEdit } from "../providers/core/events.ts";
import { findMessage, updateConversation, updateMessage } from "../store/messages.ts";
import type { EventRow, MessageRow, Queries } from "../store/schema.ts";
import type { QueuedMessage } from "./bursts.ts";
import { type Claim, commit } from "./claim.ts";
import { logNoTurn } from "./no-turn.ts";
import type { Queued } from "./stored-event.ts";

type Revision = InboundEdit | InboundDeletion;

/** The message keeps its place, so that the answer to it still follows something. */
const DELETED = "[This message was deleted]";
const MAX_REVISED_TURNS = 20;
const MAX_MIRRORED_EDIT_LENGTH = 2000;

/** An edit brings only text, so a message's forwarded words and files stay as they were. */
function changeFor(message: MessageRow, event: Revision): Parameters<typeof updateMessage>[2] {
  const { kind, turn, speaker, raw: _, ...rest } = detailsOf(message);
  const kept: MessageDetails = { kind, turn, speaker };
  if (event.type === "edit") return { content: event.text, details: JSON.stringify({ ...kept, ...rest }) };
  return {
    content: DELETED,
    details: JSON.stringify({ ...kept, kind: kind && "aside" }),
    quoted_person: null,
  };
}

/** Where the platform names who changed a message, that must be who wrote it. */
const isByAuthor = (revision: EventRow, message: { person: string | null }): boolean =>
  revision.person === null || revision.person === message.person;

export async function handleRevision(claim: Claim, event: Revision): Promise<void> {
  const { deps, stored, state, row } = claim;
  const message = stored && (await findMessage(deps.database, stored.id, event.messageId));
  const isTooLong = event.type === "edit" && event.text.length > deps.settings.max_input_characters;
  if (message?.role !== "user" || !stored || isTooLong || !isByAuthor(row, message)) {
    const reason = isTooLong ? "the edit is too long" : "it changes a message that is not in the history";
    logNoTurn(deps.logger, row.source, event, { reason, isExpected: !isTooLong });
    return commit(claim, {});
  }
  const change = changeFor(message, event);
  // Platforms also report a link's preview as an edit.
  if (change.content === message.content) return commit(claim, {});
  const { turn, kind } = detailsOf(message);
  const revised =
    turn && !kind ? [...new Set([...(state.revised ?? []), turn])].slice(-MAX_REVISED_TURNS) : state.revised;
  async function rewrite(queries: Queries): Promise<void> {
    await updateMessage(queries, message as MessageRow, change);
    // The title is the start of the first message.
    if (event.type === "delete" && message?.seq === 1)
      await updateConversation(queries, message.conversation, { title: null });
  }
  const news =
    event.type === "edit"
      ? `They edited a message. It now reads: ${truncate(event.text, MAX_MIRRORED_EDIT_LENGTH)}`
      : "They deleted a message.";
  const step = stored.handoff_id ? new Step(deps.handoff, stored).note(news, message.person) : undefined;
  await commit(claim, {
    step,
    also: rewrite,
    update: { conversation: stored, state: { ...state, revised } },
  });
}

/** Messages as they are now, given the edits and deletions that wait behind them in the queue. */
export function withQueuedRevisions(
  messages: readonly QueuedMessage[],
  later: readonly Queued[],
): QueuedMessage[] {
  return messages.flatMap(({ row, event: message }) => {
    const isAboutIt = ({ event, row: revisionRow }: Queued): boolean =>
      (event.type === "edit" || event.type === "delete") &&
      event.messageId === message.messageId &&
      isByAuthor(revisionRow, row);
    const revision = message.payload === undefined ? later.findLast(isAboutIt)?.event : undefined;
    if (revision?.type === "delete") return [];
    return { row, event: revision?.type === "edit" ? { ...message, text: revision.text } : message };
  });
}
