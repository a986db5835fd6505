import { paragraph } from "../../document/builders.ts";
import type { Block, Button, Card, Field } from "../../document/nodes.ts";
import type { Dialect, Write } from "../../layout/dialect/dialect.ts";
import { writeBlocks } from "../../layout/dialect/text-format.ts";
import type { Context, Shown, Views } from "../../layout/format.ts";
import { escapeAttribute, escapeHtml } from "../../layout/html.ts";
import { utf8Bytes } from "../../layout/measure.ts";
import { buttonsFit, fetchable, payloadOf, urlOf } from "../../layout/rich/buttons.ts";
import { cardText, mapAll, partsOf } from "../../layout/rich/card-parts.ts";
import { isPlainFlow } from "../../layout/rich/lower.ts";
import { view } from "../../layout/rich/view.ts";

interface CardButton {
  text: string;
  type?: "FILLED" | "BORDERLESS";
  onClick:
    | { openLink: { url: string } }
    | { action: { function: string; parameters: { key: string; value: string }[] } };
}

type SimpleWidget =
  | { textParagraph: { text: string } }
  | { image: { imageUrl: string; altText?: string } }
  | { buttonList: { buttons: CardButton[] } };

export type Widget =
  | SimpleWidget
  | { decoratedText: { topLabel?: string; text: string; wrapText: true } }
  | { columns: { columnItems: { widgets: SimpleWidget[] }[] } }
  | { carousel: { carouselCards: { widgets: SimpleWidget[]; footerWidgets: SimpleWidget[] }[] } };

export interface CardView {
  widgets: Widget[];
  /** Whether it must be a card of its own. Other views share one with their neighbours. */
  apart: boolean;
}

/** Any more in a card are silently dropped. */
export const MAX_WIDGETS = 100;
export const REPLY_FUNCTION = "reply";
/** A card's envelope, in JSON. */
const CARD_OVERHEAD = 80;
const BUTTON = { label: 200, payload: 2000 };

const tag =
  (name: string): Write =>
  (text) =>
    `<${name}>${text}</${name}>`;

/** Text in a card is HTML. */
const html: Dialect = {
  escape: escapeHtml,
  bold: tag("b"),
  italic: tag("i"),
  strike: tag("s"),
  underline: tag("u"),
  code: (text) => `<code>${escapeHtml(text)}</code>`,
  codeBlock: (code) => `<pre>${escapeHtml(code)}</pre>`,
  address: (text) =>
    /^https?:/.test(text) ? `<a href="${escapeAttribute(text)}">${escapeHtml(text)}</a>` : escapeHtml(text),
  link: (label, url) => `<a href="${escapeAttribute(url)}">${label}</a>`,
  quote: "▎",
  indent: "\u2003",
};

function htmlOf(blocks: readonly Block[], context: Context): string {
  // The caller's markers are text too.
  const markers = {
    ...context.markers,
    bullets: context.markers.bullets.map(escapeHtml),
    numberSeparator: escapeHtml(context.markers.numberSeparator),
  };
  return writeBlocks(blocks, html, { ...context, markers }).replaceAll("\n", "<br>");
}

const textWidget = (text: string): SimpleWidget => ({ textParagraph: { text } });
const imageWidget = (imageUrl: string, altText?: string): SimpleWidget => ({
  image: { imageUrl, ...(altText && { altText }) },
});

function fieldWidget({ label, children }: Field, context: Context): Widget {
  return {
    decoratedText: {
      ...(label && { topLabel: escapeHtml(label) }),
      text: htmlOf([paragraph(children)], context) || " ",
      wrapText: true,
    },
  };
}

function toButton(button: Button): CardButton {
  const { label, style } = button;
  const parameters = [
    { key: "label", value: label },
    { key: "payload", value: payloadOf(button) },
  ];
  const onClick = button.url
    ? { openLink: { url: urlOf(button) } }
    : { action: { function: REPLY_FUNCTION, parameters } };
  return {
    text: label,
    ...(style === "primary" && { type: "FILLED" }),
    ...(style === "link" && { type: "BORDERLESS" }),
    onClick,
  };
}

function buttonWidgets(buttons: readonly Button[]): SimpleWidget[] | undefined {
  if (!buttonsFit(buttons, BUTTON)) return undefined;
  return buttons.length > 0 ? [{ buttonList: { buttons: buttons.map(toButton) } }] : [];
}

function cardWidgets(
  card: Card,
  context: Context,
): { widgets: SimpleWidget[]; footerWidgets: SimpleWidget[] } | undefined {
  const parts = partsOf(card, context.phrases);
  const footerWidgets = parts && buttonWidgets(parts.buttons);
  if (!parts || !footerWidgets) return undefined;
  const text = textWidget(htmlOf(cardText(parts, true), context));
  return { widgets: parts.image ? [imageWidget(parts.image, parts.title), text] : [text], footerWidgets };
}

function shown(widgets: Widget[] | undefined, apart = false, count = widgets?.length ?? 0): Shown<CardView> {
  return (
    widgets && [
      view(
        { widgets, apart },
        "under",
        { length: utf8Bytes(JSON.stringify(widgets)) + CARD_OVERHEAD, widgets: count },
        { layer: 1 },
      ),
    ]
  );
}

export const views: Views<CardView> = {
  actions: ({ children }) => shown(buttonWidgets(children)),
  fields: ({ children }, context) => shown(children.map((field) => fieldWidget(field, context))),
  footer: ({ children }, context) =>
    shown([textWidget(`<font color="#80868b">${htmlOf([paragraph(children)], context)}</font>`)]),

  columns({ children }, context) {
    // A third column is silently dropped.
    if (children.length > 2 || !children.every((column) => isPlainFlow(column.children))) return undefined;
    return shown(
      [
        {
          columns: {
            columnItems: children.map((column) => ({
              widgets: [textWidget(htmlOf(column.children, context) || " ")],
            })),
          },
        },
      ],
      false,
      3,
    );
  },

  media({ kind, url, alt }) {
    const link = kind === "image" ? fetchable(url) : undefined;
    return link ? shown([imageWidget(link, alt ?? undefined)]) : undefined;
  },

  card(card, context) {
    const own = cardWidgets(card, context);
    return own && shown([...own.widgets, ...own.footerWidgets], true);
  },

  carousel({ children }, context) {
    if (children.length === 1) return children;
    const carouselCards = mapAll(children, (card) => cardWidgets(card, context));
    return carouselCards && shown([{ carousel: { carouselCards } }], true, 1 + 3 * children.length);
  },
};
