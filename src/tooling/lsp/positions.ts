// The compiler's text has no carriage returns, so only lines and columns are shared with the editor.
import type { Position, Range } from "vscode-languageserver";
import type { Finding } from "../../templates/lint/finding.ts";
import { positionOf, type Source, type Span } from "../../templates/source.ts";

export const normalized = (text: string): string => text.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");

/** A position past the end of its line, or of the text, is that end. */
export function offsetOf({ text }: Source, { line, character }: Position): number {
  const lines = text.split("\n");
  const start = lines.slice(0, line).reduce((sum, earlier) => sum + earlier.length + 1, 0);
  return Math.min(text.length, start + Math.min(character, lines[line]?.length ?? 0));
}

export const lineStart = (text: string, offset: number): number =>
  text.slice(0, offset).lastIndexOf("\n") + 1;

export function rangeOf({ source, start, end }: Span): Range {
  const at = (offset: number): Position => {
    const { line, column } = positionOf(source, offset);
    return { line: line - 1, character: column - 1 };
  };
  return { start: at(start), end: at(end) };
}

export const rangeOfFinding = ({ line, column, end_line, end_column }: Finding): Range => ({
  start: { line: line - 1, character: column - 1 },
  end: { line: end_line - 1, character: end_column - 1 },
});
