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

export function toRecipient({ to, ...fields }: Record<string, string>, channel: string): Recipient {
  const main = (Object.hasOwn(MAIN_FIELD, channel) && MAIN_FIELD[channel]) || "user_id";
  return to ? { ...fields, [main]: to } : fields;
}
