import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { sendgrid } from "../../src/providers/sendgrid/index.ts";
import { badEmailRecipients, slyRecipient } from "../support/email-recipients.ts";
import { readAll } from "../support/platforms.ts";
import { sampleEmail } from "../support/sample-email.ts";
import { attemptOn, createProvider, failureOf, startService } from "../support/service.ts";

const [message] = render(sampleEmail, "email").messages;
const sendgridError = (status, text, field = null) => ({
  status,
  json: { errors: [{ message: text, field }] },
});

async function connect() {
  const service = await startService(({ method, path, headers, json }) => {
    expect(headers.authorization).toBe("Bearer SG.hush");
    if (method === "GET" && path === "/v3/scopes") return { json: { scopes: ["mail.send"] } };
    expect([method, path]).toEqual(["POST", "/v3/mail/send"]);
    const parts = Object.fromEntries(json.content.map(({ type, value }) => [type, value]));
    expect(["text/plain", "text/html", "text/plain,text/html"]).toContain(Object.keys(parts).join());
    expect([json.subject, ...Object.values(parts)].every(Boolean)).toBe(true);
    readAll(
      [{ subject: json.subject, text: parts["text/plain"] ?? "", html: parts["text/html"] ?? "" }],
      "email/html",
    );
    return { status: 202, headers: { "x-message-id": "m1" } };
  });
  const config = { api_key: "SG.hush", from: "Shop <shop@example.com>", base_url: service.url };
  const provider = await createProvider(sendgrid, config);
  const send = (content = message, recipient = { email: "ada@example.com" }) =>
    provider.send(content, provider.addresses(recipient)[0], attemptOn("email"));
  return { service, provider, send };
}

test("sends the text before the HTML", async () => {
  const { service, send } = await connect();
  expect(await send()).toEqual({ id: "m1" });
  expect(service.requests[0].json).toEqual({
    personalizations: [{ to: [{ email: "ada@example.com" }] }],
    from: { email: "shop@example.com", name: "Shop" },
    subject: message.subject,
    content: [
      { type: "text/plain", value: message.text },
      { type: "text/html", value: message.html },
    ],
  });
});

test("sends one part alone, to one address", async () => {
  const { service, send } = await connect();
  await send({ subject: "Hi", html: "<p>Hello</p>", text: "" }, slyRecipient);
  expect(service.requests[0].json).toMatchObject({
    personalizations: [{ to: [{ email: "ada@example.com", name: "Ada eve@example.com Eve" }] }],
    content: [{ type: "text/html" }],
  });
});

test.each([
  [sendgridError(400, "Bad address", "personalizations.0.to"), { kind: "permanent", refusedContent: false }],
  [sendgridError(400, "Bad content", "content.1.value"), { kind: "permanent", refusedContent: true }],
  [sendgridError(401, "Bad key"), { kind: "permanent", message: "Bad key" }],
  [sendgridError(413, "Too large"), { kind: "permanent", refusedContent: true }],
  [sendgridError(429, "Too many"), { kind: "retryable", pausesProvider: true, retryAfterMs: undefined }],
  [{ status: 503 }, { kind: "retryable" }],
])("classifies $status (%#)", async (reply, failure) => {
  const { service, send } = await connect();
  service.next.push(reply);
  expect(await failureOf(send())).toMatchObject(failure);
});

test("waits until the rate limit resets", async () => {
  const { service, send } = await connect();
  service.next.push({ status: 429, headers: { "x-ratelimit-reset": Math.round(Date.now() / 1000) + 60 } });
  expect((await failureOf(send())).retryAfterMs).toBeCloseTo(60_000, -4);
});

test("checks that its key may send", async () => {
  const { service, provider } = await connect();
  expect(await failureOf(provider.check())).toBe("no failure");
  service.next.push({ json: { scopes: ["stats.read"] } });
  expect(await failureOf(provider.check())).toMatchObject({ kind: "permanent", code: "missing-scope" });
});

test.each(badEmailRecipients)("refuses a bad recipient (%#)", async (recipient, field) => {
  const { provider } = await connect();
  expect(() => provider.addresses(recipient)).toThrow(`recipient.${field}:`);
});
