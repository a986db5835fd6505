import { memoize } from "../../base/memoize.ts";
import type { FieldRole } from "../../document/nodes.ts";

const AMOUNT = String.raw`\d{1,12}(?:[.,'’ \u00A0\u202F]\d{2,3}(?!\d)){0,4}(?:[.,](?:\d{1,2}|[-–]))?`;
const CODES =
  "USD|EUR|GBP|JPY|CNY|RMB|INR|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RUB|UAH|BRL|MXN|ZAR|AED|SAR|SGD|HKD|KRW|TRY|IDR";
const BEFORE = String.raw`(?:[A-Z]{0,2}\p{Sc}|(?<!\p{L})(?:${CODES}|Rs\.?|Rp|RM|kr\.?))`;
const AFTER = String.raw`(?:\p{Sc}|[元円원]|(?:${CODES}|kr|zł|Kč|Ft|lei|руб(?:\.|лей|ля)?|грн|р\.)(?!\p{L})|:-)`;

const pricePattern = memoize(
  () => new RegExp(String.raw`${BEFORE}\s?${AMOUNT}|(?<![\p{N}.,])${AMOUNT}\s?${AFTER}`, "u"),
);

/** The first price in a text, as shops write them: `$999`, `€39,90`, `1 299 kr`, `₹1,49,999`. */
export function findPrice(text: string): string | undefined {
  return /\d/.test(text) ? pricePattern().exec(text)?.[0] : undefined;
}

/** What a product costs, from words that may also give an old price, a saving or a threshold. */
export function currentPrice(text: string): string | undefined {
  const first = findPrice(text);
  if (!first || !findPrice(text.slice(text.indexOf(first) + first.length))) return first;
  const cue = /\b(?:now|costs?)(?: only| just)?:? /i.exec(text);
  const rest = cue ? text.slice(cue.index + cue[0].length) : "";
  const cued = findPrice(rest);
  return cued && rest.startsWith(cued) ? cued : undefined;
}

/** Matches a title such as "Book a flight", which is a step to take and not a product, even with a price. */
export const INSTRUCTION: RegExp = /^\p{L}+ (?:a|an|the|your) \p{Ll}/u;

const labels = (list: string): ReadonlySet<string> => new Set(list.split(/,\s+/));

/** The labels, in lower case, that give a field its role. */
const ROLES: [FieldRole, ReadonlySet<string>][] = [
  [
    "price",
    labels(`price, preis, prix, precio, prezzo, preço, prijs, pris, cena, fiyat, harga,
      цена, ціна, 价格, 售价, 價格, 価格, 가격, السعر, कीमत`),
  ],
  [
    "stock",
    labels(`stock, in stock, availability, lager, bestand, verfügbarkeit, disponibilité, disponibilidad,
      наличие, 库存, 在庫, 재고`),
  ],
  ["id", labels("product id, product_id, sku, артикул")],
];

export function roleOf(label: string): FieldRole | undefined {
  const lowerCase = label.toLowerCase();
  return ROLES.find(([, known]) => known.has(lowerCase))?.[0];
}

export const STOCK: RegExp = /\b(?:in stock|out of stock|sold out|auf lager|en stock)\b|в наличии|有货/i;

const BUY_LABELS = labels(
  "buy now, buy, purchase, add to cart, view product, shop now, get it now, order now",
);

/** Whether a link's label asks to buy, which makes it a button rather than a link. */
export function isButtonLabel(label: string): boolean {
  return BUY_LABELS.has(
    label
      .replace(/[^\p{L} ]/gu, "")
      .trim()
      .toLowerCase(),
  );
}
