import { expect } from "vitest";
import { ChatRoom } from "../chat-room.ts";
import { startService } from "../service.ts";
import { TELEGRAM_TOKEN } from "../telegram-service.ts";

import { JSON_TYPE, SECRET, seconds, secretFor, unknown } from "./shared.ts";

export async function telegram() {
  const room = new ChatRoom("telegram/entities", Number);
  const ok = (result = true) => ({ json: { ok: true, result } });
  const api = await startService((request) => {
    const method = request.path.replace(`/bot${TELEGRAM_TOKEN}/`, "");
    const { chat_id, message_id, message_thread_id: _, draft_id, ...body } = request.json ?? {};
    const instead = app.fault?.(method, request.json);
    if (instead) return instead;
    if (method === "getMe") return ok({ id: 123, username: "shop_bot" });
    if (method === "sendMessage" || method === "sendPhoto") return ok({ message_id: room.post(body) });
    if (method === "editMessageText") return ok(room.edit(message_id, body));
    if (method === "deleteMessage") return ok(room.remove(message_id));
    if (method === "editMessageCaption")
      return { status: 400, json: { ok: false, description: "there is no caption in the message to edit" } };
    if (method === "sendChatAction") return ok(room.note("typing"));
    if (method === "answerCallbackQuery") return ok(room.note("seen"));
    if (method !== "sendMessageDraft") return unknown(request);
    expect([chat_id > 0, draft_id > 0]).toEqual([true, true]);
    new ChatRoom(room.target).post(body);
    return ok(room.note("draft"));
  });
  function update({ id, text, click, at, isOwn, group, user = 7 }) {
    const from = { id: isOwn ? 123 : user, is_bot: !!isOwn, first_name: "Ada", username: `ada${user}` };
    const chat = group ? { id: -100, type: "supergroup" } : { id: user, type: "private" };
    const message = {
      message_id: id,
      date: seconds({ at }),
      chat,
      from,
      text: group === "mention" ? `@Shop_Bot ${text}` : text,
    };
    if (!click) return { update_id: id, message };
    const reply_markup = { inline_keyboard: [[{ text, callback_data: click }]] };
    return {
      update_id: id,
      callback_query: { id: `q${id}`, from, data: click, message: { ...message, reply_markup } },
    };
  }
  const app = {
    room,
    api,
    update,
    config: { token: TELEGRAM_TOKEN, secret_token: SECRET, base_url: api.url },
    request: (event) => ({
      headers: { ...JSON_TYPE, "x-telegram-bot-api-secret-token": secretFor(event) },
      body: JSON.stringify(update(event)),
    }),
  };
  return app;
}
