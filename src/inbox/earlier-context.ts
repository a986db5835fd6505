// What happened in a chat before a message and is not in its conversation yet: notifications, and the thread so far.

import { detailsOf, type MessageDetails, startOfNew } from "../conversations/turns/history.ts";
import type { ConversationState } from "../conversations/turns/state.ts";
import type { ThreadMessage } from "../providers/core/events.ts";
import type { NewMessage } from "../store/conversations.ts";
import type { MessageRow } from "../store/schema.ts";
import { isInThread } from "./addressed.ts";
import type { QueuedMessage } from "./bursts.ts";
import type { Claim } from "./claim.ts";
import { queueOf } from "./endpoints.ts";
import { threadSchema } from "./event-schema.ts";
import { lookUp } from "./lookups.ts";
import { findRecorded, isHiddenMessage, readNotifications } from "./records.ts";
import { ownerOf, type StoredMessage } from "./stored-event.ts";

export interface EarlierContext {
  /** To add to the history before the turn's own messages. */
  messages: NewMessage[];
  /** Stored messages that `messages` holds again, in their right place, and that must be deleted. */
  moved: MessageRow[];
  /** How far it has been read, for the next turn. */
  progress: Pick<ConversationState, "notifiedUntil" | "threadReadUntil">;
}

const MAX_THREAD_MESSAGES = 50;
const MAX_THREAD_MESSAGE_LENGTH = 8000;

const isFirstTurn = ({ stored, state }: Claim): boolean =>
  state.threadReadUntil === undefined && (!stored?.message_count || state.isOnlyContext === true);

const isAside = (row: MessageRow): boolean => detailsOf(row).kind === "aside";

function copyOf({ role, content, person, external_id, quoted_person, details }: MessageRow): NewMessage {
  return {
    role,
    content,
    person: person ?? undefined,
    external_id: external_id ?? undefined,
    quoted_person: quoted_person ?? undefined,
    details: details ?? undefined,
  };
}

/** The conversation of the chat that a thread is in. */
function findParent({ deps, endpoint }: Claim, { chat, formerChat }: StoredMessage) {
  return deps.conversations.findByQueue(queueOf(endpoint, formerChat ?? chat, undefined));
}

/** A message that opens a thread follows what the group said outside of threads. */
async function readChatContext(claim: Claim, message: StoredMessage): Promise<NewMessage[]> {
  const { group_context: limit } = claim.endpoint;
  const parent = limit > 0 && isFirstTurn(claim) ? await findParent(claim, message) : undefined;
  const rows = parent ? await claim.deps.conversations.history(parent.id, limit) : [];
  return rows.filter(isAside).map(copyOf);
}

/** Where the platform will not list a thread, our own records may still have the message that opened it. */
async function readThreadStart(
  claim: Claim,
  message: StoredMessage,
  thread: string,
): Promise<ThreadMessage[]> {
  const parent = await findParent(claim, message);
  const start = await findRecorded(claim, message, thread, parent?.id);
  return start ? [{ messageId: thread, ...start }] : [];
}

/** Nothing if the platform was not asked, or did not say. */
async function listThread(claim: Claim, message: StoredMessage): Promise<ThreadMessage[] | undefined> {
  const { endpoint, state } = claim;
  const { inbound } = endpoint;
  // Between two mentions, others may have written what the bot was not given.
  const mayHaveMissed =
    message.isGroup && endpoint.mention_only && !endpoint.follow_threads && state.threadReadUntil;
  if (!inbound.readThread || !(isFirstTurn(claim) || mayHaveMissed)) return undefined;
  const range = { limit: MAX_THREAD_MESSAGES, after: state.threadReadUntil };
  return lookUp(claim, async (options) =>
    threadSchema.parse(await inbound.readThread?.(message, { ...options, ...range })),
  );
}

/** The bot's answers are in the history already, and a message that agents may not see stays out. */
async function isWanted(
  claim: Claim,
  message: StoredMessage,
  { author, messageId }: ThreadMessage,
): Promise<boolean> {
  if (!author.isSelf) return true;
  return isFirstTurn(claim) && !(await isHiddenMessage(claim, message, messageId));
}

function toHistoryEntry(
  { channel, isGroup }: StoredMessage,
  { messageId, author, text }: ThreadMessage,
): NewMessage {
  const { id, name, handle, isSelf } = author;
  const details: MessageDetails = {
    kind: "thread",
    speaker: isGroup && !isSelf ? { id: id ?? "", name, handle } : undefined,
  };
  return {
    role: isSelf ? "assistant" : "user",
    content: text.slice(0, MAX_THREAD_MESSAGE_LENGTH).toWellFormed(),
    person: id && !isSelf ? ownerOf(channel, id) : undefined,
    external_id: messageId,
    details: JSON.stringify(details),
  };
}

async function readThread(
  claim: Claim,
  message: StoredMessage,
  knownIds: ReadonlySet<unknown>,
): Promise<{ messages: NewMessage[]; hasOwnMessages: boolean }> {
  const { thread, messageId } = message;
  if (!isInThread(message)) return { messages: [], hasOwnMessages: false };
  if (thread !== undefined && thread === messageId)
    return { messages: await readChatContext(claim, message), hasOwnMessages: false };
  const listed = await listThread(claim, message);
  const found = listed ?? (thread && isFirstTurn(claim) ? await readThreadStart(claim, message, thread) : []);
  const messages: NewMessage[] = [];
  for (const entry of found.slice(-MAX_THREAD_MESSAGES)) {
    const isNew = !knownIds.has(entry.messageId) && entry.text.trim() !== "";
    if (isNew && (await isWanted(claim, message, entry))) messages.push(toHistoryEntry(message, entry));
  }
  return { messages, hasOwnMessages: listed !== undefined && isFirstTurn(claim) };
}

/** `entries` are the conversation's latest messages. */
export async function readEarlierContext(
  claim: Claim,
  queued: readonly QueuedMessage[],
  entries: readonly MessageRow[],
): Promise<EarlierContext> {
  const { stored, state } = claim;
  const first = (queued[0] as QueuedMessage).event;
  const last = queued.at(-1) as QueuedMessage;
  const knownIds = new Set([
    ...entries.map((entry) => entry.external_id),
    ...queued.map(({ event }) => event.messageId),
  ]);
  const thread = await readThread(claim, first, knownIds);
  // A conversation from before notifications were tracked must not get old ones after newer messages.
  const after = state.notifiedUntil ?? (isFirstTurn(claim) ? 0 : (stored?.updated_at ?? 0));
  const notified = await readNotifications(claim, first, { after, until: last.row.created_at });
  // The asides that were kept are the thread's latest messages, so what was read from the platform goes before them.
  const moved = thread.messages.length > 0 ? entries.slice(startOfNew(entries)).filter(isAside) : [];
  return {
    moved,
    messages: [...thread.messages, ...moved.map(copyOf), ...(thread.hasOwnMessages ? [] : notified.messages)],
    progress: {
      notifiedUntil: notified.until,
      threadReadUntil:
        last.event.payload === undefined
          ? (last.event.messageId ?? state.threadReadUntil)
          : state.threadReadUntil,
    },
  };
}
