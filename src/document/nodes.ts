// The document tree. Nodes that mdast also has keep its shapes; every string in the tree is literal text.
import type { RichBlock, RichPart } from "./rich-nodes.ts";

export interface Text {
  type: "text";
  value: string;
}
export interface Strong {
  type: "strong";
  children: Inline[];
}
export interface Emphasis {
  type: "emphasis";
  children: Inline[];
}
export interface Delete {
  type: "delete";
  children: Inline[];
}
export interface Underline {
  type: "underline";
  children: Inline[];
}
/** `==Marked==` text. */
export interface Mark {
  type: "mark";
  children: Inline[];
}
export interface InlineCode {
  type: "inlineCode";
  value: string;
}
/** LaTeX, without its delimiters. */
export interface InlineMath {
  type: "inlineMath";
  value: string;
}
export interface Break {
  type: "break";
}
export interface Link {
  type: "link";
  url: string;
  title?: string | null;
  children: Inline[];
}
export interface Image {
  type: "image";
  url: string;
  alt?: string | null;
  title?: string | null;
}
export interface FootnoteReference {
  type: "footnoteReference";
  identifier: string;
}

export type MentionKind = "user" | "group" | "channel" | "everyone" | "here";

/** The only thing that notifies anyone. No Markdown parses to it. */
export interface Mention {
  type: "mention";
  kind: MentionKind;
  /** The platform's own id. Unused for `everyone` and `here`. */
  id: string;
  /** The name to show where the platform does not look one up. */
  label?: string;
}

export type Styled = Strong | Emphasis | Delete | Underline | Mark;
export type Inline =
  Text | Styled | InlineCode | InlineMath | Break | Link | Image | FootnoteReference | Mention;

export interface Paragraph {
  type: "paragraph";
  children: Inline[];
}
export type HeadingDepth = 1 | 2 | 3 | 4 | 5 | 6;
export interface Heading {
  type: "heading";
  depth: HeadingDepth;
  children: Inline[];
}
export interface Code {
  type: "code";
  value: string;
  lang?: string | null;
  meta?: string | null;
}
/** Display LaTeX, without its delimiters. */
export interface DisplayMath {
  type: "math";
  value: string;
}
export interface Blockquote {
  type: "blockquote";
  children: Block[];
}
export interface List {
  type: "list";
  ordered?: boolean | null;
  start?: number | null;
  /** Whether blank lines separate the items. */
  spread?: boolean | null;
  children: ListItem[];
}
export interface ListItem {
  type: "listItem";
  checked?: boolean | null;
  /** Set where an item's number is not the one before it plus one. */
  number?: number;
  children: Block[];
}
export type Alignment = "left" | "center" | "right" | null;
/** The first row is the header. */
export interface Table {
  type: "table";
  align?: Alignment[] | null;
  children: TableRow[];
}
export interface TableRow {
  type: "tableRow";
  children: TableCell[];
}
export interface TableCell {
  type: "tableCell";
  children: Inline[];
}
export interface ThematicBreak {
  type: "thematicBreak";
}
export interface FootnoteDefinition {
  type: "footnoteDefinition";
  identifier: string;
  children: Block[];
}

export type Block =
  | Paragraph
  | Heading
  | Code
  | DisplayMath
  | Blockquote
  | List
  | Table
  | ThematicBreak
  | FootnoteDefinition
  | RichBlock;

export interface Root {
  type: "root";
  children: Block[];
}

export type Content = Block | Inline | ListItem | TableRow | TableCell | RichPart;
export type Node = Root | Content;
export type NodeOf<Type extends Node["type"]> = Extract<Node, { type: Type }>;

/** Any unist node: what a tree from remark or from a caller is known to be before it is checked. */
export interface AnyNode {
  readonly type: string;
}

/** A Patois document, or a plain mdast tree. */
export interface Tree {
  readonly type: "root";
  readonly children: readonly AnyNode[];
}
