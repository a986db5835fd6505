// From the message at the head of a queue to its turn: what joins it, and whether it gets one at all.

import { ownerPauseOf } from "../conversations/handoff/settings.ts";
import { type ContextKind, detailsOf, startOfNew, toStored } from "../conversations/turns/history.ts";
import { picksOption, saidIn } from "../conversations/turns/questions.ts";
import { deleteMessages, updateConversation } from "../store/messages.ts";
import type { Queries } from "../store/schema.ts";
import { isForBot } from "./addressed.ts";
import { type Burst, canLead, gatherBurst, isPiece, LOOKAHEAD, type QueuedMessage } from "./bursts.ts";
import { type Claim, commit, startConversation } from "./claim.ts";
import { type Timing, timingOf } from "./early.ts";
import { holdMessage } from "./held.ts";
import { NOT_ADDRESSED } from "./no-turn.ts";
import { Outgoing } from "./outgoing.ts";
import { MAX_ATTEMPTS, reply } from "./reply.ts";
import { withQueuedRevisions } from "./revisions.ts";
import { type Group, skip, skipIfTooFast } from "./skip.ts";
import {
  canStartOver,
  ownerOf,
  type Queued,
  type StoredMessage,
  type TurnRecord,
  toQueued,
  turnRecordOf,
} from "./stored-event.ts";
import { toTurnMessages } from "./turn-messages.ts";

/** How soon to look again while the open question is being sent. */
const QUESTION_POLL_MS = 50;

function findBurst(
  claim: Claim,
  first: QueuedMessage,
  later: readonly Queued[],
  timing: Timing | undefined,
): Burst {
  const { deps, endpoint, row, state } = claim;
  const record = turnRecordOf(row);
  if (record) {
    const joined = later.filter((queued): queued is QueuedMessage => record.joined.includes(queued.row.seq));
    return { messages: [first, ...joined], waitMs: 0 };
  }
  // Joined to anything else, "yes" would no longer be an answer. What is early must not take later messages with it.
  const isAnswer = state.question && picksOption(state.question, saidIn([first.event]), state.choices);
  const collects = endpoint.bursts !== "each" && !isAnswer && timing !== "before";
  const rules = { collects, maxCharacters: deps.settings.max_input_characters, gapMs: endpoint.burstGapMs };
  return canLead(first.event, rules) ? gatherBurst(first, later, rules) : { messages: [first], waitMs: 0 };
}

/** The asides that must go, so that only the latest `group_context` stay once these are added. */
async function surplusAsides({ deps, endpoint, stored }: Claim, added: number): Promise<number[]> {
  const rows = stored
    ? await deps.conversations.history(stored.id, 2 * endpoint.group_context + LOOKAHEAD)
    : [];
  const asides = rows.slice(startOfNew(rows)).filter((entry) => detailsOf(entry).kind === "aside");
  return asides.slice(0, Math.max(0, asides.length + added - endpoint.group_context)).map(({ seq }) => seq);
}

/** Stores messages in the history with no turn. The agent gets them with its next one. */
async function keepAsContext(claim: Claim, { messages, joined }: Group, kind: ContextKind): Promise<void> {
  const { deps, endpoint, stored, state, row } = claim;
  const { event } = messages[0] as QueuedMessage;
  const outgoing = new Outgoing(claim, event);
  const isTooLong = ({ event }: QueuedMessage): boolean =>
    event.text.length > deps.settings.max_input_characters;
  if (messages.some(isTooLong))
    return skip(claim, { messages, joined }, { reason: "it is too long to keep" });
  const kept = kind === "aside" ? messages.slice(-endpoint.group_context) : messages;
  const expanded = await toTurnMessages(claim, kept, kind === "early" && row.tries <= MAX_ATTEMPTS);
  if (claim.abandoned.aborted) return;
  const filing = {
    kind,
    isGroup: event.isGroup === true,
    ownerOf: (id: string) => ownerOf(endpoint.channel, id),
  };
  const conversation = stored ?? (await startConversation(claim, outgoing.owner, outgoing.chat));
  const surplus = kind === "aside" ? await surplusAsides(claim, kept.length) : [];
  const next = stored ? state : { isOnlyContext: true };
  async function dropSurplus(queries: Queries): Promise<void> {
    await deleteMessages(queries, conversation.id, surplus);
    // The title is the start of the first message, and must not outlive it: erasing finds people by their messages.
    if (surplus.length > 0 && state.isOnlyContext)
      await updateConversation(queries, conversation.id, { title: null });
  }
  await outgoing.discard();
  await commit(claim, {
    joined,
    also: dropSurplus,
    update: {
      conversation,
      state: next,
      messages: expanded.messages.map((message) => toStored(message, filing)),
    },
  });
}

/** Records which messages make the turn, so that a run after a crash has the same. False if the claim has been lost. */
async function recordTurn({ deps, endpoint, row }: Claim, { messages, joined }: Group): Promise<boolean> {
  // Such a message makes the same turn on any run, which saves the write.
  const isAlwaysAlone =
    endpoint.bursts === "each" && joined.length === 0 && !messages.some(({ event }) => isPiece(event));
  if (row.turn || isAlwaysAlone) return true;
  const record: TurnRecord = { joined: joined.map(({ seq }) => seq) };
  row.turn = JSON.stringify(record);
  return deps.inbox.update(row, { turn: row.turn });
}

/** The message is postponed, skipped, kept for staff or as context for a later turn, or answered. */
export async function handleMessage(claim: Claim, event: StoredMessage): Promise<void> {
  const { deps, endpoint, row, stored, state } = claim;
  if (row.is_stopped && canStartOver(row) && (await deps.inbox.startOverIfInterrupted(row))) return;
  const first = { row, event };
  const question = state.question?.isUnheard ? undefined : state.question;
  const timing = question && (await timingOf(claim, question, first));
  if (timing === "unknown") return deps.inbox.postpone(row, QUESTION_POLL_MS);

  const later = (await deps.inbox.openAfter(row, LOOKAHEAD)).map(toQueued);
  const burst = findBurst(claim, first, later, timing);
  if (burst.waitMs > 0) return deps.inbox.postpone(row, burst.waitMs);
  const joined = burst.messages.slice(1).map((message) => message.row);
  const group = { messages: withQueuedRevisions(burst.messages, later), joined };
  if (group.messages.length === 0)
    return skip(claim, { messages: burst.messages, joined }, { reason: "it was deleted before its turn" });

  if (!group.messages.some((message) => isForBot(endpoint, message.event, stored && state)))
    return endpoint.group_context > 0
      ? keepAsContext(claim, group, "aside")
      : skip(claim, group, NOT_ADDRESSED);
  // The owner has answered from their phone already, so the agent would only talk over them.
  if (later.some((queued) => queued.event.type === "echo") && ownerPauseOf(deps.settings.handoff) > 0)
    return holdMessage(claim, event);
  if (row.is_stopped) return keepAsContext(claim, group, "stopped");

  if (await skipIfTooFast(claim, group)) return;
  if (timing === "before") return keepAsContext(claim, group, "early");

  // A question that never arrived cannot be answered, so the message dismisses it.
  const turnState =
    question && timing === "never" ? { ...state, question: { ...question, isUnheard: true } } : state;
  if (await recordTurn(claim, group)) await reply({ ...claim, state: turnState }, group.messages, joined);
}
