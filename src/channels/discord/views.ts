import { emphasis, paragraph } from "../../document/builders.ts";
import type { Block, Button, Field, Tone } from "../../document/nodes.ts";
import { inlineText } from "../../document/plain-text.ts";
import { writeBlocks } from "../../layout/dialect/text-format.ts";
import type { Context, Views } from "../../layout/format.ts";
import type { View } from "../../layout/pieces.ts";
import { buttonsFit, fetchable, isReply, payloadOf, urlOf } from "../../layout/rich/buttons.ts";
import { cardText, mapAll, partsOf } from "../../layout/rich/card-parts.ts";
import { isPlainFlow } from "../../layout/rich/lower.ts";
import { chunks, view } from "../../layout/rich/view.ts";
import { dialect } from "./dialect.ts";

export interface Embed {
  title?: string;
  description?: string;
  color?: number;
  fields?: { name: string; value: string; inline: boolean }[];
  image?: { url: string };
  footer?: { text: string };
}

type ButtonComponent = { type: 2; label: string } & (
  | { style: 1 | 2 | 4; custom_id: string }
  | { style: 5; url: string }
);
type Select = {
  type: 3;
  custom_id: string;
  placeholder: string;
  options: { label: string; value: string }[];
};

export interface ActionRow {
  type: 1;
  components: (ButtonComponent | Select)[];
}

export type Attachment = { embed: Embed } | { rows: ActionRow[] };

export const LIMITS = { embeds: 10, embedText: 6000 } as const;
const BUTTON = { label: 80, payload: 100, url: 512, unique: true };
const OPTION = { label: 100, payload: 100, unique: true };
const COLORS: Record<Tone, number> = {
  info: 0x3b82f6,
  success: 0x22c55e,
  warning: 0xf59e0b,
  danger: 0xef4444,
};
/** Discord refuses an empty name or value, and shows this as one. */
const BLANK = "\u200B";

const write = (blocks: readonly Block[], context: Context): string => writeBlocks(blocks, dialect, context);

function embedView(embed: Embed): View<Attachment>[] | undefined {
  const { title = "", description = "", fields = [], footer } = embed;
  const fits =
    title.length <= 256 &&
    description.length <= 4096 &&
    fields.length <= 25 &&
    fields.every(({ name, value }) => name.length <= 256 && value.length <= 1024);
  const embedText = fields.reduce(
    (sum, { name, value }) => sum + name.length + value.length,
    title.length + description.length + (footer?.text.length ?? 0),
  );
  if (!fits || (embedText === 0 && !embed.image)) return undefined;
  return [view({ embed }, "under", { length: 0, embeds: 1, embedText }, { layer: 1 })];
}

function embedField(
  label: string,
  blocks: readonly Block[],
  context: Context,
): NonNullable<Embed["fields"]>[number] {
  const value = write(blocks, context) || BLANK;
  return { name: write([paragraph(label)], context) || BLANK, value, inline: value.length <= 40 };
}

const fieldsOf = (fields: readonly Field[], context: Context): NonNullable<Embed["fields"]> =>
  fields.map(({ label, children }) => embedField(label, [paragraph(children)], context));

function toComponent(button: Button): ButtonComponent {
  const { label, style } = button;
  if (button.url) return { type: 2, style: 5, label, url: urlOf(button) };
  return {
    type: 2,
    style: style === "primary" ? 1 : style === "danger" ? 4 : 2,
    label,
    custom_id: payloadOf(button),
  };
}

function componentViews(buttons: readonly Button[], context: Context): View<Attachment>[] | undefined {
  let rows: ActionRow[];
  if (buttonsFit(buttons, BUTTON))
    rows = chunks(buttons.map(toComponent), 5).map((components) => ({ type: 1, components }));
  else if (buttons.length <= 25 && buttons.every(isReply) && buttonsFit(buttons, OPTION)) {
    context.report("stepped-down", "actions");
    const options = buttons.map((button) => ({ label: button.label, value: payloadOf(button) }));
    rows = [
      {
        type: 1,
        components: [
          { type: 3, custom_id: "choice", placeholder: context.phrases.options.slice(0, 150), options },
        ],
      },
    ];
  } else return undefined;
  return chunks(rows, 5).map((own) => view({ rows: own }, "under", { length: 0 }));
}

export const views: Views<Attachment> = {
  actions: ({ children }, context) => componentViews(children, context),

  card(card, context) {
    const parts = partsOf(card, context.phrases);
    if (!parts) return undefined;
    const fields = fieldsOf(
      parts.fields.filter(({ label }) => label),
      context,
    );
    const description = write(
      cardText({ ...parts, fields: parts.fields.filter(({ label }) => !label) }, false),
      context,
    );
    const embed = embedView({
      title: write([paragraph(parts.title)], context),
      ...(description && { description }),
      ...(fields.length > 0 && { fields }),
      ...(parts.image && { image: { url: parts.image } }),
    });
    return embed && [...embed, { type: "actions", children: parts.buttons }];
  },

  footer({ children }, context) {
    // An embed's footer shows no markup or links.
    const text = inlineText(children).trim();
    const isPlain = text.length <= 2048 && children.every(({ type }) => type === "text");
    return embedView(
      isPlain ? { footer: { text } } : { description: write([paragraph(emphasis(children))], context) },
    );
  },

  // Embeds stack, which is as near as Discord comes.
  carousel: ({ children }) => children,

  fields: ({ children }, context) =>
    mapAll(chunks(children, 25), (own) => embedView({ fields: fieldsOf(own, context) }))?.flat(),

  columns: ({ children }, context) =>
    children.length <= 3 && children.every((column) => isPlainFlow(column.children))
      ? embedView({
          fields: children.map((column) => ({ ...embedField("", column.children, context), inline: true })),
        })
      : undefined,

  callout: ({ tone, children }, context) =>
    isPlainFlow(children)
      ? embedView({ description: write(children, context), color: COLORS[tone ?? "info"] })
      : undefined,

  media({ kind, url, alt }, context) {
    const link = kind === "image" ? fetchable(url) : undefined;
    return link
      ? embedView({ ...(alt && { description: write([paragraph(alt)], context) }), image: { url: link } })
      : undefined;
  },
};
