import { describe, FieldError, PatoisError } from "../base/errors.ts";
import type { Recipient } from "../providers/core/recipient.ts";
import type { Database } from "../store/database.ts";
import { addOptOut, EVERY_CHANNEL, hasOptedOut, removeOptOut } from "../store/opt-outs.ts";
import type { Connections } from "./connections.ts";
import { parseRecipient } from "./prepare.ts";
import type { DeliverySettings } from "./settings.ts";

interface OptOutDeps {
  database: Database;
  settings: DeliverySettings;
  connections: Connections;
}

/** Fields that name one person or chat, besides each channel's own. Others, such as a team's id, are shared by many. */
const PERSONAL_FIELDS = new Set([
  "user_id",
  "channel",
  "fid",
  "group_id",
  "whatsapp_id",
  "whatsapp_group_id",
]);

/** Each id and address of a person, as an opt-out is stored: one made by phone also holds for a message sent by user id and phone. */
export function subjectsOf(recipient: Recipient, connections: Pick<Connections, "isAddressField">): string[] {
  return Object.entries(recipient).flatMap(([field, value]) => {
    const isPersonal = PERSONAL_FIELDS.has(field) || connections.isAddressField(field);
    if (!isPersonal || (typeof value !== "string" && typeof value !== "number")) return [];
    return JSON.stringify([field, field === "email" ? String(value).toLowerCase() : String(value)]);
  });
}

/** The subjects of an opt-out. One that could never match is refused, since it would silently do nothing. */
function identify({ settings, connections }: OptOutDeps, recipient: Recipient, channel: string): string[] {
  if (channel !== EVERY_CHANNEL && !connections.hasChannel(channel))
    throw new FieldError(["channel"], `There is no channel ${describe(channel)}.`);
  const subjects = subjectsOf(parseRecipient(recipient, settings), connections);
  if (subjects.length > 0) return subjects;
  throw new FieldError(["recipient"], "It needs a user_id, an email address, a phone number or a chat's id.");
}

export async function optOut(
  deps: OptOutDeps,
  recipient: Recipient,
  channel: string = EVERY_CHANNEL,
): Promise<void> {
  await addOptOut(deps.database, identify(deps, recipient, channel), channel);
}

export async function optIn(
  deps: OptOutDeps,
  recipient: Recipient,
  channel: string = EVERY_CHANNEL,
): Promise<void> {
  const subjects = identify(deps, recipient, channel);
  if (channel !== EVERY_CHANNEL && (await hasOptedOut(deps.database, subjects, EVERY_CHANNEL)))
    throw new PatoisError(
      "conflict",
      "They opted out of every channel. Opt them in to all, and then out of any.",
    );
  await removeOptOut(deps.database, subjects, channel);
}
