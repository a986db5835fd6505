import { isRecord } from "../base/records.ts";
import { codeBlock, list, paragraph, root, strong } from "../document/builders.ts";
import { emojiFor } from "../document/emoji.ts";
import { fill } from "../document/languages/fill.ts";
import type { Phrases } from "../document/languages/language.ts";
import { orderPhrasesFor } from "../document/languages/orders.ts";
import { checkInputLength } from "../document/limits.ts";
import type { Block, Button, Card, Code, Field, Root } from "../document/nodes.ts";
import { ignoreNotes, type Report } from "../document/notes.ts";
import { actions, card, carousel, field, linkButton, media, replyButton } from "../document/rich-builders.ts";
import { scriptScoreOf } from "../document/script.ts";
import { isWebUrl } from "../document/urls.ts";
import { type ParseOptions, readMarkdown } from "./markdown/parse.ts";
import { arrayOf, type Check, invalid, nonBlank, oneOf, optional, string } from "./shapes.ts";
import { readTree } from "./tree.ts";

export interface BlockButton {
  label: string;
  /** A web address to open, or else the payload to reply with. */
  action: string;
}

export interface CardComponent {
  type: "order_card" | "product_card" | "status_card" | "action_card";
  data: Record<string, unknown>;
}

/** One block of an agent's structured answer. `text` is literal, and `markdown` is parsed. */
export type ResponseBlock =
  | { type: "text"; content: string }
  | { type: "markdown"; content: string }
  | { type: "card"; component: CardComponent }
  | {
      type: "code";
      language?: string;
      content: string;
      filename?: string;
      highlightLines?: readonly number[];
    }
  | { type: "image"; url: string; alt?: string }
  | { type: "actions"; buttons: readonly BlockButton[] };

export interface BlockOptions extends ParseOptions {
  /** The language for prices, as in "de-DE". */
  locale?: string;
  phrases?: Partial<Phrases>;
}

const number: Check = { accepts: Number.isFinite, expected: "a number" };
const amount: Check = {
  accepts: (value) => Number.isFinite(value) || nonBlank.accepts(value),
  expected: "a number or a string",
};
const currency: Check = {
  accepts: (value) => typeof value === "string" && /^[A-Za-z]{3}$/.test(value),
  expected: 'a currency code such as "EUR"',
};

/** An object whose members are checked as they are taken, so that an error can name its path. */
class ObjectReader {
  private readonly rest: Map<string, unknown>;
  readonly path: string;

  constructor(value: unknown, path: string) {
    this.rest = new Map(Object.entries(isRecord(value) ? value : invalid(path, "an object", value)));
    this.path = path;
  }

  /** The first of these members that is set. */
  take<Value = string>(check: Check, ...names: [string, ...string[]]): Value {
    const name = names.find((candidate) => (this.rest.get(candidate) ?? "") !== "") ?? names[0];
    const value = this.rest.get(name);
    if (!check.accepts(value)) invalid(`${this.path}.${name}`, check.expected, value);
    this.rest.delete(name);
    return (value ?? undefined) as Value;
  }

  maybe<Value = string>(check: Check, ...names: [string, ...string[]]): Value | undefined {
    for (const name of names) if (this.rest.get(name) === "") this.rest.delete(name);
    return this.take(optional(check), ...names);
  }

  object(name: string): ObjectReader {
    return new ObjectReader(
      this.take({ accepts: isRecord, expected: "an object" }, name),
      `${this.path}.${name}`,
    );
  }

  objects(name: string, required = false): ObjectReader[] {
    const array: Check = { accepts: Array.isArray, expected: "an array" };
    const items = this.take<unknown[] | undefined>(required ? array : optional(array), name) ?? [];
    return items.map((item, index) => new ObjectReader(item, `${this.path}.${name}[${index}]`));
  }

  /** Whatever was not taken, as fields, so that nothing is lost. */
  others(): Field[] {
    const show = (value: unknown): string =>
      typeof value === "object" ? JSON.stringify(value) : String(value);
    return [...this.rest].flatMap(([name, value]) => {
      const label = name
        .replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
        .replaceAll("_", " ");
      return value === null || value === undefined
        ? []
        : field(label.charAt(0).toUpperCase() + label.slice(1), [value].flat().map(show).join(", "));
    });
  }
}

function toButton(source: ObjectReader): Button {
  const label = source.take(nonBlank, "label");
  const action = source.take(nonBlank, "action");
  return isWebUrl(action) ? linkButton(label, action) : replyButton(label, action);
}

function moneyIn(data: ObjectReader, locale = "en"): (value: number | string) => string {
  const code = data.maybe(currency, "currency");
  const format = new Intl.NumberFormat(
    locale,
    code ? { style: "currency", currency: code } : { minimumFractionDigits: 2 },
  );
  return (value) => (typeof value === "number" ? format.format(value) : value);
}

function orderCard(data: ObjectReader, options: BlockOptions): Card {
  const money = moneyIn(data, options.locale);
  const id = String(data.take(amount, "orderId"));
  const items = data.objects("items", true).map((item) => {
    const name = item.take(nonBlank, "name");
    return `${item.take<number>(number, "quantity")} x ${name}: ${money(item.take(amount, "price"))}`;
  });
  const status = data.take(nonBlank, "status");
  const isOtherScript = scriptScoreOf(items[0] ?? "") + scriptScoreOf(status) > 0;
  const phrases = { ...orderPhrasesFor(options.locale, isOtherScript), ...options.phrases };
  const total = money(data.take(amount, "total"));
  const delivery = data.maybe(nonBlank, "estimatedDelivery");
  const tracking = data.maybe(nonBlank, "trackingUrl");
  const buttons = [
    ...(tracking ? [linkButton(phrases.track, tracking)] : []),
    ...data.objects("actions").map(toButton),
  ];
  const fields = [
    field(phrases.total, [strong(total)]),
    ...(delivery ? [field(phrases.delivery, delivery)] : []),
    ...data.others(),
  ];
  return card({
    kind: "order",
    id,
    title: fill(phrases.order, { id }),
    description: [list(items)],
    status,
    fields,
    buttons,
  });
}

function otherCard(kind: Card["kind"], data: ObjectReader, { locale }: BlockOptions): Card {
  const money = moneyIn(data, locale);
  // A status or a prompt may have no title but its own words.
  const title =
    kind === "product"
      ? data.take(nonBlank, "title", "name")
      : data.take(nonBlank, "title", "name", "status", "message", "text", "description");
  const id = data.maybe<string | number>(amount, "id", "productId");
  const url = data.maybe(nonBlank, "url");
  const price = data.maybe<number | string>(amount, "price");
  const image = data.maybe(nonBlank, "image", "imageUrl");
  const stock = data.maybe<string | number>(amount, "stock");
  return card({
    kind,
    title,
    ...(id !== undefined && { id: String(id) }),
    ...(url && { url }),
    images: [...(image ? [image] : []), ...(data.maybe<string[]>(arrayOf(nonBlank), "images") ?? [])],
    description: data.maybe(string, "description", "message", "text"),
    price: price === undefined ? undefined : money(price),
    status: data.maybe(nonBlank, "status"),
    buttons: [...data.objects("actions"), ...data.objects("buttons")].map(toButton),
    fields: [
      ...(stock === undefined
        ? []
        : [field(typeof stock === "number" ? "Stock" : "", String(stock), "stock")]),
      ...data.others(),
    ],
  });
}

function toCode(block: ObjectReader): Code {
  const name = block.maybe(nonBlank, "filename");
  const lines = block.maybe<number[]>(arrayOf(number), "highlightLines");
  const meta = [name && `title="${name.replace(/["`\s]/g, " ")}"`, lines && `{${lines}}`]
    .filter(Boolean)
    .join(" ");
  const code = codeBlock(block.take(string, "content"), block.maybe(string, "language") ?? (meta && "text"));
  return meta ? { ...code, meta } : code;
}

function toNodes(block: ObjectReader, options: BlockOptions, report: Report): Block[] {
  switch (block.take(oneOf("text", "markdown", "card", "code", "image", "actions"), "type")) {
    case "text":
      return [paragraph(block.take(string, "content"))];
    case "markdown":
      return readMarkdown(block.take(string, "content"), options, report).children;
    case "code":
      return [toCode(block)];
    case "image":
      return [media(block.take(nonBlank, "url"), block.maybe(string, "alt"))];
    case "actions":
      return [actions(block.objects("buttons", true).map(toButton))];
  }
  const component = block.object("component");
  const type = component.take(oneOf("order_card", "product_card", "status_card", "action_card"), "type");
  const data = component.object("data");
  return [
    type === "order_card"
      ? orderCard(data, options)
      : otherCard(type.replace("_card", "") as Card["kind"], data, options),
  ];
}

/** Converts response blocks to nodes. The result is not cleaned yet, so pass it to `readTree`. */
export function readResponseBlocks(blocks: readonly unknown[], options: BlockOptions, report: Report): Root {
  const contentLength = (block: unknown): number =>
    isRecord(block) && typeof block.content === "string" ? block.content.length : 0;
  // Each block counts as one more, so that a flood of empty blocks is refused too.
  checkInputLength(blocks.reduce<number>((sum, block) => sum + 1 + contentLength(block), 0));

  const converted = blocks.flatMap((block, index) =>
    toNodes(new ObjectReader(block, `blocks[${index}]`), options, report),
  );
  const nodes: Block[] = [];
  for (const node of converted) {
    const last = nodes.at(-1);
    // Products in a row are a carousel.
    if (node.type !== "card" || node.kind !== "product") nodes.push(node);
    else if (last?.type === "carousel") last.children.push(node);
    else nodes.push(carousel([node]));
  }
  return root(nodes);
}

/**
 * Reads an agent's response blocks into a document. `render` also takes them as they are.
 * @example parseBlocks([{ type: "actions", buttons: [{ label: "Track", action: "track:1042" }] }])
 */
export function parseBlocks(blocks: readonly ResponseBlock[], options: BlockOptions = {}): Root {
  if (!Array.isArray(blocks)) invalid("blocks", "an array", blocks);
  const settings = { ...options, emojiFor };
  return readTree(readResponseBlocks(blocks, settings, ignoreNotes), ignoreNotes);
}
