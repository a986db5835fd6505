import { createHash, createHmac, timingSafeEqual } from "node:crypto";

/** A Standard Webhooks secret is base64 after its prefix. Any other string is its own key. */
function keyOf(secret: string): Buffer {
  const [, encoded] = /^whsec_([A-Za-z0-9+/]{2,}={0,2})$/.exec(secret) ?? [];
  return encoded ? Buffer.from(encoded, "base64") : Buffer.from(secret);
}

/** One signature of Standard Webhooks, which Svix also uses. */
export function webhookSignature(
  secret: string,
  id: string,
  timestamp: string,
  body: string | Buffer,
): string {
  const hmac = createHmac("sha256", keyOf(secret)).update(`${id}.${timestamp}.`).update(body);
  return `v1,${hmac.digest("base64")}`;
}

/** The headers for a JSON `body`, signed as Standard Webhooks describes. Send exactly that text. */
export function signedHeaders(secret: string, id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  return {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": webhookSignature(secret, id, timestamp, body),
  };
}

/** A short name for a value that may hold a secret. The order of an object's fields does not change it. */
export function fingerprint(value: string | object): string {
  const fields =
    typeof value === "string" ? value : Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return createHash("sha256").update(JSON.stringify(fields)).digest("base64url").slice(0, 22);
}

/** In constant time, whatever the lengths. Nothing matches a secret that is not set. */
export function constantTimeEqual(given: unknown, expected: string | undefined): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return typeof given === "string" && !!expected && timingSafeEqual(digest(given), digest(expected));
}
