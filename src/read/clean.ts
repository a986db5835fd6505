import type { Report } from "../document/notes.ts";

const CONTROL = /[\0-\x08\x0B-\x1F\x7F-\x9F]/;
const LINE_ENDING = /\r\n?|[\v\f\x85\u2028\u2029]/g;
const UNSENDABLE = /\x1B\[[\d;]{0,32}m|[\0-\x08\x0E-\x1F\x7F-\x9F\uFEFF]|\p{Surrogate}/gu;

function mayNeedCleaning(text: string): boolean {
  if (text.length < 100) return /[^\t\n -~\xA0-\u2027\u202A-\uD7FF]/.test(text);
  // On long text, several simple scans are faster than one for everything.
  return (
    CONTROL.test(text) ||
    !text.isWellFormed() ||
    ["\u2028", "\u2029", "\uFEFF"].some((rare) => text.includes(rare))
  );
}

/** Gives text one kind of line ending, and drops what platforms refuse: controls and half characters. */
export function cleanText(text: string, report: Report): string {
  if (!mayNeedCleaning(text)) return text;
  const lines = text.replace(/^\uFEFF/, "").replace(LINE_ENDING, "\n");
  const clean = lines.replace(UNSENDABLE, "");
  if (clean.length < lines.length) report("characters-removed");
  return clean;
}
