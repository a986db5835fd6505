import type { StateBlock } from "markdown-exit/core";
import type { Alignment } from "../../../document/nodes.ts";
import { firstCode, indentOf, lineText, pushLines, startsBlock } from "../state.ts";

export interface TableSource {
  align: Alignment[];
  rows: string[][];
}

const DELIMITER_CELL = /^:?[-–—]+:?$/;
const PIPE = /\\[\\|]|\|/g;
const PIPE_OUTSIDE_CODE = /\\[\\|`]|(?<!`)(`{1,3})[^`]+\1(?!`)|\|/g;

const PIPE_OUTSIDE_MATH = /\\[\\|]|\$(?![\s\d])[^$]{1,200}(?<!\s)\$|\|/g;

function split(row: string, separators: RegExp): string[] {
  const cells: string[] = [];
  let from = row.startsWith("|") ? 1 : 0;
  for (const { 0: found, index } of row.matchAll(separators)) {
    if (found !== "|" || index < from) continue;
    cells.push(row.slice(from, index));
    from = index + 1;
  }
  if (from < row.length) cells.push(row.slice(from));
  return cells.map((cell) => cell.trim().replaceAll("\\|", "|"));
}

/** A pipe inside code or maths is text, unless the row needs it to fill its columns. */
function cellsOf(row: string, columns: number): string[] {
  const cells = split(row, PIPE);
  const aroundMath = cells.length > columns && row.includes("$") ? split(row, PIPE_OUTSIDE_MATH) : [];
  if (aroundMath.length === columns) return aroundMath;
  if (cells.length === columns && !cells.some((cell) => cell.split("`").length % 2 === 0)) return cells;
  const aroundCode = row.includes("`") ? split(row, PIPE_OUTSIDE_CODE) : cells;
  return cells.length === columns && aroundCode.length < columns ? cells : aroundCode;
}

function readAlignments(state: StateBlock, line: number): Alignment[] | undefined {
  const code = firstCode(state, line);
  if (code !== 0x7c && code !== 0x2d && code !== 0x3a) return undefined;
  const text = lineText(state, line);
  if (/[^-–—|: \t]/.test(text) || !text.includes("|")) return undefined;
  const cells = split(text, PIPE);
  if (cells.length === 0 || !cells.every((cell) => DELIMITER_CELL.test(cell))) return undefined;
  return cells.map((cell) => {
    if (cell.endsWith(":")) return cell.startsWith(":") ? "center" : "right";
    return cell.startsWith(":") ? "left" : null;
  });
}

/** GFM tables. A row keeps cells beyond the header's, and a line without a pipe is prose again. */
export function table(state: StateBlock, start: number, end: number, silent: boolean): boolean {
  if (start + 1 >= end || indentOf(state, start + 1) < state.blkIndent) return false;
  const align = readAlignments(state, start + 1);
  const header = align ? lineText(state, start) : "";
  if (!align || !header.includes("|")) return false;
  const rows = [cellsOf(header, align.length)];
  if (rows[0]?.length !== align.length && !header.startsWith("|")) return false;
  if (silent) return true;

  let line = start + 2;
  for (; line < end && indentOf(state, line) >= state.blkIndent; line++) {
    const text = lineText(state, line);
    if (!text.startsWith("|") && (!text.includes("|") || startsBlock(state, line, end))) break;
    if (!/-{3}/.test(text) || !readAlignments(state, line)) rows.push(cellsOf(text, align.length));
  }
  pushLines(state, "table", start, line, { align, rows } satisfies TableSource);
  return true;
}
