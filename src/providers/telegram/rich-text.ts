// A rich message has blocks and no `text`. This writes them out in the Markdown that a model reads best.
import type { RichBlock, RichBlockListItem, RichText } from "@grammyjs/types";
import { listOf } from "../core/inbound.ts";

/** Twice the 16 levels that Telegram allows. Anything deeper is left out. */
const MAX_DEPTH = 32;

const labelled = (label: string, url: string): string => (label === url ? url : `${label} (${url})`);

function inlineText(node: RichText | undefined, depth = 0): string {
  if (typeof node === "string") return node;
  if (!node || depth > MAX_DEPTH) return "";
  if (Array.isArray(node)) return node.map((child) => inlineText(child, depth + 1)).join("");
  switch (node.type) {
    case "custom_emoji":
      return node.alternative_text;
    case "mathematical_expression":
      return `$${node.expression}$`;
    case "anchor":
      return "";
    case "button":
      return inlineText(node.button.text, depth + 1);
    case "url":
      return labelled(inlineText(node.text, depth + 1), node.url);
    case "strikethrough":
      return `~~${inlineText(node.text, depth + 1)}~~`;
    default:
      return inlineText(node.text, depth + 1);
  }
}

const linesOf = (...lines: string[]): string => lines.filter(Boolean).join("\n");

function itemText({ blocks, value, has_checkbox, is_checked }: RichBlockListItem, depth: number): string {
  const bullet = value === undefined ? "- " : `${value}. `;
  const checkbox = is_checked ? "[x] " : "[ ] ";
  const content = blocksText(blocks, depth + 1, "\n").replaceAll("\n", `\n${" ".repeat(bullet.length)}`);
  return bullet + (has_checkbox ? checkbox : "") + content;
}

function blockText(block: RichBlock, depth: number): string {
  const inner = "blocks" in block ? blocksText(block.blocks, depth + 1) : "";
  const text = "text" in block ? inlineText(block.text) : "";
  switch (block.type) {
    case "heading":
      return `${"######".slice(0, block.size)} ${text}`;
    case "pre":
      return linesOf(`\`\`\`${block.language ?? ""}`, text, "```");
    case "divider":
      return "---";
    case "mathematical_expression":
      return `$$${block.expression}$$`;
    case "list":
      return linesOf(...listOf(block.items).map((item) => itemText(item, depth)));
    case "blockquote":
    case "expandable_blockquote":
    case "pullquote":
      return linesOf(inner, text, inlineText(block.credit)).replace(/^/gm, "> ");
    case "table": {
      const rows = block.cells.map((row) => listOf(row).map((cell) => inlineText(cell.text)));
      return linesOf(inlineText(block.caption), ...rows.map((cells) => `| ${cells.join(" | ")} |`));
    }
    case "details":
      return linesOf(inlineText(block.summary), inner);
    case "buttons":
      return listOf(block.buttons)
        .map((button) => `[${inlineText(button.text)}]`)
        .join(" ");
    case "map":
      return linesOf(
        `[map: ${block.location.latitude}, ${block.location.longitude}]`,
        inlineText(block.caption?.text),
      );
    default:
      return linesOf(text, inner, "caption" in block ? inlineText(block.caption?.text) : "");
  }
}

export function blocksText(blocks: RichBlock[] | undefined, depth = 0, separator = "\n\n"): string {
  if (depth > MAX_DEPTH) return "";
  return listOf(blocks)
    .map((block) => blockText(block, depth))
    .filter(Boolean)
    .join(separator);
}

/** Every block, those inside others too, in reading order. */
export function allBlocks(blocks: RichBlock[] | undefined, depth = 0): RichBlock[] {
  if (depth > MAX_DEPTH) return [];
  return listOf(blocks).flatMap((block) => {
    if ("blocks" in block) return [block, ...allBlocks(block.blocks, depth + 1)];
    const items = block.type === "list" ? listOf(block.items) : [];
    return [block, ...items.flatMap((item) => allBlocks(item.blocks, depth + 1))];
  });
}

/** The label of the button with this payload. */
export function buttonLabelIn(blocks: RichBlock[] | undefined, payload: string): string | undefined {
  const button = allBlocks(blocks)
    .flatMap((block) => (block.type === "buttons" ? listOf(block.buttons) : []))
    .find((candidate) => "callback_data" in candidate && candidate.callback_data === payload);
  return button && inlineText(button.text);
}
