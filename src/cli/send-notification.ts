import type { Patois } from "../delivery/patois.ts";
import type { Notification } from "../templates/project/notification.ts";
import { seeThrough } from "./outcome.ts";
import { type DataFlags, dataOf } from "./project.ts";
import { toRecipient } from "./recipient.ts";
import type { Shared } from "./send-rows.ts";

/** `patois send` for one person, when it names a notification. */
export async function sendNotification(
  patois: Patois,
  notification: Notification,
  { to, channel, variables, request_id, fallback, scheduled_at, expires_at }: Shared,
  flags: DataFlags & { wait: number; json?: boolean },
): Promise<void> {
  // A sample is never sent to a real person unasked.
  const given = (flags.sample ?? flags.values) ? flags : { ...flags, values: "{}" };
  const { data, ...options } = await dataOf(notification, given);
  const channels = channel ? channel.split(",") : undefined;
  const usual = channels?.[0] ?? (String(to.to).includes("@") ? "email" : "sms");
  const request = {
    to: toRecipient(to, usual),
    data: { ...data, ...variables },
    channels,
    request_id,
    fallback,
    scheduled_at,
    expires_at,
  };
  const { deliveries } = await patois.send(notification.id, { ...request, ...options });
  if (deliveries.some(({ duplicate }) => duplicate))
    console.error("That request id was used before, so nothing new was queued.");
  await seeThrough(patois, deliveries, flags);
}
