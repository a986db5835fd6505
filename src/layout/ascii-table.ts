import type { Alignment, Table } from "../document/nodes.ts";
import { toPlainText } from "../document/plain-text.ts";
import { displayWidth } from "./measure.ts";

function pad(text: string, width: number, align: Alignment | undefined): string {
  const spare = width - displayWidth(text);
  const before = { left: 0, center: Math.floor(spare / 2), right: spare }[align ?? "left"] ?? 0;
  return " ".repeat(before) + text + " ".repeat(spare - before);
}

export function columnWidths(rows: readonly (readonly string[])[]): number[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 1, displayWidth(cell));
    });
  }
  return widths;
}

/** The lines of a padded table: the header, a rule, then the rows. */
export function asciiLines(rows: readonly (readonly string[])[], align: readonly Alignment[]): string[] {
  const cells = rows.map((row) => row.map((cell) => cell.replace(/[\n\t]/g, " ")));
  const widths = columnWidths(cells);
  const lines = cells.map((row) =>
    widths
      .map((width, column) => pad(row[column] ?? "", width, align[column]))
      .join(" | ")
      .trimEnd(),
  );
  return widths.length === 0
    ? []
    : lines.toSpliced(1, 0, widths.map((width) => "-".repeat(width)).join("-|-"));
}

/**
 * Lays out strings as a table for a monospace font. Columns are padded by display width, so CJK lines up.
 * @example tableElementToAscii(["Name", "Age"], [["Ada", "36"]])
 */
export function tableElementToAscii(
  headers: readonly string[],
  rows: readonly (readonly string[])[],
): string {
  return asciiLines([headers, ...rows], []).join("\n");
}

/**
 * Lays out a table node for a monospace font, keeping its column alignment.
 * @example tableToAscii(table([["Name", "Age"], ["Ada", "36"]]))
 */
export function tableToAscii(table: Table): string {
  return asciiLines(
    table.children.map((row) => row.children.map(toPlainText)),
    table.align ?? [],
  ).join("\n");
}
