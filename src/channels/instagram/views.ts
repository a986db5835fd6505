import { paragraph } from "../../document/builders.ts";
import type { Button, Card } from "../../document/nodes.ts";
import { plainText } from "../../layout/dialect/plain.ts";
import { writeBlocks } from "../../layout/dialect/text-format.ts";
import type { Context, Shown, Views } from "../../layout/format.ts";
import { buttonsFit, fetchable, isReply, payloadOf, promptFor, urlOf } from "../../layout/rich/buttons.ts";
import { cardText, mapAll, partsOf } from "../../layout/rich/card-parts.ts";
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

export interface InstagramMessage {
  message:
    | { text: string; quick_replies?: { content_type: "text"; title: string; payload: string }[] }
    | { text?: undefined; attachment: Attachment };
}

/** Makes the message, given the text above. */
export type WithText = (text: string) => InstagramMessage["message"];

const BUTTON = { label: 20, payload: 1000 };
const BUTTON_TEMPLATE_CHARACTERS = 640;
const TITLE_CHARACTERS = 80;

const toButton = (button: Button): TemplateButton =>
  button.url
    ? { type: "web_url", title: button.label, url: urlOf(button) }
    : { type: "postback", title: button.label, payload: payloadOf(button) };

function toElement(card: Card, context: Context): Element | undefined {
  const parts = partsOf(card, context.phrases);
  if (!parts) return undefined;
  const { title, image, buttons } = parts;
  const subtitle = writeBlocks(cardText(parts, false), plainText, context);
  const fits =
    title.length <= TITLE_CHARACTERS &&
    subtitle.length <= TITLE_CHARACTERS &&
    buttons.length <= 3 &&
    buttonsFit(buttons, BUTTON);
  // A title alone is refused.
  if (!fits || !(subtitle || image || buttons.length > 0)) return undefined;
  return {
    title,
    ...(subtitle && { subtitle }),
    ...(image && { image_url: image }),
    ...(buttons.length > 0 && { buttons: buttons.map(toButton) }),
  };
}

function generic(cards: readonly Card[], context: Context): Shown<WithText> {
  const all = mapAll(cards, (card) => toElement(card, context));
  return (
    all &&
    chunks(all, 10).map((elements) =>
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
    if (!buttonsFit(buttons, BUTTON)) return undefined;
    const prompt = promptFor(buttons, phrases);
    if (buttons.length <= 13 && buttons.every(isReply)) {
      const quick_replies = buttons.map((button) => ({
        content_type: "text" as const,
        title: button.label,
        payload: payloadOf(button),
      }));
      return [view((text) => ({ text, quick_replies }), "under", { length: 0 }, { prompt })];
    }
    if (buttons.length > 3) return undefined;
    const template: WithText = (text) => ({
      attachment: {
        type: "template",
        payload: { template_type: "button", text, buttons: buttons.map(toButton) },
      },
    });
    return [view(template, "under", { length: 0 }, { prompt, textLimit: BUTTON_TEMPLATE_CHARACTERS })];
  },

  card: (card, context) => generic([card], context),
  carousel: ({ children }, context) => generic(children, context),

  media({ kind, url, alt }) {
    const link = fetchable(url);
    return link
      ? [
          paragraph(alt ?? ""),
          view(() => ({ attachment: { type: kind, payload: { url: link } } }), "alone", { length: 0 }),
        ]
      : undefined;
  },
};
