// The document tree. Nodes that mdast also has keep its shapes; every string in the tree is literal text.
// Blocks and rich nodes contain each other, so both are declared here.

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
/** `||Hidden||` text, which the reader taps to see. */
export interface Spoiler {
  type: "spoiler";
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
  /** False when the address was written in angle brackets, which on Discord hides its preview. */
  preview?: boolean;
  children: Inline[];
}
/** How an email shows an image. By default it fills the width. Lengths are pixels. */
export interface ImageLayout {
  width?: number;
  /** Of the available width, in place of `width`. */
  widthPercent?: number;
  height?: number;
  align?: "left" | "center" | "right";
}
export interface Image {
  type: "image";
  url: string;
  alt?: string | null;
  title?: string | null;
  layout?: ImageLayout;
}
export interface FootnoteReference {
  type: "footnoteReference";
  identifier: string;
}

export type MentionKind = "user" | "group" | "channel" | "everyone" | "here";

/** The only thing that notifies anyone. Markdown parses to it only for the people in the `mentions` option. */
export interface Mention {
  type: "mention";
  kind: MentionKind;
  /** The platform's own id. Unused for `everyone` and `here`. */
  id: string;
  /** The name to show where the platform does not look one up. */
  label?: string;
}

/** A platform's own syntax that notifies nobody: an emoji shortcode, a channel link or a date. */
export interface PlatformToken {
  type: "platformToken";
  /** As written, such as `<t:1767225600:R>`. A channel sends it only if it is a valid token of that platform. */
  source: string;
  /** What it reads as everywhere else. */
  value: string;
}

export type Styled = Strong | Emphasis | Delete | Underline | Mark | Spoiler;
export type Inline =
  | Text
  | Styled
  | InlineCode
  | InlineMath
  | Break
  | Link
  | Image
  | FootnoteReference
  | Mention
  | PlatformToken;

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

// Nodes beyond mdast. A channel shows each natively if it can, and otherwise in a simpler form that holds the same.

/** The title of the whole message. */
export interface Header {
  type: "header";
  children: Inline[];
}
/** Small print. */
export interface Footer {
  type: "footer";
  children: Inline[];
}

export type Tone = "info" | "success" | "warning" | "danger";

export interface Callout {
  type: "callout";
  tone?: Tone;
  children: Block[];
}
/** One line that must not be missed, such as a code or a total. */
export interface Highlight {
  type: "highlight";
  children: Inline[];
}
/** An opening banner, usually a picture, a heading and a button. */
export interface Hero {
  type: "hero";
  children: Block[];
}

export type FieldRole = "price" | "stock" | "id" | "status";

/** A labelled value. The label may be empty. */
export interface Field {
  type: "field";
  label: string;
  /** What the value is to a card, whatever its label says. */
  role?: FieldRole;
  children: Inline[];
}
export interface Fields {
  type: "fields";
  children: Field[];
}
export interface Column {
  type: "column";
  children: Block[];
}
export interface Columns {
  type: "columns";
  children: Column[];
}

export type MediaKind = "image" | "video" | "audio" | "file";

/** Something to show or attach, where an `image` node is only linked to. */
export interface Media {
  type: "media";
  kind: MediaKind;
  url: string;
  alt?: string;
  layout?: ImageLayout;
}

/** How something looks in an email. Other channels have their own ways. Colours are hex, and lengths are pixels. */
export interface Look {
  align?: "left" | "center" | "right";
  bg?: string;
  color?: string;
  padding?: number;
  /** The gap after it. */
  spacing?: number;
  radius?: number;
  font?: string;
  size?: number;
  weight?: number;
  lineHeight?: number;
  dark?: Pick<Look, "bg" | "color">;
}
/** Sets the colours and spacing of its children in an email. It has no builder. */
export interface Section {
  type: "section";
  look: Look;
  children: Block[];
}
/** Passed on unchecked, so never text from a model or a user: HTML for `email`, or the JSON of blocks for `slack` or of card elements for `teams`. */
export interface Native {
  type: "native";
  channel: string;
  source: string;
}

export type ButtonStyle = "primary" | "danger" | "link";

/** With a `url` it opens a link. Otherwise it replies, with `payload` or else its label. */
export interface Button {
  type: "button";
  label: string;
  url?: string;
  payload?: string;
  style?: ButtonStyle;
  look?: Look;
  /** With `false`, a channel that has no buttons offers it as a word to type, and gives it no number. */
  numbered?: boolean;
}
export interface Actions {
  type: "actions";
  children: Button[];
}

export type CardKind = "product" | "order" | "status" | "action";

/** Its children are its description, then any `fields` and `actions`. */
export interface Card {
  type: "card";
  kind: CardKind;
  title: string;
  /** Defaults to a slug of the title. */
  id?: string;
  /** Where the title leads. */
  url?: string;
  images?: string[];
  children: Block[];
}
export interface Carousel {
  type: "carousel";
  children: Card[];
}

/** Its children are the tool's result. */
export interface ToolCall {
  type: "toolCall";
  name: string;
  /** The arguments, as text. */
  input?: string;
  children: Block[];
}
/** Its children are the subagent's answer: none while it is still working. */
export interface Subagent {
  type: "subagent";
  id: string;
  name: string;
  logo?: string;
  children: Block[];
}

export type StepStatus = "pending" | "running" | "done" | "failed";

export interface Step {
  type: "step";
  status: StepStatus;
  /** Its title. */
  value: string;
}
/** A checklist of work under way. */
export interface Progress {
  type: "progress";
  children: Step[];
}

export interface MiniApp {
  type: "miniApp";
  id: string;
  url: string;
  title?: string;
}
/** Asks a person to confirm a payment. With no `url`, confirming replies with `payment:<intentId>`. */
export interface Payment {
  type: "payment";
  intentId: string;
  /** As it should be shown, with its currency. */
  amount?: string;
  description?: string;
  url?: string;
}

export interface FormOption {
  label: string;
  /** What a submission holds when it is chosen. It has at most 64 characters, and no comma. */
  value: string;
}

/** One input of a form. `choice` takes one of its options, and `choices` any number of them. */
export interface FormInput {
  name: string;
  kind: "text" | "email" | "url" | "number" | "integer" | "date" | "choice" | "choices";
  label: string;
  required: boolean;
  hint?: string;
  /** Why the last submission of it was refused. */
  error?: string;
  /** What a text, number or date input starts with. A date is as in "2027-04-03". */
  value?: string;
  options?: FormOption[];
  /** The values of the options that start chosen. */
  selected?: string[];
  /** The limits of a number or a date. */
  min?: number | string;
  max?: number | string;
  maxLength?: number;
  multiline?: boolean;
}

export interface FormAction {
  label: string;
  payload: string;
}

/** Several inputs that are submitted together. Its children are shown in its place where a channel has no form for it. */
export interface Form {
  type: "form";
  title?: string;
  inputs: FormInput[];
  /** Marks the inputs that are not required, where the platform does not. */
  optionalLabel: string;
  /** For a platform that must be given the words for a required input that is empty. */
  requiredMessage: string;
  submit: FormAction;
  cancel: FormAction;
  /** For a platform that shows a form only after a click. */
  open: FormAction;
  children: Block[];
}

export type RichBlock =
  | Header
  | Footer
  | Callout
  | Highlight
  | Hero
  | Fields
  | Columns
  | Media
  | Actions
  | Card
  | Carousel
  | ToolCall
  | Subagent
  | Progress
  | MiniApp
  | Payment
  | Form
  | Section
  | Native;

export type RichChild = Field | Column | Step | Button;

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

export type Content = Block | Inline | ListItem | TableRow | TableCell | RichChild;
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
