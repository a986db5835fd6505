import type { AnyNode, Content, Node, NodeOf } from "./nodes.ts";

type Guard<Type extends Node["type"]> = (node: AnyNode) => node is NodeOf<Type>;

const is =
  <Type extends Node["type"]>(type: Type): Guard<Type> =>
  (node): node is NodeOf<Type> =>
    node.type === type;

/**
 * Each of these guards narrows a node to one type.
 * @example root.children.filter(isTableNode)
 */
export const isTextNode: Guard<"text"> = is("text");
export const isParagraphNode: Guard<"paragraph"> = is("paragraph");
export const isStrongNode: Guard<"strong"> = is("strong");
export const isEmphasisNode: Guard<"emphasis"> = is("emphasis");
export const isDeleteNode: Guard<"delete"> = is("delete");
export const isInlineCodeNode: Guard<"inlineCode"> = is("inlineCode");
export const isCodeNode: Guard<"code"> = is("code");
export const isLinkNode: Guard<"link"> = is("link");
export const isBlockquoteNode: Guard<"blockquote"> = is("blockquote");
export const isListNode: Guard<"list"> = is("list");
export const isListItemNode: Guard<"listItem"> = is("listItem");
export const isTableNode: Guard<"table"> = is("table");
export const isTableRowNode: Guard<"tableRow"> = is("tableRow");
export const isTableCellNode: Guard<"tableCell"> = is("tableCell");

/** A node's children, or `undefined` for a leaf. */
export function getNodeChildren(node: AnyNode): Content[] | undefined {
  return "children" in node && Array.isArray(node.children) ? node.children : undefined;
}

/** The text a leaf holds, or `undefined` for any other node. */
export function getNodeValue(node: AnyNode): string | undefined {
  return "value" in node && typeof node.value === "string" ? node.value : undefined;
}
