import { lineBreak } from "../../document/builders.ts";
import type { Block, List } from "../../document/nodes.ts";

/** How a stretch of Markdown sat among the lines around it. */
export interface Edges {
  /** Whether no blank line came before it, and whether none came after. */
  isTightAbove: boolean;
  isTightBelow: boolean;
  indent: number;
}

const APART: Edges = { isTightAbove: false, isTightBelow: false, indent: 0 };

/** Blocks in the making. What a loop or a condition adds runs on as if its lines had been written in place. */
export class Flow {
  readonly blocks: Block[] = [];
  private isOpen = false;
  private indent = 0;
  /** Nodes copied here, which may be changed. Others belong to the compiled template. */
  private own: Set<object> | undefined;

  add(blocks: readonly Block[], edges: Edges = APART): void {
    blocks.forEach((block, index) => {
      if (index > 0 || !this.join(block, edges)) {
        this.blocks.push(block);
        this.indent = edges.indent;
      }
    });
    this.isOpen = edges.isTightBelow;
  }

  /** The children of the last of some nodes, to add to. */
  private last<Child>(nodes: { children: Child[] }[]): Child[] {
    const node = nodes.at(-1) as { children: Child[] };
    this.own ??= new Set();
    if (this.own.has(node)) return node.children;
    const copy = { ...node, children: [...node.children] };
    this.own.add(copy);
    nodes[nodes.length - 1] = copy;
    return copy.children;
  }

  private join(block: Block, { isTightAbove, indent }: Edges): boolean {
    const last = this.blocks.at(-1);
    if (last?.type !== block.type) return false;
    const append = (nodes: readonly unknown[], to: unknown[] = this.last(this.blocks as List[])): void => {
      for (const node of nodes) to.push(node);
    };
    const isTight = this.isOpen && isTightAbove;
    if (block.type === "list" && indent > this.indent) {
      const item = this.last<Block>(this.last(this.blocks as List[]));
      if (item.at(-1)?.type === "list") append(block.children, this.last(item as List[]));
      else item.push(block);
    } else if (
      block.type === "fields" ||
      block.type === "actions" ||
      (block.type === "list" && !block.ordered === !(last as List).ordered)
    )
      append(block.children);
    else if (block.type === "table" && isTight) append(block.children.slice(1));
    else if (block.type === "paragraph" && isTight) append([lineBreak(), ...block.children]);
    else return false;
    return true;
  }
}
