import { type Phrasing, paragraph, toInlines } from "./builders.ts";
import type * as N from "./nodes.ts";

/** Blocks, or a string for one paragraph of literal text. */
type Flow = string | readonly N.Block[];

const toBlocks = (content: Flow): N.Block[] =>
  typeof content === "string" ? [paragraph(content)] : [...content];

/**
 * The title of the whole message. It is also an email's default subject.
 * @example header("Order shipped")
 */
export function header(content: Phrasing): N.Header {
  return { type: "header", children: toInlines(content) };
}

/**
 * Small print at the end of a message.
 * @example footer("Reply STOP to opt out.")
 */
export function footer(content: Phrasing): N.Footer {
  return { type: "footer", children: toInlines(content) };
}

/**
 * A box that draws attention. The tone defaults to `info`.
 * @example callout("Your card expires soon.", "warning")
 */
export function callout(content: Flow, tone: N.Tone = "info"): N.Callout {
  return { type: "callout", tone, children: toBlocks(content) };
}

/**
 * One line that must not be missed, such as a code or a total.
 * @example highlight("482 913")
 */
export function highlight(content: Phrasing): N.Highlight {
  return { type: "highlight", children: toInlines(content) };
}

/**
 * An opening banner.
 * @example hero([media(bannerUrl), heading(1, "Welcome")])
 */
export function hero(content: Flow): N.Hero {
  return { type: "hero", children: toBlocks(content) };
}

/**
 * A labelled value. `role` tells a card what the value is, whatever the label says.
 * @example field("Total", "$5", "price")
 */
export function field(label: string, value: Phrasing, role?: N.FieldRole): N.Field {
  return { type: "field", label, ...(role && { role }), children: toInlines(value) };
}

/** Fields in a list, or values by label. */
type FieldsInput = readonly N.Field[] | Readonly<Record<string, Phrasing>>;

/**
 * A group of labelled values.
 * @example fields({ Order: "A-1042", Arrives: "Friday" })
 */
export function fields(input: FieldsInput): N.Fields {
  const children = Array.isArray(input)
    ? [...input]
    : Object.entries(input).map(([label, value]) => field(label, value));
  return { type: "fields", children };
}

/**
 * Content side by side, or stacked where a channel has no columns.
 * @example columns(["Before", "After"])
 */
export function columns(contents: readonly Flow[]): N.Columns {
  return {
    type: "columns",
    children: contents.map((content) => ({ type: "column", children: toBlocks(content) })),
  };
}

/**
 * A file to show or attach. The kind defaults to `image`.
 * @example media(invoiceUrl, "Invoice", "file")
 */
export function media(url: string, alt?: string, kind: N.MediaKind = "image"): N.Media {
  return { type: "media", kind, url, ...(alt && { alt }) };
}

/**
 * A button that opens a URL.
 * @example linkButton("Track", trackingUrl, "primary")
 */
export function linkButton(label: string, url: string, style?: N.ButtonStyle): N.Button {
  return { type: "button", label, url, ...(style && { style }) };
}

/**
 * A button that sends `payload`, by default its label, back to the bot.
 * @example replyButton("Cancel", "cancel:1042")
 */
export function replyButton(label: string, payload: string = label, style?: N.ButtonStyle): N.Button {
  return { type: "button", label, payload, ...(style && { style }) };
}

/**
 * A group of buttons. Channels with no buttons show links and numbered options.
 * @example actions([replyButton("Yes"), replyButton("No")])
 */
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

/**
 * A card, for a product unless `kind` says otherwise.
 * @example card({ title: "Kettle", price: "€39,90", buttons: [linkButton("Buy now", url)] })
 */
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

/**
 * Cards to swipe through, or stacked where a channel has no carousel.
 * @example carousel([card({ title: "Mug" }), card({ title: "Kettle" })])
 */
export function carousel(cards: readonly N.Card[]): N.Carousel {
  return { type: "carousel", children: [...cards] };
}

/**
 * A tool that an agent called, with its result and arguments.
 * @example toolCall("get_weather", "18 °C", '{"city":"Oslo"}')
 */
export function toolCall(name: string, result: Flow = [], input?: string): N.ToolCall {
  return { type: "toolCall", name, ...(input && { input }), children: toBlocks(result) };
}

/**
 * Another agent's answer. With no answer it is shown as still working.
 * @example subagent({ id: "billing", name: "Billing" }, "Refund sent.")
 */
export function subagent(who: Pick<N.Subagent, "id" | "name" | "logo">, answer: Flow = []): N.Subagent {
  return { type: "subagent", ...who, children: toBlocks(answer) };
}

/**
 * A checklist of work under way. A step is `pending` by default.
 * @example progress([{ title: "Reserve", status: "done" }, { title: "Pay", status: "running" }, { title: "Ship" }])
 */
export function progress(steps: readonly { title: string; status?: N.StepStatus }[]): N.Progress {
  const children = steps.map(
    ({ title, status = "pending" }): N.Step => ({ type: "step", status, value: title }),
  );
  return { type: "progress", children };
}

/**
 * A web app that the web channel embeds and other channels link to.
 * @example miniApp("seats", seatMapUrl, "Pick a seat")
 */
export function miniApp(id: string, url: string, title?: string): N.MiniApp {
  return { type: "miniApp", id, url, ...(title && { title }) };
}

/**
 * Asks a person to confirm a payment. With no `url`, confirming replies with `payment:<intentId>`.
 * @example payment("pi_42", { amount: "$5.00" })
 */
export function payment(
  intentId: string,
  details: Pick<N.Payment, "amount" | "description" | "url"> = {},
): N.Payment {
  return { type: "payment", intentId, ...details };
}
