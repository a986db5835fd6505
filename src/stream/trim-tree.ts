// Handles markers at the end of a stream, such as an opening "**", whose closing marker has not arrived yet.

import { text } from "../document/builders.ts";
import type { Block, Inline, Styled } from "../document/nodes.ts";
import { lazyPattern } from "../document/patterns.ts";
import { inlineText, toPlainText } from "../document/plain-text.ts";
import { matchAt } from "../read/markdown/state.ts";
import { type CardMode, mayBecomeCards } from "../read/products/cards.ts";
import type { TrimMode } from "./trim-source.ts";

const OPENER = lazyPattern(
  String.raw`(?<![A-Za-z\d)\]*])\*{1,3}(?![\s*])|\*\*(?![\s\d*])|(?<![\p{L}\d_])_{1,3}(?![\s_])|(?<![^\s(])\*\* (?=\p{L}{2}|\p{L}$)|(?<![A-Za-z\d|])\|\|(?![\s|])|~~(?![\s~])|(?<![A-Za-z\d!=])==(?![\s=])|\x60+|!?\[|<(?=[A-Za-z/!#:@])|\$(?![\s]|$)|\$ (?=\\|[A-Za-z](?![A-Za-z])|$)`,
  "gu",
);
const STYLES: Record<string, Styled["type"]> = {
  "*": "emphasis",
  _: "emphasis",
  "~~": "delete",
  "==": "mark",
  "||": "spoiler",
};
const PAIRED_TAG =
  /^<(?:b|strong|i|em|u|ins|s|del|strike|mark|spoiler|code|kbd|tt|samp|sub|sup|a|span|font|small|p|pre|ul|ol|table)[\s>]|^<!--/i;
/** A marker still open after this many characters is taken as literal text. */
const MAX_OPEN_LENGTH = 600;

/** Whether the text from a marker onward could still become markup. */
function isOpen(marker: string, rest: string): boolean {
  if (marker.endsWith("[")) return /^!?\[(?:[^[\]]|\[[^\]]*\]?)*(?:\](?:\([^\n]*)?)?$/.test(rest);
  if (marker === "<")
    return (
      PAIRED_TAG.test(rest) ||
      /^<(?:[^\s<>]*|(?:https?:|mailto:|tel:|!date\^|#\w+\|)[^<>]*|(?:img|subagent-result)\s[^<>]*|br\s*\/?)$/.test(
        rest,
      )
    );
  if (marker[0] !== "$") return true;
  // A dollar sign is money, not maths, once words or the end of a sentence follow it.
  return (
    !rest.includes("\n") &&
    (rest.includes("\\") ||
      !/\p{L}{3,}\s+\p{L}{2}|\p{L}{2,}\s+\p{L}{3}|^\$[\d.,]+[.,;:!?]\s|\$.*\$/u.test(rest))
  );
}

/** How an open marker and what follows it look in a preview. */
function previewOf(marker: string, after: Inline[]): Inline[] {
  if (marker[0] === "`") return [{ type: "inlineCode", value: inlineText(after) }];
  if (marker === "[") return [text(inlineText(after).replace(/\][\s\S]*|^\^.*/, ""))];
  if (marker[0] === "$")
    return /^\d[\d.,]*(?:\s[\p{L}\s]*)?$/u.test(inlineText(after)) ? [text("$"), ...after] : [];
  const type = STYLES[marker] ?? (/^[*_]/.test(marker) ? "strong" : undefined);
  return type ? [{ type, children: trimInlines(after, "preview") }] : [];
}

/** The first marker between `from` and `to` that more text could still close. */
function findOpenMarker(
  source: string,
  from: number,
  to: number,
): { marker: string; index: number } | undefined {
  let match = matchAt(OPENER(), source, Math.max(from, source.length - MAX_OPEN_LENGTH));
  while (match && match.index < to) {
    const { 0: marker, index } = match;
    if (isOpen(marker, source.slice(index))) return { marker, index };
    match = OPENER().exec(source);
  }
  return undefined;
}

function trimInlines(nodes: Inline[], trimMode: TrimMode): Inline[] {
  let start = nodes.length;
  let rest = "";
  while (start > 0 && rest.length < MAX_OPEN_LENGTH) {
    start--;
    rest = toPlainText(nodes[start] as Inline) + rest;
  }

  let offset = 0;
  for (let index = start; index < nodes.length; index++) {
    const node = nodes[index] as Inline;
    const open = node.type === "text" ? findOpenMarker(rest, offset, offset + node.value.length) : undefined;
    if (node.type === "text" && open) {
      const at = open.index - offset;
      const after = [text(node.value.slice(at + open.marker.length)), ...nodes.slice(index + 1)];
      const preview = trimMode === "preview" ? previewOf(open.marker, after) : [];
      return [...nodes.slice(0, index), text(node.value.slice(0, at)), ...preview];
    }
    offset += toPlainText(node).length;
  }
  return nodes;
}

/** The blocks, with the last one made safe to show while it is being written. */
export function trimTree(blocks: Block[], trimMode: TrimMode, cards: CardMode = "off"): Block[] {
  const last = blocks.at(-1);
  switch (last?.type) {
    case "paragraph":
    case "heading":
      // Speech skips a line such as "[1] Title. Address", which only its end tells from an option.
      if (trimMode === "spoken" && /^\[\d{1,3}\]/m.test(inlineText(last.children)))
        return blocks.slice(0, -1);
      return blocks.with(-1, { ...last, children: trimInlines(last.children, trimMode) });
    case "blockquote":
    case "footnoteDefinition":
      return blocks.with(-1, { ...last, children: trimTree(last.children, trimMode) });
    case "list": {
      const item = last.children.at(-1);
      // Speech joins a list of short items into one sentence.
      const isWhole = trimMode === "spoken" || (trimMode === "certain" && mayBecomeCards(last, cards));
      if (!item || isWhole) return blocks.slice(0, -1);
      return blocks.with(-1, {
        ...last,
        children: last.children.with(-1, { ...item, children: trimTree(item.children, trimMode) }),
      });
    }
    // Speech reads out a fence that turns out to hold only words.
    case "code":
      return trimMode === "spoken" ? blocks.slice(0, -1) : blocks;
    // A new row can change a table's widths, or its whole layout.
    case "table":
      return trimMode === "preview" ? blocks : blocks.slice(0, -1);
    default:
      return blocks;
  }
}
