// What each directive makes of the blocks inside it. These run after the data is in, and so look only at
// nodes, never at what their text says.
import { lineBreak, paragraph } from "../../document/builders.ts";
import type { Block, Inline } from "../../document/nodes.ts";
import { inlineText } from "../../document/plain-text.ts";
import type { Button, MediaKind, Tone } from "../../document/rich-nodes.ts";
import type { Brand } from "../brand/brand.ts";
import { lookOf } from "../brand/look.ts";
import { TONES } from "./directives.ts";
import { Flow } from "./flow.ts";
import type { MarkedLink } from "./prose.ts";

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
  return blocks.flatMap((block, index) => {
    const { children = [], value } = block as { children?: Block[]; value?: string };
    const own: Inline[] =
      block.type === "paragraph" || block.type === "heading" || (block.type as string) === "tableCell"
        ? (children as unknown as Inline[])
        : value
          ? [{ type: "text", value }]
          : inlinesOf(children);
    return index > 0 ? [lineBreak(), ...own] : own;
  });
}

const isSpace = (node: Inline): boolean =>
  node.type === "break" || (node.type === "text" && !node.value.trim());

function toButton({ url, children, attributes }: MarkedLink, brand: Brand): Button {
  const names = [...(attributes?.words ?? []), ...(attributes?.styles ?? [])].join(" ");
  const style = /primary|danger/.exec(names)?.[0] as Button["style"];
  const target = url.startsWith("reply:") ? { payload: url.slice("reply:".length) } : { url };
  return {
    type: "button",
    label: inlineText(children),
    ...target,
    style,
    look: attributes && lookOf(attributes, brand),
  };
}

/** Takes links out of paragraphs, each as `convert` makes it. A sentence keeps their labels, and what only stood between them goes. */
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

export function toActions(blocks: readonly Block[], brand: Brand): Block[] {
  const flow = new Flow();
  for (const block of aroundLinks(blocks, (link) => ({ type: "actions", children: [toButton(link, brand)] })))
    flow.add([block]);
  return flow.blocks;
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

function oneOf(type: "footer" | "highlight"): Wrap {
  return (blocks) => {
    const lines = blocks.filter(isLine);
    return blocks.flatMap((block) => {
      if (block === lines[0]) return { type, children: inlinesOf(lines) };
      return isLine(block) ? [] : block;
    });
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
  footer: oneOf("footer"),
  highlight: oneOf("highlight"),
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
