// One set of settings for each kind of device, in each service's own spelling.
import { isRecord } from "../../base/records.ts";
import type { PushPlatforms } from "../../layout/format.ts";

type Settings = Record<string, unknown>;

/** Apple reads these as the number 1, and not as `true`. */
const APPLE_FLAGS = new Set(["content-available", "mutable-content", "critical"]);
/** FCM has these beside `notification`, and refuses them inside it. */
const ANDROID_DELIVERY_KEYS = new Set([
  "priority",
  "ttl",
  "collapse_key",
  "restricted_package_name",
  "direct_boot_ok",
  "bandwidth_constrained_ok",
  "fcm_options",
  "data",
]);
/** FCM keeps a message for at most four weeks. */
const MAX_TTL_SECONDS = 28 * 24 * 3600;

const mapEntries = (
  settings: object,
  change: (name: string, value: unknown) => [string, unknown][],
): Settings => Object.fromEntries(Object.entries(settings).flatMap(([name, value]) => change(name, value)));

export const recordOf = (value: unknown): Settings => (isRecord(value) ? value : {});

/** FCM takes only strings. */
export const textsOf = (data: object = {}): Record<string, string> =>
  Object.fromEntries(
    Object.entries(data).map(([name, value]) => [
      name,
      typeof value === "string" ? value : JSON.stringify(value),
    ]),
  );

/** A name may be written as `thread_id`, `thread-id` or `threadId`. */
const joinedBy = (mark: string, name: string): string =>
  name.replace(/[-_]|(?<=[a-z])(?=[A-Z])/g, mark).toLowerCase();

const forApple = (settings: object): Settings =>
  mapEntries(settings, (written, value) => {
    const name = joinedBy("-", written);
    if (APPLE_FLAGS.has(name) && typeof value === "boolean") return value ? [[name, 1]] : [];
    return [[name, (name === "sound" || name === "alert") && isRecord(value) ? forApple(value) : value]];
  });

/** Only with `mutable-content` does iOS run the extension that fetches an image. */
export const apsOf = ({ ios = {} }: PushPlatforms, image: string | undefined): Settings => ({
  ...forApple(ios),
  ...(image && { "mutable-content": 1 }),
});

export const webOf = ({ web = {} }: PushPlatforms): Settings =>
  mapEntries(web, (name, value) => [
    [name.replace(/[-_](.)/g, (_, letter: string) => letter.toUpperCase()), value],
  ]);

function androidValue(name: string, value: unknown): unknown {
  if (name === "ttl") {
    // Anything else is left for FCM to refuse, since "1h" must not become one second.
    const [, seconds] = /^(\d+)(?:\.\d+)?s?$/.exec(String(value)) ?? [];
    return seconds ? `${Math.min(Number(seconds), MAX_TTL_SECONDS)}s` : value;
  }
  if (typeof value !== "string") return value;
  if (name === "notification_priority") return value.toUpperCase().replace(/^(?!PRIORITY_)/, "PRIORITY_");
  return name === "visibility" || name === "proxy" ? value.toUpperCase() : value;
}

function androidOf(android: Settings, shared: Settings): Settings {
  const pick = (isAboutDelivery: boolean): Settings =>
    mapEntries(android, (written, value) => {
      const name = joinedBy("_", written);
      return ANDROID_DELIVERY_KEYS.has(name) === isAboutDelivery ? [[name, androidValue(name, value)]] : [];
    });
  const delivery = pick(true);
  // Android's own data takes the place of the message's, so it must hold both.
  const data = isRecord(delivery.data) && { data: { ...shared, ...textsOf(delivery.data) } };
  return { ...delivery, ...data, notification: pick(false) };
}

export function fcmOf(platforms: PushPlatforms, image: string | undefined, data: Settings): object {
  const { ios, android, web } = platforms;
  return {
    ...(android && { android: androidOf(android, data) }),
    ...((ios || image) && { apns: { payload: { aps: apsOf(platforms, image) } } }),
    ...(web && { webpush: { notification: webOf(platforms) } }),
  };
}
