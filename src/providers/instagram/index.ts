import { z } from "zod";
import { MIB } from "../../base/bytes.ts";
import type { InstagramMessage } from "../../channels/instagram/views.ts";
import { baseUrl, identifier, secret } from "../core/config.ts";
import { createFetcher } from "../core/download.ts";
import { type Kinds, kindOf } from "../core/files.ts";
import type { Diagnosis, HttpResponse } from "../core/http.ts";
import { createGraphApi, type GraphError, THROTTLED } from "../core/meta.ts";
import { metaWebhook } from "../core/meta-webhook.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import { requiredField } from "../core/recipient.ts";
import { readEntry } from "./inbound.ts";
import { accountMatcher, nameFinder } from "./lookups.ts";

interface Address {
  id: string;
}

/** Subcodes for a person who last wrote more than 24 hours ago. */
const WINDOW_CLOSED = new Set<number | undefined>([2018278, 2534022]);
const BAD_PARAMETER = 100;
/** Instagram's own quota, and Messenger's, which an account that is connected through a Facebook Page uses. */
const ACCOUNT_THROTTLED = new Set([80002, 80006]);
const PART_OF_MESSAGE = /attachment|template|element|button|quick.?repl|message\[|\b(?:text|title|url)\b/i;

const KINDS: Kinds = [
  ["image", /^image\/(?:jpeg|png)$/, 8 * MIB],
  ["video", /^video\/(?:mp4|ogg|quicktime|vnd\.avi|webm)$/, 25 * MIB],
  ["audio", /^audio\/(?:aac|mp4|x-m4a|wav)$/, 25 * MIB],
  ["file", /^application\/pdf$/, 25 * MIB],
];

function diagnose({ code, subcode, message }: GraphError): Diagnosis {
  if (WINDOW_CLOSED.has(subcode)) return { kind: "permanent" };
  if (ACCOUNT_THROTTLED.has(code)) return THROTTLED;
  return { refusedContent: code === BAD_PARAMETER && PART_OF_MESSAGE.test(message) };
}

export const instagram: ProviderType = defineProvider({
  title: "Instagram Messaging API",
  channels: { instagram: "message" },
  receives: { instagram: ["files", "quotes", "edits", "deletions"] },
  config: z.strictObject({
    token: secret,
    account_id: identifier,
    app_secret: secret.optional(),
    verify_token: secret.optional(),
    base_url: baseUrl("https://graph.instagram.com/v26.0"),
  }),
  rates: { provider: { per_second: 100, burst: 100 } },

  sampleConfig: () => ({ token: "test", account_id: "1" }),
  create({ token, account_id, base_url, ...secrets }, tools) {
    const api = createGraphApi(tools.http, { baseUrl: base_url, token, diagnose });
    const fetchFile = createFetcher(tools, { baseUrl: base_url });
    const account = `/${encodeURIComponent(account_id)}`;
    const post = (recipient: Address, fields: object): Promise<HttpResponse<{ message_id?: string }>> =>
      api(`${account}/messages`, { json: { ...fields, recipient } });

    return {
      addresses: (recipient): Address[] => [{ id: requiredField(recipient, "instagram_id", /^\d+$/) }],
      chat: ({ id }) => id,

      async send(message: InstagramMessage, address) {
        const { json } = await post(address, message);
        return { id: json.message_id };
      },
      files: {
        isByLink: true,
        takes: (file) => kindOf(file, KINDS) !== undefined,
        async send(file, address) {
          const attachment = { type: kindOf(file, KINDS), payload: { url: file.url } };
          return { id: (await post(address, { message: { attachment } })).json.message_id };
        },
      },
      async typing(address) {
        await post(address, { sender_action: "typing_on" });
      },
      async react(message_id, reaction, address) {
        await post(address, { sender_action: "react", payload: { message_id, reaction } });
      },
      // Only the whole conversation can be marked.
      async markRead(_id, address) {
        await post(address, { sender_action: "mark_seen" });
      },
      inbound: {
        ...metaWebhook(secrets, {
          read: readEntry,
          isOurs: accountMatcher(api, account_id),
          setting: "account_id",
        }),
        enrich: nameFinder(api),
        download: ({ ref }, signal) => fetchFile(ref, signal),
      },
      async check() {
        await api(`${account}?fields=id`);
      },
    };
  },
});
