import { z } from "zod";
import { MIB } from "../../base/bytes.ts";
import type { MattermostMessage } from "../../channels/mattermost/index.ts";
import { secret, webUrl } from "../core/config.ts";
import { reactByName } from "../core/emoji-names.ts";
import type { ProviderError } from "../core/errors.ts";
import { formWith, suitsCaption } from "../core/files.ts";
import { refusal } from "../core/http.ts";
import { defineProvider, type ProviderType, type Sent } from "../core/provider.ts";
import { optionalField, requiredField } from "../core/recipient.ts";
import { mattermostInbound } from "./inbound.ts";
import type { ApiError, Post } from "./payloads.ts";
import { connect, NO_PERMISSION, postPath } from "./server.ts";

interface Address {
  channel_id: string;
  root_id?: string;
  /** The id in a slash command's response URL, which posts to a channel that the bot is not in. */
  command_hook?: string;
}

const ID = /^[a-z\d]{26}$/;

export const mattermost: ProviderType = defineProvider({
  title: "Mattermost REST API",
  channels: { mattermost: "markdown" },
  receives: {
    mattermost: [
      "files",
      "forwards",
      "link addresses",
      "slash commands",
      "edits",
      "deletions",
      "groups",
      "thread history",
    ],
  },
  config: z.strictObject({
    token: secret,
    webhook_token: secret.optional(),
    command_token: secret.optional(),
    base_url: webUrl,
  }),
  rates: { provider: { per_second: 10, burst: 10 } },
  idempotentForMs: 30_000,

  sampleConfig: () => ({ token: "test", base_url: "https://mattermost.invalid" }),
  create(config, { http }) {
    const server = connect(http, config.base_url, config.token);
    const { api } = server;

    async function post(content: object, { channel_id, root_id }: Address, key: string): Promise<Sent> {
      const { json } = await api<Post>("/posts", {
        json: { ...content, channel_id, root_id, pending_post_id: key },
      });
      return { id: json.id };
    }

    /** A command's hook works five times, within 30 minutes. */
    async function respond({ message, props }: MattermostMessage, hook: string): Promise<Sent> {
      // Without this the server would read the text as Slack's markup, where `<!channel>` notifies everyone.
      const json = { response_type: "in_channel", text: message, ...props, skip_slack_parsing: true };
      const response = await http<ApiError>({ url: `${server.url}/hooks/commands/${hook}`, json });
      if (response.ok) return {};
      throw refusal(response, {
        code: response.json.id,
        message:
          "The bot is not in this channel, and Mattermost refused the command's response URL. Add the bot.",
      });
    }

    return {
      addresses(recipient): Address[] {
        const channel_id = requiredField(recipient, "channel_id", ID);
        const root_id = optionalField(recipient, "root_id", ID);
        const command_hook = optionalField(recipient, "command_hook", ID);
        return [{ channel_id, ...(root_id && { root_id }), ...(command_hook && { command_hook }) }];
      },
      chat: ({ channel_id }) => channel_id,

      send: (message: MattermostMessage, address, { key, isPreview }) =>
        post(message, address, key).catch((error: ProviderError) => {
          // What goes through the hook has no id, so it could not be edited into the answer.
          if (error.code !== NO_PERMISSION || !address.command_hook || isPreview) throw error;
          return respond(message, address.command_hook);
        }),
      files: {
        showsDescription: (text) => suitsCaption(text) && !text.includes("`"),
        // The bot may not be where a slash command was used, so there the file goes as a link.
        takes: ({ size_bytes }, { command_hook }) => size_bytes <= 100 * MIB && !command_hook,
        async send(file, address, { key }) {
          const stream = formWith({ channel_id: address.channel_id }, "files", file);
          const { json } = await api<{ file_infos?: { id: string }[] }>("/files", { stream });
          // A post is Markdown, so the caption is a code block.
          const message = file.description ? `\`\`\`\n${file.description}\n\`\`\`` : "";
          return post({ message, file_ids: [json.file_infos?.[0]?.id] }, address, key);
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
      async react(post_id, emoji) {
        const { id: user_id } = await server.bot();
        const add = (emoji_name: string) => api("/reactions", { json: { user_id, post_id, emoji_name } });
        await reactByName(emoji, add, ({ code }) => code.includes("emoji"));
      },
      async typing({ channel_id, root_id }) {
        await api("/users/me/typing", { json: { channel_id, parent_id: root_id } });
      },
      inbound: mattermostInbound(server, config),
      async check() {
        await api("/users/me");
      },
    };
  },
});
