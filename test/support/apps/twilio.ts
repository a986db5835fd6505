import twilio from "twilio/lib/webhooks/webhooks.js";
import { ChatRoom } from "../chat-room.ts";
import { startService } from "../service.ts";

import { FORM_TYPE, SECRET, secretFor } from "./shared.ts";

export const onTwilio = (channel) => async () => {
  const room = new ChatRoom(channel === "sms" ? "text/plain" : "whatsapp/twilio", (count) => `SMout${count}`);
  const show = (text) => room.post(channel === "sms" ? { text } : { body: text });
  const api = await startService(({ path, form }) => {
    if (path.includes("Typing")) return { json: room.note("typing") };
    return (
      app.fault?.(form) ?? {
        status: 201,
        json: { sid: form.has("ContentSid") ? "SMtemplate" : show(form.get("Body")) },
      }
    );
  });
  const app = {
    room,
    api,
    show,
    type: "twilio",
    channel,
    config: { account_sid: "AC1", auth_token: SECRET, from: "+15005550006", base_url: api.url },
    request(event, url) {
      const { id, text, user = 7, status } = event;
      const form = status ?? {
        MessageSid: `SM${id}`,
        SmsStatus: "received",
        From: `${channel === "sms" ? "" : "whatsapp:"}+1415555010${user}`,
        Body: text,
      };
      const signature = twilio.getExpectedTwilioSignature(secretFor(event), event.signedUrl ?? url, form);
      return {
        body: new URLSearchParams(form).toString(),
        headers: { ...FORM_TYPE, "x-twilio-signature": signature },
      };
    },
  };
  return app;
};
