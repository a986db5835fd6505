import { builtInChannel } from "../channels/index.ts";
import type { Recipient } from "../providers/core/recipient.ts";

/** Whether a column says who a person is or where to reach them. */
export function isRecipientField(name: string): boolean {
  return (
    /^(?:to|name|email|phone|space|thread(?:_ts)?|device_token|service_url)$/.test(name) ||
    /^(?:user|chat|channel|conversation|group|instagram|whatsapp|thread|root|reply_to)_id$/.test(name)
  );
}

export function toRecipient({ to, ...fields }: Record<string, string>, channel: string): Recipient {
  return to ? { ...fields, [builtInChannel(channel)?.addressField ?? "user_id"]: to } : fields;
}
