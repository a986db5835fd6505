import { describe, FieldError } from "../../base/errors.ts";

/** A person's addresses. By the time a provider sees `phone`, it is in E.164. */
export interface Recipient {
  user_id?: string;
  name?: string;
  email?: string;
  phone?: string;
  [field: string]: unknown;
}

/** One line with no slash-only or dot-only form, which as part of a URL would lead elsewhere. */
const PLAUSIBLE = /^(?!\.{1,2}$)[^\0-\x1f\x7f]{1,4096}$/;

/** A field of the recipient as text, or nothing if it is not set. */
export function optionalField(
  recipient: Recipient,
  name: string,
  pattern: RegExp = PLAUSIBLE,
): string | undefined {
  const value = recipient[name];
  if (value === undefined || value === null || value === "") return undefined;
  // A number too large to be exact has already lost digits.
  const text = typeof value === "string" || Number.isSafeInteger(value) ? String(value).trim() : undefined;
  if (text !== undefined && PLAUSIBLE.test(text) && pattern.test(text)) return text;
  const hint = typeof value === "number" ? " Send long ids as strings." : "";
  throw new FieldError(["recipient", name], `${describe(value)} is not a valid ${name}.${hint}`);
}

export function requiredField(recipient: Recipient, name: string, pattern?: RegExp): string {
  const value = optionalField(recipient, name, pattern);
  if (value === undefined)
    throw new FieldError(["recipient", name], `This channel needs the recipient's ${name}.`);
  return value;
}
