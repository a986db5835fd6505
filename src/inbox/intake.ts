import { z } from "zod";
import { FieldError } from "../base/errors.ts";
import type { Logger } from "../base/logger.ts";
import { parseField } from "../base/validation.ts";
import { cleanInput } from "../conversations/clean-input.ts";
import type { ConversationState } from "../conversations/turns/take-turn.ts";
import type { InboundEvent, InboundMessage } from "../providers/core/inbound.ts";
import type { Conversations } from "../store/conversations.ts";
import { uuidOf } from "../store/ids.ts";
import type { Inbox, NewEvent } from "../store/inbox.ts";
import type { EventRow } from "../store/schema.ts";
import { admits, type Endpoint } from "./endpoints.ts";

/** A message as it is stored, so a field may be added here but never changed. */
export interface StoredMessage extends InboundMessage {
  /** Until then, its webhook waits to carry the answer. */
  inlineUntil?: number;
}

export interface IntakeDeps {
  endpoints: readonly Endpoint[];
  inbox: Inbox;
  conversations: Conversations;
  logger: Logger;
  /** How long ids are remembered. An older event could be a replay, and there would be no telling. */
  maxAgeMs: number;
  wake(): void;
}

export interface Intaken {
  isAdmitted: boolean;
  added: EventRow[];
}

const id = z.string().regex(/^[^\p{Cc}\p{Cs}]{1,1000}$/u);
const maybe = <Schema extends z.ZodType>(schema: Schema) => schema.optional().catch(undefined);
const words = z.string().transform(cleanInput);

const attachment = z.object({
  kind: words,
  ref: z.string().regex(/^[^\p{Cc}\p{Cs}]{1,8000}$/u),
  filename: maybe(words),
  content_type: maybe(id),
  size_bytes: maybe(z.number()),
  isVoice: maybe(z.boolean()),
});
/** Any more are only named. */
const MAX_ATTACHMENTS = 10;

/** A signature shows who sent an event, and not that it has the shape that they promised. */
const eventSchema: z.ZodType<InboundEvent> = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("message"),
    id,
    channel: id,
    chat: id,
    thread: id.optional(),
    user: z.object({ id, name: maybe(words), handle: maybe(id) }),
    text: words.default(""),
    payload: maybe(words),
    attachments: maybe(
      z
        .array(maybe(attachment))
        .transform((all) => all.filter((own) => own !== undefined).slice(0, MAX_ATTACHMENTS)),
    ),
    isAside: z.boolean().optional(),
    sentAt: maybe(z.number()),
    recipient: z.record(z.string(), z.string().optional()),
    messageId: id.optional(),
    placeholder: id.optional(),
  }),
  z.object({
    type: z.literal("receipt"),
    id,
    status: z.enum(["delivered", "read", "failed"]),
    error: maybe(z.object({ code: maybe(id), message: maybe(words) })),
  }),
]);

export const turnIdOf = ({ source, event_id, created_at }: EventRow): string =>
  uuidOf(source, event_id, created_at);

/** A number needs no mention while the bot waits for one. */
async function isChoice(
  { conversations }: IntakeDeps,
  queue: string,
  { text }: InboundMessage,
): Promise<boolean> {
  const stored = /^\s*\d{1,2}\.?\s*$/.test(text) ? await conversations.find(queue) : undefined;
  return !!stored && (JSON.parse(stored.state) as ConversationState).choices !== undefined;
}

async function toRow(
  parts: IntakeDeps,
  source: string,
  given: unknown,
  inlineUntil: number | undefined,
): Promise<NewEvent | string> {
  const event = parseField(eventSchema, given);
  if (event.type === "receipt") {
    const key = uuidOf(source, event.id, event.status);
    return { source, event_id: key, queue: key, event: JSON.stringify(event) };
  }
  const endpoint = parts.endpoints.find(
    ({ connection, channel }) => connection.name === source && channel === event.channel,
  );
  if (!endpoint) return `no flow answers on ${event.channel}`;
  const queue = uuidOf(source, endpoint.flow.id, event.channel, event.chat, event.thread);
  event.isAside &&= !(await isChoice(parts, queue, event));
  if (!admits(endpoint, event)) return "allow or mention_only turned it away";
  if (event.sentAt && Date.now() - event.sentAt > parts.maxAgeMs) return "it is stale";
  if (event.text.trim() === "") return "it is empty";
  endpoint.connection.provider.addresses(event.recipient, event.channel);
  return { source, event_id: uuidOf(event.id), queue, event: JSON.stringify({ inlineUntil, ...event }) };
}

/** Stores the events that deserve an answer. One that makes no sense is logged, and does not stop the rest. */
export async function storeEvents(
  parts: IntakeDeps,
  source: string,
  events: readonly InboundEvent[],
  inlineUntil?: number,
): Promise<Intaken> {
  const rows: NewEvent[] = [];
  for (const event of events) {
    try {
      const [row, { chat, user }] = [await toRow(parts, source, event, inlineUntil), event as InboundMessage];
      if (typeof row !== "string") rows.push(row);
      else
        parts.logger.debug(
          { provider: source, chat, user: user.id, reason: row },
          "A message was not answered.",
        );
    } catch (error) {
      if (!(error instanceof FieldError)) throw error;
      parts.logger.warn({ provider: source, reason: error.message }, "An event could not be read.");
    }
  }
  const added = rows.length > 0 ? await parts.inbox.add(rows) : [];
  if (added.length > 0) parts.wake();
  return { isAdmitted: rows.length > 0, added };
}
