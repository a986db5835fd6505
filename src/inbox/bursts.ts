// Which of a queue's messages make one turn: those that a person would count as one thing said.
import type { Queued, StoredMessage } from "./stored-event.ts";

export type QueuedMessage = Queued<StoredMessage>;

interface BurstRules {
  /** Whether separate messages are joined too, and not only the pieces of an album or a paste. */
  collects: boolean;
  maxCharacters: number;
  /** How long a pause ends a burst, if not the usual second. */
  gapMs?: number;
}

export interface Burst {
  /** In order, starting with the first message. */
  messages: QueuedMessage[];
  /** How long to wait for more before the turn starts. */
  waitMs: number;
}

/** How long a pause ends a burst. */
const BURST_GAP_MS = 1000;
/** The same for the pieces of an album or a paste, which the platform may hand over more slowly. */
const PIECE_GAP_MS = 1500;
/** Pieces that were stored further apart than this are separate things after all. */
const MAX_PIECE_DISTANCE_MS = 5000;
/** Someone who never pauses still gets an answer. */
const MAX_WAIT_MS = 10_000;
/** How many later events are looked through. It bounds the messages of a turn too. */
export const LOOKAHEAD = 100;

/** Whether a message may be one piece of an album or a paste. */
export const isPiece = ({ albumId, joiner }: StoredMessage): boolean =>
  albumId !== undefined || joiner !== undefined;

/** A click, a command and a slash command with a placeholder each need an answer of their own. */
const isOrdinary = ({ payload, command, placeholder }: StoredMessage): boolean =>
  payload === undefined && !command && !placeholder;

/** Whether anything could be joined to a message. */
export const canLead = (message: StoredMessage, { collects }: BurstRules): boolean =>
  isOrdinary(message) && (collects || isPiece(message));

function isNextPiece(last: QueuedMessage, next: QueuedMessage): boolean {
  if (next.row.created_at - last.row.created_at > MAX_PIECE_DISTANCE_MS) return false;
  const { albumId, joiner } = last.event;
  return albumId === undefined ? joiner !== undefined : albumId === next.event.albumId;
}

function isCollected(messages: readonly QueuedMessage[], next: QueuedMessage, rules: BurstRules): boolean {
  const last = messages.at(-1) as QueuedMessage;
  const length = [...messages, next].reduce((sum, { event }) => sum + event.text.length + 1, -1);
  if (!rules.collects || length > rules.maxCharacters) return false;
  // With and without a mention are different things, unless they are said in one breath.
  const isInOneBreath = next.row.created_at - last.row.created_at <= BURST_GAP_MS;
  return isInOneBreath || !next.event.isAside === !last.event.isAside;
}

/** `later` are the open events after `first` in its queue. */
export function gatherBurst(
  first: QueuedMessage,
  later: readonly Queued[],
  rules: BurstRules,
  now: number = Date.now(),
): Burst {
  const messages = [first];
  let hasOtherSpoken = false;
  for (const { row, event } of later) {
    if (event.type === "stop") return { messages, waitMs: 0 };
    if (event.type !== "message") continue;
    if (event.user.id !== first.event.user.id) {
      hasOtherSpoken = true;
      continue;
    }
    const next = { row, event };
    const last = messages.at(-1) as QueuedMessage;
    // Only the pieces of one message may overtake what someone else said.
    const belongs = isNextPiece(last, next) || (!hasOtherSpoken && isCollected(messages, next, rules));
    if (!belongs || !isOrdinary(event) || row.is_stopped !== first.row.is_stopped)
      return { messages, waitMs: 0 };
    messages.push(next);
  }
  const last = messages.at(-1) as QueuedMessage;
  const collectsMore = rules.collects && !hasOtherSpoken;
  if (first.row.is_stopped || later.length >= LOOKAHEAD || !(isPiece(last.event) || collectsMore))
    return { messages, waitMs: 0 };
  const quietAt = last.row.created_at + (isPiece(last.event) ? PIECE_GAP_MS : (rules.gapMs ?? BURST_GAP_MS));
  return { messages, waitMs: Math.max(0, Math.min(quietAt, first.row.created_at + MAX_WAIT_MS) - now) };
}
