// An outline as a function from data to blocks.
import { describe } from "../../base/errors.ts";
import type { Block } from "../../document/nodes.ts";
import { TemplateError } from "../source.ts";
import type { Attributes } from "./attributes.ts";
import { BOXES } from "./boxes.ts";
import { evaluate, isTrue, required } from "./evaluate.ts";
import { Flow } from "./flow.ts";
import type { Box, Loop, Outline } from "./outline.ts";
import { compileRaw } from "./raw.ts";
import type { Fill, Parts } from "./slots.ts";
import { compileStretch, isBlank, labelDefinedBy, type Place, styled, type Write } from "./stretch.ts";

const MAX_ROUNDS = 20_000;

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
    if (scope.filling.rounds > MAX_ROUNDS)
      throw new TemplateError(
        span,
        `A message's loops can go round at most ${MAX_ROUNDS} times in all.`,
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
      return compileStretch(node, place);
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

function definitionsIn(nodes: readonly Outline[]): [string, Parts][] {
  return nodes.flatMap((node) => {
    if (node.kind !== "prose")
      return definitionsIn([...node.children, ...("otherwise" in node ? node.otherwise : [])]);
    return node.lines.flatMap((line): [string, Parts][] => {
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
    const flow = new Flow();
    write(scope, flow);
    return flow.blocks;
  };
  return { fill, attributes };
}
