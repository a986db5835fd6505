import { ChatRoom } from "../chat-room.ts";
import { startGoogle } from "../google-service.ts";
import { signToken, startKeys } from "../signing.ts";

import { JSON_TYPE } from "./shared.ts";

export async function gchat() {
  const room = new ChatRoom("gchat/markdown", (count) => `spaces/A/messages/${count}`);
  const keys = await startKeys();
  const api = await startGoogle("chat.bot", ({ method, path, json: { thread: _, ...body } = {} }) => {
    if (method === "POST") return { json: { name: room.post(body) } };
    return { json: method === "PATCH" ? room.edit(path.slice(4), body) : room.remove(path.slice(4)) };
  });
  return {
    room,
    config: { ...api.config, audience: "1234", keys_url: keys.url },
    async request(event) {
      const { id, text, click, at, isOwn, user = 7, claims } = event;
      const body = {
        type: click ? "CARD_CLICKED" : "MESSAGE",
        eventTime: new Date(at).toISOString(),
        space: { name: "spaces/A", type: "DM" },
        user: { name: `users/${user}`, type: isOwn ? "BOT" : "HUMAN" },
        message: { name: `spaces/A/messages/in${id}`, text, thread: { name: `spaces/A/threads/${id}` } },
        common: click && { parameters: { label: text, payload: click } },
      };
      const token = await signToken(
        { iss: "chat@system.gserviceaccount.com", aud: "1234", ...claims },
        event,
      );
      return {
        body: event.body ?? JSON.stringify(body),
        headers: { ...JSON_TYPE, authorization: `Bearer ${token}` },
      };
    },
  };
}
