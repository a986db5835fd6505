import { z } from "zod";
import type { MattermostMessage } from "../../channels/mattermost/index.ts";
import { secret, webUrl } from "../core/config.ts";
import { formWith, MIB } from "../core/files.ts";
import { createApi, type Diagnosis, type HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import { optionalField, requiredField } from "../core/recipient.ts";
import { mattermostInbound } from "./inbound.ts";

interface Address {
  channel_id: string;
  root_id?: string;
}

const ID = /^[a-z\d]{26}$/;
const REFUSED_CONTENT = /^model\.post\.is_valid\.(?:msg|message_length|props)\./;

function diagnose({ status, headers, json }: HttpResponse): Diagnosis {
  const isThrottled = status === 429;
  return {
    code: json.id,
    message: json.message,
    // The server counts calls by user or address, whatever their channel.
    pausesProvider: isThrottled,
    retryAfterMs: isThrottled ? Number(headers["retry-after"] ?? headers["x-ratelimit-reset"]) * 1000 : 0,
    refusedContent: status === 413 || REFUSED_CONTENT.test(json.id),
  };
}

const postPath = (id: string): string => `/posts/${encodeURIComponent(id)}`;

export const mattermost: ProviderType = defineProvider({
  title: "Mattermost REST API",
  channels: { mattermost: "markdown" },
  config: z.strictObject({ token: secret, webhook_token: secret.optional(), base_url: webUrl }),
  rates: { provider: { per_second: 10, burst: 10 } },
  idempotentForMs: 30_000,

  create(config, { http }) {
    const { token, base_url } = config;
    const api = createApi(http, {
      baseUrl: `${base_url.replace(/\/+$/, "")}/api/v4`,
      headers: { authorization: `Bearer ${token}` },
      diagnose,
    });

    return {
      addresses(recipient): Address[] {
        const root_id = optionalField(recipient, "root_id", ID);
        return [{ channel_id: requiredField(recipient, "channel_id", ID), ...(root_id && { root_id }) }];
      },
      chat: ({ channel_id }) => channel_id,

      async send(message: MattermostMessage, address, { key }) {
        const { json } = await api("/posts", { json: { ...message, ...address, pending_post_id: key } });
        return { id: json.id };
      },
      files: {
        takes: ({ size_bytes }) => size_bytes <= 100 * MIB,
        async send(file, address, { key }) {
          const stream = formWith({ channel_id: address.channel_id }, "files", file);
          const file_ids = [(await api("/files", { stream })).json.file_infos?.[0]?.id];
          const { json } = await api("/posts", {
            json: { message: "", file_ids, ...address, pending_post_id: key },
          });
          return { id: json.id };
        },
      },
      async edit(id, message) {
        // A patch without `props` would keep the old attachments.
        await api(`${postPath(id)}/patch`, {
          method: "PUT",
          json: { props: { attachments: [] }, ...message },
        });
      },
      async delete(id) {
        await api(postPath(id), { method: "DELETE" });
      },
      async typing({ channel_id, root_id }) {
        await api("/users/me/typing", { json: { channel_id, parent_id: root_id } });
      },
      inbound: mattermostInbound(api, config),
      async check() {
        await api("/users/me");
      },
    };
  },
});
