import { link, paragraph, strong } from "../../document/builders.ts";
import { joinLines } from "../../document/lines.ts";
import type { Block, Button, Card, Field } from "../../document/nodes.ts";
import type { Phrases } from "../../document/phrases.ts";
import { linkButton } from "../../document/rich-builders.ts";
import { fetchableUrl, SVG_URL } from "./buttons.ts";
import { fieldLine, isPlainFlow } from "./lower.ts";

/** A card in the slots that platforms' own cards have. */
interface CardSlots {
  title: string;
  image: string | undefined;
  /** It ends with links to any further pictures. */
  description: Block[];
  fields: Field[];
  buttons: Button[];
}

/**
 * Sorts a card's content into slots. Returns `undefined` if it contains other rich nodes, which no
 * platform's card can show.
 */
export function slotsOf(
  { title, url, images, children }: Card,
  phrases: Phrases,
  unsupportedImage: RegExp = SVG_URL,
): CardSlots | undefined {
  const description = children.filter((child) => child.type !== "fields" && child.type !== "actions");
  if (!isPlainFlow(description)) return undefined;
  const image = unsupportedImage.test(images?.[0] ?? "") ? undefined : fetchableUrl(images?.[0]);
  const others = images?.slice(image ? 1 : 0) ?? [];
  if (others.length > 0) description.push(paragraph(joinLines(others.map((other) => [link(other)]))));
  const buttons = children.flatMap((child) => (child.type === "actions" ? child.children : []));
  if (url && !buttons.some((button) => button.url === url)) buttons.unshift(linkButton(phrases.open, url));
  const fields = children.flatMap((child) => (child.type === "fields" ? child.children : []));
  return { title: title.replace(/\s+/g, " ").trim(), image, description, fields, buttons };
}

/** The description and fields, and with `titled` the title, in as few blocks as hold them. */
export function cardText({ title, description, fields }: CardSlots, titled: boolean): Block[] {
  const head = titled ? [[strong(title)]] : [];
  const tail = fields.map(fieldLine);
  const lines = description.flatMap((block) => (block.type === "paragraph" ? [block.children] : []));
  if (lines.length === description.length && lines.length <= 2)
    return [paragraph(joinLines([...head, ...lines, ...tail]))];
  return [paragraph(joinLines(head)), ...description, paragraph(joinLines(tail))];
}

/** Converts every item, or returns `undefined` if any of them cannot be converted. */
export function mapAll<Item, Result>(
  items: readonly Item[],
  convert: (item: Item, index: number) => Result | undefined,
): Result[] | undefined {
  const results = items.map(convert);
  return results.includes(undefined) ? undefined : (results as Result[]);
}
