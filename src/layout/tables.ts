import type { Table } from "../document/nodes.ts";
import { asciiLines, columnWidths } from "./ascii-table.ts";
import type { Context } from "./format.ts";
import type { Piece, Placement, Row, TablePiece } from "./pieces.ts";
import { asRecords } from "./records.ts";
import { SPOILER, STRIKE, type TextRun, textOf } from "./runs.ts";
import { toRuns } from "./to-runs.ts";

/**
 * The limits of a monospace table. Padding makes its size rows times columns, however empty the cells are.
 */
const MAX_COLUMNS = 64;
const MAX_WIDTH = 1000;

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
