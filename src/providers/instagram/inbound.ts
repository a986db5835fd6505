import type { Json } from "../core/http.ts";
import { type InboundEvent, listOf, withAttachments } from "../core/inbound.ts";

/** The address of anything else, such as a shared post, may be a page's. */
const FILES = /^(?:image|video|audio|file)$/;

function toEvents({ sender, timestamp, message, postback, read }: Json, accountId: string): InboundEvent[] {
  if (read?.mid) return [{ type: "receipt", id: read.mid, status: "read" }];
  const said = message ?? postback;
  if (!said || said.is_echo || said.is_deleted || sender?.id === accountId) return [];
  const attachments = listOf(said.attachments).map(({ type, payload }) => ({
    kind: type,
    ref: FILES.test(type) ? payload?.url : undefined,
    isVoice: type === "audio",
  }));
  return [
    {
      type: "message",
      id: said.mid,
      channel: "instagram",
      chat: sender?.id,
      user: { id: sender?.id },
      text: withAttachments(said.text ?? said.title, attachments),
      attachments,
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
