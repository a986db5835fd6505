import { root } from "../../document/builders.ts";
import { describe, PatoisError } from "../../document/errors.ts";
import { checkInputLength } from "../../document/limits.ts";
import type { Root } from "../../document/nodes.ts";
import { ignoreNotes, type Report } from "../../document/notes.ts";
import { toPlainText } from "../../document/plain-text.ts";
import { cleanText } from "../clean.ts";
import { removeReasoning } from "../reasoning.ts";
import type { Syntax } from "../syntax.ts";
import { readBlocks } from "./block-tree.ts";
import { parserFor } from "./parser.ts";

export interface ParseOptions {
  /** Switches kinds of syntax off, as in `{ tables: false }`. */
  syntax?: Syntax;
}

export function readMarkdown(markdown: string, { syntax = {} }: ParseOptions, report: Report): Root {
  checkInputLength(markdown.length);
  const clean = cleanText(markdown, report);
  const answer = syntax.reasoning === false ? clean : removeReasoning(clean, report);
  const env = { syntax, report, usedReferences: new Set<string>(), footnotes: new Set<string>(), depth: 0 };
  return root(readBlocks(parserFor(syntax), answer, env));
}

/**
 * Reads Markdown, as models write it, into a document. Any string parses.
 * @example parseMarkdown("**Hello** world")
 */
export function parseMarkdown(markdown: string, options: ParseOptions = {}): Root {
  if (typeof markdown === "string") return readMarkdown(markdown, options, ignoreNotes);
  throw new PatoisError("invalid-input", `Expected a string of Markdown, but got ${describe(markdown)}.`);
}

/** Short for `toPlainText(parseMarkdown(markdown))`. */
export function markdownToPlainText(markdown: string): string {
  return toPlainText(parseMarkdown(markdown));
}
