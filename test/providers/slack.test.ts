import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { slack } from "../../src/providers/slack/index.ts";
import { startEmulator } from "../support/chat-emulator.ts";
import { callsTo, LONG_TEXT, PRODUCTS, sendAll, startRoutes } from "../support/chat-service.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const token = "xoxb-secret-token";
const address = { channel: "C1" };
const thread = { channel: "C1", thread_ts: "9.000100" };
const [hello] = render("**Hello**", "slack").messages;
const ok = (fields) => ({ json: { ok: true, ...fields } });
const slackError = (error, more) => ({ json: { ok: false, error }, ...more });

async function connect(config) {
  const sent = [];
  const service = await startRoutes(
    {
      "POST /api/chat.postMessage"({ json }) {
        readAll([json], "slack/blocks");
        return ok({ channel: json.channel.replace(/^U/, "D"), ts: `${sent.push(json)}.000100` });
      },
      "POST /api/chat.update"({ json }) {
        readAll([json], "slack/blocks");
        return ok();
      },
      "POST /api/chat.delete": () => ok(),
      "POST /api/agents.sessions.setStatus": () => ok(),
      "POST /api/auth.test": () => ok(),
    },
    ({ headers }) => headers.authorization !== `Bearer ${token}` && slackError("invalid_auth"),
  );
  const provider = await createProvider(slack, { token, base_url: `${service.url}/api`, ...config });
  return { service, provider, sent, send: (to = address) => provider.send(hello, to, attemptOn("slack")) };
}

test.each([
  ["cards", PRODUCTS],
  ["long text", LONG_TEXT],
])("sends %s to a thread", async (_name, markdown) => {
  const { provider, sent } = await connect();
  const { messages, ids } = await sendAll(provider, markdown, "slack/blocks", thread);
  expect(sent).toEqual(messages.map((message) => ({ ...message, ...thread })));
  expect(ids).toEqual(messages.map((_, index) => `${index + 1}.000100`));
});

test("edits and deletes", async () => {
  const { service, provider } = await connect();
  await provider.edit("7.000100", hello, thread);
  await provider.delete("7.000100", thread);
  expect(callsTo(service)).toEqual([
    ["POST /api/chat.update", { ...hello, channel: "C1", ts: "7.000100" }],
    ["POST /api/chat.delete", { channel: "C1", ts: "7.000100" }],
  ]);
});

test("edits a message to a user in the conversation that it landed in", async () => {
  const { service, provider, send } = await connect();
  const { id } = await send({ channel: "U5" });
  await provider.edit(id, hello, { channel: "U5" });
  expect(service.requests[1].json).toMatchObject({ channel: "D5", ts: "1.000100" });
});

test("shows a thread as busy until its next message", async () => {
  const { service, provider, send } = await connect();
  await provider.typing(address);
  await provider.typing(thread);
  await send(thread);
  await send(thread);
  const status = { channel_id: "C1", thread_ts: "9.000100" };
  expect(callsTo(service)).toEqual([
    ["POST /api/agents.sessions.setStatus", { ...status, status: "processing" }],
    ["POST /api/chat.postMessage", { ...hello, ...thread }],
    ["POST /api/agents.sessions.setStatus", { ...status, status: "active" }],
    ["POST /api/chat.postMessage", { ...hello, ...thread }],
  ]);
});

test("counts a message as sent though the busy state could not be cleared", async () => {
  const { service, provider, send } = await connect();
  await provider.typing(thread);
  service.next.push(ok({ channel: "C1", ts: "1.5" }), slackError("internal_error"));
  expect(await send(thread)).toEqual({ id: "1.5" });
  expect(service.next).toEqual([]);
});

test.each([
  [
    slackError("ratelimited", { status: 429, headers: { "retry-after": "7" } }),
    { kind: "retryable", retryAfterMs: 7000, pausesProvider: true },
  ],
  [slackError("internal_error"), { kind: "retryable", pausesProvider: false }],
  [slackError("service_unavailable"), { kind: "retryable" }],
  [slackError(undefined, { status: 502 }), { kind: "retryable", code: "502" }],
  [slackError("channel_not_found"), { kind: "permanent", code: "channel_not_found", refusedContent: false }],
  [slackError("not_in_channel"), { kind: "permanent", refusedContent: false }],
  [slackError("invalid_blocks"), { kind: "permanent", refusedContent: true }],
  [slackError("msg_blocks_too_long"), { kind: "permanent", refusedContent: true }],
])("classifies $json.error", async (reply, failure) => {
  const { service, send } = await connect();
  service.next.push(reply);
  expect(await failureOf(send())).toMatchObject(failure);
  expect(service.requests).toHaveLength(1);
});

test("needs a channel, by either name", async () => {
  const { provider } = await connect();
  expect(provider.addresses({ channel_id: "C1", channel: "C2", thread_ts: "9.000100" })).toEqual([thread]);
  expect(provider.addresses({ channel: "C1" })).toEqual([address]);
  expect(provider.chat(thread)).toBe("C1");
  expect(() => provider.addresses({ email: "a@example.com" })).toThrow("recipient.channel_id");
  expect(() => provider.addresses({ channel: "C1", thread_ts: 9.0001 })).toThrow("recipient.thread_ts");
});

test("checks its token", async () => {
  expect(await failureOf((await connect()).provider.check())).toBe("no failure");
  const { provider } = await connect({ token: "xoxb-wrong" });
  expect(await failureOf(provider.check())).toMatchObject({ kind: "permanent", message: "invalid_auth" });
});

// It has no busy state and takes any token, so only the fake covers those.
test("posts, edits and deletes in emulate's Slack", async () => {
  const base_url = `${await startEmulator("slack")}/api`;
  const provider = await createProvider(slack, { token, base_url });
  const general = { channel: "C000000001" };
  const history = async () => {
    const request = { headers: { authorization: `Bearer ${token}` }, body: new URLSearchParams(general) };
    const response = await fetch(`${base_url}/conversations.history`, { method: "POST", ...request });
    return (await response.json()).messages;
  };

  await provider.check();
  const { messages, ids } = await sendAll(provider, PRODUCTS, "slack/blocks", { channel: "general" });
  expect((await history()).toReversed()).toMatchObject(messages);
  await provider.edit(ids[0], hello, { channel: "general" });
  expect((await history()).at(-1)).toMatchObject(hello);
  for (const id of ids) await provider.delete(id, { channel: "general" });
  expect(await history()).toEqual([]);
  expect(await failureOf(provider.send(hello, { channel: "C404" }, attemptOn("slack")))).toMatchObject({
    kind: "permanent",
    code: "channel_not_found",
  });
});
