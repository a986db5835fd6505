import { z } from "zod";
import { memoize } from "../base/memoize.ts";
import { isRecord } from "../base/records.ts";
import { instant, name } from "../base/validation.ts";
import type { Tree } from "../document/nodes.ts";
import type { Recipient } from "../providers/core/recipient.ts";
import type { ResponseBlock } from "../read/response-blocks.ts";
import type { RenderOptions } from "../render/options.ts";
import { channelNamed } from "../templates/channels.ts";
import type { FillOptions } from "../templates/project/notification.ts";
import type { Attached } from "./attachments/attached.ts";

/** What to say: one of `markdown`, `document`, `blocks`, `message`, `native` or, for an email, `html`. */
export interface Content {
  markdown?: string;
  document?: Tree;
  blocks?: readonly ResponseBlock[];
  /** Literal text. `text` and `body` mean the same. */
  message?: string;
  text?: string;
  body?: string;
  html?: string;
  subject?: string;
  /** A notification's title. */
  title?: string;
  /** How to render it. Anything that JSON can hold, but not `format`, which is the provider's. */
  options?: Omit<RenderOptions, "format" | "handlers">;
  /** A request body that goes as it is, for each format that it is in, or for `any`. */
  native?: Record<string, object>;
  /** Asks for Slack's `sections` format, where the provider names no other. */
  format?: "sections";
  /** An outside provider may take fields of its own. */
  [field: string]: unknown;
}

export const CATEGORIES = ["system", "transactional", "promotional"] as const;
export type Category = (typeof CATEGORIES)[number];

/** What a request has in place of content. */
interface FromTemplate extends FillOptions {
  /** A notification of the project, or else a stored template. `variables` are its data. */
  template_id?: string;
  template_name?: string;
  /** Overrides the template's subject. */
  subject?: string;
}

/**
 * One message to one person, for `patois.send`.
 * @example { channel: "sms", recipient: { phone: "+14155550123" }, content: "Your order has **shipped**." }
 */
export interface SendRequest extends FromTemplate {
  /** A second request with the same id and channel sends nothing. Defaults to a new one. */
  request_id?: string;
  channel: string;
  recipient: Recipient;
  /** A string is Markdown. */
  content?: string | Content;
  /** Values for `{{name}}` in the content. They are text, and never become markup. Without this, braces are plain text. */
  variables?: Record<string, unknown>;
  /** The ids of stored files. Each is attached where the channel takes it, and is otherwise a link. */
  files?: readonly string[];
  /** Only promotional messages are stopped by an opt-out. Defaults to `transactional`. */
  category?: Category;
  /** The provider to try first. */
  provider?: string;
  /** Channels to try in turn if this one fails, with the same content unless they bring their own. */
  fallback?: (string | { channel: string; content?: string | Content })[];
  /** Moves on to the next fallback channel if it has not been sent this long after it was due. */
  fallback_after_ms?: number;
  scheduled_at?: Date | string;
  /** It is not sent after this. */
  expires_at?: Date | string;
  /** Receives a signed POST when the delivery ends. */
  webhook_url?: string;
  client_id?: string;
  /** `false` keeps it out of the history that an agent in the same chat is given. A `system` message is always kept out. */
  show_to_agent?: boolean;
  metadata?: Record<string, unknown>;
}

/** A request once its shape is checked. */
interface CheckedRequest
  extends Omit<
    SendRequest,
    keyof FromTemplate | "content" | "files" | "fallback" | "scheduled_at" | "expires_at"
  > {
  content: Content;
  files?: Attached[];
  category: Category;
  fallback: { channel: string; content?: Content }[];
  scheduled_at?: number;
  expires_at?: number;
}

const channel = name.transform(channelNamed);
const fields = z.record(z.string(), z.unknown());
const content = z.union([z.string().transform((markdown) => ({ markdown })), fields], {
  error: "Expected Markdown, or an object such as { markdown: … }",
});

const recipient = z.looseObject({
  user_id: z.union([name, z.int().transform(String)]).optional(),
  name: z.string().max(200).optional(),
  email: z
    .string()
    .trim()
    .regex(/^[^\s@\p{Cc}\p{Cs}]{1,64}@[^\s@\p{Cc}\p{Cs}]{1,255}$/u, "Expected an email address")
    .optional(),
  phone: z.union([z.string().max(64), z.int().transform(String)]).optional(),
});

const isSet = (field: unknown): boolean => field !== null && field !== "";

const withoutNulls = (value: unknown): unknown =>
  isRecord(value) && !Object.values(value).every(isSet)
    ? Object.fromEntries(Object.entries(value).filter(([, field]) => isSet(field)))
    : value;

export const recipientSchema: z.ZodType<Recipient> = z.preprocess(withoutNulls, recipient);

export const fallbackAfterMs: z.ZodInt = z
  .int()
  .min(1)
  .max(30 * 24 * 3600_000);

const request: z.ZodType<CheckedRequest> = z.strictObject({
  request_id: name.optional(),
  channel,
  recipient: recipientSchema,
  content,
  variables: fields.optional(),
  // `withAttached` has checked the ids, and put these in their place.
  files: z.custom<Attached[]>().optional(),
  category: z.enum(CATEGORIES).default("transactional"),
  provider: name.optional(),
  fallback: z
    .array(
      z.union([
        channel.transform((channel) => ({ channel })),
        z.strictObject({ channel, content: content.optional() }),
      ]),
    )
    .max(5)
    .default([]),
  fallback_after_ms: fallbackAfterMs.optional(),
  scheduled_at: instant.optional(),
  expires_at: instant.optional(),
  webhook_url: z
    .url({ protocol: /^https?$/ })
    .max(2000)
    .optional(),
  client_id: name.optional(),
  show_to_agent: z.boolean().optional(),
  metadata: fields.optional(),
});

/** Every send is checked with it, so it is compiled to plain code, on first use. */
export const requestSchema: () => z.ZodType<CheckedRequest> = memoize(() => z.compile(request));
