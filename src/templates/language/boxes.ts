// What each directive makes of the blocks inside it. These run after the data is in, and so look only at
// nodes, never at what their text says.
import { lineBreak, paragraph, text } from "../../document/builders.ts";
import type { Block, Button, Inline, MediaKind, Paragraph, Tone } from "../../document/nodes.ts";
import { inlineText } from "../../document/plain-text.ts";
import type { Brand } from "../brand/brand.ts";
import { lookOf } from "../brand/look.ts";
import type { MarkedLink } from "./attributes.ts";
import { BlockList } from "./block-list.ts";
import { TONES } from "./directives.ts";

type Wrap = (blocks: Block[], words: readonly string[], brand: Brand) => Block[];

const KINDS: [MediaKind, RegExp][] = [
  ["image", /\.(?:png|jpe?g|gif|webp)(?:$|[?#])/i],
  ["video", /\.(?:mp4|mov|webm)(?:$|[?#])/i],
  ["audio", /\.(?:mp3|m4a|ogg|wav)(?:$|[?#])/i],
];

const isLine = (block: Block): boolean =>
  block.type === "paragraph" ||
  block.type === "heading" ||
  (block.type === "section" && block.children.every(isLine));

/** The words of some blocks, a line each. */
export function inlinesOf(blocks: readonly Block[]): Inline[] {
  const nodes: Inline[] = [];
  blocks.forEach((block, index) => {
    const { children = [], value } = block as { children?: Block[]; value?: string };
    if (index > 0) nodes.push(lineBreak());
    if (block.type === "paragraph" || block.type === "heading" || (block.type as string) === "tableCell")
      for (const node of children as unknown as Inline[]) nodes.push(node);
    else for (const node of value ? [text(value)] : inlinesOf(children)) nodes.push(node);
  });
  return nodes;
}

const isSpace = (node: Inline): boolean =>
  node.type === "break" || (node.type === "text" && !node.value.trim());

function toButton({ url, children, attributes }: MarkedLink, brand: Brand): Button {
  const style = attributes && /primary|danger/.exec(`${attributes.words} ${attributes.styles}`)?.[0];
  const isReply = url.startsWith("reply:");
  return {
    type: "button",
    label: inlineText(children),
    url: isReply ? undefined : url,
    payload: isReply ? url.slice("reply:".length) : undefined,
    style: style as Button["style"],
    look: attributes && lookOf(attributes, brand),
  };
}

/**
 * Turns each link into a block with `convert`. A sentence keeps the labels as text; a row of only links
 * and separators is dropped.
 */
function aroundLinks(blocks: readonly Block[], convert: (link: MarkedLink) => Block): Block[] {
  return blocks.flatMap((block): Block[] => {
    if (block.type === "list") return block.children.flatMap((item) => aroundLinks(item.children, convert));
    if (block.type !== "paragraph") return [block];
    const links = block.children.filter((node) => node.type === "link");
    const isRow = block.children.every(
      (node) =>
        node.type === "link" || isSpace(node) || (node.type === "text" && /^[\s|·•,/-]+$/.test(node.value)),
    );
    const sentence = isRow
      ? []
      : [paragraph(block.children.flatMap((node) => (node.type === "link" ? node.children : node)))];
    return [...sentence, ...links.map(convert)];
  });
}

function toActions(blocks: readonly Block[], brand: Brand): Block[] {
  const output = new BlockList();
  for (const block of aroundLinks(blocks, (link) => ({ type: "actions", children: [toButton(link, brand)] })))
    output.add([block]);
  return output.blocks;
}

/** A paragraph that `isButtonRow`, as buttons. */
export function toButtonRow({ children }: Paragraph, brand: Brand): Block {
  const links = children.filter((node) => node.type === "link");
  return { type: "actions", children: links.map((link) => toButton(link, brand)) };
}

/** Whether a paragraph is nothing but links, one of which asked to be a button. */
export const isButtonRow = (block: Block): boolean =>
  block.type === "paragraph" &&
  block.children.every((node) => node.type === "link" || isSpace(node)) &&
  block.children.some((node) => "attributes" in node);

/** The first line of text is the title. A logo or a second line stays as it is. */
function header(blocks: Block[]): Block[] {
  const title = blocks.find(isLine);
  const convert = (block: Block): Block =>
    block.type === "section"
      ? { ...block, children: header(block.children) }
      : { type: "header", children: inlinesOf([block]) };
  return blocks.map((block) => (block === title ? convert(block) : block));
}

function joinLinesInto(type: "footer" | "highlight"): Wrap {
  return (blocks) => {
    const lines = blocks.filter(isLine);
    return blocks
      .filter((block) => block === lines[0] || !isLine(block))
      .map((block) => (block === lines[0] ? { type, children: inlinesOf(lines) } : block));
  };
}

const columns: Wrap = (blocks) => {
  const isRuled = blocks.some(({ type }) => type === "thematicBreak");
  const groups: Block[][] = [[]];
  for (const block of blocks) {
    if (block.type === "columns") groups.push(...block.children.map((column) => column.children), []);
    else if (block.type === "thematicBreak") groups.push([]);
    else if (isRuled) groups.at(-1)?.push(block);
    else groups.push([block]);
  }
  const children = groups
    .filter((group) => group.length > 0)
    .map((group) => ({ type: "column" as const, children: group }));
  return [{ type: "columns", children }];
};

export const BOXES: Readonly<Record<string, Wrap>> = {
  header,
  columns,
  footer: joinLinesInto("footer"),
  highlight: joinLinesInto("highlight"),
  action: (blocks, _, brand) => toActions(blocks, brand),
  hero: (children) => [{ type: "hero", children }],
  callout: (children, words) => [
    { type: "callout", tone: words.find((word) => TONES.includes(word)) as Tone, children },
  ],
  media: (blocks) =>
    aroundLinks(blocks, ({ url, children }) => ({
      type: "media",
      kind: KINDS.find(([, pattern]) => pattern.test(url))?.[0] ?? "file",
      url,
      alt: inlineText(children),
    })),
};
