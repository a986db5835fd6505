import { generateKeyPairSync, sign } from "node:crypto";
import { ChatRoom } from "../chat-room.ts";
import { startService } from "../service.ts";

import { JSON_TYPE, seconds, unknown } from "./shared.ts";

export async function discord() {
  const room = new ChatRoom("discord/markdown");
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const originals = new Map();
  const api = await startService((request) => {
    const { method, path, json = {} } = request;
    const { nonce: _, enforce_nonce: __, ...given } = json;
    const body = Object.fromEntries(Object.entries(given).filter(([, value]) => value.length !== 0));
    const [, token] = /^\/webhooks\/99\/(\w+)\/messages\/@original$/.exec(path) ?? [];
    if (path === "/gateway/bot") return { json: { url: app.socketUrl } };
    if (path.endsWith("/typing")) return { status: 204, json: room.note("typing") };
    if (path.endsWith("/callback")) return { status: 204, json: room.note(`callback ${json.type}`) };
    if (method === "POST" && path === "/channels/500/messages") return { json: { id: room.post(body) } };
    if (method === "DELETE") return { status: 204, json: room.remove(path.split("/").at(-1)) };
    if (method !== "PATCH") return unknown(request);
    if (token && !originals.has(token)) originals.set(token, room.post(body));
    else room.edit(originals.get(token) ?? path.split("/").at(-1), body);
    return { json: {} };
  });
  function interaction({ id, text, click, user = 7 }) {
    const common = {
      id: String(id),
      application_id: "99",
      token: `token${id}`,
      channel_id: "500",
      member: { user: { id: String(user), username: "ada" } },
    };
    if (!click)
      return { ...common, type: 2, data: { name: "ask", options: [{ name: "question", value: text }] } };
    return {
      ...common,
      type: 3,
      data: { custom_id: click },
      message: { components: [{ components: [{ label: text, custom_id: click }] }] },
    };
  }
  const public_key = Buffer.from(publicKey.export({ format: "jwk" }).x, "base64url").toString("hex");
  const app = {
    room,
    interaction,
    config: { token: "discord-token", public_key, base_url: api.url },
    request(event) {
      const body = event.body ?? JSON.stringify(interaction(event));
      const key = event.isForged ? generateKeyPairSync("ed25519").privateKey : privateKey;
      const signature = sign(null, Buffer.from(seconds(event) + body), key).toString("hex");
      return {
        body,
        headers: { ...JSON_TYPE, "x-signature-timestamp": seconds(event), "x-signature-ed25519": signature },
      };
    },
  };
  return app;
}
