// Finds the markers at the end of a stream that are text only because their partners have yet to come.
import { text } from "../document/builders.ts";
import type { Block, Inline, Styled } from "../document/nodes.ts";
import { inlineText } from "../document/plain-text.ts";
import { type CardMode, mayBecomeCards } from "../read/products/cards.ts";
import type { Caution } from "./trim-source.ts";

const OPENER =
  /(?<![A-Za-z\d)\]*])\*{1,3}(?![\s*])|\*\*(?![\s\d*])|(?<![\p{L}\d_])_{1,3}(?![\s_])|~~(?![\s~])|(?<![A-Za-z\d!=])==(?![\s=])|`+|!?\[|<(?=[A-Za-z/!])|\$(?![\s]|$)|\$ (?=\\|[A-Za-z](?![A-Za-z])|$)/gu;
const STYLES: Record<string, Styled["type"]> = {
  "*": "emphasis",
  _: "emphasis",
  "~~": "delete",
  "==": "mark",
};
const PAIRED_TAG =
  /^<(?:b|strong|i|em|u|ins|s|del|strike|mark|code|kbd|tt|samp|sub|sup|a|span|font|small|p|pre|ul|ol|table)[\s>]|^<!--/i;
/** No model means a marker to stay open for longer than this. */
const LONGEST_WAIT = 600;

/** Whether the text from a marker onward could still become markup. */
function isOpen(marker: string, rest: string): boolean {
  if (marker.endsWith("[")) return /^!?\[(?:[^[\]]|\[[^\]]*\]?)*(?:\](?:\([^\n]*)?)?$/.test(rest);
  if (marker === "<")
    return (
      PAIRED_TAG.test(rest) ||
      /^<(?:[^\s<>]*|(?:https?|mailto|tel):[^<>]*|(?:img|subagent-result)\s[^<>]*|br\s*\/?)$/.test(rest)
    );
  if (marker[0] !== "$") return true;
  // Money, once words or the end of a sentence follow it.
  return (
    !rest.includes("\n") &&
    (rest.includes("\\") ||
      !/\p{L}{3,}\s+\p{L}{2}|\p{L}{2,}\s+\p{L}{3}|^\$[\d.,]+[.,;:!?]\s|\$.*\$/u.test(rest))
  );
}

/** How an open marker and what follows it look in a preview. */
function finished(marker: string, after: Inline[]): Inline[] {
  if (marker[0] === "`") return [{ type: "inlineCode", value: inlineText(after) }];
  if (marker === "[") return [text(inlineText(after).replace(/\][\s\S]*|^\^.*/, ""))];
  if (marker[0] === "$")
    return /^\d[\d.,]*(?:\s[\p{L}\s]*)?$/u.test(inlineText(after)) ? [text("$"), ...after] : [];
  const type = STYLES[marker] ?? (/^[*_]/.test(marker) ? "strong" : undefined);
  return type ? [{ type, children: trimInlines(after, "preview") }] : [];
}

function trimInlines(nodes: Inline[], caution: Caution): Inline[] {
  let start = nodes.length;
  let rest = "";
  while (start > 0 && rest.length < LONGEST_WAIT) rest = inlineText(nodes.slice(--start, start + 1)) + rest;

  for (
    let index = start, offset = 0;
    index < nodes.length;
    offset += inlineText(nodes.slice(index, ++index)).length
  ) {
    const node = nodes[index];
    if (node?.type !== "text") continue;
    OPENER.lastIndex = Math.max(offset, rest.length - LONGEST_WAIT);
    for (
      let match = OPENER.exec(rest);
      match && match.index < offset + node.value.length;
      match = OPENER.exec(rest)
    ) {
      const [marker] = match;
      if (!isOpen(marker, rest.slice(match.index))) continue;
      const at = match.index - offset;
      const after = [text(node.value.slice(at + marker.length)), ...nodes.slice(index + 1)];
      return [
        ...nodes.slice(0, index),
        text(node.value.slice(0, at)),
        ...(caution === "preview" ? finished(marker, after) : []),
      ];
    }
  }
  return nodes;
}

/** The blocks, with the last one made safe to show while it is being written. */
export function trimTree(blocks: Block[], caution: Caution, cards: CardMode = "off"): Block[] {
  const last = blocks.at(-1);
  switch (last?.type) {
    case "paragraph":
    case "heading":
      return blocks.with(-1, { ...last, children: trimInlines(last.children, caution) });
    case "blockquote":
    case "footnoteDefinition":
      return blocks.with(-1, { ...last, children: trimTree(last.children, caution) });
    case "list": {
      const item = last.children.at(-1);
      // Speech joins a list of short items into one sentence.
      const isWhole = caution === "spoken" || (caution === "certain" && mayBecomeCards(last, cards));
      if (!item || isWhole) return blocks.slice(0, -1);
      return blocks.with(-1, {
        ...last,
        children: last.children.with(-1, { ...item, children: trimTree(item.children, caution) }),
      });
    }
    // A new row can change a table's widths, or its whole layout.
    case "table":
      return caution === "preview" ? blocks : blocks.slice(0, -1);
    default:
      return blocks;
  }
}
