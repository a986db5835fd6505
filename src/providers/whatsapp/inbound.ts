import type { Json } from "../core/http.ts";
import { type InboundEvent, type InboundMessage, listOf, withAttachments } from "../core/inbound.ts";

/** These ask for no answer. */
const SILENT = /^(?:reaction|system|request_welcome)$/;

function contentOf(message: Json): Pick<InboundMessage, "text" | "payload" | "attachments"> {
  const { type = "text", text, interactive, button } = message;
  const choice = interactive?.button_reply ?? interactive?.list_reply;
  if (choice) return { text: choice.title, payload: choice.id };
  if (button) return { text: button.text, payload: button.payload };
  if (type === "text") return { text: text?.body };
  const { id, caption, filename, mime_type, voice } = message[type] ?? {};
  const attachments = [{ kind: type, ref: id, filename, content_type: mime_type, isVoice: voice === true }];
  return { text: withAttachments(caption, attachments), attachments };
}

function toMessage(message: Json, contacts: Json[]): InboundEvent[] {
  const { id, from, from_user_id, timestamp, type } = message;
  if (SILENT.test(type)) return [];
  const person = from ?? from_user_id;
  const contact = contacts.find(({ wa_id, user_id }) => wa_id === person || user_id === person);
  return [
    {
      type: "message",
      id,
      channel: "whatsapp",
      chat: person,
      user: { id: person, name: contact?.profile?.name },
      ...contentOf(message),
      sentAt: timestamp && timestamp * 1000,
      recipient: from ? { phone: `+${from}`, wa_id: from } : { whatsapp_id: from_user_id },
      messageId: id,
    },
  ];
}

function toReceipt({ id, status, errors }: Json): InboundEvent[] {
  if (status !== "delivered" && status !== "read" && status !== "failed") return [];
  const [fault] = listOf(errors);
  const error = fault && { code: String(fault.code), message: fault.error_data?.details ?? fault.title };
  return [{ type: "receipt", id, status, error }];
}

export function readEntry(entry: Json, phoneNumberId: string): InboundEvent[] {
  return listOf(entry.changes).flatMap(({ value = {} }) => {
    // One app's webhook hears of all its numbers.
    if (String(value.metadata?.phone_number_id ?? phoneNumberId) !== phoneNumberId) return [];
    const inOrder = listOf(value.messages).sort((a, b) => a.timestamp - b.timestamp || 0);
    return [
      ...inOrder.flatMap((message) => toMessage(message, listOf(value.contacts))),
      ...listOf(value.statuses).flatMap(toReceipt),
    ];
  });
}
