// A signature shows who sent an event, not that it has the promised shape. A bad optional field is dropped.

import { z } from "zod";
import { weigh } from "../base/json.ts";
import { checkDepth, parseField } from "../base/validation.ts";
import { cleanInput, cleanStrings } from "../conversations/clean-input.ts";
import type { InboundEvent, ThreadMessage } from "../providers/core/events.ts";

/** Any more are only named in the text. */
const MAX_ATTACHMENTS = 10;
const MAX_LIST_LENGTH = 100;
/** Several times the longest message that any platform takes. */
const MAX_QUOTED_CHARACTERS = 100_000;
const MAX_JSON_CHARACTERS = 512 * 1024;

const id = z.string().regex(/^[^\p{Cc}\p{Cs}]{1,1000}$/u);
const words = z.string().transform(cleanInput);
const quoted = words.transform((text) => text.slice(0, MAX_QUOTED_CHARACTERS).toWellFormed());
/** It becomes a locale, so it must be one that Intl accepts. Some platforms write "pt_BR" or "pt-br". */
const languageTag = z
  .string()
  .regex(/^[a-z]{2,3}(?:[-_][a-z]{4})?(?:[-_](?:[a-z]{2}|\d{3}))?$/i)
  .transform((tag) => new Intl.Locale(tag.replaceAll("_", "-")).baseName);
const maybe = <Schema extends z.ZodType>(schema: Schema) => schema.optional().catch(undefined);
const listOf = <Schema extends z.ZodType>(item: Schema, max: number = MAX_LIST_LENGTH) =>
  z.array(maybe(item)).transform((items) => items.filter((entry) => entry !== undefined).slice(0, max));
/** An empty list is left out. */
const maybeList = <Schema extends z.ZodType>(item: Schema) =>
  maybe(listOf(item).transform((items) => (items.length > 0 ? items : undefined)));

function isStorable(value: unknown): boolean {
  try {
    // A value weighs at most four times its JSON's length, so this refuses megabytes without writing them.
    if (weigh(value, MAX_JSON_CHARACTERS * 4) > MAX_JSON_CHARACTERS * 4) return false;
    checkDepth(value, "raw");
    return JSON.stringify(value).length <= MAX_JSON_CHARACTERS;
  } catch {
    return false;
  }
}

const person = z.object({ id, name: maybe(words), handle: maybe(id) });
const author = maybe(
  z.object({ id: maybe(id), name: maybe(words), handle: maybe(id), isSelf: maybe(z.boolean()) }),
);
const recipient = z.record(z.string(), z.string().optional());
const place = { id, channel: id, chat: id, thread: id.optional() };

const attachments = maybe(
  listOf(
    z.object({
      kind: words,
      ref: z.string().regex(/^[^\p{Cc}\p{Cs}]{1,8000}$/u),
      filename: maybe(words),
      content_type: maybe(id),
      size_bytes: maybe(z.number()),
      isVoice: maybe(z.boolean()),
      content: maybe(z.instanceof(Uint8Array)),
      stored: maybe(z.object({ id: maybe(id), refusal: maybe(words) })),
    }),
    MAX_ATTACHMENTS,
  ),
);

const context = {
  quote: maybe(
    z.object({
      messageId: maybe(id),
      text: maybe(quoted),
      author,
      isExcerpt: maybe(z.boolean()),
      isTruncated: maybe(z.boolean()),
    }),
  ),
  forwards: maybeList(z.object({ text: quoted, author })),
  location: maybe(
    z.object({ latitude: z.number(), longitude: z.number(), name: maybe(words), address: maybe(words) }),
  ),
  contacts: maybeList(z.object({ name: maybe(words), phones: maybeList(words), emails: maybeList(words) })),
  sticker: maybe(z.object({ emoji: maybe(words), name: maybe(words) })),
  form: maybe(z.record(z.string(), z.unknown()).refine(isStorable).transform(cleanStrings)),
  order: maybe(
    z.object({
      catalog: maybe(words),
      items: listOf(
        z.object({ id: words, quantity: z.number(), price: maybe(z.number()), currency: maybe(words) }),
      ),
    }),
  ),
};

const message = z.object({
  type: z.literal("message"),
  ...place,
  ...context,
  user: person,
  text: words.default(""),
  payload: maybe(words),
  attachments,
  quotedAttachments: attachments,
  isGroup: maybe(z.boolean()),
  chatTitle: maybe(words),
  language: maybe(languageTag),
  isAside: z.boolean().optional(),
  isInThread: maybe(z.boolean()),
  albumId: maybe(id),
  joiner: maybe(z.string().max(2)),
  stableId: maybe(id),
  sentAt: maybe(z.number()),
  recipient,
  messageId: id.optional(),
  inReplyTo: maybe(id),
  placeholder: id.optional(),
  raw: maybe(z.unknown().refine(isStorable)),
});

export const threadSchema: z.ZodType<ThreadMessage[]> = listOf(
  z.object({ messageId: id, text: quoted, author: author.transform((given) => given ?? {}) }),
  Infinity,
);

const eventSchema: z.ZodType<InboundEvent> = z.discriminatedUnion("type", [
  message,
  message
    .pick({
      user: true,
      text: true,
      attachments: true,
      recipient: true,
      stableId: true,
      sentAt: true,
      messageId: true,
    })
    .extend({ type: z.literal("echo"), ...place }),
  z.object({ type: z.literal("edit"), ...place, messageId: id, user: person, text: words }),
  z.object({ type: z.literal("delete"), ...place, messageId: id, user: person.optional() }),
  z.object({ type: z.literal("stop"), ...place, user: person, recipient }),
  z.object({ type: z.literal("move"), ...place, formerChat: id }),
  z.object({
    type: z.literal("ignored"),
    reason: z.string().transform((text) => text.slice(0, 300)),
    isRoutine: maybe(z.boolean()),
  }),
  z.object({
    type: z.literal("receipt"),
    id,
    status: z.enum(["delivered", "read", "failed"]),
    error: maybe(z.object({ code: maybe(id), message: maybe(words) })),
    isConclusive: maybe(z.boolean()),
    isComplaint: maybe(z.boolean()),
    isOptOut: maybe(z.boolean()),
  }),
]);

export const parseEvent = (given: unknown): InboundEvent => parseField(eventSchema, given);
