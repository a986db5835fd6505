import type { InstagramMessage } from "../../src/channels/instagram/views.ts";
import type {
  CarouselCard,
  Interaction,
  UrlAction,
  WhatsAppMessage,
} from "../../src/channels/whatsapp/messages.ts";
import type { Block, Card } from "../../src/document/nodes.ts";
import { carousel } from "../../src/document/rich-builders.ts";
import { utf8Bytes } from "../../src/layout/measure.ts";
import { type Bubble, box, button, picture, plain, row } from "./bubble.ts";
import { singleMarker } from "./markup.ts";

type WhatsAppAction = Exclude<Interaction, { type: "carousel" }>["action"] | CarouselCard["action"];

function replyTitlesOf(action: Exclude<WhatsAppAction, UrlAction>): string[] {
  if ("sections" in action)
    return [`☰ ${action.button}`, ...action.sections[0].rows.map(({ title }) => title)];
  return action.buttons.map((item) => (item.type === "reply" ? item.reply : item.quick_reply).title);
}

/** Each of WhatsApp's buttons has a row to itself. */
function whatsAppButtons(action: WhatsAppAction): Block[] {
  if ("parameters" in action) return row([button(action.parameters.display_text, action.parameters.url)]);
  return replyTitlesOf(action).flatMap((title) => row([button(title)]));
}

const whatsAppCard = ({ body, action, header }: CarouselCard): Card =>
  box([...singleMarker(body.text), ...whatsAppButtons(action)], header.image.link);

function whatsAppBubble(source = "", above: Block[] = [], below?: Block[]): Bubble {
  return { blocks: [...above, ...singleMarker(source)], below, size: source.length };
}

function interactive(interaction: Interaction & { body: { text: string } }): Bubble {
  const header = "header" in interaction ? picture(interaction.header?.image.link) : [];
  const below =
    interaction.type === "carousel"
      ? [carousel(interaction.action.cards.map(whatsAppCard))]
      : whatsAppButtons(interaction.action);
  return whatsAppBubble(interaction.body.text, header, below);
}

export function whatsapp(message: WhatsAppMessage): Bubble {
  switch (message.type) {
    case "text":
      return whatsAppBubble(message.text.body);
    case "interactive":
      return interactive(message.interactive);
    case "image":
      return whatsAppBubble(message.image.caption, picture(message.image.link));
    case "video":
      return whatsAppBubble(message.video.caption, plain(message.video.link));
    case "audio":
      return whatsAppBubble(message.audio.caption, plain(message.audio.link));
    case "document":
      return whatsAppBubble(message.document.caption, plain(message.document.link));
    default:
      // A stored delivery may hold a body that its sender wrote. The screen shows that as JSON.
      throw new TypeError("Not a message that the channel writes");
  }
}

const instagramButtons = (buttons: { title: string; url?: string }[] = []): Block[] =>
  row(buttons.map(({ title, url }) => button(title, url)));

const instagramText = (text: string, below: Block[]): Bubble => ({
  blocks: plain(text),
  below,
  size: utf8Bytes(text),
});

export function instagram({ message }: InstagramMessage): Bubble {
  if (message.text !== undefined) return instagramText(message.text, instagramButtons(message.quick_replies));
  const { type, payload } = message.attachment;
  if (type !== "template")
    return { blocks: type === "image" ? picture(payload.url) : plain(payload.url), size: 0 };
  if (payload.template_type === "button")
    return instagramText(payload.text, instagramButtons(payload.buttons));
  const cards = payload.elements.map(({ title, subtitle, image_url, buttons }) =>
    box([...plain(subtitle), ...instagramButtons(buttons)], image_url, title),
  );
  return { blocks: [], below: [carousel(cards)], size: 0 };
}
