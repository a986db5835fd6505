import { describe, PatoisError } from "../base/errors.ts";
import { isRecord } from "../base/records.ts";
import type { Handlers } from "../channels/channel.ts";
import { text } from "../document/builders.ts";
import type { Block, Tree } from "../document/nodes.ts";
import type { Report } from "../document/notes.ts";
import { enrich, readMarkdown } from "../read/markdown/parse.ts";
import { type BlockOptions, type ResponseBlock, readResponseBlocks } from "../read/response-blocks.ts";
import { readTree } from "../read/tree.ts";

/** Markdown, a document, a plain mdast tree, or an agent's response blocks. */
export type Input = string | Tree | readonly ResponseBlock[] | { blocks: readonly ResponseBlock[] };

interface ReadOptions extends BlockOptions {
  handlers?: Handlers;
}

/** Validates a tree, and applies the handlers to its nodes. */
export function checkTree(tree: Tree, { handlers }: ReadOptions, report: Report): Block[] {
  const replace =
    handlers &&
    ((node: { type: string }) => {
      const replacement = Object.hasOwn(handlers, node.type) ? handlers[node.type]?.(node) : undefined;
      return typeof replacement === "string" ? text(replacement) : replacement;
    });
  return readTree(tree, report, replace).children;
}

export function readInput(input: Input, options: ReadOptions, report: Report): Block[] {
  if (typeof input === "string") {
    const document = readMarkdown(input, options, report);
    return options.handlers ? checkTree(document, options, report) : document.children;
  }
  const given: unknown = input;
  const blocks = isRecord(given) ? given.blocks : given;
  if (Array.isArray(blocks)) return checkTree(readResponseBlocks(blocks, options, report), options, report);
  if (isRecord(given) && given.type === "root")
    return enrich(checkTree(input as Tree, options, report), options, report);
  throw new PatoisError(
    "invalid-input",
    `Expected Markdown, a tree of type "root" or an array of blocks, but got ${describe(input)}.`,
  );
}
