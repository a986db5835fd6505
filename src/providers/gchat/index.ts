import { generateKeyPairSync } from "node:crypto";
import { z } from "zod";
import { describe, FieldError } from "../../base/errors.ts";
import { REPLY_FUNCTION } from "../../channels/gchat/cards.ts";
import type { GoogleChatMessage } from "../../channels/gchat/index.ts";
import { baseUrl, identifier, webUrl } from "../core/config.ts";
import { toDownload } from "../core/download.ts";
import { ProviderError } from "../core/errors.ts";
import {
  createGoogleApi,
  credentials,
  type GoogleFailure,
  readServiceAccount,
  tokenUrl,
} from "../core/google.ts";
import type { Diagnosis, HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import { optionalField, requiredField } from "../core/recipient.ts";
import { googleChatInbound } from "./inbound.ts";
import { READ_SCOPE, readThread } from "./thread.ts";

/** Both are full resource names. */
interface Address {
  space: string;
  thread?: string;
}

const SPACE = /^(?:spaces\/)?[\w-]+$/;
const THREAD = /^(?:spaces\/[\w-]+\/threads\/)?[\w-]+$/;
const MESSAGE = /^spaces\/[\w-]+\/messages\/[\w-][\w.-]*$/;
const REFUSED_CONTENT = /card|widget|markup|payload|too (?:long|large)|\burl\b/i;

function diagnose({ status, json }: HttpResponse<GoogleFailure>): Diagnosis {
  const reason = json.error?.message ?? "";
  return {
    refusedContent: status === 400 && REFUSED_CONTENT.test(reason),
    // A space's quota names the project too.
    pausesProvider: status === 429 && /project/i.test(reason) && !/space/i.test(reason),
  };
}

function messagePath(id: string, { space }: Address): string {
  if (MESSAGE.test(id) && id.startsWith(`${space}/`)) return `/v1/${id}`;
  throw new ProviderError("permanent", "bad-message-id", `${describe(id)} is not a message in ${space}.`);
}

/** An add-on's click is posted to its button's `function`, which must therefore be an address. */
function withClicksTo(endpoint: string | undefined, message: GoogleChatMessage): GoogleChatMessage {
  if (!endpoint || !message.cardsV2) return message;
  return JSON.parse(JSON.stringify(message), (key, value) =>
    key === "function" && value === REPLY_FUNCTION ? endpoint : value,
  );
}

export const gchat: ProviderType = defineProvider({
  title: "Google Chat API",
  channels: { gchat: "markdown" },
  receives: {
    gchat: [
      "files",
      "quotes",
      "forwards",
      "link addresses",
      "forms",
      "slash commands",
      "group mentions",
      "thread history",
    ],
  },
  config: z.strictObject({
    credentials,
    base_url: baseUrl("https://chat.googleapis.com"),
    token_url: tokenUrl,
    audience: identifier.optional(),
    project_number: identifier.optional(),
    keys_url: webUrl.optional(),
  }),
  // All apps in a space share 60 writes a minute, and the burst counts towards them.
  rates: { provider: { per_second: 49, burst: 50 }, chat: { per_second: 0.9, burst: 5 } },
  // Google does not say how long it keeps a requestId, so only a short time is counted on.
  idempotentForMs: 60 * 60_000,

  sampleConfig: () => {
    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 1024 });
    const private_key = privateKey.export({ type: "pkcs8", format: "pem" });
    return { credentials: { client_email: "bot@google.invalid", private_key, project_id: "test" } };
  },
  create(config, { http }) {
    const service = {
      account: readServiceAccount(config.credentials),
      baseUrl: config.base_url,
      tokenUrl: config.token_url,
      diagnose,
    };
    const api = createGoogleApi(http, { ...service, scope: "https://www.googleapis.com/auth/chat.bot" });
    // A token of its own, so that sending does not depend on a scope that may not be approved.
    const readApi = createGoogleApi(http, { ...service, scope: READ_SCOPE });
    const addOnUrl = config.project_number && config.audience?.includes("/") ? config.audience : undefined;

    return {
      addresses(recipient): Address[] {
        const space = `spaces/${requiredField(recipient, "space", SPACE).replace("spaces/", "")}`;
        const given = optionalField(recipient, "thread", THREAD);
        if (!given) return [{ space }];
        const thread = given.includes("/") ? given : `${space}/threads/${given}`;
        if (thread.startsWith(`${space}/`)) return [{ space, thread }];
        throw new FieldError(["recipient", "thread"], `${describe(thread)} is not a thread in ${space}.`);
      },
      chat: ({ space }) => space,

      async send(message: GoogleChatMessage, { space, thread }, { key }) {
        const query = new URLSearchParams({ requestId: key });
        // Without this option the thread is ignored.
        if (thread) query.set("messageReplyOption", "REPLY_MESSAGE_FALLBACK_TO_NEW_THREAD");
        const { json } = await api<{ name?: string }>(`/v1/${space}/messages?${query}`, {
          json: { ...withClicksTo(addOnUrl, message), ...(thread && { thread: { name: thread } }) },
        });
        return { id: json.name };
      },
      async edit(id, message, address) {
        // The mask names both, so that whichever the new message lacks is cleared.
        await api(`${messagePath(id, address)}?updateMask=text,cards_v2`, {
          method: "PATCH",
          json: withClicksTo(addOnUrl, message),
        });
      },
      async delete(id, address) {
        await api(messagePath(id, address), { method: "DELETE" });
      },
      inbound: {
        ...googleChatInbound(config),
        readThread: (message, options) => readThread(readApi, message, options),
        async download({ ref }, signal) {
          const name = ref.split("/").map(encodeURIComponent).join("/");
          return toDownload(await api(`/v1/media/${name}?alt=media`, { isDownload: true, signal }));
        },
      },
      async check() {
        await api("/v1/spaces?pageSize=1");
      },
    };
  },
});
