import type { Table } from "../document/nodes.ts";
import { asciiLines, columnWidths } from "./ascii-table.ts";
import type { Context } from "./format.ts";
import { type Piece, type Placement, type Row, type TablePiece, textPiece } from "./pieces.ts";
import { append, BOLD, run, SPOILER, STRIKE, type TextRun, textOf, withStyle, withText } from "./runs.ts";
import { toRuns } from "./to-runs.ts";

/** A label longer than this is given once, since repeating it would bury the rows. */
const MAX_LABEL_LENGTH = 120;
/**
 * The limits of a monospace table. Padding makes its size rows times columns, however empty the cells are.
 */
const MAX_COLUMNS = 64;
const MAX_WIDTH = 1000;

const withBreaks = (text: string, lineBreak: string): string =>
  text.includes("\n") ? text.replaceAll("\n", lineBreak) : text;

/** What goes before each cell of a column. Nothing, if its name is too long. */
function labelOf(name: readonly TextRun[]): TextRun[] | undefined {
  const text = textOf(name);
  if (text.length > MAX_LABEL_LENGTH) return undefined;
  const runs: TextRun[] = [];
  for (const item of name) append(runs, withText(item, withBreaks(item.text, " ")));
  if (text) append(runs, run(/[:：?？]$/.test(text) ? " " : ": "));
  return runs;
}

/** One record per row, each cell on a line under its column's name, the first in bold. */
export function asRecords(table: TablePiece, { traits, report }: Context): Piece[] {
  report("table-as-records");
  const { header, rows, frame, opens, tight, leads } = table;
  const labels = header.map(labelOf);
  const isUsed = header.map(() => false);
  const records = rows.map((row) => {
    const runs: TextRun[] = [];
    row.forEach((cell, column) => {
      if (cell.length === 0) return;
      const label = labels[column];
      if (label) isUsed[column] = true;
      const style = runs.length === 0 && row.length > 1 ? traits.styles & BOLD : 0;
      if (runs.length > 0) append(runs, run("\n"));
      for (const item of label ?? []) append(runs, withStyle(item, item.style | style));
      for (const { text, style: runStyle, url, mention } of cell)
        append(runs, run(withBreaks(text, "\n  "), runStyle | style, url, mention));
    });
    return runs;
  });
  const unused = header.filter((label, column) => label.length > 0 && !isUsed[column]);
  const names = unused.flatMap((label, index) => (index > 0 ? [run(" | "), ...label] : label));
  return [names, ...records]
    .filter((runs) => runs.length > 0)
    .map((runs, index) => textPiece(runs, { frame, opens, leads, tight: tight && index === 0 }));
}

function asMonospace(table: TablePiece, context: Context): Piece[] | undefined {
  const rows = [table.header, ...table.rows];
  const forced = context.tables === "monospace";
  // A code block cannot show links, mentions, strikethrough or line breaks in a cell.
  const needsMarkup = (item: TextRun): boolean =>
    !!(item.url || item.mention || item.style & (STRIKE | SPOILER)) || (!forced && item.text.includes("\n"));
  if (table.header.length > MAX_COLUMNS || rows.some((row) => row.some((cell) => cell.some(needsMarkup))))
    return undefined;
  const cells = rows.map((row) => row.map(textOf));
  const width = columnWidths(cells).reduce((sum, column) => sum + column + 3, -3);
  if (width > Math.min(forced ? MAX_WIDTH : context.tableWidth, context.limits.length / 4)) return undefined;

  context.report("table-as-monospace");
  const lines = asciiLines(cells, table.align);
  const header = lines.length > 2 ? `${lines.splice(0, 2).join("\n")}\n` : "";
  const { frame, opens, tight, leads } = table;
  return [{ kind: "code", frame, opens, tight, leads, text: lines.join("\n"), lang: undefined, header }];
}

/** Native where the platform has tables, monospace where that fits a phone, else records. */
export function tablePieces(
  node: Table,
  { frame, opens, tight, leads }: Placement,
  context: Context,
): Piece[] {
  const rows = node.children.map((row): Row => row.children.map((cell) => toRuns(cell.children, context)));
  if (rows.every((row) => row.every((cell) => cell.length === 0))) return [];
  const widest = rows.reduce((longest, row) => (row.length > longest.length ? row : longest));
  const padded = (row: Row): Row => widest.map((_, column) => row[column] ?? []);
  const table: TablePiece = {
    kind: "table",
    frame,
    opens,
    tight,
    leads,
    header: padded(rows[0] ?? []),
    rows: rows.slice(1),
    align: widest.map((_, column) => node.align?.[column] ?? null),
  };

  const { traits, tables } = context;
  if (tables === "auto" && widest.length <= (traits.tableColumns ?? 0))
    return [{ ...table, rows: table.rows.map(padded) }];
  const monospace = tables !== "records" && (traits.monospace || tables === "monospace");
  return (monospace && asMonospace(table, context)) || asRecords(table, context);
}
