import { paragraph } from "../../document/builders.ts";
import type { Button, Card, MediaKind } from "../../document/nodes.ts";
import { actions } from "../../document/rich-builders.ts";
import { writeBlocks } from "../../layout/dialect/text-format.ts";
import type { Context, Views } from "../../layout/format.ts";
import type { View } from "../../layout/pieces.ts";
import { buttonsFit, fetchableUrl, isReply, payloadOf, promptFor, urlOf } from "../../layout/rich/buttons.ts";
import { cardText, mapAll, slotsOf } from "../../layout/rich/card-slots.ts";
import { lower } from "../../layout/rich/lower.ts";
import { view } from "../../layout/rich/view.ts";
import { dialect } from "./dialect.ts";
import type { CarouselCard, ImageHeader, Interaction, UrlAction, WhatsAppMessage } from "./messages.ts";

/** Makes the message, given the text above. */
export type WithBody = (body: string) => WhatsAppMessage;

/** WhatsApp allows 1,024 characters in the body of an interactive message, and in a caption. */
const MAX_BODY_CHARACTERS = 1024;
/** WhatsApp's limits for a reply button's title and id. Both must be unique in the message. */
const BUTTON_LIMITS = { label: 20, payload: 256, unique: true };
/** A list row has a title of 24 characters, a description of 72 and an id of 200. */
const ROW_LIMITS = { label: 72, payload: 200, unique: true };
const MAX_ROW_TITLE_CHARACTERS = 24;
/** A carousel card's body has 160 characters, on at most three lines. */
const MAX_CAROUSEL_BODY_CHARACTERS = 160;
/** An interactive message takes 3 reply buttons, 10 list rows or 10 cards. */
const MAX_REPLY_BUTTONS = 3;
const MAX_ROWS = 10;
const MAX_CARDS = 10;

/** WhatsApp shows only JPEG and PNG images. */
const UNSUPPORTED_IMAGE = /\.(?:svg|webp|gif|avif)(?:[?#]|$)/i;

const imageHeader = (link: string): ImageHeader => ({ type: "image", image: { link } });
const replyOf = (button: Button): { id: string; title: string } => ({
  id: payloadOf(button),
  title: button.label,
});
const urlAction = (button: Button): UrlAction => ({
  name: "cta_url",
  parameters: { display_text: button.label, url: urlOf(button) },
});
const interactive =
  (interaction: Interaction): WithBody =>
  (text) => ({ type: "interactive", interactive: { body: { text }, ...interaction } });

/** One link, or up to three replies with different labels. */
function asButtons(
  buttons: readonly Button[],
): Extract<Interaction, { type: "button" | "cta_url" }> | undefined {
  const [first] = buttons;
  if (!first || !buttonsFit(buttons, BUTTON_LIMITS)) return undefined;
  if (buttons.length === 1 && first.url) return { type: "cta_url", action: urlAction(first) };
  if (
    buttons.length > MAX_REPLY_BUTTONS ||
    !buttons.every(isReply) ||
    new Set(buttons.map(({ label }) => label)).size < buttons.length
  )
    return undefined;
  return {
    type: "button",
    action: { buttons: buttons.map((button) => ({ type: "reply", reply: replyOf(button) })) },
  };
}

function asList(buttons: readonly Button[], { phrases }: Context): Interaction | undefined {
  if (
    buttons.length > MAX_ROWS ||
    phrases.options.length > BUTTON_LIMITS.label ||
    !buttons.every(isReply) ||
    !buttonsFit(buttons, ROW_LIMITS)
  )
    return undefined;
  // A label too long for a row's title is whole in its description.
  const numbered = buttons.some(({ label }) => label.length > MAX_ROW_TITLE_CHARACTERS);
  const rows = buttons.map((button, index) =>
    numbered ? { ...replyOf(button), title: `${index + 1}`, description: button.label } : replyOf(button),
  );
  return { type: "list", action: { button: phrases.options, sections: [{ rows }] } };
}

function underText(interaction: Interaction, prompt: string): View<WithBody> {
  return view(interactive(interaction), "under", { length: 0 }, { prompt, textLimit: MAX_BODY_CHARACTERS });
}

function alone(make: WithBody, body: string): View<WithBody>[] | undefined {
  return body.length <= MAX_BODY_CHARACTERS
    ? [view(() => make(body), "alone", { length: body.length })]
    : undefined;
}

function attachment(kind: MediaKind, link: string): WithBody {
  return (caption) => {
    const file = caption ? { link, caption } : { link };
    if (kind === "image") return { type: kind, image: file };
    if (kind === "video") return { type: kind, video: file };
    return kind === "audio" ? { type: kind, audio: file } : { type: "document", document: file };
  };
}

function carouselCard(card: Card, card_index: number, context: Context): CarouselCard | undefined {
  const slots = slotsOf(card, context.phrases, UNSUPPORTED_IMAGE);
  const interaction = slots && asButtons(slots.buttons);
  if (!slots?.image || !interaction || slots.buttons.length > 2) return undefined;
  const text = writeBlocks(cardText(slots, true), dialect, context);
  // A card has three lines, so any further ones run on in the last.
  const [title, second, ...rest] = text.split("\n");
  const body = [title, second, rest.join(" | ")].filter(Boolean).join("\n");
  if (body.length > MAX_CAROUSEL_BODY_CHARACTERS || text.includes("```")) return undefined;
  const replies = slots.buttons.map((button) => ({
    type: "quick_reply" as const,
    quick_reply: replyOf(button),
  }));
  const action = interaction.type === "cta_url" ? interaction.action : { buttons: replies };
  return { card_index, type: "cta_url", header: imageHeader(slots.image), body: { text: body }, action };
}

export const views: Views<WithBody> = {
  actions({ children: buttons }, context) {
    const replies = buttons.filter(isReply);
    const links = buttons.filter((button) => !isReply(button));
    const prompt = promptFor(buttons, context.phrases);
    const whole = asButtons(buttons);
    if (whole) return [underText(whole, prompt)];
    const interaction = replies.length > 0 && (asButtons(replies) ?? asList(replies, context));
    if (!interaction) return undefined;
    context.report("stepped-down", "actions");
    return [...lower(actions(links), context), underText(interaction, prompt)];
  },

  card(card, context) {
    const slots = slotsOf(card, context.phrases, UNSUPPORTED_IMAGE);
    if (!slots || (!slots.image && slots.buttons.length === 0)) return undefined;
    const { image, buttons } = slots;
    const write = (links: readonly Button[]): string =>
      writeBlocks([...cardText(slots, true), ...lower(actions(links), context)], dialect, context);
    if (image && buttons.length === 0) return alone(attachment("image", image), write([]));
    // The replies, or else the main link, are the message's buttons; other links join its text.
    const replies = buttons.filter(isReply);
    const main =
      replies.length > 0
        ? replies
        : [buttons.find(({ style }) => style === "primary") ?? (buttons[0] as Button)];
    const interaction = asButtons(main);
    if (!interaction) return undefined;
    if (main.length < buttons.length) context.report("stepped-down", "actions");
    const header = image && { header: imageHeader(image) };
    return alone(
      interactive({ ...interaction, ...header }),
      write(buttons.filter((button) => !main.includes(button))),
    );
  },

  carousel({ children }, context) {
    if (children.length === 1) return children;
    const cards = mapAll(children, (card, index) => carouselCard(card, index, context));
    const kinds = new Set(cards?.map(({ action }) => ("buttons" in action ? action.buttons.length : 0)));
    if (!cards || cards.length > MAX_CARDS || kinds.size !== 1) return undefined;
    return [underText({ type: "carousel", action: { cards } }, context.phrases.look)];
  },

  media({ kind, url, alt }, context) {
    const link = fetchableUrl(url);
    if (!link) return undefined;
    // Audio takes no caption.
    if (kind === "audio")
      return [paragraph(alt ?? ""), view(() => attachment(kind, link)(""), "alone", { length: 0 })];
    return alone(
      attachment(kind === "image" && UNSUPPORTED_IMAGE.test(link) ? "file" : kind, link),
      writeBlocks([paragraph(alt ?? "")], dialect, context),
    );
  },
};

/** Twilio's buttons and cards are resources made ahead of time, so only media has a view. */
export const twilioViews: Views<string> = {
  media({ kind, url, alt }) {
    const link = fetchableUrl(url);
    if (!link || UNSUPPORTED_IMAGE.test(link)) return undefined;
    // Twilio silently drops the words beside anything but an image.
    const place = kind === "image" ? "under" : "alone";
    return [paragraph(alt ?? ""), view(link, place, { length: 0 }, { textLimit: MAX_BODY_CHARACTERS })];
  },
};
