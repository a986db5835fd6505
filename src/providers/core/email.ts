import { z } from "zod";
import { MIB } from "../../base/bytes.ts";
import { oneLine } from "../../base/text.ts";
import { CUSTOM_HEADER, type EmailMessage } from "../../channels/email/index.ts";
import { ProviderError } from "./errors.ts";
import type { InboundFeature } from "./events.ts";
import { messageIdsIn, toReferences } from "./mail/threads.ts";
import type { Attempt } from "./provider.ts";
import { optionalField, type Recipient, requiredField } from "./recipient.ts";

export interface Mailbox {
  email: string;
  name?: string;
}

/** A mailbox, and the thread that a mail to it continues. */
export interface EmailAddress extends Mailbox {
  /** The thread's Message-IDs, oldest first. The last is the mail that is answered. */
  references?: string[];
  subject?: string;
}

export type Email = Partial<EmailMessage>;

/** Once encoded, this is just under the 25 MB that most mailboxes take. */
export const ATTACHMENT_BYTES: number = 17 * MIB;

const WORD = "[\\p{L}\\p{M}\\p{N}!#$%&'*+/=?^_`{|}~-]+";
const LABEL = "[\\p{L}\\p{M}\\p{N}-]+";
/** One bare address. Quotes, comments, groups and lists are left out, as each could hide another. */
const ADDRESS = new RegExp(`^(?=.{3,254}$)${WORD}(?:\\.${WORD})*@${LABEL}(?:\\.${LABEL})*$`, "u");

export const isAddress = (text: string): boolean => ADDRESS.test(text);

export function toMailbox(email: string, given = ""): Mailbox {
  // Services parse a name each in their own way, so what could end it is removed and not escaped.
  const name = given.replace(/[\s\p{Cc}"<>\\,;]+/gu, " ").trim();
  return name ? { email, name } : { email };
}

/** Reads `a@example.com` or `Name <a@example.com>`. */
export function parseMailbox(text: string): Mailbox {
  const [, name, email = text.trim()] = /^([^<>]*)<([^<>]*)>\s*$/.exec(text) ?? [];
  return toMailbox(email, name);
}

export const mailbox: z.ZodString = z
  .string()
  .refine((text) => ADDRESS.test(parseMailbox(text).email), 'Use "a@example.com" or "Name <a@example.com>".');

/** Every provider reads mail in the same way, and so brings in the same things. */
export const MAIL_FEATURES: readonly InboundFeature[] = ["files", "quotes", "forwards", "link addresses"];

/** The settings of every provider that receives mail. */
export const receivingShape: {
  aliases: z.ZodDefault<z.ZodArray<z.ZodString>>;
  max_mail_bytes: z.ZodDefault<z.ZodType<number>>;
} = {
  aliases: z.array(mailbox).default([]),
  max_mail_bytes: z.coerce
    .number()
    .int()
    .min(1)
    .default(30 * MIB),
};

export function formatMailbox({ email, name }: Mailbox): string {
  return name ? `"${name}" <${email}>` : email;
}

export function emailAddresses(recipient: Recipient): EmailAddress[] {
  const address = toMailbox(requiredField(recipient, "email", ADDRESS), optionalField(recipient, "name"));
  const references = messageIdsIn(optionalField(recipient, "references"));
  if (references.length === 0) return [address];
  return [{ ...address, references, subject: optionalField(recipient, "thread_subject") }];
}

export function emailChat({ email }: Mailbox): string {
  return email.toLowerCase();
}

/** Only strings are kept: a mailer could take an object as a file to read, or another field as a header. */
function contentOf(message: Email): Email & { subject: string } {
  const [subject, html, text] = [message.subject, message.html, message.text].map((value) =>
    typeof value === "string" ? value : "",
  );
  if (!html && !text) throw new ProviderError("permanent", "empty-message", "An email needs html or text.");
  const headers = Object.entries(message.headers ?? {}).flatMap(([name, value]) =>
    CUSTOM_HEADER.test(name) && typeof value === "string" ? [[name, oneLine(value)]] : [],
  );
  return {
    ...(headers.length > 0 && { headers: Object.fromEntries(headers) }),
    // Resend and SendGrid refuse an empty subject.
    subject: oneLine(subject) || "(no subject)",
    ...(html && { html }),
    ...(text && { text }),
  };
}

type Headers = Record<string, string>;

/** RFC 3834 asks other robots not to answer. Exchange needs its own header, which leaves bounces alone. */
const automatic = (kind: string): Headers => ({
  "Auto-Submitted": kind,
  "X-Auto-Response-Suppress": "OOF, AutoReply",
});

function replyHeaders(references: readonly string[]): Headers {
  return {
    "In-Reply-To": references.at(-1) as string,
    References: toReferences(references),
    ...automatic("auto-replied"),
  };
}

/** RFC 8058 allows one click only on an HTTPS link. */
function unsubscribeHeaders(url: string): Headers {
  const oneClick = url.startsWith("https:") && { "List-Unsubscribe-Post": "List-Unsubscribe=One-Click" };
  return { "List-Unsubscribe": `<${url}>`, ...oneClick };
}

/**
 * A message with the headers that Patois adds. The caller's own headers win. A provider that `receives` marks all its
 * mail as automatic, since whatever answers it reaches the agent.
 */
export function composeEmail(
  message: Email,
  { references, subject }: EmailAddress,
  { unsubscribeUrl }: Attempt,
  receives: boolean,
): Email & { subject: string } {
  const content = contentOf(message);
  const given = new Set(Object.keys(content.headers ?? {}).map((name) => name.toLowerCase()));
  const added = Object.entries({
    ...(receives && automatic("auto-generated")),
    ...(references && replyHeaders(references)),
    ...(unsubscribeUrl && !given.has("list-unsubscribe") && unsubscribeHeaders(unsubscribeUrl)),
  }).filter(([name]) => !given.has(name.toLowerCase()));
  if (added.length > 0) content.headers = { ...Object.fromEntries(added), ...content.headers };
  // Gmail starts a new thread when the subject changes.
  return subject ? { ...content, subject } : content;
}
