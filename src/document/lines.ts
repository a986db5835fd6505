import { text } from "./builders.ts";
import type { Inline } from "./nodes.ts";

/** Inline nodes, a line at a time. A style that holds a line break counts as part of one line. */
export function inlineLines(nodes: readonly Inline[]): Inline[][] {
  const lines: Inline[][] = [[]];
  for (const node of nodes) {
    if (node.type === "break") lines.push([]);
    else if (node.type !== "text") lines.at(-1)?.push(node);
    else {
      node.value.split("\n").forEach((value, index) => {
        if (index > 0) lines.push([]);
        if (value) lines.at(-1)?.push(text(value));
      });
    }
  }
  return lines;
}

export function joinLines(lines: readonly (readonly Inline[])[]): Inline[] {
  const nodes: Inline[] = [];
  lines.forEach((line, index) => {
    if (index > 0) nodes.push(text("\n"));
    for (const node of line) nodes.push(node);
  });
  return nodes;
}
