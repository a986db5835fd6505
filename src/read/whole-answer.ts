// Repairs that depend on the whole answer: one that is all inside a fence, or that has lost its line breaks.
import type { Report } from "../document/notes.ts";
import type { Syntax } from "./syntax.ts";

const OPENING_FENCE = /^\s*(`{3,})[ \t]*(?:markdown|md)[ \t]*\n/i;
const FENCE_LINE = /^[ \t]*(`{3,})[ \t]*([^\s`]*)[^\n`]*$/gm;
/** A written blank line or list item between parts of the text, and not one that stands alone as a word. */
const WRITTEN_BREAK =
  /(?<![\s\\"'“(])(?: {0,2}(?:\\r)?\\n){2,8}(?=[^\s\\])|(?<=[.:!?])\\n\\n |(?<![\s\\])\\n(?:[-*•]|\d{1,2}\.) \S/;
const CODE_SPAN = /```(?![\w+#-]*\\n)[^`]+```|(?<!`)``?[^`]+``?(?!`)/;
/** What has a backslash and an "n" for another reason: an escaped backslash, a Windows path, or LaTeX. */
const NOT_A_BREAK =
  /\\\\|\b[A-Z]:\\(?!n\\n|n[-*\d])(?:[\w.-]+\\(?!n\\n))*|\\n(?:abla|eq|eg|otin|leq|geq|ewline)(?![a-z])|\\n(?:u|e|i|ot)(?=[\\_^$}]| [^a-z]| [a-z]\b)/;
const WRITTEN_NEWLINE = new RegExp(`${CODE_SPAN.source}|${NOT_A_BREAK.source}|((?:\\\\r)?\\\\n)`, "g");
const CODE_OR_STRING = new RegExp(
  `${CODE_SPAN.source}|(?<=[(=:,[{] ?)(?:"[^"]{0,2000}"|'[^']{0,2000}')`,
  "g",
);

/** The Markdown inside a fence that holds the whole text. Its end may be missing, as when a model is cut off. */
function insideFence(text: string): string | undefined {
  const [opening, marker = ""] = OPENING_FENCE.exec(text) ?? [];
  if (!opening) return undefined;
  const body = text.slice(opening.length);
  let inner = 0;
  for (const { 0: line, 1: ticks = "", 2: language, index } of body.matchAll(FENCE_LINE)) {
    if (ticks.length < marker.length) continue;
    inner += language ? 1 : -1;
    if (inner < 0) return body.slice(index + line.length).trim() === "" ? body.slice(0, index) : undefined;
  }
  return body;
}

const isOneLine = (text: string): boolean => !text.trim().includes("\n");

function withLineBreaks(text: string): string | undefined {
  if (!isOneLine(text) || !text.includes("\\n") || !WRITTEN_BREAK.test(text.replace(CODE_OR_STRING, "x")))
    return undefined;
  return text.replace(WRITTEN_NEWLINE, (found, newline) => (newline ? "\n" : found));
}

/** The answer as it was meant, or the same string if it needs no repair. */
export function repairWhole(text: string, syntax: Syntax | undefined, report: Report): string {
  const lines = syntax?.writtenNewlines === false ? undefined : withLineBreaks(text);
  if (lines !== undefined) report("markdown-repaired", "written line breaks");
  const readsFence = syntax?.markdownFence !== false && syntax?.codeBlocks !== false;
  const inside = readsFence ? insideFence(lines ?? text) : undefined;
  if (inside !== undefined) report("markdown-repaired", "a fence around the whole answer");
  return inside ?? lines ?? text;
}

export const isWhollyFenced = (text: string): boolean => insideFence(text) !== undefined;

/** Whether more text could still make this the start of an answer that is wholly fenced. */
export function mayBeWhollyFenced(text: string): boolean {
  return /^\s*(?:`{0,2}|`{3,}[ \ta-z]*)$/i.test(text) || isWhollyFenced(text);
}
