import { paragraph, strong } from "../../document/builders.ts";
import type { Block, Button, Card, Tone } from "../../document/nodes.ts";
import { writeBlocks } from "../../layout/dialect/text-format.ts";
import type { Context, Shown, Views } from "../../layout/format.ts";
import type { View } from "../../layout/pieces.ts";
import { buttonsFit, fetchable, payloadOf, urlOf } from "../../layout/rich/buttons.ts";
import { cardText, mapAll, partsOf } from "../../layout/rich/card-parts.ts";
import { fieldLine, isPlainFlow } from "../../layout/rich/lower.ts";
import { chunks, nativeItems, view } from "../../layout/rich/view.ts";
import type { ButtonElement, CardBlock, Mrkdwn, SlackBlock } from "./blocks.ts";
import { dialect, SECTION_CHARACTERS } from "./dialect.ts";

const BUTTON = { label: 75, payload: 2000, url: 3000 };
const FIELD_CHARACTERS = 2000;
const ICONS: Record<Tone, string> = {
  info: ":information_source:",
  success: ":white_check_mark:",
  warning: ":warning:",
  danger: ":octagonal_sign:",
};

/** The blocks as mrkdwn, if they come to something and to no more than `limit`. */
function textOf(blocks: readonly Block[], limit: number, context: Context, prefix = ""): Mrkdwn | undefined {
  const text = isPlainFlow(blocks) ? writeBlocks(blocks, dialect, context) : "";
  return text && prefix.length + text.length <= limit
    ? { type: "mrkdwn", text: prefix + text, verbatim: true }
    : undefined;
}

/** Every string in a block counts toward a message's total. */
function inline(block: SlackBlock): View<SlackBlock> {
  let length = 0;
  JSON.stringify(block, (key, value) => {
    if (typeof value === "string" && key !== "type") length += value.length;
    return value;
  });
  return view(block, "inline", { length, blocks: 1 });
}

function toElement(button: Button, action_id: string): ButtonElement {
  const { label, style } = button;
  return {
    type: "button",
    text: { type: "plain_text", text: label },
    ...(button.url ? { url: urlOf(button) } : { value: payloadOf(button) }),
    ...(style && style !== "link" && { style }),
    action_id,
  };
}

function toCard(card: Card, index: number, context: Context): CardBlock | undefined {
  const parts = partsOf(card, context.phrases);
  if (!parts || parts.buttons.length > 3 || !buttonsFit(parts.buttons, BUTTON)) return undefined;
  const [first, ...fields] = parts.fields;
  const lead = first?.role === "price" || first?.role === "status" ? first : undefined;
  const rest = lead ? { ...parts, fields } : parts;
  const hasBody = rest.description.length + rest.fields.length > 0;
  const title = textOf([paragraph(parts.title)], 150, context);
  const subtitle = lead && textOf([paragraph(fieldLine(lead))], 150, context);
  const body = hasBody ? textOf(cardText(rest, false), 200, context) : undefined;
  if (!title || (lead && !subtitle) || (hasBody && !body)) return undefined;
  const actions = parts.buttons.map((button, at) => toElement(button, `card_${index}_button_${at}`));
  return {
    type: "card",
    title,
    ...(subtitle && { subtitle }),
    ...(body && { body }),
    ...(parts.image && { hero_image: { type: "image", image_url: parts.image, alt_text: parts.title } }),
    ...(actions.length > 0 && { actions }),
  };
}

function section(text: Mrkdwn | undefined): Shown<SlackBlock> {
  return text && [inline({ type: "section", text })];
}

function sideBySide(cells: readonly (readonly Block[])[], context: Context): Shown<SlackBlock> {
  const all = mapAll(cells, (blocks) => textOf(blocks, FIELD_CHARACTERS, context));
  return all && chunks(all, 10).map((fields) => inline({ type: "section", fields }));
}

export const views: Views<SlackBlock> = {
  native: (node) => nativeItems<SlackBlock>(node, "slack")?.map(inline),
  footer({ children }, context) {
    const text = textOf([paragraph(children)], SECTION_CHARACTERS, context);
    return text && [inline({ type: "context", elements: [text] })];
  },
  callout: ({ tone, children }, context) =>
    section(textOf(children, SECTION_CHARACTERS, context, `${ICONS[tone ?? "info"]} `)),
  highlight: ({ children }, context) =>
    section(textOf([paragraph(strong(children))], SECTION_CHARACTERS, context)),
  fields: ({ children }, context) =>
    sideBySide(
      children.map((field) => [paragraph(fieldLine(field))]),
      context,
    ),
  columns: ({ children }, context) =>
    sideBySide(
      children.map((column) => column.children),
      context,
    ),

  media({ kind, url, alt }) {
    const image_url = kind === "image" ? fetchable(url) : undefined;
    const alt_text = alt?.trim() || image_url;
    return image_url && alt_text && alt_text.length <= 2000
      ? [inline({ type: "image", image_url, alt_text })]
      : undefined;
  },

  actions({ children }) {
    if (!buttonsFit(children, BUTTON)) return undefined;
    return chunks(children, 25).map((own) =>
      inline({ type: "actions", elements: own.map((button, at) => toElement(button, `button_${at}`)) }),
    );
  },

  card(card, context) {
    const block = toCard(card, 0, context);
    return block && [inline(block)];
  },

  carousel({ children }, context) {
    if (children.length === 1) return children;
    const cards = mapAll(children, (card, index) => toCard(card, index, context));
    return cards && chunks(cards, 10).map((elements) => inline({ type: "carousel", elements }));
  },
};
