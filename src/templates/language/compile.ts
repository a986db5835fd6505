// An outline as a function from data to blocks.
import { describe } from "../../document/errors.ts";
import type { Block } from "../../document/nodes.ts";
import { inlineText } from "../../document/plain-text.ts";
import type { Field } from "../../document/rich-nodes.ts";
import { embedImages } from "../../read/images.ts";
import { lookOf } from "../brand/look.ts";
import { TemplateError } from "../source.ts";
import type { Attributes } from "./attributes.ts";
import { BOXES, inlinesOf, isButtonRow, toActions } from "./boxes.ts";
import { evaluate, isTrue, required, type Scope } from "./evaluate.ts";
import { Flow } from "./flow.ts";
import type { Box, Loop, Outline, Prose } from "./outline.ts";
import { decorate, Masked, readMarkdown, takeAttributes } from "./prose.ts";
import { compileRaw } from "./raw.ts";
import type { Fill, Parts } from "./slots.ts";

type Write = (scope: Scope, flow: Flow) => void;

interface Place {
  /** The channel that the file is for, if it is for one. */
  channel: string | undefined;
  /** The innermost directive that gives lines a meaning of its own. */
  inside?: string;
  /** In a table, its two first lines. */
  head?: Parts[];
  /** Collects every set of attributes, for the linter. */
  attributes: Attributes[];
}

const MOST_ROUNDS = 20_000;
const LIST_MARKER = /^\s*(?:[-*+]|\d+[.)])\s/;
const isBlank = (parts: Parts): boolean => parts.length === 0;

function styled(blocks: Block[], attributes: Attributes | undefined, { filling }: Scope): Block[] {
  const look = attributes && lookOf(attributes, filling.brand);
  return look && blocks.length > 0 ? [{ type: "section", look, children: blocks }] : blocks;
}

/** The label ends at the first colon that the author wrote, outside an address or a time. */
function toField(line: string): Field {
  const [, label = "", value = line] =
    /^(.*?):(?:[*_]*\s+|[*_]*$)(.*)/.exec(line.replace(LIST_MARKER, "")) ?? [];
  // A word in front keeps a value such as "# 4" from being read as a block.
  const [first, ...rest] = inlinesOf(readMarkdown(`x ${value.trim()}`));
  const children = first?.type === "text" ? [{ ...first, value: first.value.slice(2) }, ...rest] : rest;
  return {
    type: "field",
    label: inlineText(inlinesOf(readMarkdown(label.replace(/^[*_]+|[*_]+$/g, "")))),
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

function compileProse(
  { lines, attributes: below, span }: Prose,
  { inside, head = [], attributes }: Place,
): Write {
  if (head.length > 0 && lines.every(isBlank)) return () => {};
  const masked = new Masked(head.length > 0 ? [...head, ...lines.filter((line) => !isBlank(line))] : lines);
  const indent = Math.min(...masked.lines.filter(Boolean).map((line) => line.search(/\S/)), 99);
  const edges = {
    isTightAbove: head.length > 0 || !isBlank(lines[0] ?? []),
    isTightBelow: head.length > 0 || !isBlank(lines.at(-1) ?? []),
    indent,
  };
  const blocks = blocksOf(
    masked.lines.map((line) => line.slice(indent)),
    inside,
  );
  const fills = blocks.map((block, index): Fill<Block[]> => {
    decorate(block, span, attributes);
    const own = [takeAttributes(block, span), index === blocks.length - 1 ? below : undefined].filter(
      (set) => !!set,
    );
    attributes.push(...own);
    const look = own.reduce<Attributes | undefined>(merge, undefined);
    const [fill, hasImage, isRow] = [
      masked.compile([block]),
      JSON.stringify(block, ["type", "children"]).includes('"image"'),
      isButtonRow(block),
    ];
    return (scope) => {
      const filled = fill(scope);
      return styled(
        isRow ? toActions(filled, scope.filling.brand) : hasImage ? embedImages(filled) : filled,
        look,
        scope,
      );
    };
  });
  return (scope, flow) => {
    const filled: Block[] = [];
    for (const fill of fills) filled.push(...fill(scope));
    flow.add(filled, edges);
  };
}

const merge = (first: Attributes | undefined, next: Attributes): Attributes => ({
  styles: [...(first?.styles ?? []), ...next.styles],
  words: [...(first?.words ?? []), ...next.words],
  values: { ...first?.values, ...next.values },
  span: next.span,
});

function compileBox(box: Box, place: Place): Write {
  const { name, children } = box;
  if (name === "raw") {
    const fill = compileRaw(box, place.channel);
    return (scope, flow) => flow.add([fill(scope)]);
  }
  const attributes =
    name === "centered" ? { ...box.attributes, words: ["center", ...box.attributes.words] } : box.attributes;
  place.attributes.push(attributes);
  const write = compileAll(children, { ...place, inside: name, head: undefined });
  return (scope, flow) => {
    const inner = new Flow();
    write(scope, inner);
    if (inner.blocks.length === 0) return;
    const wrapped = BOXES[name]?.(inner.blocks, attributes.words, scope.filling.brand) ?? inner.blocks;
    const blocks = styled(wrapped, attributes, scope);
    flow.add(
      name === "col" ? [{ type: "columns", children: [{ type: "column", children: blocks }] }] : blocks,
    );
  };
}

/** A table's header lines, and what is left to repeat. */
function splitTable({ children: [first, ...rest], span }: Loop): { head: Parts[]; rows: Outline[] } {
  const lines = first?.kind === "prose" ? first.lines.filter((line) => !isBlank(line)) : [];
  if (first?.kind !== "prose" || !/^[\s|:]*-[\s|:-]*$/.test(lines[1]?.join("") ?? ""))
    throw new TemplateError(span, "A table directive starts with a header row and a |---| row.");
  return { head: lines.slice(0, 2), rows: [{ ...first, lines: lines.slice(2) }, ...rest] };
}

function compileLoop(loop: Loop, place: Place): Write {
  const { list, item, span } = loop;
  const { head, rows } = loop.isTable ? splitTable(loop) : { head: place.head, rows: loop.children };
  const [write, otherwise] = [compileAll(rows, { ...place, head }), compileAll(loop.otherwise, place)];
  return (scope, flow) => {
    const items = required(list, scope, span);
    if (!Array.isArray(items))
      throw new TemplateError(
        span,
        `Expected a list to go through, but got ${describe(items)}.`,
        "template/render-error",
      );
    scope.filling.rounds += items.length;
    if (scope.filling.rounds > MOST_ROUNDS)
      throw new TemplateError(
        span,
        `A message's loops can go round at most ${MOST_ROUNDS} times in all.`,
        "template/render-error",
      );
    if (items.length === 0) return otherwise(scope, flow);
    if (loop.isTable) flow.add([]);
    const names = new Map(scope.names);
    items.forEach((value, index) => {
      names
        .set(item, value)
        .set("@index", index)
        .set("@number", index + 1);
      names.set("@first", index === 0).set("@last", index === items.length - 1);
      write({ filling: scope.filling, names }, flow);
    });
    if (loop.isTable) flow.add([]);
  };
}

function compileOne(node: Outline, place: Place): Write {
  switch (node.kind) {
    case "prose":
      return compileProse(node, place);
    case "box":
      return compileBox(node, place);
    case "loop":
      return compileLoop(node, place);
    case "if": {
      const [yes, no] = [compileAll(node.children, place), compileAll(node.otherwise, place)];
      return (scope, flow) => (isTrue(evaluate(node.test, scope)) ? yes : no)(scope, flow);
    }
    case "partial": {
      const write = compileAll(node.children, place);
      return (scope, flow) => {
        const names = new Map(scope.names);
        for (const [name, expression] of node.args) names.set(name, evaluate(expression, scope));
        write({ filling: scope.filling, names }, flow);
      };
    }
  }
}

function compileAll(nodes: readonly Outline[], place: Place): Write {
  const writes = nodes.map((node) => compileOne(node, place));
  return (scope, flow) => {
    for (const write of writes) write(scope, flow);
  };
}

export function compileOutline(
  outline: readonly Outline[],
  channel: string | undefined,
): { fill: Fill<Block[]>; attributes: Attributes[] } {
  const attributes: Attributes[] = [];
  const write = compileAll(outline, { channel, attributes });
  const fill: Fill<Block[]> = (scope) => {
    const flow = new Flow();
    write(scope, flow);
    return flow.blocks;
  };
  return { fill, attributes };
}
