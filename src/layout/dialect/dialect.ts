import type { HeadingDepth, Mention, PlatformToken } from "../../document/nodes.ts";
import type { Report } from "../../document/notes.ts";
import { lazyPattern } from "../../document/patterns.ts";
import type { Context, Markers } from "../format.ts";
import type { Piece, TablePiece } from "../pieces.ts";
import type { TextRun } from "../runs.ts";

/** What lies around the text being written. */
export interface Surroundings {
  /** The character written just before, or "" at the start of a line. */
  before: string;
  /** The next character of text, "[" before a link, or "" at the end of a line. */
  after: string;
  inLink: boolean;
  report: Report;
}

export type Write = (text: string, around: Surroundings) => string;

/** What goes before a piece's lines. */
export interface Margins {
  /** What separates the piece from the one before. */
  gap: string;
  first: string;
  rest: string;
}

/**
 * The markup of a channel whose messages are strings. Every member is optional: Patois rewrites what a
 * dialect lacks, so one with none writes plain text.
 */
export interface Dialect {
  /** Makes literal text safe. */
  escape?: Write;
  /** Each gets its content already written, with no white space at either end. */
  bold?: Write;
  italic?: Write;
  strike?: Write;
  underline?: Write;
  spoiler?: Write;
  /** Gets literal text. */
  code?: Write;
  /** Writes a bare URL or email address, which must stay tappable. Defaults to `escape`. */
  address?: Write;
  link?(label: string, url: string): string;
  /** Marks a URL so that it gets no preview. `link` and `address` then get what this returns. */
  hidePreview?(url: string): string;
  /** Narrows which links `link` gets; the others are written out as "label (address)". */
  canLink?(url: string, label: string): boolean;
  /** The token that notifies, or nothing if the platform has none for this mention. */
  mention?(mention: Mention): string | undefined;
  /** The markup for a token of this platform, or nothing to have it written as text. */
  token?(token: PlatformToken): string | undefined;
  /** Adjusts one line's runs before they are written. */
  prepare?(runs: readonly TextRun[], report: Report): readonly TextRun[];
  /** Adjusts one line once it is written, for a rule that no single run can see. */
  finish?(line: string, report: Report): string;
  /** Escapes what is markup only at the start of a line. */
  escapeLine?(line: string): string;
  /** A native heading, or nothing to fall back on bold. */
  heading?(line: string, depth: HeadingDepth): string | undefined;
  codeBlock?(code: string, lang: string | undefined, report: Report): string;
  table?(table: TablePiece, cell: (runs: readonly TextRun[]) => string): string;
  /** A native rule. */
  rule?: string;
  /** What starts a quoted line. Defaults to "> ". */
  quote?: string;
  /** Whether a blank line in a quote takes the quote's marker too. */
  quotesBlankLines?: boolean;
  /** One level of list indent. Defaults to three spaces. */
  indent?: string;
  /** What breaks a line within a paragraph. Defaults to "\n". */
  lineBreak?: string;
  markers?: Partial<Markers>;
  /** Replaces the default indents and list markers. */
  margins?(piece: Piece, before: readonly { piece: Piece }[], context: Context): Margins;
}

const WORD_CHARACTER = lazyPattern(String.raw`[\p{L}\p{N}\p{M}\p{Surrogate}]`, "u");
const ZERO_WIDTH = "\u200B";

/**
 * Writes a style as the same marker on both sides.
 * @example const dialect = { bold: between("*"), italic: between("_") };
 */
export function between(marker: string): Write {
  return (text) => marker + text + marker;
}

/** Returns a zero-width space, and adds the note that one was used. */
export function zeroWidth(report: Report): string {
  report("zero-width-added");
  return ZERO_WIDTH;
}

/** Keeps backticks in code from closing a fence that cannot be made longer. */
export function breakFences(code: string, report: Report): string {
  return code.includes("```") ? code.replace(/`(?=``)|(?<=`)`(?=`)/g, () => `\`${zeroWidth(report)}`) : code;
}

export function isWordCharacter(character: string): boolean {
  // Either half of a surrogate pair counts, since many such characters are letters.
  return character !== "" && character !== " " && WORD_CHARACTER().test(character);
}
