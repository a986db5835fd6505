import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { signal } from "../../src/providers/signal/index.ts";
import { serve } from "../support/agents.ts";
import { uuidOf } from "../support/apps/signal.ts";
import { startApp } from "../support/chat-apps.ts";
import { callsTo, LONG_TEXT, PRODUCTS, sendAll, startRoutes } from "../support/chat-service.ts";
import { eventually, sentCount } from "../support/delivery.ts";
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
      return { status: 201, json: [{ timestamp: String(sent.push(json)) }] };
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

test("reads both forms of a send's result, and its failures", async () => {
  const { service, provider } = await connect();
  const sendWith = (json, to = address) =>
    service.next.push({ status: 201, json }) && provider.send(hello, to, attemptOn("signal"));
  const failing = (reason) => [{ timestamp: "7", errors: { recipients: [{ number: phone, reason }] } }];
  expect(await sendWith({ timestamp: "7" })).toEqual({ id: "7" });
  expect(await failureOf(sendWith(failing("UNREGISTERED_FAILURE")))).toMatchObject({
    kind: "permanent",
    code: "UNREGISTERED_FAILURE",
  });
  expect(await failureOf(sendWith(failing("NETWORK_FAILURE")))).toMatchObject({ kind: "retryable" });
  expect(await sendWith(failing("IDENTITY_FAILURE"), group)).toEqual({ id: "7" });
});

test.each([
  [String.raw`**Name\*** and **Age**`, "Name* and Age"],
  [String.raw`*a\** b`, "a* b"],
  [String.raw`\***a**\*`, "*a*"],
])("a marker beside an escaped star stays a marker: %s", (markdown, shown) => {
  const { text } = readAll(render(markdown, "signal").messages, "signal/styled");
  expect(text.replaceAll("\u200B", "").trim()).toBe(shown);
});

async function startBot(options) {
  const [app, turns] = [await startApp("signal", { listen: true, ...options }), []];
  const gateway = await serve({ ...app.settings, flows: { agent: (turn) => turns.push(turn) && "Noted." } });
  return { app, turns, gateway };
}

test("polls where the wrapper has no socket, follows a person who hides their number, and takes receipts", async () => {
  const { app, turns, gateway } = await startBot({ mode: "normal" });
  await app.send(gateway, "Order 5521");
  await app.send(gateway, { envelope: { dataMessage: { message: 5, mentions: [{ start: 0 }] } } });
  await app.send(gateway, { text: "Any news?", hidesNumber: true });
  await sentCount(gateway).toBe(2);
  expect(turns.map(({ owner, history }) => [owner, history.length])).toEqual([
    ["signal:+14155550107", 0],
    ["signal:+14155550107", 2],
  ]);
  expect(app.recipients).toEqual(["+14155550107", uuidOf(7)]);
  expect(gateway.log.filter(({ level }) => level === "warn")).toMatchObject([{ reason: "it is malformed" }]);
  await app.send(gateway, {
    envelope: { receiptMessage: { isDelivery: false, isRead: true, timestamps: [9001] } },
  });
  await eventually(() => gateway.patois.history({ status: "read" })).toHaveLength(1);
});

test("an edit of an edit changes the first message", async () => {
  const { app, turns, gateway } = await startBot();
  for (const event of [
    { id: 50, text: "for 2" },
    { id: 51, edit: 50, text: "for 4" },
    { edit: 51, text: "for 6" },
    "Well?",
  ]) {
    await app.send(gateway, event);
    await sentCount(gateway).toBeGreaterThan(0);
  }
  await eventually(() => turns[1]?.history[0].content).toBe("for 6");
});

test("listening stops for a number that the wrapper does not have", async () => {
  const { gateway } = await startBot({ config: { number: phone } });
  await eventually(() => gateway.log).toMatchObject([
    {
      level: "error",
      message: expect.stringMatching(/^Listening has stopped/),
      reason: expect.stringContaining("not registered"),
    },
  ]);
});
