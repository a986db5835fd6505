import { randomInt } from "node:crypto";
import type { ApiMethods, ReplyParameters } from "@grammyjs/types";
import { z } from "zod";
import { MIB } from "../../base/bytes.ts";
import { baseUrl, secret } from "../core/config.ts";
import { createFetcher } from "../core/download.ts";
import { formWith, type OutboundFile, suitsCaption } from "../core/files.ts";
import type { HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType, type Rate } from "../core/provider.ts";
import { optionalField, requiredField } from "../core/recipient.ts";
import { type BotResponse, createBotApi, movedTo } from "./api.ts";
import { telegramInbound } from "./inbound.ts";

interface Address {
  chat_id: string;
  message_thread_id?: number;
  reply_parameters?: ReplyParameters;
}

type NewTopic = Omit<Parameters<ApiMethods<never>["createForumTopic"]>[0], "chat_id">;
type Message = Record<string, unknown>;
type Response = HttpResponse<BotResponse<{ message_id?: number; message_thread_id?: number }>>;

/** Each method, by the field that only its messages have. */
const METHODS = {
  rich_message: "sendRichMessage",
  photo: "sendPhoto",
  video: "sendVideo",
  audio: "sendAudio",
  document: "sendDocument",
  name: "createForumTopic",
};
const METHODS_BY_FIELD = Object.entries(METHODS);
/** https://core.telegram.org/bots/api#createforumtopic */
const MAX_TOPIC_LENGTH = 128;
const PHOTO_TYPES = new Set(["image/jpeg", "image/png"]);
/** Telegram lists its reactions without this character, so it would refuse a heart as people type it. */
const EMOJI_PRESENTATION = "\uFE0F";

/** A group takes 20 sends and edits a minute. A full burst and a minute's refill come to no more than that. */
const GROUP_RATE: Rate = { per_second: 15 / 60, burst: 5 };

/** Groups and channels have negative ids, or a name. */
const isPrivate = (chat: string): boolean => /^\d+$/.test(chat);

export const telegram: ProviderType = defineProvider({
  title: "Telegram Bot API",
  channels: { telegram: "entities" },
  receives: {
    telegram: [
      "files",
      "albums",
      "split pastes",
      "quotes",
      "forwards",
      "link addresses",
      "locations",
      "contacts",
      "stickers",
      "slash commands",
      "edits",
      "groups",
      "stop button",
    ],
  },
  config: z.strictObject({
    token: secret,
    secret_token: secret
      .regex(/^[\w-]{1,256}$/, "Telegram takes 1 to 256 letters, digits, dashes and underscores")
      .optional(),
    base_url: baseUrl("https://api.telegram.org"),
  }),
  rates: {
    provider: { per_second: 30, burst: 30 },
    chat: { per_second: 1, burst: 10 },
    ofChat: (chat) => (isPrivate(chat) ? undefined : GROUP_RATE),
  },
  setup: async () => (await import("./setup.ts")).setup,

  sampleConfig: () => ({ token: "test" }),
  create({ token, secret_token, base_url }, tools) {
    const { http, timeoutMs } = tools;
    const base = base_url.replace(/\/$/, "");
    const fetchFile = createFetcher(tools, { baseUrl: base });
    const api = createBotApi(http, `${base}/bot${token}`);

    async function toChat(
      chat_id: string,
      to: (id: string | number) => Promise<Response>,
    ): Promise<Response> {
      try {
        return await to(/^-?\d{1,15}$/.test(chat_id) ? Number(chat_id) : chat_id);
      } catch (error) {
        const newId = movedTo(error);
        if (newId === undefined) throw error;
        return to(newId);
      }
    }

    const call = (method: string, { chat_id, ...place }: Address, fields: Message): Promise<Response> =>
      toChat(chat_id, (id) => api(`/${method}`, { json: { chat_id: id, ...place, ...fields } }));

    function upload(field: "photo" | "document", file: OutboundFile, address: Address): Promise<Response> {
      const fields = { ...address, reply_parameters: JSON.stringify(address.reply_parameters) };
      return toChat(address.chat_id, (chat_id) =>
        api(`/${METHODS[field]}`, {
          stream: formWith({ ...fields, chat_id, caption: file.description }, field, file),
        }),
      );
    }

    return {
      addresses(recipient): Address[] {
        const thread = optionalField(recipient, "thread_id", /^\d{1,15}$/);
        const answered = optionalField(recipient, "reply_to_message_id", /^\d{1,15}$/);
        return [
          {
            chat_id: requiredField(recipient, "chat_id"),
            ...(thread && { message_thread_id: Number(thread) }),
            ...(answered && {
              reply_parameters: { message_id: Number(answered), allow_sending_without_reply: true },
            }),
          },
        ];
      },
      chat: ({ chat_id }) => chat_id,

      async send(message: Message, address) {
        const [, method = "sendMessage"] = METHODS_BY_FIELD.find(([field]) => field in message) ?? [];
        const { json } = await call(method, address, message);
        // A topic has the id of the service message that opens it.
        return { id: (json.result?.message_id ?? json.result?.message_thread_id)?.toString() };
      },
      files: {
        showsDescription: suitsCaption,
        takes: ({ size_bytes }) => size_bytes <= 50 * MIB,
        async send(file, address) {
          const isPhoto = PHOTO_TYPES.has(file.content_type) && file.size_bytes <= 10 * MIB;
          const { json } = await upload(isPhoto ? "photo" : "document", file, address).catch((error) => {
            // A photo's sides have limits too.
            if (!isPhoto || !error.details?.refusedContent) throw error;
            return upload("document", file, address);
          });
          return { id: json.result?.message_id?.toString() };
        },
      },
      async edit(id, message, { chat_id }) {
        await call(
          "caption" in message ? "editMessageCaption" : "editMessageText",
          { chat_id },
          { ...message, message_id: Number(id) },
        );
      },
      async delete(id, { chat_id }) {
        await call("deleteMessage", { chat_id }, { message_id: Number(id) });
      },
      async typing(address) {
        await call("sendChatAction", address, { action: "typing" });
      },
      async react(id, emoji, { chat_id }) {
        const reaction = [{ type: "emoji", emoji: emoji.replaceAll(EMOJI_PRESENTATION, "") }];
        await call("setMessageReaction", { chat_id }, { message_id: Number(id), reaction });
      },
      draft(address) {
        // Only private chats have drafts.
        if (!isPrivate(address.chat_id)) return undefined;
        const draft = { draft_id: randomInt(1, 2 ** 31), can_stop: true };
        return ({ text, entities, parse_mode, rich_message }) =>
          rich_message
            ? call("sendRichMessageDraft", address, { ...draft, rich_message })
            : call("sendMessageDraft", address, { ...draft, text, entities, parse_mode });
      },
      threads: {
        chatId: { pattern: /^-\d+$/, description: "a Telegram group's id, such as -1001234567890" },
        replyField: "reply_to_message_id",
        topics: {
          open: (title): NewTopic => ({ name: title.slice(0, MAX_TOPIC_LENGTH).toWellFormed() }),
          field: "thread_id",
        },
      },
      inbound: telegramInbound({
        api,
        fetchPath: (path, signal) => fetchFile(`${base}/file/bot${token}/${path}`, signal),
        secret_token,
        timeoutMs,
      }),
      async check() {
        await api("/getMe");
      },
    };
  },
});
