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

/**
 * A paragraph.
 * @example paragraph(["Total: ", strong("$5")])
 */
export function paragraph(content: Phrasing): N.Paragraph {
  return { type: "paragraph", children: toInlines(content) };
}

/**
 * A heading of depth 1 to 6.
 * @example heading(2, "Your order")
 */
export function heading(depth: N.HeadingDepth, content: Phrasing): N.Heading {
  return { type: "heading", depth, children: toInlines(content) };
}

/**
 * A quotation.
 * @example blockquote([paragraph("Ship it.")])
 */
export function blockquote(children: N.Block[]): N.Blockquote {
  return { type: "blockquote", children };
}

/**
 * A block of code, with no language unless one is given.
 * @example codeBlock("npm test", "sh")
 */
export function codeBlock(value: string, lang?: string): N.Code {
  return lang ? { type: "code", value, lang } : { type: "code", value };
}

/**
 * A formula on its own line. Channels that cannot typeset it show Unicode text.
 * @example math("x^2 + y^2")
 */
export function math(latex: string): N.DisplayMath {
  return { type: "math", value: latex };
}

/** A horizontal rule. */
export function thematicBreak(): N.ThematicBreak {
  return { type: "thematicBreak" };
}

/**
 * A list, bulleted by default. A string is an item of literal text.
 * @example list(["Eggs", "Flour"], { ordered: true })
 */
export function list(
  items: readonly (N.ListItem | string)[],
  options: Pick<N.List, "ordered" | "start" | "spread"> = {},
): N.List {
  const children = items.map((item) => (typeof item === "string" ? listItem([paragraph(item)]) : item));
  return { type: "list", ordered: false, ...options, children };
}

/**
 * An item of a list. Passing `checked` makes it a task.
 * @example listItem([paragraph("Pack")], true)
 */
export function listItem(children: N.Block[], checked?: boolean): N.ListItem {
  return checked === undefined ? { type: "listItem", children } : { type: "listItem", checked, children };
}

/**
 * A table whose first row is the header.
 * @example table([["Fruit", "Crates"], ["Plum", "14"]], [null, "right"])
 */
export function table(rows: readonly (readonly Phrasing[])[], align?: N.Alignment[]): N.Table {
  const children = rows.map(
    (row): N.TableRow => ({
      type: "tableRow",
      children: row.map((cell) => ({ type: "tableCell", children: toInlines(cell) })),
    }),
  );
  return align ? { type: "table", align, children } : { type: "table", children };
}

/**
 * Literal text, which no channel reads as markup.
 * @example text("2 * 3")
 */
export function text(value: string): N.Text {
  return { type: "text", value };
}

/**
 * Bold text.
 * @example strong("Paid")
 */
export function strong(content: Phrasing): N.Strong {
  return { type: "strong", children: toInlines(content) };
}

/**
 * Italic text.
 * @example emphasis("nearly")
 */
export function emphasis(content: Phrasing): N.Emphasis {
  return { type: "emphasis", children: toInlines(content) };
}

/**
 * Struck-out text.
 * @example strikethrough("$20")
 */
export function strikethrough(content: Phrasing): N.Delete {
  return { type: "delete", children: toInlines(content) };
}

/** Underlined text. Channels with no underline show it plain, with a note. */
export function underline(content: Phrasing): N.Underline {
  return { type: "underline", children: toInlines(content) };
}

/** Highlighted text. Channels with no highlight show it bold. */
export function mark(content: Phrasing): N.Mark {
  return { type: "mark", children: toInlines(content) };
}

/** Text that is hidden until it is tapped. Channels with no spoilers show it plain, with a note. */
export function spoiler(content: Phrasing): N.Spoiler {
  return { type: "spoiler", children: toInlines(content) };
}

/**
 * Code within a line.
 * @example inlineCode("npm test")
 */
export function inlineCode(value: string): N.InlineCode {
  return { type: "inlineCode", value };
}

/**
 * A formula within a line, without its delimiters.
 * @example inlineMath("x^2")
 */
export function inlineMath(latex: string): N.InlineMath {
  return { type: "inlineMath", value: latex };
}

/** A line break within a paragraph. */
export function lineBreak(): N.Break {
  return { type: "break" };
}

/**
 * A link, labelled with its own URL by default. Only http, https, mailto and tel links are live.
 * @example link("https://example.com/track", "Track it")
 */
export function link(url: string, content: Phrasing = url, title?: string): N.Link {
  const children = toInlines(content);
  return title ? { type: "link", url, title, children } : { type: "link", url, children };
}

/**
 * An image that channels link to. To show or attach it, use `media`.
 * @example image("https://example.com/mug.png", "A blue mug")
 */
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
