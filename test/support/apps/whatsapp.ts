import { expect } from "vitest";
import { ChatRoom } from "../chat-room.ts";
import { startService } from "../service.ts";

import { fromMeta, META, seconds } from "./shared.ts";

export async function whatsapp() {
  const room = new ChatRoom("whatsapp/cloud", (count) => `wamid.out${count}`);
  const templates = [];
  const api = await startService(
    ({ json: { messaging_product: _, recipient_type: __, to, status, typing_indicator, ...body } }) => {
      if (status) return { json: room.note(typing_indicator ? "typing" : "read") };
      expect(to).toMatch(/^123456789\d+$/);
      if (body.template)
        return { json: { messages: [{ id: `wamid.template${templates.push(body.template)}` }] } };
      return app.fault?.() ?? { json: { messages: [{ id: room.post(body) }] } };
    },
  );
  const app = {
    room,
    api,
    templates,
    config: { ...META, phone_number_id: "55", base_url: api.url },
    request(event) {
      const { id, text, click, status, user = 7 } = event;
      const content = click
        ? { type: "interactive", interactive: { button_reply: { id: click, title: text } } }
        : { type: "text", text: { body: text } };
      const messages = [
        { from: `123456789${user}`, id: `wamid.${id}`, timestamp: String(seconds(event)), ...content },
      ];
      return fromMeta(event, {
        changes: [
          {
            value: {
              metadata: { phone_number_id: "55" },
              ...(status ? { statuses: [status] } : { messages }),
            },
          },
        ],
      });
    },
  };
  return app;
}
