import { latexToLines } from "../../read/math/latex.ts";
import type { Context } from "../format.ts";
import { trimLines } from "../lay-out.ts";
import { markerOf } from "../markers.ts";
import { isBlank } from "../measure.ts";
import {
  type CodePiece,
  type Piece,
  type Placement,
  type TablePiece,
  type TextPiece,
  TOP,
  textPiece,
  type ViewPiece,
} from "../pieces.ts";
import { asRecords } from "../records.ts";
import { ADDRESS, isProse, linkOf, run, type TextRun, textOf, trimRuns, withText } from "../runs.ts";
import { cleanCut, roughCut } from "./boundaries.ts";

/** A piece seen as a length of characters or rows that can be taken in slices. */
export interface Cutter {
  length: number;
  /** The longest slice worth trying before anything is known of its size. */
  firstGuess: number;
  /** The slice as a piece, or nothing if it is blank. */
  slice(from: number, to: number): Piece | undefined;
  /** The best place to cut at or before `to`, or `from` if there is none. */
  cut(from: number, to: number, cleanOnly: boolean): number;
  /** Where the next slice starts after a cut at `offset`. */
  resume(offset: number): number;
  /** The rest in a plainer form, for when its markup leaves no room for it. Nothing if it is plain already. */
  simplify(from: number): Piece[] | undefined;
}

const SPACE = /\s*/y;

function skipSpace(text: string, offset: number): number {
  SPACE.lastIndex = offset;
  SPACE.test(text);
  return SPACE.lastIndex;
}

function placeSlice(piece: Piece, from: number, isLast: boolean): Placement {
  return {
    frame: piece.frame,
    opens: piece.opens && from === 0,
    tight: piece.tight,
    leads: piece.leads && isLast,
  };
}

const plain = (text: string): Piece[] => [textPiece([run(text)])];

function textCutter(piece: TextPiece, context: Context): Cutter {
  const { runs } = piece;
  const text = textOf(runs);
  const starts = [0];
  for (const item of runs) starts.push((starts.at(-1) ?? 0) + item.text.length);

  const indexAt = (offset: number): number => {
    let low = 0;
    let high = runs.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  };
  const allows = (offset: number): boolean => {
    const index = indexAt(offset);
    const here = runs[index] as TextRun;
    if (starts[index] === offset) return !here.url || here.url !== runs[index - 1]?.url;
    return isProse(here) && !here.url;
  };
  const runsIn = (from: number, to: number): TextRun[] => {
    const slice: TextRun[] = [];
    for (let index = indexAt(from); index < runs.length && (starts[index] ?? 0) < to; index++) {
      const item = runs[index] as TextRun;
      const start = starts[index] ?? 0;
      const sliced = item.text.slice(Math.max(0, from - start), to - start);
      // Part of an address or a mention is only text.
      const isSplit = sliced.length < item.text.length && (item.style & ADDRESS || item.mention);
      slice.push(isSplit ? run(sliced, item.style & ~ADDRESS) : withText(item, sliced));
    }
    return trimRuns(slice);
  };

  return {
    length: text.length,
    firstGuess: Infinity,
    slice: (from, to) =>
      isBlank(text.slice(from, to))
        ? undefined
        : textPiece(runsIn(from, to), placeSlice(piece, from, to === text.length), piece.heading),
    cut: (from, to, cleanOnly) => {
      const range = { text, from, to, allows };
      return cleanCut(range, false) ?? (cleanOnly ? from : roughCut(range));
    },
    resume: (offset) => skipSpace(text, offset),
    simplify: (from) => {
      const rest = runsIn(from, text.length);
      if (!piece.frame && !piece.heading && rest.every((item) => !item.style && !item.url && !item.mention))
        return undefined;
      const words = rest.map((item, index) => {
        const url = linkOf(item);
        return url && url !== rest[index + 1]?.url ? `${item.text} (${url})` : item.text;
      });
      return plain(((from === 0 ? markerOf(piece, context.markers) : "") + words.join("")).trim());
    },
  };
}

function codeCutter(piece: CodePiece): Cutter {
  const { text } = piece;
  return {
    length: text.length,
    firstGuess: Infinity,
    slice: (from, to) => {
      const lines = text.slice(from, to);
      return isBlank(lines) ? undefined : { ...piece, text: trimLines(lines) };
    },
    cut: (from, to, cleanOnly) => {
      const range = { text, from, to, allows: () => true };
      return cleanCut(range, true) ?? (cleanOnly ? from : roughCut(range));
    },
    resume: (offset) => offset + text.slice(offset, skipSpace(text, offset)).lastIndexOf("\n") + 1,
    simplify: (from) => {
      const rest = text.slice(from);
      if (!piece.frame && !piece.lang) return plain((from === 0 ? piece.header + rest : rest).trim());
      return [{ ...piece, ...TOP, text: rest, lang: undefined }];
    },
  };
}

function tableCutter(piece: TablePiece, context: Context): Cutter {
  return {
    length: piece.rows.length,
    firstGuess: 20,
    slice: (from, to) => ({ ...piece, rows: piece.rows.slice(from, to) }),
    cut: (_from, to) => to,
    resume: (offset) => offset,
    simplify: (from) => asRecords({ ...piece, rows: piece.rows.slice(from) }, context),
  };
}

function uncuttable(simpler: () => Piece[]): Cutter {
  return {
    length: 0,
    firstGuess: 0,
    slice: () => undefined,
    cut: (from) => from,
    resume: (offset) => offset,
    simplify: simpler,
  };
}

export function cutterFor(piece: Exclude<Piece, ViewPiece>, context: Context): Cutter {
  switch (piece.kind) {
    case "text":
      return textCutter(piece, context);
    case "code":
      return codeCutter(piece);
    case "table":
      return tableCutter(piece, context);
    case "math":
      return uncuttable(() => plain(latexToLines(piece.latex)));
    case "rule":
      return uncuttable(() => []);
  }
}
