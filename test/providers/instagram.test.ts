import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { instagram } from "../../src/providers/instagram/index.ts";
import { graphAuth, graphError, LONG_TEXT, PRODUCTS, sendAll, startRoutes } from "../support/chat-service.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const token = "secret-token";
const address = { id: "42" };
const [hello] = render("Hello", "instagram").messages;

async function connect(config) {
  const sent = [];
  const service = await startRoutes(
    {
      "POST /1784/messages"({ json: { recipient, ...body } }) {
        expect(recipient).toEqual(address);
        expect(Object.keys(body)).toHaveLength(1);
        if (!body.sender_action) readAll([body], "instagram/message");
        return { json: { recipient_id: "42", message_id: `mid.${sent.push(body)}` } };
      },
      "GET /1784": () => ({ json: { id: "1784" } }),
    },
    graphAuth(token),
  );
  const settings = { token, account_id: "1784", base_url: service.url, ...config };
  return { service, sent, provider: await createProvider(instagram, settings) };
}

test.each([
  ["cards", PRODUCTS],
  ["long text", LONG_TEXT],
])("sends %s", async (_name, markdown) => {
  const { provider, sent } = await connect();
  const { messages, ids } = await sendAll(provider, markdown, "instagram/message", address);
  expect(sent).toEqual(messages);
  expect(ids).toEqual(messages.map((_, index) => `mid.${index + 1}`));
});

test("shows typing and marks the conversation read", async () => {
  const { provider, sent } = await connect();
  await provider.typing(address);
  await provider.markRead("mid.in", address);
  expect(sent).toEqual([{ sender_action: "typing_on" }, { sender_action: "mark_seen" }]);
});

test.each([
  [graphError(4, "App limit"), { kind: "retryable", pausesProvider: true }],
  [graphError(32, "Page limit"), { kind: "retryable", pausesProvider: true }],
  [graphError(613, "Call limit"), { kind: "retryable", code: "613", pausesProvider: true }],
  [graphError(80002, "Account limit"), { kind: "retryable", pausesProvider: true }],
  [graphError(80006, "Messenger limit"), { kind: "retryable", pausesProvider: true }],
  [graphError(2, "Service unavailable"), { kind: "retryable" }],
  [graphError(1200, "Try again", { is_transient: true }), { kind: "retryable" }],
  [
    graphError(10, "Outside the window", { error_subcode: 2534022 }),
    { kind: "permanent", message: "Outside the window (subcode 2534022)" },
  ],
  [graphError(-1, "Window closed", { error_subcode: 2018278 }, 500), { kind: "permanent" }],
  [graphError(100, "No matching user found"), { kind: "permanent" }],
  [graphError(100, "Invalid keys in param message[attachment]"), { kind: "permanent", refusedContent: true }],
])("classifies $json.error.message", async (reply, expected) => {
  const { service, provider } = await connect();
  service.next.push(reply);
  const failure = await failureOf(provider.send(hello, address, attemptOn("instagram")));
  const unset = { refusedContent: false, pausesProvider: false };
  expect({ ...unset, ...failure }).toMatchObject({ ...unset, ...expected });
  expect(service.requests).toHaveLength(1);
});

test("needs an instagram_id, which is not a user name", async () => {
  const { provider } = await connect();
  expect(provider.addresses({ instagram_id: 42 })).toEqual([address]);
  expect(provider.chat(address)).toBe("42");
  for (const instagram_id of [undefined, "@kettle", 2 ** 60])
    expect(() => provider.addresses({ instagram_id })).toThrow("recipient.instagram_id");
});

test("checks its token, and does not repeat it", async () => {
  expect(await failureOf((await connect()).provider.check())).toBe("no failure");
  const { provider } = await connect({ token: "wrong" });
  expect(await failureOf(provider.check())).toMatchObject({
    kind: "permanent",
    message: "Malformed access token [secret]",
  });
});
