import type { InstagramMessage } from "../../src/channels/instagram/views.ts";
import type { WhatsAppMessage } from "../../src/channels/whatsapp/messages.ts";
import type { Block } from "../../src/document/nodes.ts";
import { carousel } from "../../src/document/rich-builders.ts";
import { utf8Bytes } from "../../src/layout/measure.ts";
import { type Bubble, box, button, type Loose, picture, plain, row } from "./bubble.ts";
import { singleMarker } from "./markup.ts";

/** Each of WhatsApp's buttons has a row to itself. */
function whatsAppButtons({ parameters, buttons = [], sections, button: opener }: Loose): Block[] {
  if (parameters) return row([button(parameters.display_text, parameters.url)]);
  const replies = sections
    ? [{ title: `☰ ${opener}` }, ...sections[0].rows]
    : buttons.map((own: Loose) => own.reply ?? own.quick_reply);
  return replies.flatMap(({ title }: Loose) => row([button(title)]));
}

export function whatsapp(message: WhatsAppMessage): Bubble {
  const { body, caption, link, header, action }: Loose = (message as Loose)[message.type];
  const source: string = body?.text ?? body ?? caption ?? "";
  const cards = action?.cards?.map((own: Loose) =>
    box([...singleMarker(own.body.text), ...whatsAppButtons(own.action)], own.header.image.link),
  );
  return {
    blocks: [
      ...(message.type === "image" ? picture(link) : plain(link)),
      ...picture(header?.image.link),
      ...singleMarker(source),
    ],
    below: cards ? [carousel(cards)] : action && whatsAppButtons(action),
    size: source.length,
  };
}

export function instagram({ message }: InstagramMessage): Bubble {
  const { text, quick_replies = [], attachment }: Loose = message;
  const { url, elements, buttons = quick_replies, text: prompt = text } = attachment?.payload ?? {};
  const rowOf = (own: Loose[] = []): Block[] =>
    row(own.map(({ title, url: target }) => button(title, target)));
  const cards = elements?.map((own: Loose) =>
    box([...plain(own.subtitle), ...rowOf(own.buttons)], own.image_url, own.title),
  );
  return {
    blocks: [...(attachment?.type === "image" ? picture(url) : plain(url)), ...plain(prompt)],
    below: cards ? [carousel(cards)] : rowOf(buttons),
    size: utf8Bytes(prompt ?? ""),
  };
}
