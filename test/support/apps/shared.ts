import { expect } from "vitest";
import { hmac } from "../signing.ts";

export const SECRET = "webhook-secret";
export const JSON_TYPE = { "content-type": "application/json" };
export const FORM_TYPE = { "content-type": "application/x-www-form-urlencoded" };
export const secretFor = ({ isForged }) => (isForged ? "another-secret" : SECRET);
export const seconds = ({ at }) => Math.floor(at / 1000);
export const unknown = ({ method, path }) => expect.unreachable(`${method} ${path}`);

/** Meta writes everything beyond ASCII as escapes, and signs that. */
export function fromMeta(event, entry) {
  const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const body = event.body ?? JSON.stringify({ entry: [entry] }).replace(/[^ -~]/g, escaped);
  return { body, headers: { ...JSON_TYPE, "x-hub-signature-256": `sha256=${hmac(secretFor(event), body)}` } };
}
export const META = { token: "meta-token", app_secret: SECRET, verify_token: "verify-me" };
