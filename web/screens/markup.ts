// The apps' own markups, read as the apps read them.
import {
  blockquote,
  codeBlock,
  inlineCode,
  link,
  paragraph,
  text,
  underline,
} from "../../src/document/builders.ts";
import type { Block, Inline, Styled } from "../../src/document/nodes.ts";
import { walkAst } from "../../src/document/walk.ts";
import { parseMarkdown } from "../../src/read/markdown/parse.ts";
import type { Syntax } from "../../src/read/syntax.ts";
import { linked } from "./bubble.ts";

/** None of the repairs that Patois makes to a model's Markdown. */
const STRICT: Syntax = { unfencedCode: false, math: false, html: false, footnotes: false, reasoning: false };

export const markdown = (source: string | undefined, syntax?: Syntax): Block[] =>
  parseMarkdown(source ?? "", { syntax: { ...STRICT, ...syntax } }).children;

/** Discord has small print, and underlines with two underscores. */
export function discordMarkdown(source: string | undefined): Block[] {
  const mark = (all: string, code?: string, inner?: string): string =>
    code ?? (inner ? `[${inner}](underline:)` : all);
  const marked = source
    ?.replace(/(```[\s\S]*?```|`[^`\n]*`|\\.)|__((?:\\.|[^\n\\])+?)__/g, mark)
    .replace(/^-# /gm, "");
  const tree = { type: "root", children: markdown(marked, { tables: false, rules: false, images: false }) };
  return walkAst(tree, (node) =>
    node.type === "link" && node.url === "underline:" ? underline(node.children) : undefined,
  ).children;
}

const STYLES: Record<string, Styled["type"]> = { "*": "strong", _: "emphasis", "~": "delete" };
/** Inline code, a `<url|label>` link, a bare URL, or text between two of the same marker. */
const SINGLE_MARKER_INLINE =
  /`([^`\n]+)`|<((?:https?|mailto|tel):[^|>]+)(?:\|([^>]*))?>|https?:\/\/\S*[^\s*_~]|(?<![\p{L}\p{N}])([*_~])(?!\s|\4)(.*?\S)\4(?![\p{L}\p{N}])/gu;

type Decode = (value: string) => string;

function singleInlines(source: string, decode: Decode): Inline[] {
  const nodes: Inline[] = [];
  let from = 0;
  for (const match of source.matchAll(SINGLE_MARKER_INLINE)) {
    const [all, code, url, label, marker, inner = ""] = match;
    const { index } = match;
    nodes.push(text(decode(source.slice(from, index))));
    if (marker)
      nodes.push({ type: STYLES[marker] as Styled["type"], children: singleInlines(inner, decode) });
    else if (url) nodes.push(link(decode(url), decode(label ?? url)));
    else nodes.push(...(code ? [inlineCode(decode(code))] : linked(decode(all))));
    from = index + all.length;
  }
  return [...nodes, text(decode(source.slice(from)))];
}

/** WhatsApp's markup and, with `decode`, Slack's mrkdwn. */
export function singleMarker(source: string | undefined, decode: Decode = (value) => value): Block[] {
  // The split gives prose, a code block and a quote, over and over.
  const pieces = (source ?? "").split(/```\n?([\s\S]+?)\n?```|((?:^> .*\n?)+)/m);
  return pieces.flatMap((piece, index): Block[] => {
    if (!piece?.trim()) return [];
    if (index % 3 === 1) return [codeBlock(decode(piece))];
    if (index % 3 === 2) return [blockquote(singleMarker(piece.replace(/^> /gm, ""), decode))];
    return [paragraph(singleInlines(piece.replace(/^\n+|\n+$/g, ""), decode))];
  });
}

const TOGGLES: Record<string, Styled["type"] | "inlineCode"> = {
  "**": "strong",
  "*": "emphasis",
  "~": "delete",
  "`": "inlineCode",
};

/** In Signal's, each marker switches a style, and styles do not nest. */
export function signalStyles(source: string): Block[] {
  let open: string | undefined;
  const nodes = source.split(/(?<!\\)(\*\*|[*~`])/).flatMap((piece, index): Inline[] => {
    const isMarker = index % 2 === 1;
    if (isMarker) open = open ? undefined : piece;
    const value = isMarker ? "" : piece.replace(/\\([*~|`])/g, "$1");
    const type = TOGGLES[open ?? ""];
    if (!value || !type) return linked(value);
    return [type === "inlineCode" ? inlineCode(value) : { type, children: linked(value) }];
  });
  return [paragraph(nodes)];
}
