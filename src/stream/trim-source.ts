// Trims unfinished syntax from the end of a stream's text, where it would be parsed as something else.
import { classifyLine, mayBeCode } from "../read/markdown/blocks/code-signs.ts";
import { scanAgentTags } from "../read/tags/scan.ts";

/**
 * `preview` may show what later text will restyle. `certain` keeps only what can no longer change, for
 * text that cannot be taken back. `spoken` is as careful, but only whole sentences of it are used, so it
 * need not wait for the end of a word.
 */
export type TrimMode = "preview" | "certain" | "spoken";

/** A last line that is only the start of a marker: of a heading, item, quote, fence, rule or definition. */
const BARE_MARKER =
  /^(?:[\s>#*+=_~`|:•◦▪‣●─━—–-]|\d{1,9}[.)](?!\d))*(?:\d{1,9}|\[[ xX]?\]?\s*)?$|^[\s>]*(?:`{3}|~{3}|\[[^\]]*\]:)/;
const TABLE_ROW = /^[\s>]*\||\S.* \| /;
const DELIMITER_ROW = /^[\s>]*\|?\s*:?-+:?\s*\|/;
const CONTAINER_MARKERS = /^(?:[\s>]|[-*+•] |\d+[.)] )*/;
const HALF_TYPED =
  /(?:\\(?:[a-z]+(?:\{[^}]*)?)?|&#?\w*|^!|(?<![A-Za-z\d]):[a-z\d+-][a-z\d_+-]*|(?<= ):|(?<![A-Za-z\d])\|+|(?<=\|\|.+)\|+|[*_~=`$]+|<\/?[\w-]*|(?<![A-Za-z])(?:https?:?\/{0,2}|www\.?|(?:https?:\/\/|www\.|sandbox:)\S*))$/;
const MATH_PAIRS = [
  ["\\(", "\\)"],
  ["\\[", "\\]"],
  ["\\begin{", "\\end{"],
] as const;
const MAX_WORD_LENGTH = 500;
const CJK = /[\u3000-\u9FFF\uAC00-\uD7AF\uFF00-\uFFEF]/;

const lastLineStart = (text: string, end = text.length): number =>
  end === 0 ? 0 : text.lastIndexOf("\n", end - 1) + 1;

/** Holds back an unfinished table row, and a header row until the row of dashes under it has arrived. */
function withoutOpenRows(text: string, trimMode: TrimMode): string {
  const start = lastLineStart(text);
  const isRow = (line: string): boolean =>
    TABLE_ROW.test(line.slice(0, 400)) || (trimMode !== "preview" && line.includes("|"));
  const kept = isRow(text.slice(start)) ? text.slice(0, start) : text;
  if (!kept.endsWith("\n")) return kept;
  const last = lastLineStart(kept, kept.length - 1);
  const line = kept.slice(last);
  const before = kept.slice(lastLineStart(kept, Math.max(0, last - 1)), last);
  return isRow(line) && !DELIMITER_ROW.test(line) && !before.includes("|") ? kept.slice(0, last) : kept;
}

function withoutOpenMath(text: string): string {
  const from = text.lastIndexOf("\n\n") + 1;
  const paragraph = text.slice(from).replace(/`[^`\n]*`/g, (code) => " ".repeat(code.length));
  const starts = MATH_PAIRS.map(([open, close]) => paragraph.indexOf(open, paragraph.lastIndexOf(close) + 1));
  if (paragraph.split("$$").length % 2 === 0) starts.push(paragraph.lastIndexOf("$$"));
  const start = Math.min(...starts.filter((at) => at >= 0));
  return paragraph.length - start < 2000 ? text.slice(0, from + start) : text;
}

/** Whether a line that is not finished could still turn out to be code. */
function mayBecomeCode(line: string): boolean {
  const content = line.replace(CONTAINER_MARKERS, "");
  return (
    mayBeCode(content) &&
    !/^#{1,6} |^[[!]/.test(content) &&
    (content.length < 80 || classifyLine(content) !== "prose")
  );
}

function lastWordStart(text: string): number {
  let start = text.length;
  while (start > 0 && text.length - start < MAX_WORD_LENGTH && !/\s/.test(text.charAt(start - 1))) start--;
  return start;
}

function withoutLastWord(text: string): string {
  const start = lastWordStart(text);
  const word = text.slice(start, -1);
  // CJK has no spaces to wait for.
  const kept = /https?:|www\./.test(word)
    ? 0
    : word.split("").findLastIndex((character) => CJK.test(character)) + 1;
  return text.slice(0, start + kept);
}

function withoutHalfTyped(text: string, rounds = 4): string {
  const start = lastWordStart(text);
  const tag = /<(?:t[drh]|table|[ou]l|div|p|code|pre)\s[^<>]*$/.exec(text.slice(-200));
  if (tag) return text.slice(0, -tag[0].length);
  const half = HALF_TYPED.exec(text.slice(start));
  // A backtick that closes a span is complete.
  const closesCode = half?.[0].endsWith("`") && text.slice(lastLineStart(text)).split("`").length % 2 === 1;
  return half && !closesCode && rounds > 0
    ? withoutHalfTyped(text.slice(0, start + half.index), rounds - 1)
    : text;
}

const endsInBareMarker = (text: string): boolean =>
  text.length - lastLineStart(text) <= 400 && BARE_MARKER.test(text.slice(lastLineStart(text)));

export function trimSource(tail: string, inFence: boolean, readsTags: boolean, trimMode: TrimMode): string {
  const open = readsTags ? scanAgentTags(tail).find((tag) => !tag.closing) : undefined;
  if (open) return tail.slice(0, open.start);
  const start = lastLineStart(tail);
  const line = tail.slice(start);
  if (inFence)
    return trimMode !== "preview" || /^[\s>]*[`~]*$/.test(line) || /[`~]$/.test(line)
      ? tail.slice(0, start)
      : tail;

  const waits = endsInBareMarker(tail) || (trimMode !== "preview" && mayBecomeCode(line));
  const lines = withoutOpenRows(waits ? tail.slice(0, start) : tail, trimMode);
  const text = withoutOpenMath(trimMode === "certain" ? withoutLastWord(lines) : withoutHalfTyped(lines));
  // What is left of the line may now be only a marker.
  return endsInBareMarker(text) ? text.slice(0, lastLineStart(text)) : text;
}
