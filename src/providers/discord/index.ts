import type { APIMessage, RESTAPIAttachment } from "discord-api-types/v10";
import { z } from "zod";
import { MIB } from "../../base/bytes.ts";
import { describe } from "../../base/errors.ts";
import type { DiscordMessage } from "../../channels/discord/index.ts";
import { baseUrl, secret } from "../core/config.ts";
import { createFetcher } from "../core/download.ts";
import { ProviderError } from "../core/errors.ts";
import { formWith } from "../core/files.ts";
import type { HttpRequest } from "../core/http.ts";
import { defineProvider, type ProviderType, type Sent } from "../core/provider.ts";
import { optionalField, requiredField } from "../core/recipient.ts";
import { codeOf, createDiscordApi, isDenied } from "./api.ts";
import { discordInbound } from "./inbound.ts";
import { ORIGINAL } from "./interactions.ts";
import { SNOWFLAKE } from "./snowflake.ts";

interface Address {
  channel_id: string;
  /** The path of the webhook that answers an interaction, for fifteen minutes. */
  interaction?: string;
}

type Request = Omit<HttpRequest, "url">;

/** Unknown message, and another author's message: what the channel's path may say of an interaction's follow-up. */
const NOT_THE_BOTS_MESSAGE = new Set(["10008", "50005"]);
/** An edit keeps whatever it leaves out, except `allowed_mentions`, which then allows everyone. */
const BLANK = { content: "", embeds: [], components: [], allowed_mentions: { parse: [] } };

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
  receives: {
    discord: [
      "files",
      "quotes",
      "forwards",
      "link addresses",
      "stickers",
      "forms",
      "slash commands",
      "edits",
      "deletions",
      "groups",
      "thread history",
    ],
  },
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
  setup: async () => (await import("./setup.ts")).setup,

  sampleConfig: () => ({ token: "test" }),
  create({ token, public_key, base_url }, tools) {
    const api = createDiscordApi(tools.http, base_url, token);

    /** `requestFor` is given the fields that make the post idempotent, which a webhook does not take. */
    async function post(
      address: Address,
      key: string,
      requestFor: (idempotency: object) => Request,
    ): Promise<Sent> {
      const request = requestFor({ nonce: key, enforce_nonce: true });
      const { json } = await api<APIMessage>(`${channelPath(address)}/messages`, request).catch((error) => {
        // A command can be used where the bot itself may not post. Its webhook then posts a follow-up.
        if (!address.interaction || !isDenied(error)) throw error;
        return api<APIMessage>(address.interaction, requestFor({}));
      });
      return { id: json.id };
    }

    /** Edits or deletes a message. Only the interaction's webhook can change what it has posted. */
    async function change(id: string, address: Address, request: Request): Promise<unknown> {
      const byWebhook = () => api(`${address.interaction}/messages/${id}`, request);
      if (address.interaction && id === ORIGINAL) return byWebhook();
      return api(messagePath(id, address), request).catch((error) => {
        const mayBeFollowUp = isDenied(error) || NOT_THE_BOTS_MESSAGE.has(codeOf(error));
        if (!address.interaction || !mayBeFollowUp) throw error;
        return byWebhook();
      });
    }

    return {
      addresses(recipient): Address[] {
        const channel_id = requiredField(recipient, "channel_id", SNOWFLAKE);
        const interactionToken = optionalField(recipient, "interaction_token", /^[\w-][\w.-]*$/);
        if (!interactionToken) return [{ channel_id }];
        return [
          {
            channel_id,
            interaction: `/webhooks/${requiredField(recipient, "application_id", SNOWFLAKE)}/${interactionToken}`,
          },
        ];
      },
      chat: ({ channel_id }) => channel_id,

      send: (message: DiscordMessage, address, { key }) =>
        post(address, key, (idempotency) => ({ json: { ...message, ...idempotency } })),
      files: {
        showsDescription: (text) => text.length <= 1024,
        takes: ({ size_bytes }) => size_bytes <= 20 * MIB,
        send: (file, address, { key }) =>
          post(address, key, (idempotency) => {
            const payload_json = JSON.stringify({
              attachments: [
                { id: 0, filename: file.filename, description: file.description },
              ] satisfies RESTAPIAttachment[],
              ...idempotency,
            });
            return { stream: formWith({ payload_json }, "files[0]", file) };
          }),
      },
      async edit(id, message, address) {
        await change(id, address, { method: "PATCH", json: { ...BLANK, ...message } });
      },
      async delete(id, address) {
        await change(id, address, { method: "DELETE" });
      },
      async typing(address) {
        await api(`${channelPath(address)}/typing`, { body: "" });
      },
      async react(id, emoji, address) {
        const path = `${messagePath(id, address)}/reactions/${encodeURIComponent(emoji)}/@me`;
        await api(path, { method: "PUT", body: "" });
      },
      inbound: discordInbound(api, createFetcher(tools, { baseUrl: base_url }), token, public_key),
      async check() {
        await api("/users/@me");
      },
    };
  },
});
