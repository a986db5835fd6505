import { describe, FieldError } from "../../base/errors.ts";
import type { Attempt } from "./provider.ts";
import type { Recipient } from "./recipient.ts";
import { fingerprint } from "./sign.ts";

export type Path = (string | number)[];

/** `chat` is the same on all of a person's devices: the fingerprint of the first. */
export type Device<Fields> = Fields & { chat: string };

const MAX_DEVICES = 100;

/** What a recipient has under `name` and in the list under its plural, each passed through `read`. */
export function listed<Item>(
  recipient: Recipient,
  name: string,
  read: (value: unknown, path: Path) => Item,
): Item[] {
  const plural = `${name}s`;
  const one = recipient[name] ?? "";
  const many = recipient[plural] ?? [];
  if (!Array.isArray(many))
    throw new FieldError(["recipient", plural], `${plural} must be a list. For one, use ${name}.`);
  return [
    ...(one === "" ? [] : [read(one, ["recipient", name])]),
    ...many.map((value, index) => read(value, ["recipient", plural, index])),
  ];
}

export function listedTokens(recipient: Recipient, name: string, pattern: RegExp): string[] {
  return listed(recipient, name, (value, path) => {
    if (typeof value === "string" && pattern.test(value.trim())) return value.trim();
    throw new FieldError(path, `${describe(value)} is not a valid ${name}.`);
  });
}

/** One address for each device, without repeats. `name` is the field that an error points to. */
export function toDevices<Fields extends object>(
  found: readonly Fields[],
  name: string,
  idOf: (device: Fields) => string,
): Device<Fields>[] {
  const devices = [...new Map(found.map((device) => [idOf(device), device])).values()];
  const [first] = devices;
  if (!first)
    throw new FieldError(["recipient", name], `This channel needs the recipient's ${name} or ${name}s.`);
  if (devices.length > MAX_DEVICES)
    throw new FieldError(
      ["recipient", `${name}s`],
      `A recipient can have ${MAX_DEVICES} devices, and this one has ${devices.length}.`,
    );
  const chat = fingerprint(idOf(first));
  return devices.map((device) => ({ ...device, chat }));
}

/** When a notification stops being worth showing, in seconds since 1970. */
export function expiryOf({ delivery }: Attempt): number | undefined {
  return delivery.expires_at ? Math.floor(Date.parse(delivery.expires_at) / 1000) : undefined;
}

/** The longest that FCM and the browsers' push services keep a notification. */
export const FOUR_WEEKS_SECONDS: number = 28 * 24 * 3600;

/** How many seconds a service should keep a notification for a device that is offline. */
export function secondsToKeep(attempt: Attempt, max: number = FOUR_WEEKS_SECONDS): number {
  const left = (expiryOf(attempt) ?? Infinity) - Math.floor(Date.now() / 1000);
  return Math.max(0, Math.min(left, max));
}
