import { createEmulator } from "emulate";
import { expect, onTestFinished, test } from "vitest";
import { render } from "../../src/index.ts";
import { resend } from "../../src/providers/resend/index.ts";
import { badEmailRecipients, slyRecipient } from "../support/email-recipients.ts";
import { readAll } from "../support/platforms.ts";
import { freePort } from "../support/ports.ts";
import { sampleEmail } from "../support/sample-email.ts";
import { attemptOn, createProvider, failureOf, startService } from "../support/service.ts";

const account = { api_key: "re_hush", from: "Shop <shop@example.com>" };
const [message] = render(sampleEmail, "email").messages;
const resendError = (status, name, headers) => ({ status, headers, json: { name, message: "Refused" } });

async function connect() {
  const service = await startService(({ method, path, headers, json }) => {
    expect(headers.authorization).toBe("Bearer re_hush");
    if (method === "GET" && path === "/domains") return { json: { data: [] } };
    expect([method, path]).toEqual(["POST", "/emails"]);
    expect(headers["idempotency-key"]).toMatch(/^.{1,256}$/);
    expect(json.subject && (json.html || json.text)).toBeTruthy();
    readAll([{ html: "", text: "", ...json }], "email/html");
    return { json: { id: "e1" } };
  });
  const provider = await createProvider(resend, { ...account, base_url: service.url });
  const send = (content = message, recipient = { email: "ada@example.com" }) =>
    provider.send(content, provider.addresses(recipient)[0], attemptOn("email"));
  return { service, provider, send };
}

test("sends both parts or one, to one address", async () => {
  const { service, send } = await connect();
  expect(await send()).toEqual({ id: "e1" });
  await send({ subject: "Hi", text: "Hello", bcc: "eve@example.com" }, slyRecipient);
  const from = '"Shop" <shop@example.com>';
  expect(service.requests.map(({ json }) => json)).toEqual([
    { ...message, from, to: ["ada@example.com"] },
    { subject: "Hi", text: "Hello", from, to: ['"Ada eve@example.com Eve" <ada@example.com>'] },
  ]);
});

test.each([
  [
    resendError(429, "rate_limit_exceeded", { "retry-after": "2" }),
    { kind: "retryable", retryAfterMs: 2000, pausesProvider: true },
  ],
  [resendError(429, "rate_limit_exceeded", { "ratelimit-reset": "3" }), { retryAfterMs: 3000 }],
  [resendError(429, "daily_quota_exceeded"), { kind: "permanent" }],
  [resendError(429, "monthly_quota_exceeded"), { kind: "permanent" }],
  [resendError(409, "concurrent_idempotent_requests"), { kind: "retryable" }],
  [resendError(409, "invalid_idempotent_request"), { kind: "permanent" }],
  [resendError(422, "validation_error"), { kind: "permanent", refusedContent: false }],
  [resendError(500, "application_error"), { kind: "retryable" }],
])("classifies $json.name", async (reply, failure) => {
  const { service, send } = await connect();
  service.next.push(reply);
  expect(await failureOf(send())).toMatchObject({ ...failure, code: reply.json.name });
});

test("checks its key, which may be one that can only send", async () => {
  const { service, provider } = await connect();
  service.next.push(resendError(403, "invalid_api_key"), resendError(401, "restricted_api_key"));
  expect(await failureOf(provider.check())).toMatchObject({ kind: "permanent" });
  expect(await failureOf(provider.check())).toBe("no failure");
  expect(await failureOf(provider.check())).toBe("no failure");
});

test.each(badEmailRecipients)("refuses a bad recipient (%#)", async (recipient, field) => {
  const { provider } = await connect();
  expect(() => provider.addresses(recipient)).toThrow(`recipient.${field}:`);
});

test("emulate keeps one email for two tries", async () => {
  const port = await freePort();
  const base_url = `http://127.0.0.1:${port}`;
  const emulator = await createEmulator({
    service: "resend",
    port,
    hostname: "127.0.0.1",
    baseUrl: base_url,
  });
  onTestFinished(() => emulator.close());
  const provider = await createProvider(resend, { ...account, base_url });
  const send = (content) => provider.send(content, { email: "ada@example.com" }, attemptOn("email"));
  await provider.check();
  const { id } = await send(message);
  expect(await send(message)).toEqual({ id });
  expect(await failureOf(send({ ...message, subject: "Other" }))).toMatchObject({
    kind: "permanent",
    code: "invalid_idempotent_request",
  });
  const list = await fetch(`${base_url}/emails`, { headers: { authorization: "Bearer re_hush" } });
  expect((await list.json()).data).toMatchObject([{ ...message, id, to: ["ada@example.com"] }]);
});
