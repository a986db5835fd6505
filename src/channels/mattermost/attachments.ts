import { paragraph } from "../../document/builders.ts";
import type { Block, Field, Tone } from "../../document/nodes.ts";
import { writeBlocks } from "../../layout/dialect/text-format.ts";
import type { Context, Views } from "../../layout/format.ts";
import type { View } from "../../layout/pieces.ts";
import { fetchableUrl, isReply } from "../../layout/rich/buttons.ts";
import { cardText, slotsOf } from "../../layout/rich/card-slots.ts";
import { isPlainFlow } from "../../layout/rich/lower.ts";
import { view } from "../../layout/rich/view.ts";
import { dialect } from "./dialect.ts";

export interface Attachment {
  text?: string;
  color?: string;
  fields?: { title: string; value: string; short: boolean }[];
  image_url?: string;
}

/** Mattermost allows 800,000 characters of `props` in a post. This leaves a margin. */
export const MAX_PROPS_CHARACTERS = 700_000;
const COLORS: Record<Tone, string> = {
  info: "#3b82f6",
  success: "#22c55e",
  warning: "#f59e0b",
  danger: "#ef4444",
};

const write = (blocks: readonly Block[], context: Context): string => writeBlocks(blocks, dialect, context);

function attach(attachment: Attachment): View<Attachment> {
  return view(attachment, "under", { length: 0, props: JSON.stringify(attachment).length + 1 }, { layer: 1 });
}

function toField({ label, children }: Field, context: Context): NonNullable<Attachment["fields"]>[number] {
  const value = write([paragraph(children)], context);
  return { title: write([paragraph(label)], context), value, short: value.length <= 40 };
}

// Buttons are shown as text: Mattermost's need a callback URL, which rendering does not know.
export const views: Views<Attachment> = {
  fields: ({ children }, context) => [attach({ fields: children.map((field) => toField(field, context)) })],
  callout: ({ tone, children }, context) =>
    isPlainFlow(children)
      ? [attach({ text: write(children, context), color: COLORS[tone ?? "info"] })]
      : undefined,
  carousel: ({ children }) => children,

  media({ kind, url, alt }, context) {
    const image_url = kind === "image" ? fetchableUrl(url) : undefined;
    return image_url
      ? [attach({ ...(alt && { text: write([paragraph(alt)], context) }), image_url })]
      : undefined;
  },

  card(card, context) {
    const slots = slotsOf(card, context.phrases);
    if (!slots || slots.buttons.some(isReply)) return undefined;
    const text = write([...cardText(slots, true), { type: "actions", children: slots.buttons }], context);
    return [attach({ text, ...(slots.image && { image_url: slots.image }) })];
  },
};
