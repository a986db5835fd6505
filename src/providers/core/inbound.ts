import type { IncomingHttpHeaders } from "node:http";
import type { Readable } from "node:stream";
import { PatoisError } from "../../base/errors.ts";
import { isRecord } from "../../base/records.ts";
import type { FileFacts } from "./files.ts";
import type { Json } from "./http.ts";
import type { Recipient } from "./recipient.ts";

/** A file that came with a message, and is still at the platform. */
export interface Attachment extends Partial<FileFacts> {
  /** What the message's text calls it, as in `[photo]`. */
  kind: string;
  /** What the provider's `download` finds it by: an id or an address. */
  ref: string;
  isVoice?: boolean;
}

export interface Download extends Partial<Pick<FileFacts, "filename" | "content_type">> {
  content: Readable;
}

/** What a person wrote or clicked. A provider leaves out what bots wrote, its own above all. */
export interface InboundMessage {
  type: "message";
  /** The same on every redelivery. */
  id: string;
  channel: string;
  chat: string;
  /** Each thread of a chat is a conversation of its own. */
  thread?: string;
  user: { id: string; name?: string; handle?: string };
  /** Without the bot's own mention. For a click, the button's label. */
  text: string;
  payload?: string;
  /** Those whose `ref` is missing, such as a location, are only named. */
  attachments?: Attachment[];
  /** Set in a group, when it neither mentions the bot nor answers it. */
  isAside?: boolean;
  sentAt?: number;
  /** Where the answer goes. */
  recipient: Recipient;
  /** The platform's id for the message, for typing and read receipts. */
  messageId?: string;
  /** A message that the platform already shows in place of the answer. */
  placeholder?: string;
}

export interface InboundReceipt {
  type: "receipt";
  /** The platform's id for the message that was sent. */
  id: string;
  status: "delivered" | "read" | "failed";
  error?: { code?: string; message?: string };
}

export type InboundEvent = InboundMessage | InboundReceipt;

export interface WebhookRequest {
  method: string;
  /** As the platform called it, with the query. */
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface WebhookReply {
  /** Defaults to JSON. */
  type?: string;
  body: unknown;
}

export interface Received {
  events: InboundEvent[];
  /** Called once the events are stored. `isAdmitted` is false if the channel's settings turned them all away. */
  acknowledge?(isAdmitted: boolean): WebhookReply | undefined;
  /** For a platform that takes the answer in the webhook's reply, if it comes in time. */
  answer?(messages: unknown[]): WebhookReply;
}

export interface ListenOptions {
  /** Stores events, and says whether any was admitted. */
  take(events: InboundEvent[]): Promise<boolean>;
  /** Whether messages in groups that do not mention the bot are wanted. */
  wantsAsides: boolean;
  signal: AbortSignal;
}

export interface Inbound {
  /** The settings that webhooks cannot be verified without, if they are not set. */
  missing?: string;
  /** Verifies a request on its raw bytes, and reads it. A platform with no webhooks has only `listen`. */
  webhook?(request: WebhookRequest): Received | Promise<Received>;
  download?(attachment: Attachment, signal: AbortSignal): Promise<Download>;
  /** Connects out, and takes events until the signal or a fault. It is called again after a pause. */
  listen?(options: ListenOptions): Promise<void>;
}

const MAX_SKEW_SECONDS = 5 * 60;

export const unauthorized = (reason: string): PatoisError => new PatoisError("unauthorized", reason);

export const missingOf = (settings: Record<string, unknown>): string | undefined =>
  Object.keys(settings)
    .filter((name) => !settings[name])
    .join(" and ") || undefined;

export function checkFresh(seconds: unknown): void {
  if (!(Math.abs(Date.now() / 1000 - Number(seconds)) <= MAX_SKEW_SECONDS))
    throw unauthorized("The request's time is missing, or more than five minutes from this server's.");
}

export function jsonOf(body: Buffer | string): Json {
  try {
    // Platforms leave a field out or make it null as they please.
    const value = JSON.parse(body.toString(), (_, own) => own ?? undefined);
    if (isRecord(value)) return value;
  } catch {
    // The parser's own message would quote the body.
  }
  throw new PatoisError("invalid-input", "The body is not a JSON object.");
}

export const isForm = ({ headers }: WebhookRequest): boolean =>
  /urlencoded/.test(headers["content-type"] ?? "");

export const formOf = ({ body }: WebhookRequest): Record<string, string> =>
  Object.fromEntries(new URLSearchParams(body.toString()));

export const listOf = (value: unknown): Json[] => (Array.isArray(value) ? value.filter(isRecord) : []);

/** Names what came with a message, so that the agent does not meet a photo with silence. */
export function withAttachments(text: string | undefined, attachments: readonly Attachment[]): string {
  return [...attachments.map(({ kind }) => `[${kind}]`), text].filter(Boolean).join(" ");
}
