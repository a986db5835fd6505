import { lineBreak } from "../../document/builders.ts";
import type { Block, List } from "../../document/nodes.ts";

/** How a run of Markdown was spaced and indented in the template. */
interface Edges {
  /** Whether no blank line came before it, and whether none came after. */
  isTightAbove: boolean;
  isTightBelow: boolean;
  indent: number;
}

const APART: Edges = { isTightAbove: false, isTightBelow: false, indent: 0 };

/**
 * Collects blocks. What a loop or a condition adds continues the list, table or paragraph before it, as if
 * it had been written there.
 */
export class BlockList {
  readonly blocks: Block[] = [];
  private isOpen = false;
  private indent = 0;
  /** Only these nodes may be changed. All others belong to the compiled template, and are shared between messages. */
  private copies: Set<object> | undefined;

  add(blocks: readonly Block[], edges: Edges = APART): void {
    blocks.forEach((block, index) => {
      if (index > 0 || !this.join(block, edges)) {
        this.blocks.push(block);
        this.indent = edges.indent;
      }
    });
    this.isOpen = edges.isTightBelow;
  }

  /** The last node's children, safe to add to: a shared node is replaced by a copy first. */
  private writableChildren<Child>(nodes: { children: Child[] }[]): Child[] {
    const node = nodes.at(-1) as { children: Child[] };
    this.copies ??= new Set();
    if (this.copies.has(node)) return node.children;
    const copy = { ...node, children: [...node.children] };
    this.copies.add(copy);
    nodes[nodes.length - 1] = copy;
    return copy.children;
  }

  private join(block: Block, { isTightAbove, indent }: Edges): boolean {
    const last = this.blocks.at(-1);
    if (last?.type !== block.type) return false;
    const append = (
      nodes: readonly unknown[],
      to: unknown[] = this.writableChildren(this.blocks as List[]),
    ): void => {
      for (const node of nodes) to.push(node);
    };
    const isTight = this.isOpen && isTightAbove;
    if (block.type === "list" && indent > this.indent) {
      const item = this.writableChildren<Block>(this.writableChildren(this.blocks as List[]));
      if (item.at(-1)?.type === "list") append(block.children, this.writableChildren(item as List[]));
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
