import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { signal } from "../../src/providers/signal/index.ts";
import { callsTo, LONG_TEXT, PRODUCTS, sendAll, startRoutes } from "../support/chat-service.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const number = "+15550009999";
const phone = "+15550001111";
const ACCOUNT = "%2B15550009999";
const address = { recipient: phone, phone };
const group = { recipient: "group.YWJjZA==" };
const [hello] = render("**Hello**", "signal").messages;
const signalError = (status, error, more) => ({ status, json: { error, ...more } });

async function connect(config) {
  const sent = [];
  const service = await startRoutes({
    "POST /v2/send"({ json }) {
      readAll([json], "signal/styled");
      return { status: 201, json: { timestamp: String(sent.push(json)) } };
    },
    [`DELETE /v1/remote-delete/${ACCOUNT}`]: () => ({ status: 201, json: { timestamp: "9" } }),
    [`PUT /v1/typing-indicator/${ACCOUNT}`]: () => ({ status: 204 }),
    [`POST /v1/receipts/${ACCOUNT}`]: () => ({ status: 204 }),
    "GET /v1/accounts": () => ({ json: [number] }),
  });
  const provider = await createProvider(signal, { number, base_url: service.url, ...config });
  return { service, provider, sent };
}

test.each([
  ["cards to a person", PRODUCTS, address],
  ["long text to a group", LONG_TEXT, group],
])("sends %s", async (_name, markdown, to) => {
  const { provider, sent } = await connect();
  const { messages, ids } = await sendAll(provider, markdown, "signal/styled", to);
  expect(sent).toEqual(messages.map((message) => ({ ...message, number, recipients: [to.recipient] })));
  expect(ids).toEqual(messages.map((_, index) => `${index + 1}`));
});

test("edits, deletes, shows typing and sends receipts to a person", async () => {
  const { service, provider } = await connect();
  await provider.edit("7", hello, group);
  await provider.delete("7", group);
  await provider.typing(group);
  await provider.markRead("5", group);
  await provider.markRead("6", { ...group, phone });
  expect(await failureOf(provider.edit("seven", hello, group))).toMatchObject({ code: "bad-id" });
  expect(callsTo(service)).toEqual([
    ["POST /v2/send", { ...hello, number, recipients: [group.recipient], edit_timestamp: 7 }],
    [`DELETE /v1/remote-delete/${ACCOUNT}`, { ...group, timestamp: 7 }],
    [`PUT /v1/typing-indicator/${ACCOUNT}`, group],
    [`POST /v1/receipts/${ACCOUNT}`, { recipient: phone, receipt_type: "read", timestamp: 6 }],
  ]);
});

test.each([
  [
    signalError(429, "Proof required", { challenge_tokens: ["c1"] }),
    { kind: "permanent", code: "challenge-required" },
  ],
  [signalError(429, "Rate limit", { challenge_tokens: [] }), { kind: "retryable", pausesProvider: true }],
  [signalError(500, "Daemon is down"), { kind: "retryable", pausesProvider: false }],
  [signalError(400, "Unregistered user"), { kind: "permanent", message: "Unregistered user" }],
])("classifies $json.error", async (reply, failure) => {
  const { service, provider } = await connect();
  service.next.push(reply);
  expect(await failureOf(provider.send(hello, address, attemptOn("signal")))).toMatchObject(failure);
  expect(service.requests).toHaveLength(1);
});

test("needs a phone or a group_id, in either of its forms", async () => {
  const { provider } = await connect();
  expect(provider.addresses({ phone })).toEqual([address]);
  expect(provider.addresses({ group_id: "abcd" })).toEqual([group]);
  expect(provider.addresses({ group_id: group.recipient, phone })).toEqual([{ ...group, phone }]);
  expect(provider.chat({ ...group, phone })).toBe(group.recipient);
  expect(() => provider.addresses({ email: "a@example.com" })).toThrow("phone or group_id");
  expect(() => provider.addresses({ group_id: "Book club" })).toThrow("recipient.group_id");
});

test("needs a base_url and a quoted number, and checks that it is registered", async () => {
  expect(signal.config.safeParse({ number: 15550009999 }).error.issues).toMatchObject([
    { path: ["number"], message: expect.stringContaining("in quotes") },
    { path: ["base_url"] },
  ]);
  expect(await failureOf((await connect()).provider.check())).toBe("no failure");
  const { provider } = await connect({ number: phone });
  expect(await failureOf(provider.check())).toMatchObject({ kind: "permanent", code: "not-registered" });
});
