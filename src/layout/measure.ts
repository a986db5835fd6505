import { eastAsianWidth } from "get-east-asian-width";
import { memoize } from "../base/memoize.ts";
import { lazyPattern } from "../document/patterns.ts";

/** Counts text in one platform's unit. */
export type Measure = (text: string) => number;

const HIGH_SURROGATE = /[\uD800-\uDBFF]/;
const NOT_ASCII = /[^\0-\x7F]/;
const VISIBLE = /[^\s\u00AD\u030A\u0333\u033F\u200B-\u200F\u202A-\u202E\u2060-\u2069\u2800]/;
const JOINS = lazyPattern(
  String.raw`[\p{M}\p{Cf}\p{Surrogate}\u0E33\u0EB3\u1100-\u11FF\uFF9E\uFF9F\u{10000}-\u{10FFFF}]`,
  "u",
);
const EMOJI = lazyPattern(String.raw`\p{Emoji_Presentation}|\uFE0F`, "u");
const NO_WIDTH = lazyPattern(String.raw`^[\p{M}\p{Cf}]`, "u");

export const utf16Units: Measure = (text) => text.length;

export const codePoints: Measure = (text) => {
  let count = text.length;
  if (!HIGH_SURROGATE.test(text)) return count;
  for (let index = 0; index < text.length; index++) if ((text.charCodeAt(index) & 0xfc00) === 0xd800) count--;
  return count;
};

const encoder = new TextEncoder();
const scratch = new Uint8Array(3 * 4096);

/**
 * Counts UTF-8 bytes, for a platform that states its limit in bytes.
 * @example textFormat({ dialect: {}, limit: 400, measure: utf8Bytes, message: (text) => ({ text }) })
 */
export const utf8Bytes: Measure = (text) => {
  // On short text, calling the encoder costs more than this scan.
  if (text.length < 200 && !NOT_ASCII.test(text)) return text.length;
  return text.length * 3 <= scratch.length
    ? encoder.encodeInto(text, scratch).written
    : encoder.encode(text).length;
};

/** How often a character occurs in a text. */
export function countOf(character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

/** The same unit, counted once the text is inside a JSON string. */
export function asJson(measure: Measure): Measure {
  return (text) =>
    measure(text) + countOf("\n", text) + countOf('"', text) + countOf("\\", text) + countOf("\t", text);
}

/** Whether a person would see nothing. Platforms refuse such a message. */
export function isBlank(text: string): boolean {
  return !VISIBLE.test(text);
}

const segmenter = memoize(() => new Intl.Segmenter());
const graphemes = (text: string): Intl.Segments => segmenter().segment(text);

/** The last offset, from `from` to `offset`, that is not inside a user-perceived character. */
export function graphemeStart(text: string, from: number, offset: number): number {
  if (offset >= text.length || !JOINS().test(text.slice(Math.max(from, offset - 1), offset + 1)))
    return offset;
  return from + (graphemes(text.slice(from, offset + 2)).containing(offset - from)?.index ?? 0);
}

/** Columns in a monospace font: two for CJK and emoji, none for combining marks. */
export function displayWidth(text: string): number {
  if (!/[^\0-\u02FF\u0370-\u0482]/.test(text)) return text.length;
  let width = 0;
  // Intl.Segmenter slows down on long text, and only emoji need it.
  const characters =
    EMOJI().test(text) && text.length < 1000 ? Array.from(graphemes(text), ({ segment }) => segment) : text;
  for (const character of characters) {
    if (!NO_WIDTH().test(character))
      width += EMOJI().test(character) ? 2 : eastAsianWidth(character.codePointAt(0) ?? 0);
  }
  return width;
}

/** The start of a text and an ellipsis, within `limit`. For previews and labels, never for content. */
export function shorten(text: string, limit: number, measure: Measure = utf16Units): string {
  const size = measure(text);
  if (size <= limit) return text;
  let fits = 0;
  let fails = Math.min(text.length, limit * 2 + 1);
  // Size is nearly proportional to length, so a few estimates mostly do the work of a binary search.
  let guess = Math.floor((text.length * limit) / size);
  for (let tries = 0; fails - fits > 1; tries++) {
    const end = tries < 6 ? Math.max(fits + 1, Math.min(fails - 1, guess)) : (fits + fails) >> 1;
    const used = measure(`${text.slice(0, end)}…`);
    if (used <= limit) fits = end;
    else fails = end;
    guess = Math.floor((end * limit) / Math.max(1, used));
  }
  const space = text.lastIndexOf(" ", fits);
  return `${text.slice(0, space > fits * 0.8 ? space : graphemeStart(text, 0, fits)).trimEnd()}…`;
}
