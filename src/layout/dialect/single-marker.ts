// The markup of WhatsApp, Slack mrkdwn and classic Google Chat: *bold*, _italic_, ~strike~, and no escape.
import type { Report } from "../../document/notes.ts";
import {
  ADDRESS,
  append,
  BOLD,
  CODE,
  ITALIC,
  isProse,
  STRIKE,
  type TextRun,
  textOf,
  withStyle,
  withText,
} from "../runs.ts";
import { breakFences, type Dialect, isWordCharacter, type Write, zeroWidth } from "./dialect.ts";
import { separateAddresses } from "./plain.ts";

const MARKER = /[*_~`]/;
const MARKER_SEQUENCE = /\*+|_+|~+|`+/g;
const STYLE_OF: Record<string, number> = { "*": BOLD, _: ITALIC, "~": STRIKE, "`": CODE };
/** CJK has no spaces, so there a token ends at the first character of the script. */
const ENDS_TOKEN = /[\s\u2E80-\uD7FF\uFF00-\uFFEF]/;
const MAX_PHRASE_LENGTH = 60;

/** Marker characters that the text itself contains, such as the asterisks in "2*3*4". */
interface Literal {
  marker: string;
  /** Offsets in the line. */
  start: number;
  end: number;
  run: TextRun;
  opens: boolean;
  closes: boolean;
}

/** Each run of marker characters in the line's prose, and whether it could open or close a style. */
function findLiterals(runs: readonly TextRun[]): Literal[] {
  const literals: Literal[] = [];
  let offset = 0;
  for (const run of runs) {
    const { text } = run;
    const first = run.style ? text.search(/\S/) : 0;
    const last = run.style ? text.trimEnd().length : text.length;
    // A style's marker may be written at the edge of a run. It is neither a space nor a letter, so "." stands for it.
    const outsideStart = offset > 0 || run.style ? "." : " ";
    const outsideEnd = run !== runs.at(-1) || run.style ? "." : " ";
    for (const { 0: found, index } of run.style & CODE || run.mention ? [] : text.matchAll(MARKER_SEQUENCE)) {
      const end = index + found.length;
      const before = index > first ? text.charAt(index - 1) : outsideStart;
      const after = end < last ? text.charAt(end) : outsideEnd;
      const always = found[0] === "`";
      const isLetter = (character: string): boolean => /[\p{L}\p{N}]/u.test(character);
      literals.push({
        marker: found.charAt(0),
        start: offset + index,
        end: offset + end,
        run,
        opens: always || (after.trim() !== "" && (found.length > 1 || !isLetter(before))),
        closes: always || found.length > 1 || (before.trim() !== "" && !isLetter(after)),
      });
    }
    offset += run.text.length;
  }
  return literals;
}

/** The stretches of a line whose literal markers the platform would pair up, with each other or with real ones. */
function findHazards(runs: readonly TextRun[]): [number, number][] {
  const literals = findLiterals(runs);
  const hazards: [number, number][] = [];
  for (const [marker, style] of Object.entries(STYLE_OF)) {
    let lastStyled = -1;
    let offset = 0;
    for (const run of runs) {
      if (run.style & style) lastStyled = offset;
      offset += run.text.length;
    }
    const sameMarker = literals.filter((literal) => literal.marker === marker);
    let closer: Literal | undefined;
    for (const literal of sameMarker.reverse()) {
      const { start, end, run, opens, closes } = literal;
      // Backticks come last, since guarding any other marker adds real ones.
      const besideReal =
        marker === "`"
          ? lastStyled >= 0 || hazards.length > 0 || end - start > 2 || sameMarker.length > 1
          : (opens && (start < lastStyled || (lastStyled >= 0 && end - start > 1))) ||
            ((opens || closes) && run.style & style);
      const isPair = opens && closer?.run === run && closer.end - start < MAX_PHRASE_LENGTH;
      // An address can close a style, but must itself stay tappable.
      if (isProse(run) && (isPair || besideReal || (opens && closer)))
        hazards.push([start, isPair ? (closer?.end ?? end) : end]);
      if (closes) closer = literal;
    }
  }
  return hazards;
}

/** Puts each token that would be misread in inline code, so that it is seen and copied as written. */
function guardMarkers(runs: readonly TextRun[], report: Report): readonly TextRun[] {
  if (!runs.some((run) => isProse(run) && MARKER.test(run.text))) return runs;
  const hazards = findHazards(runs);
  if (hazards.length === 0) return runs;
  report("shown-as-code");

  const guarded = new Uint8Array(textOf(runs).length);
  for (const [start, end] of hazards) guarded.fill(1, start, end);
  const result: TextRun[] = [];
  let offset = 0;
  for (const run of runs) {
    const { text } = run;
    // Widen each guarded range to the whole token, forwards and then backwards.
    const isGuarded = guarded.subarray(offset, offset + text.length);
    for (let at = 1; at < text.length; at++)
      if (isGuarded[at - 1] && !ENDS_TOKEN.test(text.charAt(at))) isGuarded[at] = 1;
    for (let at = text.length - 2; at >= 0; at--)
      if (isGuarded[at + 1] && !ENDS_TOKEN.test(text.charAt(at))) isGuarded[at] = 1;
    for (let start = 0; start < text.length; ) {
      const change = isGuarded.indexOf(isGuarded[start] ? 0 : 1, start);
      const piece = withText(run, text.slice(start, change < 0 ? undefined : change));
      append(result, isGuarded[start] ? withStyle(piece, run.style | CODE) : piece);
      start += piece.text.length;
    }
    offset += text.length;
  }
  return result;
}

/**
 * A URL must stay tappable, so it cannot go in code. Remove any style that one of its characters would end.
 */
function liftAddresses(runs: readonly TextRun[]): readonly TextRun[] {
  const ended = ({ text, style }: TextRun): number =>
    style > ADDRESS
      ? [...text.matchAll(/[*_~](?![\p{L}\p{N}])/gu)].reduce(
          (bits, [marker]) => bits | (STYLE_OF[marker] ?? 0),
          0,
        )
      : 0;
  return runs.some(ended) ? runs.map((run) => withStyle(run, run.style & ~ended(run))) : runs;
}

const isAsciiWord = (character: string): boolean => /[A-Za-z\d]/.test(character);

/** A marker counts only at the edge of a word. */
function atWordEdges(marker: string): Write {
  return (text, { before, after, report }) => {
    const touchesBefore = isWordCharacter(before) || before === marker;
    const touchesAfter = isWordCharacter(after) || after === marker;
    if (!touchesBefore && !touchesAfter) return marker + text + marker;
    // Part of a Latin word may be part of a name or a code, which must stay as typed when it is copied.
    if (
      (isAsciiWord(before) && isAsciiWord(text.charAt(0))) ||
      (isAsciiWord(after) && isAsciiWord(text.slice(-1)))
    ) {
      report("style-removed");
      return text;
    }
    return (
      (touchesBefore ? zeroWidth(report) : "") +
      marker +
      text +
      marker +
      (touchesAfter ? zeroWidth(report) : "")
    );
  };
}

const code: Write = (text, { before, report }) => {
  const gap = before === "`" ? zeroWidth(report) : "";
  if (!text.includes("`")) return `${gap}\`${text}\``;
  const inner = breakFences(text, report).replace(/^(?=`)|(?<=`)$/g, () => zeroWidth(report));
  return `${gap}\`\`\`${inner}\`\`\``;
};

export const singleMarker: Required<
  Pick<Dialect, "bold" | "italic" | "strike" | "code" | "prepare" | "codeBlock">
> = {
  bold: atWordEdges("*"),
  italic: atWordEdges("_"),
  strike: atWordEdges("~"),
  code,
  prepare: (runs, report) => guardMarkers(liftAddresses(separateAddresses(runs)), report),
  // A language after the fence would show as the first line of the code.
  codeBlock: (text, _lang, report) => `\`\`\`\n${breakFences(text, report)}\n\`\`\``,
};
