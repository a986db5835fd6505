// Nodes beyond mdast. A channel shows each natively if it can, and otherwise in a simpler form that holds the same.
import type { Block, Inline } from "./nodes.ts";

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
  | MiniApp
  | Payment
  | Section
  | Native;

export type RichPart = Field | Column | Button;
