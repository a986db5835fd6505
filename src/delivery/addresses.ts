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

/** The field of a recipient that a bare address stands for on a channel. */
export const mainFieldOf = (channel: string): string =>
  (Object.hasOwn(MAIN_FIELD, channel) && MAIN_FIELD[channel]) || "user_id";
