import type { IncomingHttpHeaders } from "node:http";
import type { Readable } from "node:stream";
import { PatoisError } from "../../base/errors.ts";
import { checkJsonShape } from "../../base/json.ts";
import { isRecord } from "../../base/records.ts";
import type { Form } from "../../document/nodes.ts";
import {
  type Attachment,
  type InboundEvent,
  type InboundMessage,
  ignored,
  type ThreadMessage,
} from "./events.ts";
import type { FileFacts } from "./files.ts";

export type { Attachment, InboundEvent, InboundMessage, InboundReceipt } from "./events.ts";

export interface Download extends Partial<Pick<FileFacts, "filename" | "content_type">> {
  content: Readable;
}

/** Gives the form that a click asks to see, if it is still open and was put to the person who clicked. */
export type FindForm = (click: InboundMessage) => Promise<Form | undefined>;

export interface WebhookRequest {
  method: string;
  /** As the platform called it, with the query. */
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
  /** Set when another provider has read the request, and left only the events of these accounts. */
  onlyAccounts?: ReadonlySet<string>;
  /** For a platform that must be given a modal in the response to a click. */
  findForm?: FindForm;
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
  /** As for a webhook. */
  findForm?: FindForm;
  /** Whether messages in groups that do not mention the bot are wanted. */
  wantsAsides: boolean;
  /** Set when such messages would be used, but the bot must still work where the platform withholds them. */
  prefersAsides?: boolean;
  /** How far the provider has read, kept in the database so that it can fetch what it missed after a restart. */
  cursor: { get(): Promise<string | undefined>; set(value: string): Promise<void> };
  /** Logs a problem that the operator can fix. Listening goes on. */
  warn(message: string): void;
  signal: AbortSignal;
}

/** For a provider's calls to its platform as a turn begins. */
export interface LookupOptions {
  signal: AbortSignal;
  /** Logs a problem that the operator can fix, such as a missing scope. The turn goes on. */
  warn(message: string): void;
}

export interface ThreadOptions extends LookupOptions {
  /** The most messages to return. If the thread has more, return its first message and the latest ones. */
  limit: number;
  /** The `messageId` up to which the thread has been read before. */
  after?: string;
}

export interface Inbound {
  /** The settings that webhooks cannot be verified without, if they are not set. */
  missing?: string;
  /** Set if one URL may hear of several accounts. `webhook` then gives `otherAccount` and obeys `onlyAccounts`. */
  isShared?: boolean;
  /** The settings that would give it `listen`, if they are not set. */
  missingToListen?: string;
  /** Verifies a request on its raw bytes, and reads it. A platform with no webhooks has only `listen`. */
  webhook?(request: WebhookRequest): Received | Promise<Received>;
  download?(attachment: Attachment, signal: AbortSignal): Promise<Download>;
  /** Adds what takes another call to the platform, such as people's names. It runs after the event is stored. */
  enrich?(message: InboundMessage, options: LookupOptions): Promise<InboundMessage>;
  /** The messages that came before this one in its thread, oldest first. */
  readThread?(message: InboundMessage, options: ThreadOptions): Promise<ThreadMessage[]>;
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

/** Meta's batches are the largest, with up to 1,000 updates. Some bodies must be read before their signature can be. */
const MAX_JSON_VALUES = 100_000;
const MAX_FORM_FIELDS = 1000;

/** Platforms leave a field out or make it null as they please. A reviver would do this several times slower. */
function dropNulls(value: unknown): void {
  if (typeof value !== "object" || value === null) return;
  for (const name of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const field = (value as Record<string | number, unknown>)[name];
    if (field === null) Reflect.deleteProperty(value, name);
    else dropNulls(field);
  }
}

/** `Body` is the type that the platform publishes. What a provider reads from it is checked before it is stored. */
export function jsonOf<Body = Record<string, unknown>>(body: Buffer | string): Body {
  checkJsonShape(typeof body === "string" ? Buffer.from(body) : body, MAX_JSON_VALUES);
  try {
    const value = JSON.parse(body.toString());
    dropNulls(value);
    if (isRecord(value)) return value as Body;
  } catch {
    // The parser's own message would quote the body.
  }
  throw new PatoisError("invalid-input", "The body is not a JSON object.");
}

export const isForm = ({ headers }: WebhookRequest): boolean =>
  /urlencoded/.test(headers["content-type"] ?? "");

/** A chat app's form holds one message, or one view of a few hundred kilobytes. */
const MAX_FORM_BYTES = 1024 * 1024;

export function formOf({ body }: WebhookRequest): Record<string, string> {
  if (body.length > MAX_FORM_BYTES)
    throw new PatoisError("input-too-large", `The form is over the limit of ${MAX_FORM_BYTES} bytes.`);
  const text = body.toString();
  if (text.split("&", MAX_FORM_FIELDS + 1).length > MAX_FORM_FIELDS)
    throw new PatoisError("input-too-large", `The form is over the limit of ${MAX_FORM_FIELDS} fields.`);
  return Object.fromEntries(new URLSearchParams(text));
}

/** The objects in a field that should be a list of them, whatever it really holds. */
export const listOf = <Item>(value: readonly Item[] | undefined): Item[] =>
  Array.isArray(value) ? (value.filter(isRecord) as Item[]) : [];

/** Names what came with a message, so that the agent does not meet a photo with silence. */
export function withAttachments(text: string | undefined, attachments: readonly Attachment[]): string {
  return [...attachments.map(({ kind }) => `[${kind}]`), text].filter(Boolean).join(" ");
}

/**
 * For an error in reading one event. A field of a type that the platform never sends must not fail the request or the
 * socket, or the platform would send it again and again, with all that is behind it. Other errors are thrown on.
 */
export function ignoreMalformed(error: unknown): InboundEvent {
  // A RangeError is from nesting that is too deep to follow.
  if (error instanceof TypeError || error instanceof RangeError) return ignored("it is malformed");
  throw error;
}

/** Reads one event, or ignores it if it is malformed. */
export function readOrIgnore(read: () => InboundEvent[]): InboundEvent[] {
  try {
    return read();
  } catch (error) {
    return [ignoreMalformed(error)];
  }
}
