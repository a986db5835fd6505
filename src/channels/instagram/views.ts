import { paragraph } from "../../document/builders.ts";
import type { Button, Card } from "../../document/nodes.ts";
import { plainText } from "../../layout/dialect/plain.ts";
import { writeBlocks } from "../../layout/dialect/text-format.ts";
import type { Context, ViewResult, Views } from "../../layout/format.ts";
import { buttonsFit, fetchableUrl, isReply, payloadOf, promptFor, urlOf } from "../../layout/rich/buttons.ts";
import { cardText, mapAll, slotsOf } from "../../layout/rich/card-slots.ts";
import { chunks, view } from "../../layout/rich/view.ts";

type TemplateButton =
  { type: "web_url"; title: string; url: string } | { type: "postback"; title: string; payload: string };

interface Element {
  title: string;
  subtitle?: string;
  image_url?: string;
  buttons?: TemplateButton[];
}

type Attachment =
  | { type: "image" | "video" | "audio" | "file"; payload: { url: string } }
  | {
      type: "template";
      payload:
        | { template_type: "generic"; elements: Element[] }
        | { template_type: "button"; text: string; buttons: TemplateButton[] };
    };

/** The body of Instagram's `POST /{ig-id}/messages`, without its `recipient`. */
export interface InstagramMessage {
  message:
    | { text: string; quick_replies?: { content_type: "text"; title: string; payload: string }[] }
    | { text?: undefined; attachment: Attachment };
}

/** Makes the message, given the text above. */
export type WithText = (text: string) => InstagramMessage["message"];

/** Instagram cuts a button's title at 20 characters. */
const BUTTON_LIMITS = { label: 20, payload: 1000 };
/** Instagram's limit for the text above the buttons of a button template. */
const MAX_BUTTON_TEMPLATE_CHARACTERS = 640;
/** Instagram's limit for a card's title, and for its subtitle. */
const MAX_TITLE_CHARACTERS = 80;

/** A message takes 13 quick replies, a template 3 buttons, and a generic template 10 cards. */
const MAX_QUICK_REPLIES = 13;
const MAX_BUTTONS = 3;
const MAX_CARDS = 10;

const toButton = (button: Button): TemplateButton =>
  button.url
    ? { type: "web_url", title: button.label, url: urlOf(button) }
    : { type: "postback", title: button.label, payload: payloadOf(button) };

function toElement(card: Card, context: Context): Element | undefined {
  const slots = slotsOf(card, context.phrases);
  if (!slots) return undefined;
  const { title, image, buttons } = slots;
  const subtitle = writeBlocks(cardText(slots, false), plainText, context);
  const fits =
    title.length <= MAX_TITLE_CHARACTERS &&
    subtitle.length <= MAX_TITLE_CHARACTERS &&
    buttons.length <= MAX_BUTTONS &&
    buttonsFit(buttons, BUTTON_LIMITS);
  // Instagram refuses a card that has only a title.
  if (!fits || !(subtitle || image || buttons.length > 0)) return undefined;
  return {
    title,
    ...(subtitle && { subtitle }),
    ...(image && { image_url: image }),
    ...(buttons.length > 0 && { buttons: buttons.map(toButton) }),
  };
}

function generic(cards: readonly Card[], context: Context): ViewResult<WithText> {
  const all = mapAll(cards, (card) => toElement(card, context));
  return (
    all &&
    chunks(all, MAX_CARDS).map((elements) =>
      view(
        () => ({ attachment: { type: "template", payload: { template_type: "generic", elements } } }),
        "alone",
        { length: 0 },
      ),
    )
  );
}

export const views: Views<WithText> = {
  actions({ children: buttons }, { phrases }) {
    if (!buttonsFit(buttons, BUTTON_LIMITS)) return undefined;
    const prompt = promptFor(buttons, phrases);
    if (buttons.length <= MAX_QUICK_REPLIES && buttons.every(isReply)) {
      const quick_replies = buttons.map((button) => ({
        content_type: "text" as const,
        title: button.label,
        payload: payloadOf(button),
      }));
      return [view((text) => ({ text, quick_replies }), "under", { length: 0 }, { prompt })];
    }
    if (buttons.length > MAX_BUTTONS) return undefined;
    const template: WithText = (text) => ({
      attachment: {
        type: "template",
        payload: { template_type: "button", text, buttons: buttons.map(toButton) },
      },
    });
    return [view(template, "under", { length: 0 }, { prompt, textLimit: MAX_BUTTON_TEMPLATE_CHARACTERS })];
  },

  card: (card, context) => generic([card], context),
  carousel: ({ children }, context) => generic(children, context),

  media({ kind, url, alt }) {
    const link = fetchableUrl(url);
    return link
      ? [
          paragraph(alt ?? ""),
          view(() => ({ attachment: { type: kind, payload: { url: link } } }), "alone", { length: 0 }),
        ]
      : undefined;
  },
};
