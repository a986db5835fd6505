// What each built-in provider answers to credentials that it no longer accepts must pause it, and nothing else may.
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http2";
import { expect, onTestFinished, test } from "vitest";
import { generateVAPIDKeys } from "web-push";
import { BUILT_IN } from "../../src/providers/registry.ts";
import { deliver, embeddedStore, eventually, startPatois } from "../support/delivery.ts";
import { googleError, serviceAccount } from "../support/google-service.ts";
import { attemptOn, createProvider, DROP, startService } from "../support/service.ts";
import { SMTP_LOGIN, startSmtp } from "../support/smtp-service.ts";

const answer = (status, json) => ({ status, json });
const graph = (code) => answer(400, { error: { code, message: "Refused" } });
const token = "wrong-token";
const email = { email: "ada@example.com" };
const mail = { api_key: token, from: "shop@example.com" };
const vapid = generateVAPIDKeys();
const appleKey = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({
  type: "pkcs8",
  format: "pem",
});
const google = (url) => ({ credentials: serviceAccount, base_url: url, token_url: url });
const at = (config) => (url) => ({ ...config, base_url: url });

/** For each: its config, a recipient, answers to bad credentials, and answers that are about one message. */
const SERVICES = {
  telegram: [
    at({ token: "1:wrong" }),
    { chat_id: 1 },
    [answer(401, { ok: false })],
    [answer(403, { ok: false })],
  ],
  slack: [
    at({ token }),
    { channel_id: "C1" },
    ["invalid_auth", "token_revoked", "account_inactive"].map((error) => answer(200, { ok: false, error })),
    [answer(200, { ok: false, error: "not_in_channel" })],
  ],
  discord: [
    at({ token }),
    { channel_id: "1" },
    [answer(401, { code: 0 })],
    [answer(401, { code: 50027 }), answer(403, { code: 50001 })],
  ],
  whatsapp: [at({ token, phone_number_id: "1" }), { phone: "+14155550123" }, [graph(190)], [graph(131026)]],
  instagram: [at({ token, account_id: "1" }), { instagram_id: "1" }, [graph(190), graph(102)], [graph(551)]],
  teams: [
    (url) => ({ app_id: "app", app_password: token, base_url: url, token_url: url }),
    { conversation_id: "a:1" },
    [answer(401, { error: "invalid_client" }), answer(400, { error: "unauthorized_client" })],
    [],
  ],
  gchat: [google, { space: "AAA" }, [answer(400, { error: "invalid_grant" })], []],
  fcm: [google, { device_token: "a:1" }, [answer(400, { error: "invalid_grant" })], []],
  mattermost: [at({ token }), { channel_id: "c".repeat(26) }, [answer(401, {})], [answer(403, {})]],
  signal: [
    at({ number: "+15550009999" }),
    { phone: "+15550001111" },
    [answer(400, { error: "[401] Authorization failed!" })],
    [answer(400, { error: "Unregistered user" })],
  ],
  twilio: [
    at({ account_sid: `AC${"0".repeat(32)}`, auth_token: token, from: "+14155550100" }),
    { phone: "+14155550123" },
    [answer(401, { code: 20003 })],
    [answer(400, { code: 21211 })],
  ],
  resend: [at(mail), email, [answer(401, {}), answer(403, { name: "invalid_api_key" })], [answer(422, {})]],
  sendgrid: [at(mail), email, [answer(401, {}), answer(403, {})], [answer(400, {})]],
  webhook: [(url) => ({ url, secret: token }), { user_id: "u1" }, [answer(401, {})], [answer(404, {})]],
};

/** The outage that a send's failure is a sign of. */
function outageOf(provider, recipient, channel = "sms") {
  const message = { text: "Hi", body: "Hi", subject: "Hi" };
  return provider.send(message, provider.addresses(recipient, channel)[0], attemptOn(channel)).then(
    () => "no failure",
    (error) => (error.name === "ProviderError" ? error.outage : error),
  );
}

async function outagesFor(replies, service, send) {
  const outages = [];
  for (const reply of replies) {
    service.next.push(reply);
    outages.push(await send());
  }
  return outages;
}

test("every built-in provider is covered here", () => {
  const covered = [...Object.keys(SERVICES), "smtp", "apns", "webpush", "console"];
  expect(covered.toSorted()).toEqual(Object.keys(BUILT_IN).toSorted());
});

test.each(Object.entries(SERVICES))("%s", async (name, [configAt, recipient, refused, others]) => {
  const service = await startService(() => ({}));
  const provider = await createProvider(await BUILT_IN[name](), configAt(service.url));
  const replies = [...refused, ...others, answer(503, {}), answer(429, {})];
  expect(await outagesFor(replies, service, () => outageOf(provider, recipient))).toEqual([
    ...refused.map(() => "credentials"),
    ...others.map(() => undefined),
    "unavailable",
    undefined,
  ]);
});

test("fcm's 401 for an Apple key is about some devices only", async () => {
  const service = await startService(({ path }) =>
    path === "/"
      ? answer(200, { access_token: "token" })
      : googleError(401, "UNAUTHENTICATED", "Refused", [{ errorCode: "THIRD_PARTY_AUTH_ERROR" }]),
  );
  const provider = await createProvider(await BUILT_IN.fcm(), google(service.url));
  expect(await outageOf(provider, { device_token: "a:1" })).toBeUndefined();
});

test("smtp", async () => {
  const { port } = await startSmtp();
  const config = { host: "127.0.0.1", port, user: SMTP_LOGIN.user, password: token, from: mail.from };
  expect(await outageOf(await createProvider(await BUILT_IN.smtp(), config), email)).toBe("credentials");
});

test("apns", async () => {
  const service = { next: [] };
  const server = createServer((request, response) => {
    const { status, json } = service.next.shift();
    request.resume().on("end", () => response.writeHead(status).end(JSON.stringify(json)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  const provider = await createProvider(await BUILT_IN.apns(), {
    team_id: "TEAM123456",
    key_id: "KEY1234567",
    private_key: appleKey,
    topic: "com.example.shop",
    base_url: `http://127.0.0.1:${server.address().port}`,
  });
  const replies = [answer(403, { reason: "InvalidProviderToken" }), answer(410, { reason: "Unregistered" })];
  const send = () => outageOf(provider, { apns_token: "ab".repeat(32), device_token: "ab".repeat(32) });
  expect(await outagesFor(replies, service, send)).toEqual(["credentials", undefined]);
});

test("webpush", async () => {
  const service = await startService(() => ({}));
  const config = {
    subject: "mailto:ops@example.com",
    public_key: vapid.publicKey,
    private_key: vapid.privateKey,
  };
  const provider = await createProvider(await BUILT_IN.webpush(), config);
  const subscription = { endpoint: service.url, keys: { p256dh: vapid.publicKey, auth: "a".repeat(22) } };
  const replies = [answer(401, {}), answer(403, { reason: "BadJwtToken" }), answer(403, {}), answer(410, {})];
  expect(await outagesFor(replies, service, () => outageOf(provider, { subscription }))).toEqual([
    "credentials",
    "credentials",
    undefined,
    undefined,
  ]);
});

test("one subscription that refuses the key does not pause Web Push, but a run of them does", async () => {
  const service = await startService(() => answer(401, {}));
  const config = {
    subject: "mailto:ops@example.com",
    public_key: vapid.publicKey,
    private_key: vapid.privateKey,
  };
  const patois = await startPatois({
    ...embeddedStore(),
    providers: { webpush: { config } },
    network: { allow_private: ["127.0.0.1"] },
  });
  const keys = { p256dh: vapid.publicKey, auth: "a".repeat(22) };
  const to = (path) => ({
    channel: "push",
    recipient: { subscription: { endpoint: `${service.url}/${path}`, keys } },
    content: "Hi",
  });
  const outage = async () => (await patois.providers())[0].outage;
  service.next.push(answer(201, {}));
  expect(await deliver(patois, to("fine"))).toMatchObject({ status: "sent" });
  await patois.send(to("stale"));
  await eventually(
    async () => (await patois.history({ status: "failed" })).length > 0 || outage(),
  ).toBeTruthy();
  expect(await outage()).toBeUndefined();
  await patois.batch(["a", "b", "c", "d", "e"].map(to));
  await eventually(outage).toMatchObject({ cause: "credentials" });
});

test("a webhook's own server that does not answer is a sign of an outage, but a recipient's is not", async () => {
  const service = await startService(() => DROP);
  const provider = await createProvider(await BUILT_IN.webhook(), { url: service.url, secret: token });
  expect(await outageOf(provider, { user_id: "u1" })).toBe("unavailable");
  expect(await outageOf(provider, { url: `${service.url}/mine` })).toBeUndefined();
  expect(service.requests).toHaveLength(2);
});
