// What a mail says, and the files that came with it.
import type { Attachment as MimePart, Email as ParsedMail } from "postal-mime";
import type { Attachment } from "../events.ts";
import { htmlToText } from "./html-text.ts";
import { type StripOptions, type Stripped, strip } from "./strip.ts";

/** The highest `max_input_characters`, and one more: a mail that is cut here is still refused as too long. */
const MAX_TEXT_LENGTH = 1_000_001;
const SIGNATURE_TYPES = new Set([
  "application/pkcs7-signature",
  "application/x-pkcs7-signature",
  "application/pgp-signature",
]);
const windows1252 = new TextDecoder("windows-1252");

/**
 * Some Node releases decode Windows-1252 as Latin-1, which turns €, dashes and curly quotes into control characters.
 * Streaming mode does not have that fault.
 */
export const withWindowsSigns = (text: string): string =>
  text.replace(/[\x80-\x9f]+/g, (run) => windows1252.decode(Buffer.from(run, "latin1"), { stream: true }));

const stripped = (text: string, options: StripOptions): Stripped =>
  strip(withWindowsSigns(text.slice(0, MAX_TEXT_LENGTH)), options);

export function wordsOf({ text, html = "" }: ParsedMail, options: StripOptions): Stripped {
  return stripped(text?.trim() ? text : htmlToText(html), options);
}

/** Leaves out cryptographic signatures, and the images that show only in a signature or in the quoted history. */
export function filesOf({ attachments, html = "" }: ParsedMail, options: StripOptions): Attachment[] {
  const hasImages = attachments.some(({ contentId }) => contentId);
  const whole = hasImages ? htmlToText(html, true) : "";
  const { text, forwarded = "" } = stripped(whole, options);
  const shown = imagesIn(whole);
  const kept = imagesIn(text + forwarded);
  const isDecoration = ({ contentId = "", mimeType }: MimePart): boolean => {
    const id = contentId.replace(/^<|>$/g, "");
    return SIGNATURE_TYPES.has(mimeType) || (shown.has(id) && !kept.has(id));
  };
  return attachments.filter((part) => !isDecoration(part)).map(toAttachment);
}

const imagesIn = (text: string): Set<string | undefined> =>
  new Set(Array.from(text.matchAll(/\[cid:([^[\]]{1,250})\]/g), ([, id]) => id));

function toAttachment({ filename, mimeType, content }: MimePart, index: number): Attachment {
  const bytes = typeof content === "string" ? Buffer.from(content) : new Uint8Array(content);
  return {
    kind: mimeType.startsWith("image/") ? "photo" : "document",
    ref: String(index),
    filename: filename ? withWindowsSigns(filename) : undefined,
    content_type: mimeType,
    size_bytes: bytes.length,
    content: bytes,
  };
}
