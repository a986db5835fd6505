import type { Recipient } from "../providers/core/recipient.ts";

/** The field that a bare `--to`, or a column named "to", stands for. */
const MAIN_FIELD: Record<string, string> = {
  telegram: "chat_id",
  slack: "channel_id",
  discord: "channel_id",
  mattermost: "channel_id",
  teams: "conversation_id",
  gchat: "space",
  instagram: "instagram_id",
  whatsapp: "phone",
  signal: "phone",
  sms: "phone",
  email: "email",
  push: "device_token",
};

/** Whether a column says who a person is or where to reach them. */
export function isRecipientField(name: string): boolean {
  return (
    /^(?:to|name|email|phone|space|thread(?:_ts)?|device_token|service_url)$/.test(name) ||
    /^(?:user|chat|channel|conversation|group|instagram|whatsapp|thread|root|reply_to)_id$/.test(name)
  );
}

export function toRecipient({ to, ...fields }: Record<string, string>, channel: string): Recipient {
  const main = (Object.hasOwn(MAIN_FIELD, channel) && MAIN_FIELD[channel]) || "user_id";
  return to ? { ...fields, [main]: to } : fields;
}
