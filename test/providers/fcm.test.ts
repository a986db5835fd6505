import { expect, onTestFinished, test, vi } from "vitest";
import { render } from "../../src/index.ts";
import { fcm } from "../../src/providers/fcm/index.ts";
import { googleError, serviceAccount, startGoogle } from "../support/google-service.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const [message] = render(`# Shipped\n\n${"Привет! ".repeat(900)}`, "push", { format: "fcm" }).messages;
const fcmError = (status, errorCode, text = "Refused") =>
  googleError(status, "STATUS", text, [{ errorCode }]);
const tokens = (length) => Array.from({ length }, (_, index) => `token-${index}`);

async function connect(config = {}) {
  const service = await startGoogle("firebase.messaging", ({ method, path, json }) => {
    expect([method, path]).toEqual(["POST", "/v1/projects/shop/messages:send"]);
    const { token, fid, topic, android, apns, webpush, notification, data, ...unknown } = json.message;
    expect([token, fid, topic].filter(Boolean)).toHaveLength(1);
    expect(unknown).toEqual({});
    if (!json.validateOnly) readAll([{ notification, data }], "push/fcm");
    return { json: { name: "projects/shop/messages/1" } };
  });
  const provider = await createProvider(fcm, { ...service.config, ...config });
  const send = (recipient = { device_token: "a:1" }, attempt = attemptOn("push")) =>
    provider.send(message, provider.addresses(recipient)[0], attempt);
  return { service, provider, send };
}

test("sends a full notification to a token or an installation", async () => {
  const { service, send } = await connect();
  expect(await send({ device_token: "a:1", fid: "unused" })).toEqual({ id: "projects/shop/messages/1" });
  await send({ fid: "f1" });
  expect(service.requests.map(({ json }) => json)).toEqual([
    { message: { ...message, token: "a:1" } },
    { message: { ...message, fid: "f1" } },
  ]);
});

test("its assertion lasts no more than an hour, even if a second turns while it is written", async () => {
  const { send } = await connect();
  let seconds = 0;
  class TickingDate extends Date {
    constructor(...given) {
      super(...(given.length > 0 ? given : [Date.now() + 1000 * seconds++]));
    }
  }
  vi.stubGlobal("Date", TickingDate);
  onTestFinished(() => vi.unstubAllGlobals());
  // The fake refuses an assertion that lasts longer.
  expect(await send()).toEqual({ id: "projects/shop/messages/1" });
});

test("has one address for each device, all in one chat", async () => {
  const { provider } = await connect();
  const addresses = provider.addresses({
    device_token: "token-1",
    device_tokens: [...tokens(100), "token-0"],
  });
  expect(addresses.map(({ token }) => token)).toEqual(["token-1", "token-0", ...tokens(100).slice(2)]);
  const chatOf = (device_token) => provider.chat(provider.addresses({ device_token })[0]);
  expect(new Set(addresses.map(provider.chat))).toEqual(new Set([chatOf("token-1")]));
  expect(chatOf("token-1")).not.toBe(chatOf("token-2"));
  expect(chatOf("token-1")).not.toContain("token-1");
});

test("passes a delivery's expiry on", async () => {
  const { service, send } = await connect();
  const attempt = attemptOn("push");
  attempt.delivery.expires_at = "2100-01-01T00:00:00.000Z";
  await send(undefined, attempt);
  expect(service.requests[0].json.message).toMatchObject({
    android: { ttl: "2419200s" },
    apns: { headers: { "apns-expiration": "4102444800" } },
    webpush: { headers: { TTL: "2419200" } },
  });
});

test("keeps the shorter of Android's own time and the delivery's", async () => {
  const { service, provider } = await connect();
  const attempt = attemptOn("push");
  attempt.delivery.expires_at = new Date(Date.now() + 3_600_000).toISOString();
  for (const ttl of [0, 60, 86_400]) {
    const [own] = render("Hi", "push", { format: "fcm", platforms: { android: { ttl } } }).messages;
    await provider.send(own, { token: "a:1" }, attempt);
  }
  const sent = service.requests.map(({ json }) => json.message.android.ttl);
  expect(sent).toEqual(["0s", "60s", expect.stringMatching(/^3[56]\d\ds$/)]);
});

test("checks with a dry run, in the configured project", async () => {
  const credentials = { ...serviceAccount, project_id: undefined };
  await expect(connect({ credentials })).rejects.toThrow("project_id");
  const { service, provider } = await connect({ credentials, project_id: "shop" });
  await provider.check();
  expect(service.requests).toMatchObject([{ json: { validateOnly: true } }]);
});

test.each([
  [{ kind: "permanent", code: "UNREGISTERED", refusedContent: false }, fcmError(404, "UNREGISTERED")],
  [{ kind: "permanent", code: "SENDER_ID_MISMATCH" }, fcmError(403, "SENDER_ID_MISMATCH")],
  [
    { kind: "permanent", refusedContent: false },
    fcmError(400, "INVALID_ARGUMENT", "Not a valid registration token"),
  ],
  [{ kind: "permanent", refusedContent: true }, fcmError(400, "INVALID_ARGUMENT", "Message is too big")],
  [{ kind: "permanent", code: "THIRD_PARTY_AUTH_ERROR" }, fcmError(401, "THIRD_PARTY_AUTH_ERROR")],
  [{ kind: "retryable", code: "UNAUTHENTICATED" }, googleError(401, "UNAUTHENTICATED", "Expired")],
  [{ kind: "retryable", retryAfterMs: 60_000, pausesProvider: true }, fcmError(429, "QUOTA_EXCEEDED")],
  [{ retryAfterMs: 60_000, pausesProvider: false }, fcmError(429, "QUOTA_EXCEEDED", "Device rate exceeded")],
  [{ retryAfterMs: 60_000 }, { status: 429, headers: { "retry-after": "5" } }],
  [{ retryAfterMs: 90_000 }, { status: 429, headers: { "retry-after": "90" } }],
  [
    { kind: "retryable", retryAfterMs: 5000 },
    { status: 503, headers: { "retry-after": "5" } },
  ],
])("classifies a failure as %j", async (failure, reply) => {
  const { service, send } = await connect();
  service.next.push(reply);
  expect(await failureOf(send())).toMatchObject(failure);
});

test.each([
  ["device_token", {}],
  ["device_token", { device_tokens: [] }],
  ["device_token", { device_token: "a b" }],
  ["device_tokens", { device_tokens: "a" }],
  ["device_tokens.1", { device_tokens: ["a", null] }],
  ["device_tokens", { device_tokens: tokens(101) }],
  ["fid", { fid: {} }],
])("refuses a bad %s (%#)", async (field, recipient) => {
  const { provider } = await connect();
  expect(() => provider.addresses(recipient)).toThrow(`recipient.${field}:`);
});
