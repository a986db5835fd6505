import { memoizeAsync } from "../../base/memoize.ts";
import type { Fetcher } from "../core/download.ts";
import type { Api, Json } from "../core/http.ts";
import {
  type Attachment,
  type Inbound,
  type InboundMessage,
  jsonOf,
  listOf,
  missingOf,
  unauthorized,
  withAttachments,
} from "../core/inbound.ts";
import { constantTimeEqual } from "../core/sign.ts";

const ATTACHMENTS = [
  "photo",
  "video",
  "voice",
  "video_note",
  "audio",
  "document",
  "sticker",
  "location",
  "contact",
];
/** Few enough that the answer to a poll always fits in memory. */
const UPDATES_AT_ONCE = 20;

function attachmentOf(kind: string, given: Json): Attachment {
  // A photo comes in several sizes, the largest last.
  const { file_id, file_name, mime_type, file_size } = [given].flat().at(-1) ?? {};
  const facts = { filename: file_name, content_type: mime_type, size_bytes: file_size };
  return { kind, ref: file_id, isVoice: kind === "voice", ...facts };
}

function placeOf(update_id: number, message: Json, from: Json): Omit<InboundMessage, "text"> {
  const chat = String(message.chat?.id);
  const thread = message.is_topic_message ? String(message.message_thread_id) : undefined;
  const name = [from.first_name, from.last_name].filter(Boolean).join(" ");
  return {
    type: "message",
    // Update ids start afresh after a quiet week.
    id: `${update_id}:${chat}:${message.message_id}`,
    channel: "telegram",
    chat,
    thread,
    user: { id: String(from.id), name, handle: from.username },
    recipient: { chat_id: chat, thread_id: thread },
  };
}

function readClick(update_id: number, { message, from, data }: Json): InboundMessage[] {
  if (!message || typeof data !== "string") return [];
  const buttons = listOf(message.reply_markup?.inline_keyboard?.flat());
  const label = buttons.find(({ callback_data }) => callback_data === data)?.text;
  return [{ ...placeOf(update_id, message, from), text: label ?? data, payload: data }];
}

export function telegramInbound(
  api: Api,
  fetchPath: Fetcher,
  secret_token: string | undefined,
  timeoutMs: number,
): Inbound {
  const me = memoizeAsync(async () => (await api("/getMe")).json.result);

  async function read({ update_id, message, callback_query }: Json): Promise<InboundMessage[]> {
    if (callback_query) return readClick(update_id, callback_query);
    if (!message?.from || message.from.is_bot) return [];
    const attachments = ATTACHMENTS.flatMap((kind) =>
      kind in message ? attachmentOf(kind, message[kind]) : [],
    );
    const text = withAttachments(message.text ?? message.caption, attachments);
    const own = {
      ...placeOf(update_id, message, message.from),
      text,
      attachments,
      sentAt: message.date * 1000,
    };
    if (message.chat?.type === "private") return [own];
    const { id, username } = await me();
    const bare = text.replace(new RegExp(`@${username}\\b`, "gi"), "");
    const answered = message.reply_to_message;
    // In a topic, every message counts as a reply to the one that opened it.
    const isReply = answered?.from?.id === id && !answered.forum_topic_created;
    return [{ ...own, text: bare.trim() || text, isAside: bare === text && !isReply }];
  }

  /** Until this, the button shows a spinner. */
  function acknowledge({ callback_query }: Json): undefined {
    if (callback_query)
      api("/answerCallbackQuery", { json: { callback_query_id: callback_query.id } }).catch(() => {});
  }

  return {
    missing: missingOf({ secret_token }),
    async webhook({ headers, body }) {
      if (!constantTimeEqual(headers["x-telegram-bot-api-secret-token"], secret_token))
        throw unauthorized("The secret token does not match.");
      const update = jsonOf(body);
      return { events: await read(update), acknowledge: () => acknowledge(update) };
    },
    async download({ ref }, signal) {
      const { json } = await api("/getFile", { json: { file_id: ref }, signal });
      return fetchPath(json.result?.file_path, signal);
    },
    async listen({ take, signal }) {
      const wanted = {
        timeout: Math.ceil(timeoutMs / 1500),
        limit: UPDATES_AT_ONCE,
        allowed_updates: ["message", "callback_query"],
      };
      // Asking from an offset is what lets Telegram forget the updates before it, so those are stored first.
      for (let offset: number | undefined; !signal.aborted; ) {
        const updates = listOf(
          (await api("/getUpdates", { json: { offset, ...wanted }, signal })).json.result,
        );
        await take((await Promise.all(updates.map(read))).flat());
        updates.forEach(acknowledge);
        if (updates.length > 0) offset = updates.at(-1).update_id + 1;
      }
    },
  };
}
