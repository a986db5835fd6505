import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { whatsapp } from "../../src/providers/whatsapp/index.ts";
import { graphAuth, graphError, LONG_TEXT, PRODUCTS, sendAll, startRoutes } from "../support/chat-service.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const token = "secret-token";
const address = { to: "+15550001111" };
const [hello] = render("**Hello**", "whatsapp").messages;
const details = (text) => ({ error_data: { details: text } });

async function connect(config) {
  const sent = [];
  const service = await startRoutes(
    {
      "POST /1055/messages"({ json: { messaging_product, ...body } }) {
        expect(messaging_product).toBe("whatsapp");
        if (body.status) return { json: { success: sent.push(body) > 0 } };
        expect("to" in body).not.toBe("recipient" in body);
        readAll([body], "whatsapp/cloud");
        return { json: { messages: [{ id: `wamid.${sent.push(body)}` }] } };
      },
      "GET /1055": () => ({ json: { id: "1055" } }),
    },
    graphAuth(token),
  );
  const settings = { token, phone_number_id: 1055, base_url: service.url, ...config };
  const provider = await createProvider(whatsapp, settings);
  const send = (attempt = attemptOn("whatsapp")) => provider.send(hello, address, attempt);
  return { service, provider, sent, send };
}

test.each([
  ["cards to a phone", PRODUCTS, address],
  ["long text to a business-scoped id", LONG_TEXT, { recipient: "US.1349" }],
])("sends %s", async (_name, markdown, to) => {
  const { provider, sent } = await connect();
  const { messages, ids } = await sendAll(provider, markdown, "whatsapp/cloud", to);
  const textOf = ({ text }) => text && { preview_url: false, ...text };
  expect(sent).toEqual(
    messages.map((message) => ({ ...message, text: textOf(message), recipient_type: "individual", ...to })),
  );
  expect(ids).toEqual(messages.map((_, index) => `wamid.${index + 1}`));
});

test("marks a message read, and shows typing only in reply to one", async () => {
  const { provider, sent } = await connect();
  await provider.markRead("wamid.in", address);
  await provider.typing(address);
  await provider.typing(address, "wamid.in");
  expect(sent).toEqual([
    { status: "read", message_id: "wamid.in" },
    { status: "read", message_id: "wamid.in", typing_indicator: { type: "text" } },
  ]);
});

const usage = JSON.stringify({ 77: [{ type: "whatsapp", estimated_time_to_regain_access: 3 }] });

test.each([
  [graphError(130429, "Throughput reached"), { kind: "retryable", code: "130429", pausesProvider: true }],
  [
    { ...graphError(80007, "Account limit"), headers: { "x-business-use-case-usage": usage } },
    { kind: "retryable", pausesProvider: true, retryAfterMs: 180_000 },
  ],
  [graphError(4, "App limit"), { kind: "retryable", pausesProvider: true }],
  [graphError(131048, "Spam limit"), { kind: "retryable", pausesProvider: true }],
  [graphError(131056, "Pair limit"), { kind: "retryable", retryAfterMs: 1000 }],
  [graphError(131016, "Service unavailable"), { kind: "retryable" }],
  [graphError(131000, "Something went wrong", {}, 500), { kind: "retryable" }],
  [graphError(undefined, "No code", {}, 502), { kind: "retryable", code: "502" }],
  [graphError(131047, "Re-engagement message"), { kind: "permanent" }],
  [graphError(131026, "Undeliverable", {}, 500), { kind: "permanent" }],
  [graphError(132018, "Bad template", {}, 500), { kind: "permanent" }],
  [graphError(131050, "Stopped by the user"), { kind: "permanent", optedOut: true }],
  [
    graphError(131009, "Bad value", details("Duplicate button title")),
    { kind: "permanent", refusedContent: true },
  ],
  [graphError(131009, "Bad number", details("The phone number is malformed")), { kind: "permanent" }],
  [graphError(100, "No such object. Please read the Graph API documentation"), { kind: "permanent" }],
])("classifies $json.error.message", async (reply, expected) => {
  const { service, send } = await connect();
  service.next.push(reply);
  const unset = { refusedContent: false, pausesProvider: false, optedOut: false };
  expect({ ...unset, ...(await failureOf(send())) }).toMatchObject({ ...unset, ...expected });
  expect(service.requests).toHaveLength(1);
});

test("waits four times as long each time a recipient has had too many", async () => {
  const { service, send } = await connect();
  const attempt = attemptOn("whatsapp");
  attempt.delivery.retries = 3;
  service.next.push(graphError(131056, "Pair limit"));
  expect(await failureOf(send(attempt))).toMatchObject({ retryAfterMs: 64_000 });
});

test("needs a phone or a whatsapp_id", async () => {
  const { provider } = await connect();
  expect(provider.addresses({ phone: address.to, whatsapp_id: "US.1349" })).toEqual([address]);
  expect(provider.addresses({ whatsapp_id: "US.1349" })).toEqual([{ recipient: "US.1349" }]);
  expect([address, { recipient: "US.1349" }].map(provider.chat)).toEqual([address.to, "US.1349"]);
  expect(() => provider.addresses({ email: "a@example.com" })).toThrow("phone or whatsapp_id");
  expect(() => provider.addresses({ whatsapp_id: {} })).toThrow("recipient.whatsapp_id");
});

test("checks its token, and does not repeat it", async () => {
  expect(await failureOf((await connect()).provider.check())).toBe("no failure");
  const { provider } = await connect({ token: "wrong".repeat(80) });
  expect(await failureOf(provider.check())).toMatchObject({
    kind: "permanent",
    code: "190",
    message: "Malformed access token [secret]",
  });
});
