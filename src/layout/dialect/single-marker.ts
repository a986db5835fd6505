// The markup of WhatsApp, Slack mrkdwn and classic Google Chat: *bold*, _italic_, ~strike~, and no escape.
import type { Report } from "../../document/notes.ts";
import {
  ADDRESS,
  append,
  BOLD,
  CODE,
  ITALIC,
  isProse,
  type Run,
  STRIKE,
  textOf,
  withStyle,
  withText,
} from "../runs.ts";
import { breakFences, type Dialect, isWordCharacter, type Write, zeroWidth } from "./dialect.ts";
import { separateAddresses } from "./plain.ts";

const MARKER = /[*_~`]/;
const MARKER_RUN = /\*+|_+|~+|`+/g;
const STYLE_OF: Record<string, number> = { "*": BOLD, _: ITALIC, "~": STRIKE, "`": CODE };
/** CJK has no spaces, so there a token ends at the first character of the script. */
const ENDS_TOKEN = /[\s\u2E80-\uD7FF\uFF00-\uFFEF]/;
const LONGEST_PHRASE = 60;

interface Literal {
  marker: string;
  /** Offsets in the line. */
  start: number;
  end: number;
  run: Run;
  opens: boolean;
  closes: boolean;
}

/** Each run of marker characters in the line's prose, and the parts it could play. */
function findLiterals(runs: readonly Run[]): Literal[] {
  const literals: Literal[] = [];
  let offset = 0;
  for (const run of runs) {
    const { text } = run;
    // At the edge of a run a real marker may stand, which is neither a space nor a letter.
    const [first, last] = run.style ? [text.search(/\S/), text.trimEnd().length] : [0, text.length];
    for (const { 0: found, index } of run.style & CODE || run.mention ? [] : text.matchAll(MARKER_RUN)) {
      const end = index + found.length;
      const before = index > first ? text.charAt(index - 1) : offset > 0 || run.style ? "." : " ";
      const after = end < last ? text.charAt(end) : run !== runs.at(-1) || run.style ? "." : " ";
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
function findHazards(runs: readonly Run[]): [number, number][] {
  const literals = findLiterals(runs);
  const hazards: [number, number][] = [];
  for (const [marker, style] of Object.entries(STYLE_OF)) {
    let lastStyled = -1;
    let offset = 0;
    for (const run of runs) {
      if (run.style & style) lastStyled = offset;
      offset += run.text.length;
    }
    const own = literals.filter((literal) => literal.marker === marker);
    let closer: Literal | undefined;
    for (const literal of own.reverse()) {
      const { start, end, run, opens, closes } = literal;
      // Backticks come last, since guarding any other marker adds real ones.
      const besideReal =
        marker === "`"
          ? lastStyled >= 0 || hazards.length > 0 || end - start > 2 || own.length > 1
          : (opens && (start < lastStyled || (lastStyled >= 0 && end - start > 1))) ||
            ((opens || closes) && run.style & style);
      const isPair = opens && closer?.run === run && closer.end - start < LONGEST_PHRASE;
      // An address can close a style, but must itself stay tappable.
      if (isProse(run) && (isPair || besideReal || (opens && closer)))
        hazards.push([start, isPair ? (closer?.end ?? end) : end]);
      if (closes) closer = literal;
    }
  }
  return hazards;
}

/** Puts each token that would be misread in inline code, so that it is seen and copied as written. */
function guardMarkers(runs: readonly Run[], report: Report): readonly Run[] {
  if (!runs.some((run) => isProse(run) && MARKER.test(run.text))) return runs;
  const hazards = findHazards(runs);
  if (hazards.length === 0) return runs;
  report("shown-as-code");

  const guarded = new Uint8Array(textOf(runs).length);
  for (const [start, end] of hazards) guarded.fill(1, start, end);
  const result: Run[] = [];
  let offset = 0;
  for (const run of runs) {
    const { text } = run;
    const own = guarded.subarray(offset, offset + text.length);
    for (let at = 1; at < text.length; at++)
      if (own[at - 1] && !ENDS_TOKEN.test(text.charAt(at))) own[at] = 1;
    for (let at = text.length - 2; at >= 0; at--)
      if (own[at + 1] && !ENDS_TOKEN.test(text.charAt(at))) own[at] = 1;
    for (let start = 0; start < text.length; ) {
      const change = own.indexOf(own[start] ? 0 : 1, start);
      const piece = withText(run, text.slice(start, change < 0 ? undefined : change));
      append(result, own[start] ? withStyle(piece, run.style | CODE) : piece);
      start += piece.text.length;
    }
    offset += text.length;
  }
  return result;
}

/** An address cannot be guarded, so it leaves any style that one of its own characters would end. */
function liftAddresses(runs: readonly Run[]): readonly Run[] {
  const ended = ({ text, style }: Run): number =>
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
    const [touchesBefore, touchesAfter] = [
      isWordCharacter(before) || before === marker,
      isWordCharacter(after) || after === marker,
    ];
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
