import { getNodeChildren } from "./guards.ts";
import type { AnyNode, Content } from "./nodes.ts";

/** What stands in for a node: other nodes, nothing (`null`), or the node itself (`undefined`). */
export type Replacement = Content | Content[] | null | undefined;

// biome-ignore lint/suspicious/noConfusingVoidType: a visitor that only looks returns nothing
export type Visitor = (node: Content) => Replacement | void;

/**
 * Visits every node below `tree`, parents first, and returns the transformed copy. A replacement is not
 * visited, but its children are, so a visitor may wrap the node it was given.
 * @example walkAst(ast, (node) => (isStrongNode(node) ? emphasis(node.children) : undefined))
 */
export function walkAst<Parent extends AnyNode>(tree: Parent, visit: Visitor): Parent {
  const replaced = new Set<Content>();
  const walk = <Current extends AnyNode>(parent: Current): Current => {
    const children = getNodeChildren(parent)?.flatMap((child) => {
      const replacement = replaced.has(child) ? undefined : visit(child);
      if (replacement === undefined) return walk(child);
      replaced.add(child);
      const nodes = [replacement ?? []].flat().map(walk);
      replaced.delete(child);
      return nodes;
    });
    return children ? { ...parent, children } : parent;
  };
  return walk(tree);
}

/** Whether any of the nodes, or any below them, is of one of the types. */
export function containsType(nodes: readonly Content[], types: readonly Content["type"][]): boolean {
  return nodes.some((node) => types.includes(node.type) || containsType(getNodeChildren(node) ?? [], types));
}
