// What one WhatsApp message holds.
import type { InboundMessage, MessageContext } from "../core/events.ts";
import { jsonOf, listOf, withAttachments } from "../core/inbound.ts";
import type { Content, Media } from "./webhook-types.ts";

/** `words` are what was typed, apart from the markers that `text` begins with. */
interface ReadContent extends MessageContext, Pick<InboundMessage, "payload" | "attachments"> {
  words: string | undefined;
}

/** Answers that are not JSON are still in the raw event. */
function answersIn(json: string): Record<string, unknown> | undefined {
  try {
    // The token is the business's own reference for the flow, and no answer of the person's.
    const { flow_token: _, ...answers } = jsonOf<Record<string, unknown>>(json);
    return answers;
  } catch {
    return undefined;
  }
}

function dataOf({ type, location, contacts, order, interactive }: Content): MessageContext {
  return {
    location,
    contacts: listOf(contacts).map(({ name, phones, emails }) => ({
      name: name?.formatted_name,
      phones: listOf(phones).map(({ phone }) => phone),
      emails: listOf(emails).map(({ email }) => email),
    })),
    sticker: type === "sticker" ? {} : undefined,
    form: interactive?.nfm_reply && answersIn(interactive.nfm_reply.response_json),
    order: order && {
      catalog: order.catalog_id,
      // Meta's samples give these numbers both bare and as strings.
      items: listOf(order.product_items).map((item) => ({
        id: item.product_retailer_id,
        quantity: Number(item.quantity),
        price: Number(item.item_price),
        currency: item.currency,
      })),
    },
  };
}

export function readContent(content: Content): ReadContent {
  const { type = "text", text, interactive, button, order } = content;
  const choice = interactive?.button_reply ?? interactive?.list_reply;
  if (choice) return { words: choice.title, payload: choice.id };
  if (button) return { words: button.text, payload: button.payload };
  if (type === "text") return { words: text?.body };
  const { id, caption, filename, mime_type, voice } =
    (content as Record<string, Media | undefined>)[type] ?? {};
  const attachment = {
    kind: type,
    ref: id as string,
    filename,
    content_type: mime_type,
    isVoice: voice === true,
  };
  return { words: caption ?? order?.text, attachments: [attachment], ...dataOf(content) };
}

export const textOf = ({ words, attachments = [] }: ReadContent): string =>
  withAttachments(words, attachments);
