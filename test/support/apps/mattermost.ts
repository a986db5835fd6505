import { ChatRoom } from "../chat-room.ts";
import { startService } from "../service.ts";

import { FORM_TYPE, SECRET, secretFor } from "./shared.ts";

const mattermostId = (start) => String(start).padEnd(26, "m");

export async function mattermost() {
  const room = new ChatRoom("mattermost/markdown");
  const api = await startService(({ method, path, json = {} }) => {
    const { message, props } = json;
    const body = { message, ...(props?.attachments.length > 0 && { props }) };
    if (path === "/api/v4/users/me") return { json: { id: mattermostId("bot"), username: "shop" } };
    if (path.endsWith("/typing")) return { json: room.note("typing") };
    if (method === "POST") return { json: { id: room.post(body) } };
    return { json: method === "PUT" ? room.edit(path.split("/")[4], body) : room.remove(path.split("/")[4]) };
  });
  return {
    room,
    api,
    config: { token: "mattermost-token", webhook_token: SECRET, base_url: api.url },
    request(event) {
      const { id, text, at, isOwn, group, user = 7 } = event;
      const where = {
        channel_id: mattermostId("room"),
        user_id: mattermostId(isOwn ? "bot" : user),
        user_name: "ada",
      };
      const form = {
        token: secretFor(event),
        post_id: mattermostId(id),
        timestamp: at,
        text: group === "aside" ? text : `@shop ${text}`,
        ...where,
      };
      return { headers: FORM_TYPE, body: new URLSearchParams(form).toString() };
    },
  };
}
