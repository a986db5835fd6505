// A stretch of Markdown between directives.
import type { Block, Field, Inline, Paragraph } from "../../document/nodes.ts";
import { inlineText } from "../../document/plain-text.ts";
import { embedImages } from "../../read/images.ts";
import { lookOf } from "../brand/look.ts";
import type { Attributes } from "./attributes.ts";
import { inlinesOf, isButtonRow, toButtonRow } from "./boxes.ts";
import type { Scope } from "./evaluate.ts";
import type { Flow } from "./flow.ts";
import type { Prose } from "./outline.ts";
import { decorate, Masked, readMarkdown, takeAttributes } from "./prose.ts";
import type { Fill, Parts } from "./slots.ts";

export type Write = (scope: Scope, flow: Flow) => void;

export interface Place {
  /** The channel that the file is for, if it is for one. */
  channel: string | undefined;
  /** The innermost directive, which may give lines a meaning of its own. */
  inside?: string;
  /** In a table, its two first lines. */
  head?: Parts[];
  /** The whole template's lines that define a link, by their `[label]`. */
  definitions: Map<string, Parts>;
  /** Collects every set of attributes, for the linter. */
  attributes: Attributes[];
}

const LIST_MARKER = /^\s*(?:[-*+]|\d+[.)])\s/;

export const isBlank = (parts: Parts): boolean => parts.length === 0;

export const labelDefinedBy = ([first, second]: Parts): string | undefined =>
  typeof first === "string"
    ? /^(\[[^\]^]+\]):\s*(?:https?:|mailto:|tel:|$)/
        .exec(second ? first : first.replace(/:\s*$/, ""))?.[1]
        ?.toLowerCase()
    : undefined;

export function styled(blocks: Block[], attributes: Attributes | undefined, { filling }: Scope): Block[] {
  const look = attributes && lookOf(attributes, filling.brand);
  return look && blocks.length > 0 ? [{ type: "section", look, children: blocks }] : blocks;
}

/** The label ends at the first colon that the author wrote, outside an address or a time. */
function toField(line: string): Field {
  const [, opening = "", label = "", closing = "", value = line] =
    /^([*_]*)(.*?):([*_]*)(?:\s+|$)(.*)/.exec(line.replace(LIST_MARKER, "")) ?? [];
  const isStillOpen = !closing && !label.includes(opening);
  // A word in front keeps a value such as "# 4" from being read as a block.
  const [first, ...rest] = inlinesOf(readMarkdown(`x ${isStillOpen ? opening : ""}${value.trim()}`));
  const children = first?.type === "text" ? [{ ...first, value: first.value.slice(2) }, ...rest] : rest;
  return {
    type: "field",
    label: inlineText(inlinesOf(readMarkdown(`x ${isStillOpen ? label : opening + label + closing}`))).slice(
      2,
    ),
    children,
  };
}

function blocksOf(lines: string[], inside: string | undefined): Block[] {
  const filled = lines.filter(Boolean);
  if (inside === "fields")
    return filled.length > 0 ? [{ type: "fields", children: filled.map(toField) }] : [];
  const own = inside === "list" ? filled.map((line) => (LIST_MARKER.test(line) ? line : `- ${line}`)) : lines;
  return readMarkdown(own.join("\n"));
}

/** A picture cannot be a link on most channels, so it is shown above one. */
function unlinked(node: Inline): Inline | Inline[] {
  const [only, ...others] = node.type === "link" ? node.children : [];
  if (node.type !== "link" || only?.type !== "image" || others.length > 0) return node;
  return [only, { ...node, children: [{ type: "text", value: only.alt || node.url }] }];
}

const merge = (first: Attributes | undefined, next: Attributes): Attributes => ({
  styles: [...(first?.styles ?? []), ...next.styles],
  words: [...(first?.words ?? []), ...next.words],
  values: { ...first?.values, ...next.values },
  span: next.span,
});

function linesOf(written: Parts[], { head = [], inside, definitions }: Place): Parts[] {
  if (head.length > 0) return [...head, ...written.filter((line) => !isBlank(line))];
  if (definitions.size === 0 || inside === "fields" || inside === "list") return written;
  const lines = written.filter((line) => !labelDefinedBy(line));
  const used =
    lines
      .flat()
      .join("")
      .toLowerCase()
      .match(/\[[^[\]]+\](?![([])/g) ?? [];
  return [
    ...lines,
    ...used.flatMap((label) => (definitions.has(label) ? [[], definitions.get(label) as Parts] : [])),
  ];
}

export function compileStretch({ lines, attributes: below, span }: Prose, place: Place): Write {
  const isRows = !!place.head;
  if (isRows && lines.every(isBlank)) return () => {};
  const masked = new Masked(linesOf(lines, place));
  const indent = masked.lines.reduce(
    (least, line) => (line ? Math.min(least, line.search(/\S/)) : least),
    Infinity,
  );
  const edges = {
    isTightAbove: isRows || !isBlank(lines[0] ?? []),
    isTightBelow: isRows || !isBlank(lines.at(-1) ?? []),
    indent,
  };
  const blocks = blocksOf(
    masked.lines.map((line) => line.slice(indent)),
    place.inside,
  );

  const fills = blocks.map((block, index): Fill<Block[]> => {
    decorate(block, span, place.attributes);
    if (block.type === "paragraph") block.children = block.children.flatMap(unlinked);
    const own = [takeAttributes(block, span), index === blocks.length - 1 ? below : undefined].filter(
      (set) => !!set,
    );
    place.attributes.push(...own);
    const attributes = own.reduce<Attributes | undefined>(merge, undefined);
    const fill = masked.compile([block]);
    if (isButtonRow(block))
      return (scope) =>
        styled([toButtonRow(fill(scope)[0] as Paragraph, scope.filling.brand)], attributes, scope);
    const hasImage = JSON.stringify(block, ["type", "children"]).includes('"image"');
    return (scope) => styled(hasImage ? embedImages(fill(scope)) : fill(scope), attributes, scope);
  });
  return (scope, flow) => {
    const filled: Block[] = [];
    for (const fill of fills) for (const block of fill(scope)) filled.push(block);
    flow.add(filled, edges);
  };
}
