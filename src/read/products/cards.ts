import type { Block, Inline, List, ListItem } from "../../document/nodes.ts";
import type { Report } from "../../document/notes.ts";
import { carousel } from "../../document/rich-builders.ts";
import { readProduct } from "./product.ts";

/** `auto` needs a title and real signs of a product in every item; `eager` needs one sign in the list. */
export type CardMode = "auto" | "eager" | "off";

/** The evidence that `auto` needs to take an item for a product. */
const MIN_EVIDENCE = 2;
const MAX_CARDS = 100;
/**
 * A quick first test. Every item that `auto` accepts has a match or an image, and most lists have neither.
 */
const HINT =
  /[$€£¥₹₽₩₺₴₪₫₱฿元円원]|\d[\s\u00A0]?(?:[A-Z]{3}|kr|zł|Kč|Ft|lei|р|грн|:-)|(?:[A-Z]{3}|Rs\.?|Rp|RM|kr\.?) ?\d|[Ss]tock|[Pp]ri[cxsj]|[Pp]re[iczç]|Цена|价格|SKU/;

function hasHint(nodes: readonly (Block | Inline | ListItem)[]): boolean {
  return nodes.some((node) => {
    if (node.type === "text") return HINT.test(node.value);
    return node.type === "image" || ("children" in node && hasHint(node.children as Block[]));
  });
}

const isProduct = (item: ListItem): boolean =>
  hasHint(item.children) && (readProduct(item)?.evidence ?? 0) >= MIN_EVIDENCE;

/** Whether a list that is still being written could turn out to be cards. */
export function mayBecomeCards({ children }: List, mode: CardMode): boolean {
  if (mode === "off" || children.length > MAX_CARDS) return false;
  return children.slice(0, -1).every((item) => (mode === "eager" ? readProduct(item) : isProduct(item)));
}

function asCards(list: List, mode: CardMode, report: Report): Block {
  const [first] = list.children;
  if (!first || list.children.length > MAX_CARDS || (mode === "auto" && !isProduct(first))) return list;
  const products = list.children.map(readProduct);
  const cards = products.flatMap((product) =>
    product && (mode === "eager" || product.evidence >= MIN_EVIDENCE) ? product.card : [],
  );
  if (!products.some((product) => product?.hasSign)) return list;
  if (cards.length < products.length) {
    report("cards-as-list");
    return list;
  }
  for (const alt of products.flatMap((product) => product?.alts ?? [])) report("alt-replaced", alt);
  return carousel(cards);
}

/** Turns the lists of products among these blocks into carousels. */
export function findCards(blocks: Block[], mode: CardMode, report: Report): Block[] {
  if (mode === "off") return blocks;
  return blocks.map((block) => {
    if (block.type === "subagent") return { ...block, children: findCards(block.children, mode, report) };
    return block.type === "list" ? asCards(block, mode, report) : block;
  });
}
