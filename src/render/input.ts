import type { Handlers } from "../channels/channel.ts";
import { text } from "../document/builders.ts";
import { describe, isRecord, PatoisError } from "../document/errors.ts";
import type { Root, Tree } from "../document/nodes.ts";
import type { Report } from "../document/notes.ts";
import { type ParseOptions, readMarkdown } from "../read/markdown/parse.ts";
import { readTree } from "../read/tree.ts";

/** Markdown, a document, or a plain mdast tree. */
export type Input = string | Tree;

export function readInput(
  input: Input,
  options: ParseOptions,
  handlers: Handlers | undefined,
  report: Report,
): Root {
  const replace =
    handlers &&
    ((node: { type: string }) => {
      const replacement = Object.hasOwn(handlers, node.type) ? handlers[node.type]?.(node) : undefined;
      return typeof replacement === "string" ? text(replacement) : replacement;
    });
  if (typeof input === "string") {
    const document = readMarkdown(input, options, report);
    return replace ? readTree(document, report, replace) : document;
  }
  if (isRecord(input) && input.type === "root") return readTree(input, report, replace);
  throw new PatoisError(
    "invalid-input",
    `Expected Markdown or a tree of type "root", but got ${describe(input)}.`,
  );
}
