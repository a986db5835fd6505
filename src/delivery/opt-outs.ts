import type { Recipient } from "../providers/core/recipient.ts";

/** Each id and address of a person, as an opt-out is stored: one made by phone also holds for a message sent by user id and phone. */
export function subjectsOf(recipient: Recipient): string[] {
  return Object.entries(recipient).flatMap(([field, value]) => {
    const identifies =
      /^(?:email|phone|space|device_token|fid)$|_id$/.test(field) &&
      !/^(?:thread|root|reply_to)_id$/.test(field);
    if (!identifies || (typeof value !== "string" && typeof value !== "number")) return [];
    return JSON.stringify([field, field === "email" ? String(value).toLowerCase() : String(value)]);
  });
}
