import * as build from "../../document/builders.ts";
import { MAX_DEPTH } from "../../document/limits.ts";
import type { Block, HeadingDepth, Inline, ListItem } from "../../document/nodes.ts";
import type { Report } from "../../document/notes.ts";
import { attribute, BLOCK_TAGS, scanTags, type Tag } from "./html-tags.ts";

interface Element {
  tag: Tag;
  children: (Element | string)[];
}

/** How the text between tags is read. */
export interface TextReaders {
  blocks(markdown: string): Block[];
  inlines(markdown: string): Inline[];
  decode(html: string): string;
  report: Report;
}

/** Tags that end an open sibling, as browsers allow. */
const ENDS: Record<string, string[]> = {
  li: ["li", "p"],
  p: ["p"],
  td: ["td", "th"],
  th: ["td", "th"],
  tr: ["td", "th", "tr"],
};
/** Elements whose content is read as one piece of text, whatever tags it holds. */
const TEXT_ONLY_TAGS = new Set("td th pre summary caption h1 h2 h3 h4 h5 h6".split(" "));

function parse(html: string, report: Report): (Element | string)[] {
  const top: (Element | string)[] = [];
  const open: Element[] = [];
  const add = (child: Element | string): number => (open.at(-1)?.children ?? top).push(child);
  let from = 0;
  for (const tag of scanTags(html)) {
    if (!BLOCK_TAGS.has(tag.name)) continue;
    const inside = open.at(-1)?.tag.name ?? "";
    const endsCell = inside[0] === "t" && tag.name[0] === "t";
    if (TEXT_ONLY_TAGS.has(inside) && !endsCell && !(tag.closing && tag.name === inside)) continue;
    add(html.slice(from, tag.index));
    from = tag.index + tag.source.length;
    if (tag.closing) {
      const at = open.findLastIndex((element) => element.tag.name === tag.name);
      if (at >= 0) open.length = at;
      continue;
    }
    while (ENDS[tag.name]?.includes(open.at(-1)?.tag.name ?? "")) open.pop();
    const element: Element = { tag, children: [] };
    add(element);
    if (open.length >= MAX_DEPTH) report("nesting-flattened");
    else if (tag.name !== "hr") open.push(element);
  }
  add(html.slice(from));
  return top;
}

const textIn = ({ children }: Element): string =>
  children.map((child) => (typeof child === "string" ? child : ` ${textIn(child)} `)).join("");

export function dedent(text: string): string {
  const margin = /\n([ \t]*)\S/.exec(text)?.[1] ?? "";
  return text.replaceAll(`\n${margin}`, "\n").trim();
}

function toTable(table: Element, read: TextReaders): Block[] {
  const strays: (Element | string)[] = [];
  const rows: Inline[][][] = [];
  const spanning: { source: string; lastRow: number }[] = [];
  const collect = (child: Element | string): void => {
    if (typeof child === "string" || child.tag.name[0] !== "t") strays.push(child);
    else if (TEXT_ONLY_TAGS.has(child.tag.name)) {
      if (rows.length === 0) rows.push([]);
      const row = rows.at(-1) ?? [];
      const span = (name: string): number => Math.min(Number(attribute(child.tag, name)) || 1, 20);
      // A cell that spans rows is repeated in each, so that every row reads alone.
      let above = spanning[row.length];
      while (above && rows.length <= above.lastRow) {
        row.push(read.inlines(above.source));
        above = spanning[row.length];
      }
      const source = textIn(child).replace(/\s+/g, " ").trim();
      spanning[row.length] = { source, lastRow: rows.length + span("rowspan") - 1 };
      row.push(read.inlines(source));
      for (let extra = 1; extra < span("colspan"); extra++) row.push([]);
    } else {
      if (child.tag.name === "tr") rows.push([]);
      child.children.forEach(collect);
    }
  };
  table.children.forEach(collect);
  const filled = rows.filter((row) => row.length > 0);
  return [...toBlocks(strays, read), ...(filled.length > 0 ? [build.table(filled)] : [])];
}

function toList({ tag, children }: Element, read: TextReaders): Block {
  const items: ListItem[] = [];
  for (const child of children) {
    const blocks = toBlocks([child], read);
    const last = items.at(-1);
    if (last && (typeof child === "string" || child.tag.name !== "li"))
      last.children = last.children.concat(blocks);
    else if (blocks.length > 0) items.push(build.listItem(blocks));
  }
  const start = Number(/^\d{1,9}$/.exec(attribute(tag, "start") ?? "")?.[0] ?? 1);
  return build.list(items, tag.name === "ol" ? { ordered: true, start } : {});
}

function toBlocks(children: (Element | string)[], read: TextReaders): Block[] {
  return children.flatMap((child): Block | Block[] => {
    if (typeof child === "string") return child.trim() ? read.blocks(dedent(child)) : [];
    const { name } = child.tag;
    if (name === "table") return toTable(child, read);
    if (name === "ul" || name === "ol") return toList(child, read);
    if (name === "hr") return build.thematicBreak();
    if (name === "blockquote") return build.blockquote(toBlocks(child.children, read));
    if (!TEXT_ONLY_TAGS.has(name)) return toBlocks(child.children, read);
    const text = textIn(child);
    if (name === "pre") {
      const code = read.decode(text.replace(/<\/?code\b[^<>]*>/g, "")).replace(/^\n/, "");
      return build.codeBlock(code.trimEnd(), /^\s*<code[^<>]*language-([\w+#-]+)/.exec(text)?.[1]);
    }
    const inlines = read.inlines(text.trim());
    if (name[0] === "h") return build.heading(Number(name[1]) as HeadingDepth, inlines);
    return build.paragraph(name[0] === "t" ? inlines : [build.strong(inlines)]);
  });
}

/** The blocks that a piece of HTML stands for. Text between its tags is still Markdown. */
export function readHtmlBlocks(html: string, read: TextReaders): Block[] {
  return toBlocks(parse(html, read.report), read);
}
