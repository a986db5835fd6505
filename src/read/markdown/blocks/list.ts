import type { StateBlock } from "markdown-exit/core";
import { envOf, indentOf, lineStart, markUndecided, matchAt, readContainer } from "../state.ts";
import { isRule } from "./rule.ts";
import { hasWideIndent } from "./wide-indents.ts";

const MARKER = /([-*+•◦▪‣●]|(\d{1,9})[.)])(?:[ \t\u2002\u2003]+|(?=\n)|$)/y;

export interface Marker {
  /** The bullet, or the character after the number. */
  symbol: string;
  number: number | undefined;
  /** Where the item's text starts in the source. */
  offset: number;
  /** The column at which CommonMark wants the item's later lines. */
  column: number;
  empty: boolean;
}

export function readMarker(state: StateBlock, line: number): Marker | undefined {
  const start = lineStart(state, line);
  // Most lines start with a letter, and every marker comes before "A" or lies between "•" and "◦".
  const first = state.src.charCodeAt(start);
  if (first >= 0x41 && (first < 0x2022 || first > 0x25e6)) return undefined;
  const match = matchAt(MARKER, state.src, start);
  if (!match) return undefined;
  const [whole, marker = "", digits] = match;
  const offset = start + whole.length;
  const empty = offset >= (state.eMarks[line] ?? 0);
  const width = empty || whole.length > marker.length + 4 ? marker.length + 1 : whole.length;
  const number = digits ? Number(digits) : undefined;
  return { symbol: marker.slice(-1), number, offset, column: indentOf(state, line) + width, empty };
}

/**
 * The indent of an item's later lines. Models often indent by two under `1. `, which CommonMark would put
 * outside the item. One column is enough only for a list of the other kind.
 */
function bodyIndent(state: StateBlock, line: number, end: number, marker: Marker): number {
  const outer = indentOf(state, line);
  let indent = marker.column;
  for (let next = line + 1; next < end; next++) {
    const nextIndent = indentOf(state, next);
    if (nextIndent >= indent || state.isEmpty(next)) continue;
    if (nextIndent <= outer) break;
    if (nextIndent === outer + 1) {
      const child = readMarker(state, next);
      if (!child || (child.number === undefined) === (marker.number === undefined)) break;
    }
    indent = nextIndent;
  }
  return indent;
}

function opensList(state: StateBlock, line: number, end: number, marker: Marker): boolean {
  const interrupts = state.parentType === "paragraph" && indentOf(state, line) >= state.blkIndent;
  // A year that wrapped onto a new line is not a list item.
  if (interrupts) return !marker.empty && (marker.number ?? 0) < 1000;
  if (!marker.empty || state.parentType === "paragraph") return true;
  // A marker with no text, as in the answer "42.", is a list only if the next line continues it.
  const next = line + 1;
  // More text could make this line an item of the list above, so that list is not final either.
  if (next >= state.lineMax) markUndecided(state, line - 1);
  if (next >= end || state.isEmpty(next) || indentOf(state, next) < state.blkIndent) return false;
  return (
    indentOf(state, next) > indentOf(state, line) + 1 || readMarker(state, next)?.symbol === marker.symbol
  );
}

/** Lists at any indent, with `•` as a bullet. Each item's token carries its marker. */
export function list(state: StateBlock, start: number, end: number, silent: boolean): boolean {
  const first = readMarker(state, start);
  if (!first || !opensList(state, start, end, first)) return false;
  if (silent) return true;

  const lines: [number, number] = [start, start];
  const opening = state.push("list_open", "", 1);
  opening.map = lines;
  opening.info = start > 0 && !state.isEmpty(start - 1) ? "touching" : "";
  let line = start;
  for (let marker: Marker | undefined = first; marker?.symbol === first.symbol; ) {
    const item = state.push("item", "", 0);
    item.meta = marker;
    if (hasWideIndent(state, line)) envOf(state).report("markdown-repaired", "indents");
    item.info = line > start && state.isEmpty(line - 1) ? "spread" : "";
    readContainer(state, line, end, marker.offset, bodyIndent(state, line, end, marker));
    item.map = [line, state.line];
    line = state.line;
    const outside = line >= end || indentOf(state, line) < state.blkIndent || isRule(state, line);
    marker = outside ? undefined : readMarker(state, line);
  }
  state.push("list_close", "", -1);
  lines[1] = line;
  return true;
}
