import { z } from "zod";
import manifest from "../../../package.json" with { type: "json" };
import type { DiscordMessage } from "../../channels/discord/index.ts";
import { describe } from "../../document/errors.ts";
import { baseUrl, secret } from "../core/config.ts";
import { ProviderError } from "../core/errors.ts";
import { createApi, type Diagnosis, type HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import { requiredField } from "../core/recipient.ts";

interface Address {
  channel_id: string;
}

const SNOWFLAKE = /^\d{1,20}$/;
/** Discord may block a client whose name has any other form. */
const USER_AGENT = `DiscordBot (https://www.npmjs.com/package/${manifest.name}, ${manifest.version})`;
const EMPTY_MESSAGE = 50006;
const INVALID_BODY = 50035;
/** An edit keeps whatever it leaves out, except `allowed_mentions`, which then allows everyone. */
const BLANK = { content: "", embeds: [], components: [], allowed_mentions: { parse: [] } };

function diagnose({ status, headers, json }: HttpResponse): Diagnosis {
  const { code, message, errors, retry_after } = json;
  // A 429 with no wait in its body is from the proxy in front, which blocks the whole address.
  const isGlobal =
    json.global === true || headers["x-ratelimit-scope"] === "global" || retry_after === undefined;
  return {
    code: code || undefined,
    message: errors ? `${message}: ${JSON.stringify(errors)}` : message,
    retryAfterMs: Math.ceil(retry_after * 1000),
    pausesProvider: status === 429 && isGlobal,
    refusedContent: code === EMPTY_MESSAGE || (code === INVALID_BODY && !errors?.channel_id),
  };
}

const channelPath = ({ channel_id }: Address): string => `/channels/${encodeURIComponent(channel_id)}`;

function messagePath(id: string, address: Address): string {
  // Encoding leaves "..", which would aim a delete at the channel itself.
  if (!SNOWFLAKE.test(id))
    throw new ProviderError("permanent", "bad-id", `${describe(id)} is not the id of a Discord message.`);
  return `${channelPath(address)}/messages/${id}`;
}

export const discord: ProviderType = defineProvider({
  title: "Discord Bot API",
  channels: { discord: "markdown" },
  config: z.strictObject({ token: secret, base_url: baseUrl("https://discord.com/api/v10") }),
  rates: { provider: { per_second: 50, burst: 50 }, chat: { per_second: 1, burst: 5 } },
  // Discord says only "a few minutes".
  idempotentForMs: 2 * 60_000,

  create({ token, base_url }, { http }) {
    const api = createApi(http, {
      baseUrl: base_url,
      headers: { authorization: `Bot ${token}`, "user-agent": USER_AGENT },
      diagnose,
    });

    return {
      addresses: (recipient): Address[] => [
        { channel_id: requiredField(recipient, "channel_id", SNOWFLAKE) },
      ],
      chat: ({ channel_id }) => channel_id,

      async send(message: DiscordMessage, address, { key }) {
        const { json } = await api(`${channelPath(address)}/messages`, {
          json: { ...message, nonce: key, enforce_nonce: true },
        });
        return { id: json.id };
      },
      async edit(id, message, address) {
        await api(messagePath(id, address), { method: "PATCH", json: { ...BLANK, ...message } });
      },
      async delete(id, address) {
        await api(messagePath(id, address), { method: "DELETE" });
      },
      async typing(address) {
        await api(`${channelPath(address)}/typing`, { body: "" });
      },
      async check() {
        await api("/users/@me");
      },
    };
  },
});
