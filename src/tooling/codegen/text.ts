// Escapes text from a schema for use in comments and strings, and lays out lines of code.

/** Text that a compiler would take as an instruction at the start of a comment. */
const DIRECTIVE = /^(?:\+build|@ts-[\w-]+|-\*-|(?:typed|shareable.constant.value|warn.indent)\s*:)/i;

/** Lines with nothing in them that could end a line, or hide or reorder the code around it. */
export function linesOf(text: string | undefined): string[] {
  if (!text?.trim()) return [];
  return text
    .trim()
    .split(/\r\n|[\n\r\u0085\u2028\u2029]/)
    .map((line) => line.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\uFEFF]/gu, " ").trim())
    .map((line) => line.replace(DIRECTIVE, "`$&`"));
}

export const lineComment = (mark: string, text: string | undefined): string[] =>
  linesOf(text).map((line) => `${mark} ${line}`.trimEnd());

/** `escaped` must leave no way for a line to close the comment. */
export function blockComment(text: string | undefined, escaped: (line: string) => string): string[] {
  const lines = linesOf(text).map(escaped);
  if (lines.length <= 1) return lines.map((line) => `/** ${line} */`);
  return ["/**", ...lines.map((line) => ` * ${line}`.trimEnd()), " */"];
}

export const unitEscape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** A string literal in the escapes that all five languages share. */
export const quote = (text: string): string =>
  JSON.stringify(text.toWellFormed()).replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029\uFEFF]/gu, unitEscape);

export const indent = (lines: string[], by = "  "): string[] => lines.map((line) => line && by + line);

/** Groups of lines, with blank lines between those that are not empty. */
export function spaced(groups: string[][], gap = 1): string[] {
  return groups
    .filter((lines) => lines.length > 0)
    .flatMap((lines, index) => [...Array<string>(index > 0 ? gap : 0).fill(""), ...lines]);
}

export const fileOf = (groups: string[][], gap = 1): string => `${spaced(groups, gap).join("\n")}\n`;
