import { z } from "zod";
import manifest from "../../../package.json" with { type: "json" };
import { describe } from "../../base/errors.ts";
import type { DiscordMessage } from "../../channels/discord/index.ts";
import { baseUrl, secret } from "../core/config.ts";
import { createFetcher } from "../core/download.ts";
import { ProviderError } from "../core/errors.ts";
import { formWith, MIB } from "../core/files.ts";
import { createApi, type Diagnosis, type HttpRequest, type HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType, type Sent } from "../core/provider.ts";
import { optionalField, requiredField } from "../core/recipient.ts";
import { ORIGINAL } from "./events.ts";
import { discordInbound } from "./inbound.ts";

interface Address {
  channel_id: string;
  /** The path of the webhook that answers an interaction, for fifteen minutes. */
  interaction?: string;
}

const SNOWFLAKE = /^\d{1,20}$/;
/** Discord may block a client whose name has any other form. */
const USER_AGENT = `DiscordBot (https://www.npmjs.com/package/${manifest.name}, ${manifest.version})`;
const EMPTY_MESSAGE = 50006;
const MISSING_ACCESS = "50001";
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
    // This 401, Invalid Webhook Token, is about one interaction.
    ...(code === 50027 && { outage: undefined }),
    refusedContent: code === EMPTY_MESSAGE || (code === INVALID_BODY && !errors?.channel_id),
  };
}

const channelPath = ({ channel_id }: Address): string => `/channels/${encodeURIComponent(channel_id)}`;

function messagePath(id: string, address: Address): string {
  if (address.interaction && id === ORIGINAL) return `${address.interaction}/messages/${ORIGINAL}`;
  // Encoding leaves "..", which would aim a delete at the channel itself.
  if (!SNOWFLAKE.test(id))
    throw new ProviderError("permanent", "bad-id", `${describe(id)} is not the id of a Discord message.`);
  return `${channelPath(address)}/messages/${id}`;
}

export const discord: ProviderType = defineProvider({
  title: "Discord Bot API",
  channels: { discord: "markdown" },
  config: z.strictObject({
    token: secret,
    public_key: z
      .string()
      .regex(/^[\da-f]{64}$/i, "Expected 64 hexadecimal digits")
      .optional(),
    base_url: baseUrl("https://discord.com/api/v10"),
  }),
  rates: { provider: { per_second: 50, burst: 50 }, chat: { per_second: 1, burst: 5 } },
  // Discord says only "a few minutes".
  idempotentForMs: 2 * 60_000,

  create({ token, public_key, base_url }, tools) {
    const api = createApi(tools.http, {
      baseUrl: base_url,
      headers: { authorization: `Bot ${token}`, "user-agent": USER_AGENT },
      diagnose,
    });

    async function post(
      address: Address,
      key: string,
      requestFor: (once: object) => Omit<HttpRequest, "url">,
    ): Promise<Sent> {
      const once = { nonce: key, enforce_nonce: true };
      const { json } = await api(`${channelPath(address)}/messages`, requestFor(once)).catch((error) => {
        // A command can be used where the bot itself may not post.
        if (!address.interaction || error.code !== MISSING_ACCESS) throw error;
        return api(address.interaction, requestFor({}));
      });
      return { id: json.id };
    }

    return {
      addresses(recipient): Address[] {
        const channel_id = requiredField(recipient, "channel_id", SNOWFLAKE);
        const secretPart = optionalField(recipient, "interaction_token", /^[\w-][\w.-]*$/);
        if (!secretPart) return [{ channel_id }];
        return [
          {
            channel_id,
            interaction: `/webhooks/${requiredField(recipient, "application_id", SNOWFLAKE)}/${secretPart}`,
          },
        ];
      },
      chat: ({ channel_id }) => channel_id,

      send: (message: DiscordMessage, address, { key }) =>
        post(address, key, (once) => ({ json: { ...message, ...once } })),
      files: {
        takes: ({ size_bytes }) => size_bytes <= 20 * MIB,
        send: (file, address, { key }) =>
          post(address, key, (once) => {
            const payload_json = JSON.stringify({
              attachments: [{ id: 0, filename: file.filename }],
              ...once,
            });
            return { stream: formWith({ payload_json }, "files[0]", file) };
          }),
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
      inbound: discordInbound(api, createFetcher(tools, { baseUrl: base_url }), token, public_key),
      async check() {
        await api("/users/@me");
      },
    };
  },
});
