import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { smtp } from "../../src/providers/smtp/index.ts";
import { serve } from "../support/agents.ts";
import { badEmailRecipients, slyRecipient } from "../support/email-recipients.ts";
import { readAll } from "../support/platforms.ts";
import { freePort } from "../support/ports.ts";
import { sampleEmail } from "../support/sample-email.ts";
import { attemptOn, createProvider, DROP, failureOf, HANG, startService } from "../support/service.ts";
import { reply, SMTP_LOGIN, startSmtp } from "../support/smtp-service.ts";

const [{ user, password }, from] = [SMTP_LOGIN, "Shop <shop@example.com>"];

async function connect(config = {}, options = {}) {
  const service = await startSmtp();
  const server = { host: "127.0.0.1", port: service.port, user, password };
  const provider = await createProvider(smtp, { ...server, from, ...config }, options);
  const send = (
    message = { subject: "Hi", text: "Hello" },
    recipient = { email: "ada@example.com" },
    key = "key",
  ) => provider.send(message, provider.addresses(recipient)[0], attemptOn("email", key));
  return { service, provider, send };
}

test("mailparser reads back what was rendered", async () => {
  const { service, send } = await connect({ reply_to: "help@example.com" });
  const [message] = render(sampleEmail, "email", { subject: "Größe ✓" }).messages;
  await send(message, { email: "ada@example.com", name: "Ада Лавлейс" });
  expect(service.mails).toMatchObject([
    {
      ...message,
      recipients: ["ada@example.com"],
      from: { value: [{ name: "Shop", address: "shop@example.com" }] },
      to: { value: [{ name: "Ада Лавлейс", address: "ada@example.com" }] },
      replyTo: { text: "help@example.com" },
    },
  ]);
  expect(readAll(service.mails, "email/html").text).toContain("Pickup code 4821");
});

test("keeps its connection, and a Message-ID for each key", async () => {
  const { service, send } = await connect();
  const ids = [];
  for (const key of ["a", "a", "b"]) ids.push((await send(undefined, undefined, key)).id);
  expect(ids).toEqual(["<a@example.com>", "<a@example.com>", "<b@example.com>"]);
  expect(service.mails.map(({ messageId }) => messageId)).toEqual(ids);
  expect(service.connections).toBe(1);
});

test("sends html or text alone", async () => {
  const { service, send } = await connect();
  await send({ subject: "Hi", html: "<p>Hello</p>" });
  await send({ text: "Hello" });
  expect(service.mails.map(({ subject, headers }) => [subject, headers.get("content-type").value])).toEqual([
    ["Hi", "text/html"],
    ["(no subject)", "text/plain"],
  ]);
});

test("nothing in a name or a message adds a header or an address", async () => {
  const { service, send } = await connect();
  await send({ subject: "Hi\r\nBcc: eve@example.com", text: "Hello", cc: "eve@example.com" }, slyRecipient);
  const [{ recipients, to, cc, bcc }] = service.mails;
  expect([recipients, to.value.length, cc, bcc]).toEqual([["ada@example.com"], 1, undefined, undefined]);
});

test("reads no file or URL for content", async () => {
  const [{ send }, site] = [await connect(), await startService(() => ({}))];
  const message = { subject: "Hi", text: { path: fileURLToPath(import.meta.url) }, html: { href: site.url } };
  expect(await failureOf(send(message))).toMatchObject({ kind: "permanent", code: "empty-message" });
  expect(site.requests).toEqual([]);
});

test.each([
  ["connect", { kind: "retryable", code: "421" }, reply(421, "Too busy")],
  ["connect", { kind: "retryable" }, DROP],
  ["connect", { kind: "retryable" }, HANG],
  ["auth", { kind: "retryable", code: "454" }, reply(454, "Try later")],
  ["recipient", { kind: "retryable", code: "450" }, reply(450, "Greylisted")],
  ["recipient", { kind: "permanent", code: "550", refusedContent: false }, reply(550, "5.1.1 No such user")],
  ["recipient", { kind: "retryable" }, DROP],
  ["recipient", { kind: "retryable", code: "timeout" }, HANG],
  ["data", { kind: "retryable", code: "451" }, reply(451, "Try later")],
  ["data", { kind: "permanent", refusedContent: false }, reply(554, "5.7.1 Spam")],
  ["data", { kind: "permanent", refusedContent: true }, reply(552, "5.3.4 Too big")],
  ["data", { kind: "unknown" }, DROP],
  ["data", { kind: "unknown", code: "timeout" }, HANG],
])("a fault at %s is %j, after one try (%#)", async (stage, failure, fault) => {
  const { service, send } = await connect({}, { timeoutMs: 2000 });
  service.next[stage] = fault;
  expect(await failureOf(send())).toMatchObject(failure);
  expect([service.connections, service.mails.length]).toEqual([1, stage === "data" ? 1 : 0]);
  expect(await send()).toEqual({ id: "<key@example.com>" });
});

test("does not queue a message again when a kept connection is lost", async () => {
  const { service, send } = await connect();
  await send();
  service.next.recipient = DROP;
  expect(await failureOf(send())).toMatchObject({ kind: "retryable" });
  expect([service.connections, service.mails.length]).toEqual([1, 1]);
});

test("a refused connection is retryable", async () => {
  const { send } = await connect({ port: await freePort() });
  expect(await failureOf(send())).toMatchObject({ kind: "retryable", code: "ECONNREFUSED" });
});

test("checks the login in a url, and never quotes a password", async () => {
  const { port, mails } = await startSmtp();
  const check = async (given) => {
    const url = `smtp://${user}:${encodeURIComponent(given)}@127.0.0.1:${port}`;
    return failureOf((await createProvider(smtp, { url, from })).check());
  };
  expect(await check(password)).toBe("no failure");
  expect(await check("hush")).toMatchObject({
    kind: "permanent",
    code: "535",
    message: "127.0.0.1 refused the login.",
  });
  expect(mails).toEqual([]);
});

test.each([
  [{}, "either url"],
  [{ url: "smtp://127.0.0.1", port: 25 }, "either url"],
  [{ url: "http://127.0.0.1" }, "smtp://"],
  [{ host: "127.0.0.1", user }, "together"],
  [{ host: "127.0.0.1", from: "a@example.com, b@example.com" }, "Name <"],
])("refuses the config %j", (config, hint) => {
  expect(() => smtp.config.parse({ from, ...config })).toThrow(hint);
});

test.each(badEmailRecipients)("refuses a bad recipient (%#)", async (recipient, field) => {
  const { provider } = await connect();
  expect(() => provider.addresses(recipient)).toThrow(`recipient.${field}:`);
});

test("a server that refuses every client, or lacks the TLS that is required, is an outage", async () => {
  const { service, send } = await connect();
  service.next.connect = reply(554, "No service here");
  await expect(send()).rejects.toMatchObject({ code: "554", outage: "unavailable" });
  const strict = await connect({ require_tls: true });
  await expect(strict.send()).rejects.toMatchObject({ outage: "unavailable" });
  expect(strict.service.mails).toEqual([]);
});

test("says what it needs in order to receive", async () => {
  const start = (config) =>
    serve({
      providers: { smtp: { config: { url: "smtp://127.0.0.1:1", from, ...config } } },
      channels: { email: {} },
    });
  await expect(start()).rejects.toThrow("set imap in providers.smtp.config, and listen: true here");
  await expect(start({ imap: { host: "127.0.0.1" } })).rejects.toThrow("Authentication-Results");
  await expect(start({ imap: { host: "127.0.0.1", authserv_id: "mx" } })).rejects.toThrow("Set imap.user");
});
