import { paragraph, root } from "../../document/builders.ts";
import type { Block, Button, Card, Field, Inline } from "../../document/nodes.ts";
import { lazyPattern } from "../../document/patterns.ts";
import { inlineText, toPlainText } from "../../document/plain-text.ts";
import { linkButton } from "../../document/rich-builders.ts";
import { isLiveUrl, tidyUrl } from "../../document/urls.ts";
import { containsType, walkAst } from "../../document/walk.ts";
import type { Context } from "../../layout/format.ts";
import { fetchableUrl, payloadOf, urlOf } from "../../layout/rich/buttons.ts";
import { currentPrice, isButtonLabel } from "../../read/products/vocabulary.ts";
import type { WebAction, WebBlock, WebCard, WebField } from "./blocks.ts";
import { inlineMarkdown } from "./markdown.ts";

const WORD = lazyPattern(String.raw`[\p{L}\p{N}][\p{L}\p{M}\p{N}]*`, "gu");

/** A title as an id, in any script. */
function uniqueId({ id, title }: Card, taken: Set<string>): string {
  const slug = id ?? (title.normalize("NFKC").toLowerCase().match(WORD())?.join("_") || "card");
  let unique = slug;
  let count = 2;
  while (taken.has(unique)) {
    unique = `${slug}_${count}`;
    // After many clashes, jump ahead, so that thousands of equal titles do not take quadratic time.
    count = count < 100 ? count + 1 : Math.max(count + 1, taken.size);
  }
  taken.add(unique);
  return unique;
}

export function toActions(buttons: readonly Button[], { report }: Context): WebAction[] {
  return buttons.flatMap((button): WebAction | [] => {
    const { label: text, url, style } = button;
    if (url && !isLiveUrl(urlOf(button))) {
      report("link-removed", text);
      return [];
    }
    const target = url ? { link: urlOf(button) } : { payload: payloadOf(button) };
    // A label such as "Buy now" gets the primary look by default, so it needs no style.
    const look = style === "danger" || (style === "primary" && !isButtonLabel(text)) ? { style } : {};
    return { text, ...target, type: style === "link" ? "link" : "button", ...look };
  });
}

export function toField({ label, children }: Field, context: Context): WebField {
  return { label, value: inlineMarkdown(children, context) };
}

/** A description is plain text, so its links become actions. */
function linksIn(nodes: readonly (Block | Inline)[]): Button[] {
  return nodes.flatMap((node) => {
    if (node.type !== "link") return "children" in node ? linksIn(node.children as Inline[]) : [];
    const label = inlineText(node.children).trim() || node.url;
    return linkButton(label, node.url, isButtonLabel(label) ? "primary" : "link");
  });
}

/** Plain text without what is struck out, since a struck-out price would look like the real one. */
function withoutStruck(blocks: Block[]): string {
  const { children } = walkAst(root(blocks), (node) => (node.type === "delete" ? null : undefined));
  return children.map(toPlainText).join("\n").replaceAll("  ", " ").trim();
}

/** What plain text would lose. A description's links are not lost, since they become actions. */
const LOST_IN_DESCRIPTION = ["delete", "image", "mention", "inlineMath"] as const;
const LOST_IN_FIELD = [...LOST_IN_DESCRIPTION, "link"] as const;

const plainValue = ({ children }: Field): string => withoutStruck([paragraph(children)]);

export function toCard(card: Card, context: Context, toBlocks: (blocks: Block[]) => WebBlock[]): WebCard {
  const { kind, title, url, children } = card;
  const body = children.filter(({ type }) => type !== "fields" && type !== "actions");
  const description = withoutStruck(body);
  const isSimple =
    body.length <= 1 &&
    body.every((block) => block.type === "paragraph" && !containsType(block.children, LOST_IN_DESCRIPTION));
  const fields = children.flatMap((child) => (child.type === "fields" ? child.children : []));
  const [price, stock, status] = ["price", "stock", "status"].map((wanted) =>
    fields.find(({ role }) => role === wanted),
  );
  const others = fields.filter(
    (field) => ![price, stock, status].includes(field) || containsType(field.children, LOST_IN_FIELD),
  );
  const buttons = [
    ...linksIn(body.filter(({ type }) => type === "paragraph")),
    ...children.flatMap((child) => (child.type === "actions" ? child.children : [])),
  ];
  if (url && !buttons.some((button) => button.url === url)) buttons.unshift(linkButton(title, url, "link"));
  const images = card.images?.filter((image) => fetchableUrl(image) || /^[\w./-]+$/.test(image)) ?? [];
  if (images.length < (card.images?.length ?? 0)) context.report("link-removed", `an image of ${title}`);
  let raw: string | undefined;
  if (price) raw = plainValue(price);
  else if (kind === "product") raw = currentPrice(description);

  return {
    id: uniqueId(card, context.state.cardIds),
    title,
    images: images.map(tidyUrl),
    description,
    ...(raw && { Price: { raw } }),
    ...(stock && { Stock: plainValue(stock) }),
    actions: toActions(buttons, context),
    ...(kind !== "product" && { kind }),
    ...(status && { status: plainValue(status) }),
    ...(others.length > 0 && { fields: others.map((field) => toField(field, context)) }),
    ...(!isSimple && { content: toBlocks(body) }),
  };
}
