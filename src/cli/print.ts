import { paint } from "./paint.ts";

/**
 * Removes control characters, so that text from a service or a spreadsheet cannot send escape codes to the
 * terminal.
 */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, " ");

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

export function printTable(header: readonly string[], rows: readonly (readonly string[])[]): void {
  const lines = [header, ...rows].map((row) => row.map(printable));
  const widths = header.map((_, column) => Math.max(...lines.map((row) => row[column]?.length ?? 0)));
  const [top = "", ...rest] = lines.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
  console.log([paint("bold", top), ...rest].join("\n"));
}
