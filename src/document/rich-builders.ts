import { type Phrasing, paragraph, toInlines } from "./builders.ts";
import type * as N from "./nodes.ts";

/** Blocks, or a string for one paragraph of literal text. */
export type Flow = string | readonly N.Block[];

const toBlocks = (content: Flow): N.Block[] =>
  typeof content === "string" ? [paragraph(content)] : [...content];

export function header(content: Phrasing): N.Header {
  return { type: "header", children: toInlines(content) };
}

export function footer(content: Phrasing): N.Footer {
  return { type: "footer", children: toInlines(content) };
}

export function callout(content: Flow, tone: N.Tone = "info"): N.Callout {
  return { type: "callout", tone, children: toBlocks(content) };
}

export function highlight(content: Phrasing): N.Highlight {
  return { type: "highlight", children: toInlines(content) };
}

export function hero(content: Flow): N.Hero {
  return { type: "hero", children: toBlocks(content) };
}

export function field(label: string, value: Phrasing, role?: N.FieldRole): N.Field {
  return { type: "field", label, ...(role && { role }), children: toInlines(value) };
}

/** Fields in a list, or values by label. */
export type FieldsInput = readonly N.Field[] | Readonly<Record<string, Phrasing>>;

/** @example fields({ Order: "A-1042", Arrives: "Friday" }) */
export function fields(input: FieldsInput): N.Fields {
  const children = Array.isArray(input)
    ? [...input]
    : Object.entries(input).map(([label, value]) => field(label, value));
  return { type: "fields", children };
}

export function columns(contents: readonly Flow[]): N.Columns {
  return {
    type: "columns",
    children: contents.map((content) => ({ type: "column", children: toBlocks(content) })),
  };
}

export function media(url: string, alt?: string, kind: N.MediaKind = "image"): N.Media {
  return { type: "media", kind, url, ...(alt && { alt }) };
}

export function linkButton(label: string, url: string, style?: N.ButtonStyle): N.Button {
  return { type: "button", label, url, ...(style && { style }) };
}

/** A button that sends `payload` back to the bot. */
export function replyButton(label: string, payload: string = label, style?: N.ButtonStyle): N.Button {
  return { type: "button", label, payload, ...(style && { style }) };
}

export function actions(buttons: readonly N.Button[]): N.Actions {
  return { type: "actions", children: [...buttons] };
}

export interface CardInput extends Pick<N.Card, "title" | "id" | "url" | "images"> {
  /** Defaults to `product`. */
  kind?: N.CardKind;
  description?: Flow;
  price?: string;
  stock?: string;
  status?: string;
  fields?: FieldsInput;
  buttons?: readonly N.Button[];
}

/** @example card({ title: "Kettle", price: "€39,90", buttons: [linkButton("Buy now", url)] }) */
export function card(input: CardInput): N.Card {
  const {
    kind = "product",
    description = [],
    price,
    stock,
    status,
    fields: more = [],
    buttons = [],
    ...rest
  } = input;
  const known = Object.entries({ price, stock, status }).flatMap(([role, value]) =>
    value ? field("", value, role as N.FieldRole) : [],
  );
  const all = [...known, ...fields(more).children];
  const children = toBlocks(description);
  if (all.length > 0) children.push(fields(all));
  if (buttons.length > 0) children.push(actions(buttons));
  return { type: "card", kind, ...rest, children };
}

export function carousel(cards: readonly N.Card[]): N.Carousel {
  return { type: "carousel", children: [...cards] };
}

export function toolCall(name: string, result: Flow = [], input?: string): N.ToolCall {
  return { type: "toolCall", name, ...(input && { input }), children: toBlocks(result) };
}

export function subagent(who: Pick<N.Subagent, "id" | "name" | "logo">, answer: Flow = []): N.Subagent {
  return { type: "subagent", ...who, children: toBlocks(answer) };
}

export function miniApp(id: string, url: string, title?: string): N.MiniApp {
  return { type: "miniApp", id, url, ...(title && { title }) };
}

export function payment(
  intentId: string,
  details: Pick<N.Payment, "amount" | "description" | "url"> = {},
): N.Payment {
  return { type: "payment", intentId, ...details };
}
