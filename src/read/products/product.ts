import { paragraph, text } from "../../document/builders.ts";
import { inlineLines, joinLines } from "../../document/lines.ts";
import type { Block, Button, Card, Field, Inline, Link, ListItem } from "../../document/nodes.ts";
import { inlineText, toPlainText } from "../../document/plain-text.ts";
import { card, field, linkButton } from "../../document/rich-builders.ts";
import { isWebUrl } from "../../document/urls.ts";
import { findPrice, INSTRUCTION, isButtonLabel, roleOf, STOCK } from "./vocabulary.ts";

interface Product {
  card: Card;
  /** How strongly the item looks like something for sale. Two is convincing. */
  evidence: number;
  /** Whether it has any one sign at all, a plain link included. */
  hasSign: boolean;
  /** The descriptions of its pictures that say more than its title. */
  alts: string[];
}

const MAX_TITLE_LENGTH = 100;
const MAX_ITEM_LENGTH = 4000;
const SEPARATOR = /\s[-–—|·•]\s/;
const EDGE = /^[\s:：,|·•–—-]+|(?!(?<=\d[:,.])[-–]$)[\s,|·•–—-]+$/g;
const LABELLED = /^([\p{L} _]{2,20})[:：]\s*(.+)$/u;

/** An item's lines, or nothing if it holds more than a card can. */
function linesOf(blocks: readonly Block[], nested = false): Inline[][] | undefined {
  const lines: Inline[][] = [];
  for (const block of blocks) {
    if (block.type === "paragraph" || block.type === "heading") lines.push(...inlineLines(block.children));
    else if (block.type !== "list" || block.ordered || nested) return undefined;
    else {
      const inner = linesOf(
        block.children.flatMap((item) => item.children),
        true,
      );
      if (!inner) return undefined;
      lines.push(...inner);
    }
  }
  return lines;
}

const linksIn = (nodes: readonly Inline[]): Link[] =>
  nodes.flatMap((node) => {
    if (node.type === "link") return node;
    return "children" in node ? linksIn(node.children) : [];
  });

function afterLabel(line: readonly Inline[]): Inline[] {
  const at = line.findIndex((node) => /[:：]/.test(inlineText([node])));
  return [text(inlineText(line.slice(at, at + 1)).replace(/^[^:：]*[:：]\s*/, "")), ...line.slice(at + 1)];
}

const trimEdges = (value: string): string => value.replace(EDGE, "");

class ProductReader {
  private title = "";
  private url: string | undefined;
  private readonly images: string[] = [];
  private readonly alts: string[] = [];
  private readonly fields: Field[] = [];
  private readonly buttons: Button[] = [];
  private readonly description: Inline[][] = [];
  private pricePoints = 0;

  read(lines: Inline[][]): Product | undefined {
    for (const written of lines) {
      let line = this.takeImages(written);
      if (inlineText(line).trim() === "") continue;
      if (!this.title) line = this.takeTitle(line);
      if (!this.title || this.title.length > MAX_TITLE_LENGTH) return undefined;
      this.addText(this.takeButtons(line));
    }
    if (!this.title) return undefined;

    const { title, url, images, fields, buttons } = this;
    const description = joinLines(this.description);
    const words = `${title} ${inlineText(description)}`;
    const signs = [
      images.length > 0,
      fields.some(({ role }) => role === "stock") || STOCK.test(words),
      fields.some(({ role }) => role === "id"),
      buttons.some(({ style }) => style === "primary"),
    ];
    const isInstruction =
      INSTRUCTION.test(title) || /^(?:Amount|Quantity|Qty): /m.test(inlineText(description));
    const points = (this.pricePoints || (findPrice(words) ? 1 : 0)) + signs.filter(Boolean).length;
    const evidence = isInstruction ? Math.min(points, 1) : points;
    return {
      card: card({
        title,
        ...(url && { url }),
        images,
        description: description.length > 0 ? [paragraph(description)] : [],
        fields,
        buttons,
      }),
      evidence,
      alts: this.alts.filter((alt) => !title.toLowerCase().includes(alt.toLowerCase())),
      hasSign:
        evidence > 0 ||
        !!url ||
        buttons.length > 0 ||
        linksIn(description).length > 0 ||
        /\p{Sc}/u.test(words),
    };
  }

  private takeImages(line: Inline[]): Inline[] {
    return line.flatMap((node): Inline | Inline[] => {
      const inner = node.type === "link" && node.children.length === 1 ? node.children[0] : node;
      if (inner?.type !== "image") return node;
      this.images.push(inner.url);
      this.alts.push(inner.alt ?? "");
      if (node.type === "link") this.url ??= node.url;
      return [];
    });
  }

  /** The title is what is set off at the start of the first line, or else the line up to a dash or colon. */
  private takeTitle(line: Inline[]): Inline[] {
    const start = line.findIndex((node) => /[\p{L}\d]/u.test(inlineText([node])));
    const first = line[start];
    if (!first) return line;
    const rest = line.slice(start + 1);
    if (first.type === "text") {
      const cut = first.value.search(/\s[-–—|·•]\s|[:：]\s/);
      if (cut >= 0) rest.unshift(text(first.value.slice(cut)));
      this.title = trimEdges(
        inlineText(line.slice(0, start)) + first.value.slice(0, cut < 0 ? undefined : cut),
      );
    } else {
      this.title = trimEdges(inlineText(line.slice(0, start + 1))).replace(/[:：]$/, "");
      this.url = linksIn([first])[0]?.url ?? this.url;
    }
    return rest;
  }

  /** Links that make up a line, and a link to buy that ends one, are buttons. */
  private takeButtons(line: Inline[]): Inline[] {
    const isGap = (node: Inline): boolean => node.type === "text" && !/[\p{L}\d]/u.test(node.value);
    const asLink = (node: Inline): Link | undefined => {
      const [only] = linksIn([node]);
      if (!only || !isWebUrl(only.url)) return undefined;
      const label = inlineText([only]);
      return label.trim() && label === inlineText([node]) ? only : undefined;
    };
    const onlyLinks = line.every((node) => isGap(node) || asLink(node));
    const isButton = (node: Inline): boolean =>
      !!asLink(node) && (onlyLinks || isButtonLabel(inlineText([node])));
    const end = line.findLastIndex((node) => !isGap(node) && !isButton(node)) + 1;
    const links = linksIn(line.slice(end));
    for (const link of links) {
      const label = inlineText([link]).trim();
      this.buttons.push(linkButton(label, link.url, isButtonLabel(label) ? "primary" : "link"));
    }
    return links.length > 0 ? line.slice(0, end) : line;
  }

  private addText(line: Inline[]): void {
    const words = trimEdges(inlineText(line));
    if (words === "") return;
    // A struck-out price or a link would be lost as plain words.
    const isPlain = line.every(
      (node) => node.type === "text" || (node.type !== "delete" && linksIn([node]).length === 0),
    );
    const segments = isPlain ? words.split(SEPARATOR) : [];
    const others = segments.filter((segment) => !this.addField(segment.trim()));
    if (others.length < segments.length) {
      if (others.length > 0) this.description.push([text(others.join(" – "))]);
      return;
    }
    const label = LABELLED.exec(words)?.[1] ?? "";
    if (!isPlain && roleOf(label) === "price") {
      this.fields.push(field(label, afterLabel(line), "price"));
      this.pricePoints = 2;
      return;
    }
    const [first, ...rest] = line;
    this.description.push(
      first?.type === "text" ? [text(first.value.replace(/^[\s:：,|·•–—-]+/, "")), ...rest] : line,
    );
  }

  private addField(segment: string): boolean {
    const [, label = "", value = ""] = LABELLED.exec(segment) ?? [];
    const role = roleOf(label.trim());
    // A long value with no digit, as in "Price: keep it competitive", is advice and not a field.
    if (role && (/\d/.test(value) || value.split(" ").length <= 3)) {
      this.fields.push(field(label.trim(), value, role));
      if (role === "price") this.pricePoints = findPrice(value) || /^[\d., ]+$/.test(value) ? 2 : 0;
      return true;
    }
    const bare = segment.replace(/^\((.*)\)$/, "$1");
    const isPrice = findPrice(bare) === bare;
    if (!isPrice && !(segment.length <= 30 && STOCK.test(segment))) return false;
    this.fields.push(field("", bare, isPrice ? "price" : "stock"));
    if (isPrice) this.pricePoints ||= 1;
    return true;
  }
}

export function readProduct(item: ListItem): Product | undefined {
  const lines =
    typeof item.checked === "boolean" || toPlainText(item).length > MAX_ITEM_LENGTH
      ? undefined
      : linesOf(item.children);
  const product = lines && new ProductReader().read(lines);
  // A price on a line of its own is stronger evidence. Beside a title, it could be one line of a budget.
  const hasTag = lines?.slice(1).some((line) => findPrice(inlineText(line)) === inlineText(line).trim());
  return product && hasTag ? { ...product, evidence: product.evidence + 1 } : product;
}
