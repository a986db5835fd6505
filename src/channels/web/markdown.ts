import { link, paragraph, text } from "../../document/builders.ts";
import type { Block, Content, Inline } from "../../document/nodes.ts";
import { inlineText, mentionText } from "../../document/plain-text.ts";
import { isLiveUrl, isPointlessUrl } from "../../document/urls.ts";
import type { Context } from "../../layout/format.ts";
import { toMarkdown } from "../../layout/stringify.ts";

function safeInline(node: Content, { report, markers }: Context): Content | Content[] {
  if (node.type === "mention") report("mention-as-text", mentionText(node));
  if (node.type === "platformToken") return text(node.value);
  if (node.type !== "link" && node.type !== "image") return node;
  if (node.type === "image") report("image-as-link");
  const label =
    node.type === "link"
      ? node.children
      : [text([markers.image, node.alt || (isLiveUrl(node.url) && node.url)].filter(Boolean).join(" "))];
  if (isLiveUrl(node.url)) return node.type === "link" ? node : link(node.url, label);
  report(isPointlessUrl(node.url) ? "link-removed" : "link-as-text");
  return isPointlessUrl(node.url) || inlineText(label) === node.url
    ? label
    : [...label, text(inlineText(label) ? ` (${node.url})` : node.url)];
}

const needsCare = (nodes: readonly Content[]): boolean =>
  nodes.some(
    (node) =>
      "url" in node ||
      node.type === "mention" ||
      node.type === "platformToken" ||
      ("children" in node && needsCare(node.children)),
  );

/** The nodes with no image that a page would fetch and no link that it should not follow. */
function safe<Node extends Content>(nodes: Node[], context: Context): Node[] {
  if (!needsCare(nodes)) return nodes;
  return nodes.flatMap((node) =>
    safeInline(
      "children" in node ? ({ ...node, children: safe<Content>(node.children, context) } as Content) : node,
      context,
    ),
  ) as Node[];
}

export const markdownOf = (block: Block, context: Context): string => toMarkdown(safe([block], context));
export const inlineMarkdown = (nodes: Inline[], context: Context): string =>
  markdownOf(paragraph(nodes), context);
