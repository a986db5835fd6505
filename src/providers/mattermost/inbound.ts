import { memoizeAsync } from "../../base/memoize.ts";
import { toDownload } from "../core/download.ts";
import type { Api, Json } from "../core/http.ts";
import {
  formOf,
  type Inbound,
  type InboundMessage,
  isForm,
  jsonOf,
  missingOf,
  unauthorized,
  withAttachments,
} from "../core/inbound.ts";
import { constantTimeEqual } from "../core/sign.ts";
import { openSocket } from "../core/socket.ts";

export interface Settings {
  token: string;
  base_url: string;
  webhook_token?: string;
}

export function mattermostInbound(api: Api, { token, base_url, webhook_token }: Settings): Inbound {
  const me = memoizeAsync(async () => (await api("/users/me")).json);

  /** `isForBot` is set for a direct message, or one with a webhook's trigger word. */
  async function read(post: Json, handle: string | undefined, isForBot: boolean): Promise<InboundMessage[]> {
    const { id, channel_id, user_id, message = "", type, props, create_at, file_ids } = post;
    const bot = await me();
    if (user_id === bot.id || type || props?.from_bot || props?.from_webhook) return [];
    const mention = new RegExp(`@${bot.username.replaceAll(".", "\\.")}(?![\\w-]|\\.\\w)`, "gi");
    const bare = message.replace(mention, "");
    // A webhook has them in one string.
    const attachments = String(file_ids ?? "")
      .split(",")
      .flatMap((ref) => (ref ? { kind: "file", ref } : []));
    const thread = post.root_id || undefined;
    return [
      {
        type: "message",
        id,
        channel: "mattermost",
        chat: channel_id,
        thread,
        user: { id: user_id, handle: handle?.replace(/^@/, "") },
        text: withAttachments(bare.trim() || message, attachments),
        attachments,
        isAside: !isForBot && bare === message,
        sentAt: Number(create_at) || undefined,
        recipient: { channel_id, root_id: thread },
      },
    ];
  }

  return {
    missing: missingOf({ webhook_token }),
    async webhook(request) {
      const body = isForm(request) ? formOf(request) : jsonOf(request.body);
      if (!constantTimeEqual(body.token, webhook_token)) throw unauthorized("The token does not match.");
      const { post_id: id, text: message, timestamp: create_at, user_name, trigger_word } = body;
      const events = await read({ ...body, id, message, create_at }, user_name, !!trigger_word);
      return { events, acknowledge: () => ({ body: {} }) };
    },
    async download({ ref }, signal) {
      const path = `/files/${encodeURIComponent(ref)}`;
      const { name: filename, mime_type: content_type } = (await api(`${path}/info`, { signal })).json;
      return { filename, content_type, ...toDownload(await api(path, { isDownload: true, signal })) };
    },
    async listen({ take, signal }) {
      // This also proves the token, which the socket would refuse in silence.
      await me();
      const url = `${base_url.replace(/^http/, "ws").replace(/\/+$/, "")}/api/v4/websocket`;
      const { frames } = await openSocket(url, signal, { authorization: `Bearer ${token}` });
      for await (const { event, data } of frames)
        if (event === "posted")
          await take(await read(jsonOf(data.post), data.sender_name, data.channel_type === "D"));
    },
  };
}
