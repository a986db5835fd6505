import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { ChatRoom } from "../chat-room.ts";
import { PNG } from "../files.ts";
import { startService } from "../service.ts";
import { TELEGRAM_TOKEN, telegramError, telegramSettings } from "../telegram-service.ts";
import { JSON_TYPE, SECRET, seconds, secretFor, unknown } from "./shared.ts";
import { telegramUpload } from "./uploads.ts";

const BOT = { id: 123, is_bot: true, first_name: "Shop", username: "shop_bot" };
/** Some of the few dozen that Telegram takes. */
const REACTIONS = ["👍", "👎", "\u2764", "🔥", "🎉", "👀"];
const person = (id) => ({ id, is_bot: false, first_name: "Ada", username: `ada${id}` });

function wordsOf({ text, group, slash, link, photo, forward }) {
  const addressed = group === "mention" ? `@Shop_Bot ${text}` : text;
  const words = slash ? `/ask@shop_bot ${text}` : (forward?.text ?? addressed);
  const entities = link && [
    { type: "text_link", offset: words.indexOf(link.label), length: link.label.length, url: link.url },
  ];
  expect(words?.length ?? 0).toBeLessThanOrEqual(photo ? 1024 : 4096);
  return photo ? { caption: words, caption_entities: entities } : { text: words, entities };
}

function messageOf(event) {
  const { id, edit, isOwn, group, user = 7, thread, photo, album, quote, forward, contact, sticker } = event;
  const chat = group ? { id: -100, type: "supergroup", title: "Team" } : { id: user, type: "private" };
  const date = seconds(event);
  const size = (file_id) => ({ file_id, width: 1, height: 1, file_size: PNG.length });
  return {
    message_id: edit ?? id,
    date,
    chat,
    from: isOwn ? BOT : person(user),
    ...(thread && { is_topic_message: true, message_thread_id: thread }),
    ...wordsOf(event),
    photo: photo && [size("thumbnail"), size(`photo${id}`)],
    media_group_id: album,
    reply_to_message: quote && {
      message_id: quote.sent ?? quote.id,
      date,
      chat,
      from: quote.sent ? BOT : person(quote.user),
      text: quote.text,
    },
    forward_origin: forward && { type: "hidden_user", date, sender_user_name: forward.name },
    location: event.location,
    contact: contact && { first_name: contact.name, phone_number: contact.phone },
    sticker: sticker && { file_id: "sticker", type: "regular", emoji: sticker },
    ...event.fields,
  };
}

/** Besides the shared terms, `fields` are added to the message as they are. */
function update(event) {
  const { id: update_id, text, click, edit, stop, thread } = event;
  const message = messageOf(event);
  const { chat, from, date } = message;
  if (event.unknown) return { update_id, message_reaction: { chat, user: from, date, message_id: 1 } };
  if (stop)
    return { update_id, stopped_message_generation: { chat, message_thread_id: thread, draft_id: 1 } };
  if (edit) return { update_id, edited_message: { ...message, edit_date: date } };
  if (!click) return { update_id, message };
  const reply_markup = { inline_keyboard: [[{ text, callback_data: click }]] };
  return {
    update_id,
    callback_query: {
      id: `q${update_id}`,
      from,
      data: click,
      message: { reply_markup, ...message, from: BOT },
    },
  };
}

export async function telegram() {
  const room = new ChatRoom("telegram/entities", Number);
  const bot = telegramSettings();
  const ok = (result = true) => ({ json: { ok: true, result } });

  function react({ reaction: [{ emoji }] }) {
    if (!REACTIONS.includes(emoji)) return telegramError(400, "Bad Request: REACTION_INVALID");
    room.reactions.push(emoji);
    return ok();
  }

  const api = await startService((request) => {
    const method = request.path.replace(`/bot${TELEGRAM_TOKEN}/`, "");
    const { chat_id, message_id, message_thread_id: _, draft_id, can_stop, ...body } = request.json ?? {};
    const instead = app.fault?.(method, request.json) || telegramUpload(room, request);
    if (instead) return instead;
    if (request.path.startsWith(`/file/bot${TELEGRAM_TOKEN}/files/`)) return { bytes: PNG };
    if (method === "getFile") return ok({ file_path: `files/${body.file_id}` });
    const answer = bot.answer(method, request.json);
    if (answer) return answer;
    if (method === "sendMessage" || method === "sendPhoto") return ok({ message_id: room.post(body) });
    if (method === "editMessageText") return ok(room.edit(message_id, body));
    if (method === "deleteMessage") return ok(room.remove(message_id));
    if (method === "editMessageCaption")
      return telegramError(400, "there is no caption in the message to edit");
    if (method === "sendChatAction") return ok(room.note("typing"));
    if (method === "answerCallbackQuery") return ok(room.note("seen"));
    if (method === "setMessageReaction") return react(body);
    if (method !== "sendMessageDraft") return unknown(request);
    expect([chat_id > 0, draft_id > 0, can_stop]).toEqual([true, true, true]);
    new ChatRoom(room.target).post(body);
    return ok(room.note("draft"));
  });
  const app = {
    room,
    api,
    bot,
    update,
    recipient: { chat_id: 7 },
    pasteLength: 4096,
    typingExpires: true,
    config: { token: TELEGRAM_TOKEN, secret_token: SECRET, base_url: api.url },
    request: (event) => ({
      headers: { ...JSON_TYPE, "x-telegram-bot-api-secret-token": secretFor(event) },
      body: event.body ?? JSON.stringify(update(event)),
    }),
  };
  return app;
}

/** Makes the app answer `getUpdates`. Returns a function that queues a person's message for the next poll. */
export function servePolling(app) {
  const updates = [];
  const poll = ({ offset = 0 }) => ({
    json: { ok: true, result: updates.filter(({ update_id }) => update_id >= offset) },
  });
  app.fault = (method, json) => method === "getUpdates" && sleep(50, json).then(poll);
  return (text) => updates.push(app.update({ id: updates.length + 1, at: Date.now(), text }));
}
