import { CompletionItemKind } from "vscode-languageserver";
import type { Span } from "../../templates/source.ts";

/**
 * A name that is valid at the cursor. Completion lists them all; hover and definition use the one that is
 * written there.
 */
export interface Offer {
  name: string;
  kind: CompletionItemKind;
  /** One line, such as a type or how it is used. */
  detail?: string;
  summary?: string;
  /** What completion writes, if not just the name. */
  insert?: string;
  /** How many characters before the word `insert` also replaces. */
  back?: number;
  definition?: Span;
}

/** A character of a name, as the expression parser has it. */
export const LETTER: string = String.raw`[\p{L}\p{M}\p{N}_$@-]`;
const WORD_BEFORE = new RegExp(`(?<!${LETTER})${LETTER}*$`, "u");
const WORD_AFTER = new RegExp(`^${LETTER}*`, "u");

/** Where the word that a place touches starts and ends. */
export function wordAt(text: string, offset: number): { start: number; end: number } {
  const line = text.slice(text.slice(0, offset).lastIndexOf("\n") + 1, offset);
  return {
    start: offset - (WORD_BEFORE.exec(line)?.[0].length ?? 0),
    end: offset + (WORD_AFTER.exec(text.slice(offset))?.[0].length ?? 0),
  };
}

export const valueOffers = (names: Iterable<unknown>): Offer[] =>
  [...names].map((name) => ({ name: String(name), kind: CompletionItemKind.EnumMember }));
