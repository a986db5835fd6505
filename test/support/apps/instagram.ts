import { ChatRoom } from "../chat-room.ts";
import { startService } from "../service.ts";

import { fromMeta, META } from "./shared.ts";

export async function instagram() {
  const room = new ChatRoom("instagram/message");
  const api = await startService(({ json: { recipient: _, sender_action, ...body } }) => ({
    json: sender_action
      ? room.note(sender_action === "typing_on" ? "typing" : "read")
      : { message_id: room.post(body) },
  }));
  return {
    room,
    config: { ...META, account_id: "55", base_url: api.url },
    request(event) {
      const { id, text, click, at, isOwn, user = 7 } = event;
      const message = { mid: `mid.${id}`, text, is_echo: isOwn, quick_reply: click && { payload: click } };
      return fromMeta(event, {
        id: "55",
        messaging: [{ sender: { id: isOwn ? "55" : String(user) }, timestamp: at, message }],
      });
    },
  };
}
