import { getNodeChildren, getNodeValue } from "./guards.ts";
import type { AnyNode, Mention, Node } from "./nodes.ts";

const SEPARATORS = new Map([
  ["root", "\n\n"],
  ["blockquote", "\n\n"],
  ["footnoteDefinition", "\n\n"],
  ["list", "\n"],
  ["listItem", "\n"],
  ["table", "\n"],
  ["tableRow", "\t"],
]);

/** What a mention reads as where it cannot notify. */
export function mentionText({ kind, id, label }: Mention): string {
  if (kind === "everyone" || kind === "here") return `@${kind}`;
  return (kind === "channel" ? "#" : "@") + (label ?? id).replace(/^[@#]/, "");
}

/**
 * The words of a tree and nothing else: no list markers or link addresses. For text to send to a
 * person, use `render(input, "text")`.
 */
export function toPlainText(tree: AnyNode): string {
  const node = tree as Node;
  if (node.type === "break") return "\n";
  if (node.type === "image") return node.alt ?? "";
  if (node.type === "mention") return mentionText(node);
  if (node.type === "footnoteReference") return `[${node.identifier}]`;
  const parts = getNodeChildren(node)?.map(toPlainText);
  if (!parts) return getNodeValue(node) ?? "";
  return (node.type === "tableRow" ? parts : parts.filter(Boolean)).join(SEPARATORS.get(node.type) ?? "");
}

export function inlineText(nodes: readonly AnyNode[]): string {
  return nodes.map(toPlainText).join("");
}
