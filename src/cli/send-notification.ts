import { FieldError } from "../base/errors.ts";
import type { Accepted } from "../delivery/submission.ts";
import type { Patois } from "../runtime/patois.ts";
import type { Notification } from "../templates/project/notification.ts";
import { internalsOf } from "./internals.ts";
import { waitAndReport } from "./outcome.ts";
import { toRecipient } from "./recipient.ts";
import { channelsIn, refuse, type SendFlags } from "./send-flags.ts";
import type { SharedRequest } from "./send-rows.ts";

async function queue(patois: Patois, id: string, shared: SharedRequest): Promise<Accepted[]> {
  const { to, channel, content, variables, template_id, provider, category, ...rest } = shared;
  const named = channelsIn(channel);
  const { addressFieldOf } = await internalsOf(patois);
  // With no channel named, a bare address is an email address or a phone number.
  const guessedField = String(to.to).includes("@") ? "email" : "phone";
  const recipient = toRecipient(to, named[0] === undefined ? guessedField : addressFieldOf(named[0]));

  const singleChannelFlags = { subject: content.subject, provider, category };
  const [flag] = Object.entries(singleChannelFlags).find(([, value]) => value !== undefined) ?? [];
  if (!flag) {
    const channels = named.length > 0 ? named : undefined;
    return (await patois.send(id, { ...rest, to: recipient, data: variables, channels })).deliveries;
  }
  const hasOnlyEmail = String(to.to ?? to.email).includes("@") && Object.keys(to).length === 1;
  const [only, other] = named.length === 0 && hasOnlyEmail ? ["email"] : named;
  if (!only || other) refuse(`With a notification, --${flag} needs one channel, as in --channel email.`);
  return [
    await patois.send({ ...rest, ...singleChannelFlags, template_id, channel: only, recipient, variables }),
  ];
}

/** `patois send` for one person, when it names a notification. */
export async function sendNotification(
  patois: Patois,
  { id }: Notification,
  shared: SharedRequest,
  flags: SendFlags,
): Promise<void> {
  const deliveries = await queue(patois, id, shared).catch((error) => {
    const lacksData = error instanceof FieldError && ["data", "variables"].includes(String(error.path[0]));
    if (lacksData && !shared.variables)
      refuse(`${error.message} Give the data with --values, --var or --sample.`);
    throw error;
  });
  if (deliveries.some(({ duplicate }) => duplicate))
    console.error("That request id was used before, so nothing new was queued.");
  await waitAndReport(patois, deliveries, flags);
}
