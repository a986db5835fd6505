import { channels } from "../channels/index.ts";
import { describe, FieldError, PatoisError } from "../document/errors.ts";
import type { Recipient } from "../providers/core/recipient.ts";
import type { Database } from "../store/database.ts";
import { addOptOut, EVERY_CHANNEL, hasOptedOut, removeOptOut } from "../store/opt-outs.ts";
import type { Config } from "./config.ts";
import type { Connections } from "./connections.ts";
import { parseRecipient } from "./prepare.ts";

interface Parts {
  database: Database;
  config: Config;
  connections: Connections;
}

/** Other fields, such as a team's id, may be shared by many people. */
const PERSONAL =
  /^(?:email|phone|space|channel|device_token|fid|(?:user|chat|channel|conversation|group|instagram|whatsapp)_id)$/;

/** Each id and address of a person, as an opt-out is stored: one made by phone also holds for a message sent by user id and phone. */
export function subjectsOf(recipient: Recipient): string[] {
  return Object.entries(recipient).flatMap(([field, value]) => {
    if (!PERSONAL.test(field) || (typeof value !== "string" && typeof value !== "number")) return [];
    return JSON.stringify([field, field === "email" ? String(value).toLowerCase() : String(value)]);
  });
}

/** An opt-out that could never match is refused, since nobody would notice that it does nothing. */
function identify({ config, connections }: Parts, recipient: Recipient, channel: string): string[] {
  if (channel !== EVERY_CHANNEL && !Object.hasOwn(channels, channel) && !connections.routing.has(channel))
    throw new FieldError(["channel"], `There is no channel ${describe(channel)}.`);
  const subjects = subjectsOf(parseRecipient(recipient, config));
  if (subjects.length > 0) return subjects;
  throw new FieldError(["recipient"], "It needs a user_id, an email address, a phone number or a chat's id.");
}

export async function optOut(
  parts: Parts,
  recipient: Recipient,
  channel: string = EVERY_CHANNEL,
): Promise<void> {
  await addOptOut(parts.database, identify(parts, recipient, channel), channel);
}

export async function optIn(
  parts: Parts,
  recipient: Recipient,
  channel: string = EVERY_CHANNEL,
): Promise<void> {
  const subjects = identify(parts, recipient, channel);
  if (channel !== EVERY_CHANNEL && (await hasOptedOut(parts.database, subjects, EVERY_CHANNEL)))
    throw new PatoisError(
      "conflict",
      "They opted out of every channel. Opt them in to all, and then out of any.",
    );
  await removeOptOut(parts.database, subjects, channel);
}
