// Whatever a message is given, as the blocks of one document.
import type { WebAction, WebBlock, WebCard, WebField } from "../channels/web/blocks.ts";
import { codeBlock, paragraph, root } from "../document/builders.ts";
import type { Block, Button, Card, Field, Inline, Root, Tree } from "../document/nodes.ts";
import { ignoreNotes } from "../document/notes.ts";
import { actions, card, carousel, columns, field, fields } from "../document/rich-builders.ts";
import { enrich, parseMarkdown } from "../read/markdown/parse.ts";
import { type BlockOptions, type ResponseBlock, readResponseBlocks } from "../read/response-blocks.ts";
import { readTree } from "../read/tree.ts";

/** A string is Markdown. */
export type Part = string | WebBlock | ResponseBlock;
export type MessageContent = string | Tree | readonly Part[] | { blocks: readonly ResponseBlock[] };

const blocksIn = (markdown: string): Block[] => parseMarkdown(markdown).children;
const inlinesIn = (markdown: string): Inline[] =>
  blocksIn(markdown).flatMap((block) => (block.type === "paragraph" ? block.children : []));
const toField = ({ label, value }: WebField): Field => field(label, inlinesIn(value));
const nested = (blocks: WebBlock[]): Block[] => blocks.flatMap(fromWeb);

function toButton({ text, link, payload, type, style }: WebAction): Button {
  return {
    type: "button",
    label: text,
    url: link,
    payload,
    style: type === "link" ? "link" : (style ?? (link ? "primary" : undefined)),
  };
}

function toCard({
  Price,
  Stock,
  content,
  description,
  fields: more = [],
  actions: buttons = [],
  ...rest
}: WebCard): Card {
  const own = { price: Price?.raw, stock: Stock, fields: more.map(toField), buttons: buttons.map(toButton) };
  return card({ ...rest, ...own, description: content ? nested(content) : description || [] });
}

function fromWeb(block: WebBlock): Block | Block[] {
  switch (block.type) {
    case "text":
      return (block.markdown as boolean) === false ? paragraph(block.text) : blocksIn(block.text);
    case "cards":
      return carousel(block.cards.map(toCard));
    case "actions":
      return actions(block.actions.map(toButton));
    case "header":
    case "footer":
    case "highlight":
      return { type: block.type, children: inlinesIn(block.text) };
    case "callout":
    case "hero":
    case "subagent":
      return { ...block, children: nested(block.content) };
    case "tool":
      return { ...block, type: "toolCall", children: nested(block.content) };
    case "fields":
      return fields(block.fields.map(toField));
    case "columns":
      return columns(block.columns.map(nested));
    case "media":
      return block;
    case "miniapp":
      return { ...block, type: "miniApp" };
    case "payment":
      return { ...block, intentId: block.intent_id };
    default:
      throw new TypeError("Not a block");
  }
}

/** The two kinds of block share two names, but not their fields. */
const isResponseBlock = (part: Exclude<Part, string>): part is ResponseBlock =>
  /^(?:markdown|card|code|image)$/.test(part.type) ||
  (part.type === "text" && "content" in part) ||
  "buttons" in part;

/** A part that cannot be read is shown as it is, and leaves the others standing. */
function orAsText(part: unknown, read: () => Block[]): Block[] {
  try {
    return read();
  } catch {
    return [typeof part === "string" ? paragraph(part) : codeBlock(JSON.stringify(part, null, 2) ?? "")];
  }
}

const checked = (blocks: readonly unknown[]): Block[] =>
  readTree(root(blocks as Block[]), ignoreNotes).children;

export function readPart(part: Part, options: BlockOptions): Block[] {
  return orAsText(part, () => {
    if (typeof part === "string") return parseMarkdown(part, options).children;
    return checked(
      isResponseBlock(part)
        ? readResponseBlocks([part], options, ignoreNotes).children
        : [fromWeb(part)].flat(),
    );
  });
}

/** Products in a row are a carousel. */
export function joinParts(parts: readonly Block[][]): Block[] {
  const blocks: Block[] = [];
  for (const [first, ...rest] of parts) {
    const last = blocks.at(-1);
    if (first?.type === "carousel" && last?.type === "carousel")
      blocks[blocks.length - 1] = carousel([...last.children, ...first.children]);
    else if (first) blocks.push(first);
    for (const block of rest) blocks.push(block);
  }
  return blocks;
}

export function partsOf(content: MessageContent): readonly Part[] | undefined {
  if (typeof content !== "object" || content === null) return [content ?? ""];
  return Array.isArray(content) ? content : "blocks" in content ? [content.blocks].flat() : undefined;
}

/** The document that a `Message` shows for some content, which `render` can take to any other channel. */
export function toDocument(content: MessageContent, options: BlockOptions = {}): Root {
  const parts = partsOf(content);
  if (parts) return root(joinParts(parts.map((part) => readPart(part, options))));
  const { children } = content as Tree;
  // Whole if it can be, since one node may hold the definition for another's link.
  try {
    return root(enrich(checked(children), options, ignoreNotes));
  } catch {
    return root(orAsText(content, () => children.flatMap((node) => orAsText(node, () => checked([node])))));
  }
}
