import { expect } from "vitest";
import { ChatRoom } from "../chat-room.ts";
import { startService } from "../service.ts";
import { signToken, startKeys } from "../signing.ts";

import { JSON_TYPE } from "./shared.ts";

export async function teams() {
  const room = new ChatRoom("teams/markdown");
  const keys = await startKeys();
  const streams = new Map();
  function stream({ streamId, streamType, streamSequence }, body) {
    const id = streamId ?? room.idOf(++room.count);
    const before = streams.get(id) ?? { text: "", streamSequence: 0 };
    if (app.isExpired?.(before)) return { status: 403, json: { error: { code: "ContentStreamNotAllowed" } } };
    expect(body.text.startsWith(before.text)).toBe(true);
    expect(streamSequence).toBe(streamType === "final" ? undefined : before.streamSequence + 1);
    streams.set(id, { text: body.text, streamSequence });
    room.messages.set(id, { textFormat: "markdown", ...body, type: "message" });
    room.note(streamType === "final" ? "final" : "stream");
    return { json: streamId ? {} : { id } };
  }
  const api = await startService((request) => {
    if (request.path === "/token") return { json: { access_token: "bot-token", expires_in: 3600 } };
    expect(request.headers.authorization).toBe("Bearer bot-token");
    const { replyToId, id: _, entities, ...body } = request.json ?? {};
    const id = request.path.split("/").at(-1);
    const info = entities?.find(({ type }) => type === "streaminfo");
    if (info) return stream(info, body);
    if (request.method === "PUT") return { json: room.edit(id, body) };
    if (request.method === "DELETE") return { json: room.remove(id) };
    if (body.type === "typing") return { json: room.note("typing") };
    expect(replyToId).toBe(id);
    return { json: { id: room.post(body) } };
  });
  const app = {
    room,
    api,
    keys,
    path: "channels/teams/messages",
    config: {
      app_id: "app",
      app_password: "password",
      base_url: api.url,
      token_url: `${api.url}/token`,
      keys_url: keys.url,
    },
    async request(event) {
      const { id, text, click, isOwn, group, user = 7, serviceUrl = api.url, claims } = event;
      const mention = { type: "mention", text: "<at>Shop</at>", mentioned: { id: "28:app" } };
      const activity = {
        type: "message",
        id: `a${id}`,
        serviceUrl,
        from: { id: isOwn ? "28:app" : `29:${user}`, name: "Ada" },
        recipient: { id: "28:app" },
        conversation: {
          id: group ? "19:group" : `a:${user}`,
          conversationType: group ? "groupChat" : "personal",
        },
        ...(group === "mention" ? { text: `<at>Shop</at> ${text}`, entities: [mention] } : { text }),
        value: click && { payload: click },
      };
      const token = await signToken(
        { iss: "https://api.botframework.com", aud: "app", serviceurl: api.url, ...claims },
        event,
      );
      return {
        body: event.body ?? JSON.stringify(activity),
        headers: { ...JSON_TYPE, authorization: `Bearer ${token}` },
      };
    },
  };
  return app;
}
