// Typed text, in the forms in which it is compared.

import { toAsciiDigits } from "../../base/text.ts";

/** The lookbehind lets a match start only where a run does, so a long run inside a text is read once. */
const CLOSING_MARKS = /(?<![\s.!)。।]|\uFE0F|\u20E3)(?:[\s.!)。।]|\uFE0F|\u20E3)+$/;

/** Normalising a long run of accents takes quadratic time, so a longer text is never compared with a word such as "yes". */
export const MAX_WORD_LENGTH = 200;

/** As people type a choice: in any case, with any digits, and perhaps with a full stop. */
export function normalize(text: string): string {
  return toAsciiDigits(text.normalize("NFKC"))
    .toLowerCase()
    .replace(/^[\s#(¡]+/, "")
    .replace(CLOSING_MARKS, "")
    .replaceAll("’", "'");
}

/** Accents, Arabic vowel signs, the Devanagari nukta and marks of direction, which people often leave out. */
const OPTIONAL_MARKS = /[\u0300-\u036F\u064B-\u065F\u200E\u200F]|\u093C|\u061C/g;

/** `normalize`, and also without accents. */
export function fold(text: string): string {
  return normalize(text)
    .normalize("NFD")
    .replace(OPTIONAL_MARKS, "")
    .normalize("NFC")
    .replaceAll("ı", "i")
    .replaceAll("ß", "ss")
    .replaceAll("\u0901", "\u0902");
}

/** Only the words of a text, folded, with one space between them. */
export const wordsOnly = (text: string): string =>
  (fold(text).match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? []).join(" ");
