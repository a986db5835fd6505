// One set of settings for each kind of device, in each service's own spelling.
import type { PushPlatforms } from "../../layout/format.ts";

const rename = (settings: object, change: (name: string) => string): Record<string, unknown> =>
  Object.fromEntries(Object.entries(settings).map(([name, value]) => [change(name), value]));

export const apsOf = ({ ios = {} }: PushPlatforms): Record<string, unknown> =>
  rename(ios, (name) => name.replaceAll("_", "-"));

export const webOf = ({ web = {} }: PushPlatforms): Record<string, unknown> =>
  rename(web, (name) => name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()));

export function fcmOf(platforms: PushPlatforms): object {
  const { ios, android, web } = platforms;
  const { priority, ttl, collapse_key, ...notification } = android ?? {};
  return {
    ...(android && {
      android: {
        priority,
        ttl: ttl === undefined ? undefined : `${Number.parseInt(String(ttl), 10)}s`,
        collapse_key,
        notification,
      },
    }),
    ...(ios && { apns: { payload: { aps: apsOf(platforms) } } }),
    ...(web && { webpush: { notification: webOf(platforms) } }),
  };
}
