import type { Json } from "../core/http.ts";
import { type InboundEvent, listOf, withAttachments } from "../core/inbound.ts";

function toEvents({ sender, timestamp, message, postback, read }: Json, accountId: string): InboundEvent[] {
  if (read?.mid) return [{ type: "receipt", id: read.mid, status: "read" }];
  const said = message ?? postback;
  if (!said || said.is_echo || said.is_deleted || sender?.id === accountId) return [];
  const kinds = listOf(said.attachments).map(({ type }) => type);
  return [
    {
      type: "message",
      id: said.mid,
      channel: "instagram",
      chat: sender?.id,
      user: { id: sender?.id },
      text: withAttachments(said.text ?? said.title, kinds),
      payload: said.quick_reply?.payload ?? said.payload,
      sentAt: timestamp,
      recipient: { instagram_id: sender?.id },
      messageId: said.mid,
    },
  ];
}

export function readEntry({ id, messaging }: Json, accountId: string): InboundEvent[] {
  // One app's webhook hears of all its accounts.
  if (accountId !== "me" && String(id) !== accountId) return [];
  return listOf(messaging).flatMap((item) => toEvents(item, String(id)));
}
