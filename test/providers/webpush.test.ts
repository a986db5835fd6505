import { createECDH, createPublicKey, randomBytes } from "node:crypto";
import ece from "http_ece";
import { jwtVerify } from "jose";
import { expect, test } from "vitest";
import { generateVAPIDKeys } from "web-push";
import { render } from "../../src/index.ts";
import { webpush } from "../../src/providers/webpush/index.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, failureOf, startService } from "../support/service.ts";

const vapid = generateVAPIDKeys();
const account = {
  subject: "mailto:ops@example.com",
  public_key: vapid.publicKey,
  private_key: vapid.privateKey,
};
const point = Buffer.from(vapid.publicKey, "base64url");
const [x, y] = [point.subarray(1, 33), point.subarray(33)].map((half) => half.toString("base64url"));
const verifier = createPublicKey({ key: { kty: "EC", crv: "P-256", x, y }, format: "jwk" });

const browser = createECDH("prime256v1");
const keys = { p256dh: browser.generateKeys("base64url"), auth: randomBytes(16).toString("base64url") };
const [message] = render(`# Shipped\n\n${"a".repeat(5000)}`, "push", { format: "webpush" }).messages;

async function connect(config = {}, options = {}) {
  const shown = [];
  const service = await startService(async ({ method, path, headers, body }) => {
    expect([method, path, headers["content-encoding"]]).toEqual(["POST", "/push/hush", "aes128gcm"]);
    expect(headers.ttl).toMatch(/^\d+$/);
    expect(body.length).toBeLessThanOrEqual(4096);
    const [, jwt, key] = /^vapid t=(.+), k=(.+)$/.exec(headers.authorization);
    const { payload } = await jwtVerify(jwt, verifier, { audience: service.url, subject: account.subject });
    expect(key).toBe(vapid.publicKey);
    expect(payload.exp - Date.now() / 1000).toBeLessThanOrEqual(24 * 3600);
    shown.push(
      JSON.parse(ece.decrypt(body, { version: "aes128gcm", privateKey: browser, authSecret: keys.auth })),
    );
    readAll(shown, "push/webpush");
    return { status: 201 };
  });
  const provider = await createProvider(webpush, { ...account, ...config }, options);
  const subscription = { endpoint: `${service.url}/push/hush`, expirationTime: null, keys };
  const send = (attempt = attemptOn("push")) =>
    provider.send(message, provider.addresses({ subscription })[0], attempt);
  return { service, provider, subscription, shown, send };
}

test("the largest notification fits, and http_ece decrypts it", async () => {
  const { service, shown, send } = await connect();
  await send();
  expect(shown).toEqual([message]);
  expect(service.requests[0].body).toHaveLength(4096);
});

test.each([
  [undefined, null, "2419200"],
  [60, "2100-01-01T00:00:00.000Z", "60"],
  [60, "2000-01-01T00:00:00.000Z", "0"],
])("ttl %s and expiry %s give a TTL of %s", async (ttl, expiry, header) => {
  const { service, send } = await connect({ ttl });
  const attempt = attemptOn("push");
  attempt.delivery.expires_at = expiry;
  await send(attempt);
  expect(service.requests[0].headers.ttl).toBe(header);
});

test("has one address for each endpoint, all in one chat", async () => {
  const { provider, subscription } = await connect();
  const other = { ...subscription, endpoint: `${subscription.endpoint}2` };
  const addresses = provider.addresses({ subscriptions: [subscription, other, subscription] });
  expect(addresses.map(({ endpoint }) => endpoint)).toEqual([subscription.endpoint, other.endpoint]);
  expect([...new Set(addresses.map(provider.chat))]).toEqual([expect.not.stringContaining("hush")]);
});

test("does not call a private endpoint", async () => {
  const { service, send } = await connect({}, { allowed: [] });
  expect(await failureOf(send())).toMatchObject({ kind: "permanent", code: "private-address" });
  expect(service.requests).toEqual([]);
});

test.each([
  [
    { status: 403, json: { reason: "BadJwtToken" } },
    { kind: "permanent", message: "BadJwtToken" },
  ],
  [{ status: 404 }, { kind: "permanent", refusedContent: false }],
  [{ status: 410 }, { kind: "permanent", code: "410", message: expect.stringContaining("expired") }],
  [{ status: 413 }, { kind: "permanent", refusedContent: true }],
  [
    { status: 429, headers: { "retry-after": "9" } },
    { kind: "retryable", retryAfterMs: 9000 },
  ],
  [
    { status: 502, json: "No /push/hush" },
    { kind: "retryable", message: expect.not.stringContaining("hush") },
  ],
])("classifies $status", async (reply, failure) => {
  const { service, send } = await connect();
  service.next.push(reply);
  expect(await failureOf(send())).toMatchObject(failure);
});

test.each([
  ["endpoint", { endpoint: "ftp://example.com/push" }],
  ["endpoint", { endpoint: "https://user:pass@example.com/push" }],
  ["keys", { keys: undefined }],
  ["keys.auth", { keys: { ...keys, auth: "short" } }],
  ["keys.p256dh", { keys: { ...keys, p256dh: Buffer.alloc(65, 4).toString("base64url") } }],
])("refuses a bad %s (%#)", async (field, change) => {
  const { provider, subscription } = await connect();
  expect(() => provider.addresses({ subscriptions: [{ ...subscription, ...change }] })).toThrow(
    `recipient.subscriptions.0.${field}:`,
  );
});

test("needs a subscription, a subject and keys that match", async () => {
  const { provider } = await connect();
  expect(() => provider.addresses({})).toThrow("recipient.subscription:");
  await expect(connect({ subject: "ops@example.com" })).rejects.toThrow("mailto:");
  await expect(connect({ public_key: generateVAPIDKeys().publicKey })).rejects.toThrow("not a VAPID pair");
});
