// Reads Instagram's webhooks into events.

import { type Forward, type InboundEvent, ignored, type Quote, routine } from "../core/events.ts";
import { listOf, readOrIgnore, withAttachments } from "../core/inbound.ts";
import type { AccountUpdate } from "../core/meta-webhook.ts";

/** A message, or a postback from a template's button. Meta publishes no types for its webhooks. */
interface Said {
  mid: string;
  text?: string;
  title?: string;
  payload?: string;
  quick_reply?: { payload: string };
  attachments?: { type: string; payload?: { url?: string; title?: string } }[];
  reply_to?: { mid?: string; story?: { url?: string } };
  is_echo?: boolean;
  is_deleted?: boolean;
  is_unsupported?: boolean;
}

interface Messaging {
  sender?: { id: string };
  /** In milliseconds. */
  timestamp?: number;
  message?: Said;
  postback?: Said;
  message_edit?: { mid: string; text?: string; num_edit?: number };
  read?: { mid?: string };
  delivery?: unknown;
  reaction?: unknown;
}

interface Entry {
  id?: string;
  messaging?: Messaging[];
}

/** The address of anything else, such as a shared post, may be a page's. */
const FILE_TYPES = new Set(["image", "video", "audio", "file"]);
const SHARED_TYPES = new Set(["share", "ig_post", "ig_reel", "reel"]);

function quoteOf({ reply_to }: Said): Quote | undefined {
  if (reply_to?.story) return { text: "[story]", author: { isSelf: true } };
  return reply_to?.mid ? { messageId: reply_to.mid } : undefined;
}

/** A shared post's caption is its author's words. */
function sharesIn({ attachments }: Said): Forward[] {
  return listOf(attachments).flatMap(({ type, payload }) =>
    SHARED_TYPES.has(type) && payload?.url
      ? { text: [payload.title, payload.url].filter(Boolean).join("\n") }
      : [],
  );
}

function readMessage(item: Messaging, said: Said, person: string): InboundEvent {
  const attachments = listOf(said.attachments).map(({ type, payload }) => ({
    kind: type,
    ref: (FILE_TYPES.has(type) ? payload?.url : undefined) as string,
    isVoice: type === "audio",
  }));
  return {
    type: "message",
    id: said.mid,
    channel: "instagram",
    chat: person,
    user: { id: person },
    text: withAttachments(said.text ?? said.title, attachments),
    attachments,
    payload: said.quick_reply?.payload ?? said.payload,
    quote: quoteOf(said),
    forwards: sharesIn(said),
    isGroup: false,
    sentAt: item.timestamp,
    recipient: { instagram_id: person },
    messageId: said.mid,
    raw: item,
  };
}

function readMessaging(item: Messaging, account: string | undefined): InboundEvent {
  const { sender, message: said = item.postback, message_edit: edit, read } = item;
  if (read?.mid) return { type: "receipt", id: read.mid, status: "read" };
  if (read || item.delivery) return routine("it is a receipt that names no single message");
  if (!sender) return ignored("it has no sender");
  if (said?.is_echo || sender.id === account) return routine("the account itself sent it");

  const place = { channel: "instagram", chat: sender.id };
  if (edit) {
    const { mid, text, num_edit = item.timestamp } = edit;
    if (text === undefined) return routine("it is an edit with no text");
    return { type: "edit", id: `${mid}:edit:${num_edit}`, ...place, messageId: mid, user: sender, text };
  }
  if (!said)
    return ignored(item.reaction ? "it is a reaction" : "it is a kind of event that Patois does not read");
  if (said.is_deleted) return { type: "delete", id: `${said.mid}:delete`, ...place, messageId: said.mid };
  if (said.is_unsupported && !said.text) return ignored("Instagram does not pass on this kind of message");
  return readMessage(item, said, sender.id);
}

export function readEntry({ id, messaging }: Entry): AccountUpdate[] {
  const account = id?.toString();
  const events = listOf(messaging).flatMap((item) => readOrIgnore(() => [readMessaging(item, account)]));
  return [{ account, events: events.length > 0 ? events : [ignored("it is not about a direct message")] }];
}
