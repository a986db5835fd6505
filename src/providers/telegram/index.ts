import { randomInt } from "node:crypto";
import { z } from "zod";
import { baseUrl, secret } from "../core/config.ts";
import { createFetcher } from "../core/download.ts";
import { ProviderError } from "../core/errors.ts";
import { formWith, MIB, type OutboundFile } from "../core/files.ts";
import { createApi, type Diagnosis, type HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import { optionalField, requiredField } from "../core/recipient.ts";
import { telegramInbound } from "./inbound.ts";

interface Address {
  chat_id: string;
  message_thread_id?: number;
}

type Message = Record<string, unknown>;

/** Each method, by the field that only its messages have. */
const METHODS = {
  rich_message: "sendRichMessage",
  photo: "sendPhoto",
  video: "sendVideo",
  audio: "sendAudio",
  document: "sendDocument",
};
const REFUSED_CONTENT = /entit|button|markup|url|http|photo|file|web page|image|too long|rich/i;

function diagnose({ status, json }: HttpResponse): Diagnosis {
  const { description, parameters } = json;
  return {
    message: description,
    retryAfterMs: parameters?.retry_after * 1000,
    refusedContent: status === 400 && REFUSED_CONTENT.test(description),
    cause: parameters,
  };
}

/** The id of the supergroup that a group has become, if that is why a call failed. */
function movedTo(error: unknown): number | undefined {
  return error instanceof ProviderError
    ? (error.cause as { migrate_to_chat_id?: number } | undefined)?.migrate_to_chat_id
    : undefined;
}

export const telegram: ProviderType = defineProvider({
  title: "Telegram Bot API",
  channels: { telegram: "entities" },
  config: z.strictObject({
    token: secret,
    secret_token: secret
      .regex(/^[\w-]{1,256}$/, "Telegram takes 1 to 256 letters, digits, dashes and underscores")
      .optional(),
    base_url: baseUrl("https://api.telegram.org"),
  }),
  rates: { provider: { per_second: 30, burst: 30 }, chat: { per_second: 1, burst: 10 } },

  create({ token, secret_token, base_url }, tools) {
    const { http, timeoutMs } = tools;
    const base = base_url.replace(/\/$/, "");
    const fetchFile = createFetcher(tools, { baseUrl: base });
    const api = createApi(http, {
      baseUrl: `${base}/bot${token}`,
      // An edit that changes nothing has still left the message as it should be.
      isOk: ({ json }) => json.ok === true || /message is not modified/.test(json.description),
      diagnose,
    });

    async function toChat(
      chat_id: string,
      to: (id: string | number) => Promise<HttpResponse>,
    ): Promise<HttpResponse> {
      try {
        return await to(/^-?\d{1,15}$/.test(chat_id) ? Number(chat_id) : chat_id);
      } catch (error) {
        const newId = movedTo(error);
        if (newId === undefined) throw error;
        return to(newId);
      }
    }

    const call = (
      method: string,
      { chat_id, message_thread_id }: Address,
      fields: Message,
    ): Promise<HttpResponse> =>
      toChat(chat_id, (id) => api(`/${method}`, { json: { chat_id: id, message_thread_id, ...fields } }));

    const upload = (
      field: "photo" | "document",
      file: OutboundFile,
      address: Address,
    ): Promise<HttpResponse> =>
      toChat(address.chat_id, (chat_id) =>
        api(`/${METHODS[field]}`, { stream: formWith({ ...address, chat_id }, field, file) }),
      );

    return {
      addresses(recipient): Address[] {
        const thread = optionalField(recipient, "thread_id", /^\d{1,15}$/);
        return [
          {
            chat_id: requiredField(recipient, "chat_id"),
            ...(thread && { message_thread_id: Number(thread) }),
          },
        ];
      },
      chat: ({ chat_id }) => chat_id,

      async send(message: Message, address) {
        const [, method = "sendMessage"] = Object.entries(METHODS).find(([field]) => field in message) ?? [];
        const { json } = await call(method, address, message);
        return { id: json.result?.message_id?.toString() };
      },
      files: {
        takes: ({ size_bytes }) => size_bytes <= 50 * MIB,
        async send(file, address) {
          const isPhoto = /^image\/(?:jpeg|png)$/.test(file.content_type) && file.size_bytes <= 10 * MIB;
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
      draft(address) {
        // Only private chats have drafts, and only their ids are positive.
        if (!/^\d+$/.test(address.chat_id)) return undefined;
        const draft_id = randomInt(1, 2 ** 31);
        return ({ text, entities, parse_mode, rich_message }) =>
          rich_message
            ? call("sendRichMessageDraft", address, { draft_id, rich_message })
            : call("sendMessageDraft", address, { draft_id, text, entities, parse_mode });
      },
      inbound: telegramInbound(
        api,
        (path, signal) => fetchFile(`${base}/file/bot${token}/${path}`, signal),
        secret_token,
        timeoutMs,
      ),
      async check() {
        await api("/getMe");
      },
    };
  },
});
