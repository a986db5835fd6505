import { z } from "zod";
import { CUSTOM_HEADER, type EmailMessage } from "../../channels/email/index.ts";
import { ProviderError } from "./errors.ts";
import { MIB } from "./files.ts";
import { optionalField, type Recipient, requiredField } from "./recipient.ts";

export interface Mailbox {
  email: string;
  name?: string;
}

export type Email = Partial<EmailMessage>;

/** Once encoded, this is just under the 25 MB that most mailboxes take. */
export const ATTACHMENT_BYTES: number = 17 * MIB;

const WORD = "[\\p{L}\\p{M}\\p{N}!#$%&'*+/=?^_`{|}~-]+";
const LABEL = "[\\p{L}\\p{M}\\p{N}-]+";
/** One bare address. Quotes, comments, groups and lists are left out, as each could hide another. */
const ADDRESS = new RegExp(`^(?=.{3,254}$)${WORD}(?:\\.${WORD})*@${LABEL}(?:\\.${LABEL})*$`, "u");

function toMailbox(email: string, given = ""): Mailbox {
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

export function formatMailbox({ email, name }: Mailbox): string {
  return name ? `"${name}" <${email}>` : email;
}

export function emailAddresses(recipient: Recipient): Mailbox[] {
  return [toMailbox(requiredField(recipient, "email", ADDRESS), optionalField(recipient, "name"))];
}

export function emailChat({ email }: Mailbox): string {
  return email.toLowerCase();
}

/** Only strings are kept: a mailer could take an object as a file to read, or another field as a header. */
export function contentOf(message: Email): Email & { subject: string } {
  const [subject, html, text] = [message.subject, message.html, message.text].map((value) =>
    typeof value === "string" ? value : "",
  );
  if (!html && !text) throw new ProviderError("permanent", "empty-message", "An email needs html or text.");
  const oneLine = (value = ""): string => value.replace(/[\s\p{Cc}]+/gu, " ").trim();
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
