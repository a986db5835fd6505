import type * as N from "./nodes.ts";

/** Inline content. A string is literal text: it is never read as Markdown. */
export type Phrasing = string | N.Inline | readonly (N.Inline | string)[];

export function toInlines(content: Phrasing): N.Inline[] {
  if (typeof content === "string") return [text(content)];
  return "type" in content
    ? [content]
    : content.map((child) => (typeof child === "string" ? text(child) : child));
}

/**
 * The top of a document.
 * @example root([paragraph(["Hello, ", strong(customer.name)])])
 */
export function root(children: N.Block[]): N.Root {
  return { type: "root", children };
}

export function paragraph(content: Phrasing): N.Paragraph {
  return { type: "paragraph", children: toInlines(content) };
}

export function heading(depth: N.HeadingDepth, content: Phrasing): N.Heading {
  return { type: "heading", depth, children: toInlines(content) };
}

export function blockquote(children: N.Block[]): N.Blockquote {
  return { type: "blockquote", children };
}

export function codeBlock(value: string, lang?: string): N.Code {
  return lang ? { type: "code", value, lang } : { type: "code", value };
}

export function math(latex: string): N.DisplayMath {
  return { type: "math", value: latex };
}

export function thematicBreak(): N.ThematicBreak {
  return { type: "thematicBreak" };
}

/** @example list(["Eggs", "Flour"], { ordered: true }) */
export function list(
  items: readonly (N.ListItem | string)[],
  options: Pick<N.List, "ordered" | "start" | "spread"> = {},
): N.List {
  const children = items.map((item) => (typeof item === "string" ? listItem([paragraph(item)]) : item));
  return { type: "list", ordered: false, ...options, children };
}

/** Passing `checked` makes the item a task. */
export function listItem(children: N.Block[], checked?: boolean): N.ListItem {
  return checked === undefined ? { type: "listItem", children } : { type: "listItem", checked, children };
}

/** @example table([["Fruit", "Crates"], ["Plum", "14"]], [null, "right"]) */
export function table(rows: readonly (readonly Phrasing[])[], align?: N.Alignment[]): N.Table {
  const children = rows.map(
    (row): N.TableRow => ({
      type: "tableRow",
      children: row.map((cell) => ({ type: "tableCell", children: toInlines(cell) })),
    }),
  );
  return align ? { type: "table", align, children } : { type: "table", children };
}

export function text(value: string): N.Text {
  return { type: "text", value };
}

export function strong(content: Phrasing): N.Strong {
  return { type: "strong", children: toInlines(content) };
}

export function emphasis(content: Phrasing): N.Emphasis {
  return { type: "emphasis", children: toInlines(content) };
}

export function strikethrough(content: Phrasing): N.Delete {
  return { type: "delete", children: toInlines(content) };
}

export function underline(content: Phrasing): N.Underline {
  return { type: "underline", children: toInlines(content) };
}

export function mark(content: Phrasing): N.Mark {
  return { type: "mark", children: toInlines(content) };
}

export function inlineCode(value: string): N.InlineCode {
  return { type: "inlineCode", value };
}

export function inlineMath(latex: string): N.InlineMath {
  return { type: "inlineMath", value: latex };
}

export function lineBreak(): N.Break {
  return { type: "break" };
}

export function link(url: string, content: Phrasing = url, title?: string): N.Link {
  const children = toInlines(content);
  return title ? { type: "link", url, title, children } : { type: "link", url, children };
}

export function image(url: string, alt = "", title?: string): N.Image {
  return title ? { type: "image", url, alt, title } : { type: "image", url, alt };
}

/**
 * Notifies a person, or with `kind` a group or everyone. `id` is the platform's own.
 * @example mention("U024BE7LH", "Ada")
 */
export function mention(id: string, label?: string, kind: N.MentionKind = "user"): N.Mention {
  return label ? { type: "mention", kind, id, label } : { type: "mention", kind, id };
}
