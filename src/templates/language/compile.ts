// Compiles an outline into a function from data to blocks.
import { describe } from "../../base/errors.ts";
import type { Block } from "../../document/nodes.ts";
import { TemplateError } from "../source.ts";
import type { Attributes } from "./attributes.ts";
import { BlockList } from "./block-list.ts";
import { BOXES } from "./boxes.ts";
import {
  compileProse,
  isBlank,
  labelDefinedBy,
  type ProseContext,
  styled,
  type WriteBlocks,
} from "./compile-prose.ts";
import { evaluate, isTrue, required } from "./evaluate.ts";
import type { Box, Loop, Outline } from "./outline.ts";
import { compileRaw } from "./raw.ts";
import type { Fill, SlottedText } from "./slots.ts";

const MAX_ITERATIONS = 20_000;

function compileBox(box: Box, context: ProseContext): WriteBlocks {
  const { name, children } = box;
  if (name === "raw") {
    const fill = compileRaw(box, context.channel);
    return (scope, output) => output.add([fill(scope)]);
  }
  const attributes =
    name === "centered" ? { ...box.attributes, words: ["center", ...box.attributes.words] } : box.attributes;
  context.attributes.push(attributes);
  const write = compileAll(children, { ...context, inside: name, head: undefined });
  return (scope, output) => {
    const inner = new BlockList();
    write(scope, inner);
    if (inner.blocks.length === 0) return;
    const wrapped = BOXES[name]?.(inner.blocks, attributes.words, scope.filling.brand) ?? inner.blocks;
    const blocks = styled(wrapped, attributes, scope);
    output.add(
      name === "col" ? [{ type: "columns", children: [{ type: "column", children: blocks }] }] : blocks,
    );
  };
}

/** A table's header lines, and what is left to repeat. */
function splitTable({ children: [first, ...rest], span }: Loop): { head: SlottedText[]; rows: Outline[] } {
  const lines = first?.kind === "prose" ? first.lines.filter((line) => !isBlank(line)) : [];
  if (first?.kind !== "prose" || !/^[\s|:]*-[\s|:-]*$/.test(lines[1]?.join("") ?? ""))
    throw new TemplateError(span, "A table directive starts with a header row and a |---| row.");
  return { head: lines.slice(0, 2), rows: [{ ...first, lines: lines.slice(2) }, ...rest] };
}

function compileLoop(loop: Loop, context: ProseContext): WriteBlocks {
  const { list, item, span } = loop;
  const { head, rows } = loop.isTable ? splitTable(loop) : { head: context.head, rows: loop.children };
  const write = compileAll(rows, { ...context, head });
  const otherwise = compileAll(loop.otherwise, context);
  return (scope, output) => {
    const items = required(list, scope, span);
    if (!Array.isArray(items))
      throw new TemplateError(
        span,
        `Expected a list to go through, but got ${describe(items)}.`,
        "template/render-error",
      );
    scope.filling.iterations += items.length;
    if (scope.filling.iterations > MAX_ITERATIONS)
      throw new TemplateError(
        span,
        `A message's loops can go round at most ${MAX_ITERATIONS} times in all.`,
        "template/render-error",
      );
    if (items.length === 0) return otherwise(scope, output);
    // Adding no blocks acts as a blank line, which keeps this table apart from its neighbours.
    if (loop.isTable) output.add([]);
    const names = new Map(scope.names);
    items.forEach((value, index) => {
      names.set(item, value);
      names.set("@index", index);
      names.set("@number", index + 1);
      names.set("@first", index === 0);
      names.set("@last", index === items.length - 1);
      write({ filling: scope.filling, names }, output);
    });
    if (loop.isTable) output.add([]);
  };
}

function compileOne(node: Outline, context: ProseContext): WriteBlocks {
  switch (node.kind) {
    case "prose":
      return compileProse(node, context);
    case "box":
      return compileBox(node, context);
    case "loop":
      return compileLoop(node, context);
    case "if": {
      const yes = compileAll(node.children, context);
      const no = compileAll(node.otherwise, context);
      return (scope, output) => (isTrue(evaluate(node.test, scope)) ? yes : no)(scope, output);
    }
    case "partial": {
      const write = compileAll(node.children, context);
      return (scope, output) => {
        const names = new Map(scope.names);
        for (const [name, expression] of node.args) names.set(name, evaluate(expression, scope));
        write({ filling: scope.filling, names }, output);
      };
    }
  }
}

function compileAll(nodes: readonly Outline[], context: ProseContext): WriteBlocks {
  const writes = nodes.map((node) => compileOne(node, context));
  return (scope, output) => {
    for (const write of writes) write(scope, output);
  };
}

function definitionsIn(nodes: readonly Outline[]): [string, SlottedText][] {
  return nodes.flatMap((node) => {
    if (node.kind !== "prose")
      return definitionsIn([...node.children, ...("otherwise" in node ? node.otherwise : [])]);
    return node.lines.flatMap((line): [string, SlottedText][] => {
      const label = labelDefinedBy(line);
      return label ? [[label, line]] : [];
    });
  });
}

export function compileOutline(
  outline: readonly Outline[],
  channel: string | undefined,
): { fill: Fill<Block[]>; attributes: Attributes[] } {
  const attributes: Attributes[] = [];
  const write = compileAll(outline, { channel, attributes, definitions: new Map(definitionsIn(outline)) });
  const fill: Fill<Block[]> = (scope) => {
    const output = new BlockList();
    write(scope, output);
    return output.blocks;
  };
  return { fill, attributes };
}
