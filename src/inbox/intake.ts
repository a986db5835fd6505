// The way into the inbox: which of a platform's events are stored, and in which queue.

import { FieldError } from "../base/errors.ts";
import { currentTrace } from "../base/tracing.ts";
import type { StaffChat } from "../conversations/handoff/deps.ts";
import { ownerPauseOf } from "../conversations/handoff/settings.ts";
import { contextOf } from "../conversations/turns/history.ts";
import { stateOf } from "../conversations/turns/state.ts";
import type {
  InboundDeletion,
  InboundEcho,
  InboundEdit,
  InboundEvent,
  InboundMessage,
  InboundMove,
  InboundStop,
} from "../providers/core/events.ts";
import { addAlias, resolveAlias } from "../store/aliases.ts";
import { uuidOf } from "../store/ids.ts";
import type { NewEvent } from "../store/inbox.ts";
import type { EventRow } from "../store/schema.ts";
import { isForBot } from "./addressed.ts";
import { storeEnclosed } from "./attachments.ts";
import type { InboxDeps } from "./deps.ts";
import { type Endpoint, findEndpoint, isAllowed, queueOf } from "./endpoints.ts";
import { parseEvent } from "./event-schema.ts";
import { isForStaff } from "./held.ts";
import { logNoTurn, NOT_ADDRESSED, type NoTurn } from "./no-turn.ts";
import { isStaffChat, refusalInStaffChat } from "./staff-chat.ts";
import { type Command, ownerOf, type StoredEvent, type StoredMessage } from "./stored-event.ts";

export interface IntakeDeps
  extends Pick<InboxDeps, "database" | "inbox" | "conversations" | "storage" | "logger" | "handoff"> {
  endpoints: readonly Endpoint[];
  /** How long ids are remembered. An older event could be a replay, and there would be no way to tell. */
  maxAgeMs: number;
  wake(): void;
}

interface IntakeResult {
  /** False if every event was turned away. */
  isAdmitted: boolean;
  /** The events that were new. */
  added: EventRow[];
}

/** What the steps for one event share. */
interface Arrival {
  deps: IntakeDeps;
  endpoint: Endpoint;
  /** The events of the same request that are about to be stored. */
  batch: readonly NewEvent[];
}

const NOT_ALLOWED: NoTurn = { reason: "allow turned it away", isExpected: true };
const STALE: NoTurn = { reason: "it is stale" };
const COMMANDS = new Map<string, Command>([
  ["/stop", "stop"],
  ["/new", "new"],
]);

/** An event with no time, such as one from Twilio, is never stale. */
const isStale = ({ maxAgeMs }: IntakeDeps, { sentAt }: { sentAt?: number }): boolean =>
  !!sentAt && Date.now() - sentAt > maxAgeMs;

const aliasKey = ({ connection, channel }: Endpoint, alias: string) => ({
  source: connection.name,
  channel,
  alias,
});

const toRow = ({ connection }: Endpoint, queue: string, event: StoredEvent): NewEvent => ({
  source: connection.name,
  event_id: uuidOf(event.id),
  queue,
  event: JSON.stringify({ trace: currentTrace(), ...event }),
});

/** The id that a chat's conversations are filed under, which is the first that it had. */
async function filedChatOf({ deps, endpoint }: Arrival, chat: string): Promise<string> {
  return (await resolveAlias(deps.database, aliasKey(endpoint, chat))) ?? chat;
}

async function hasOpenEvents({ deps, batch }: Arrival, queue: string): Promise<boolean> {
  return batch.some((row) => row.queue === queue) || deps.inbox.hasOpen(queue);
}

/** Open events first: one that ends between the two reads has by then made the conversation. */
async function isKnownQueue(arrival: Arrival, queue: string): Promise<boolean> {
  return (await hasOpenEvents(arrival, queue)) || !!(await arrival.deps.conversations.findByQueue(queue));
}

/**
 * Whether a group message with no mention could matter. It may belong with a message that waits or is still to come,
 * so the worker has the last word.
 */
async function mayMatter(arrival: Arrival, queue: string, message: InboundMessage): Promise<boolean> {
  const { deps, endpoint } = arrival;
  if (isForBot(endpoint, message, undefined) || endpoint.group_context > 0) return true;
  if (message.albumId || message.joiner !== undefined || (await hasOpenEvents(arrival, queue))) return true;
  const conversation = await deps.conversations.findByQueue(queue);
  if (conversation && isForStaff(endpoint, message, conversation)) return true;
  return isForBot(endpoint, message, conversation && stateOf(conversation));
}

function commandIn({ commands }: Endpoint, { text, payload, forwards }: InboundMessage): Command | undefined {
  return commands && payload === undefined && !forwards ? COMMANDS.get(text.trim().toLowerCase()) : undefined;
}

/** Which earlier events of its queue a message stops. */
function stopsOf({ bursts }: Endpoint, { command, payload, isAside }: StoredMessage): NewEvent["stops"] {
  if (command) return "sender";
  return bursts === "interrupt" && payload === undefined && !isAside ? "running" : undefined;
}

function admitStaffMessage(
  { deps, endpoint }: Arrival,
  staffChat: StaffChat,
  message: InboundMessage,
): NewEvent | NoTurn {
  if (isStale(deps, message)) return STALE;
  const refusal = refusalInStaffChat(staffChat, message);
  if (refusal) return refusal;
  // Not the queue that the chat would have as an ordinary group, which may still have a conversation.
  const queue = uuidOf("staff", queueOf(endpoint, message.chat, message.thread));
  const row = toRow(endpoint, queue, { ...message, isFromStaff: true });
  return { person: ownerOf(message.channel, message.user.id), ...row };
}

async function admitEcho(arrival: Arrival, event: InboundEcho): Promise<NewEvent | NoTurn> {
  const { deps, endpoint } = arrival;
  const { chat, stableId } = event;
  const filedChat = (stableId && (await resolveAlias(deps.database, aliasKey(endpoint, stableId)))) ?? chat;
  if (!isAllowed(endpoint, [chat, stableId, filedChat])) return NOT_ALLOWED;
  if (isStale(deps, event)) return STALE;
  if (event.text.trim() === "") return { reason: "it is empty" };
  endpoint.connection.provider.addresses(event.recipient, event.channel);
  const row = toRow(endpoint, queueOf(endpoint, filedChat, undefined), { ...event, user: { id: filedChat } });
  const stops = ownerPauseOf(deps.handoff.settings.handoff) > 0 ? "agent" : undefined;
  return { person: ownerOf(event.channel, filedChat), stops, ...row };
}

/** Gives the row to store for a message, or the reason that it gets no turn. */
async function admitMessage(
  arrival: Arrival,
  given: InboundMessage,
  inlineUntil?: number,
): Promise<NewEvent | NoTurn> {
  const { deps, endpoint } = arrival;
  const { chat, stableId, user, thread } = given;
  // Only these can have changed their id, so other chats are spared the look-up.
  const alias = stableId ?? (given.isGroup ? chat : undefined);
  const known = alias && (await resolveAlias(deps.database, aliasKey(endpoint, alias)));
  const filedChat = known ?? chat;
  const { staffChat } = deps.handoff;
  if (staffChat && [chat, filedChat].some((id) => isStaffChat(staffChat, endpoint, id)))
    return admitStaffMessage(arrival, staffChat, given);
  if (!isAllowed(endpoint, [user.id, user.handle, stableId, chat, filedChat])) return NOT_ALLOWED;
  if (isStale(deps, given)) return STALE;
  if (given.text.trim() === "" && Object.keys(contextOf(given)).length === 0)
    return { reason: "it is empty" };
  // Throws if no answer could be addressed.
  endpoint.connection.provider.addresses(given.recipient, given.channel);
  if (stableId && !known) await addAlias(deps.database, aliasKey(endpoint, stableId), chat);

  const command = commandIn(endpoint, given);
  const message: StoredMessage = {
    inlineUntil,
    command,
    formerChat: filedChat === chat ? undefined : filedChat,
    ...given,
    user: user.id === chat ? { ...user, id: filedChat } : user,
    isAside: command ? undefined : given.isAside,
  };
  // Where every message could open a thread, what is said outside of threads is the context of the chat itself.
  const isChatContext = thread === message.messageId && !isForBot(endpoint, message, undefined);
  const queue = queueOf(endpoint, filedChat, isChatContext ? undefined : thread);
  if (!(await mayMatter(arrival, queue, message))) return NOT_ADDRESSED;
  const person = ownerOf(message.channel, message.user.id);
  if (message.attachments) {
    const filing = { key: uuidOf(endpoint.connection.name, message.id), owner: person };
    message.attachments = await storeEnclosed(deps.storage, filing, message.attachments);
  }
  return { person, stops: stopsOf(endpoint, message), ...toRow(endpoint, queue, message) };
}

async function admitRevision(
  arrival: Arrival,
  event: InboundEdit | InboundDeletion,
): Promise<NewEvent | NoTurn> {
  const { endpoint } = arrival;
  const chat = await filedChatOf(arrival, event.chat);
  const threads = event.thread === event.messageId ? [event.thread, undefined] : [event.thread];
  for (const thread of threads) {
    const queue = queueOf(endpoint, chat, thread);
    if (!(await isKnownQueue(arrival, queue))) continue;
    const userId = event.user?.id;
    const person = userId && ownerOf(event.channel, userId === event.chat ? chat : userId);
    return { person, ...toRow(endpoint, queue, event) };
  }
  return { reason: "it changes a message that is in no conversation", isExpected: true };
}

async function admitStop(arrival: Arrival, event: InboundStop): Promise<NewEvent | NoTurn> {
  const { endpoint } = arrival;
  const { user, chat, thread } = event;
  const filedChat = await filedChatOf(arrival, chat);
  if (!isAllowed(endpoint, [user.id, user.handle, chat, filedChat])) return NOT_ALLOWED;
  const row = toRow(endpoint, queueOf(endpoint, filedChat, thread), event);
  return { person: ownerOf(event.channel, user.id), stops: "everyone", ...row };
}

async function recordMove(arrival: Arrival, { chat, formerChat }: InboundMove): Promise<NoTurn> {
  const { deps, endpoint } = arrival;
  await addAlias(deps.database, aliasKey(endpoint, chat), await filedChatOf(arrival, formerChat));
  return { reason: "it only says that the chat has a new id", isExpected: true };
}

async function admit(
  deps: IntakeDeps,
  source: string,
  event: InboundEvent,
  batch: readonly NewEvent[],
  inlineUntil?: number,
): Promise<NewEvent | NoTurn> {
  if (event.type === "ignored") return { reason: event.reason, isExpected: event.isRoutine };
  if (event.type === "receipt") {
    const key = uuidOf(source, event.id, event.isComplaint ? "complaint" : event.status);
    return { source, event_id: key, queue: key, event: JSON.stringify(event) };
  }
  const endpoint = findEndpoint(deps.endpoints, source, event.channel);
  if (!endpoint) return { reason: `no flow answers on ${event.channel}` };
  const arrival = { deps, endpoint, batch };
  switch (event.type) {
    case "message":
      return admitMessage(arrival, event, inlineUntil);
    case "echo":
      return admitEcho(arrival, event);
    case "stop":
      return admitStop(arrival, event);
    case "move":
      return recordMove(arrival, event);
    default:
      return admitRevision(arrival, event);
  }
}

/** Stores the events that need handling, and logs why for each other. One that is malformed does not stop the rest. */
export async function storeEvents(
  deps: IntakeDeps,
  source: string,
  events: readonly InboundEvent[],
  inlineUntil?: number,
): Promise<IntakeResult> {
  const arrivedAt = Date.now();
  const batch: NewEvent[] = [];
  for (const given of events) {
    try {
      const event = parseEvent(given);
      const result = await admit(deps, source, event, batch, inlineUntil);
      if ("queue" in result) batch.push(result);
      else logNoTurn(deps.logger, source, "chat" in event ? event : {}, result);
    } catch (error) {
      if (!(error instanceof FieldError)) throw error;
      deps.logger.warn({ provider: source, reason: error.message }, "An event could not be read.");
    }
  }
  const added = batch.length > 0 ? await deps.inbox.add(batch, arrivedAt) : [];
  if (added.length > 0) deps.wake();
  return { isAdmitted: batch.length > 0, added };
}
