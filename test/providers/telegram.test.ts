import { readFileSync } from "node:fs";
import TelegramServer from "telegram-test-api";
import { expect, onTestFinished, test } from "vitest";
import { render } from "../../src/index.ts";
import { telegram } from "../../src/providers/telegram/index.ts";
import { freePort } from "../support/ports.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";
import { startTelegram, telegramError, TELEGRAM_TOKEN as token } from "../support/telegram-service.ts";

const PRODUCTS = readFileSync(new URL("../fixtures/render/products.md", import.meta.url), "utf8");
const address = { chat_id: "42" };

async function connect() {
  const service = await startTelegram();
  const provider = await createProvider(telegram, { token, base_url: service.url });
  return {
    service,
    provider,
    send: (message = { text: "Hi", entities: [] }) => provider.send(message, address, attemptOn("telegram")),
  };
}

test("sends text and photos by their own methods", async () => {
  const { service, send } = await connect();
  const ids = [];
  for (const message of render(PRODUCTS, "telegram").messages) ids.push((await send(message)).id);
  expect(ids).toEqual(["1", "2", "3", "4"]);
  expect(service.sent.map(({ chat_id, photo }) => [chat_id, !!photo])).toEqual([
    [42, false],
    [42, true],
    [42, true],
    [42, false],
  ]);
});

test("edits, deletes and shows typing", async () => {
  const { service, provider } = await connect();
  service.next.push(telegramError(400, "Bad Request: message is not modified"));
  await provider.edit("7", { text: "New" }, address);
  await provider.delete("7", address);
  await provider.typing(address);
  expect(service.requests.map(({ path, json }) => [path.split("/").pop(), json])).toEqual([
    ["editMessageText", { chat_id: 42, message_id: 7, text: "New" }],
    ["deleteMessage", { chat_id: 42, message_id: 7 }],
    ["sendChatAction", { chat_id: 42, action: "typing" }],
  ]);
});

test.each([
  [telegramError(429, "Too Many Requests", { retry_after: 7 }), { kind: "retryable", retryAfterMs: 7000 }],
  [telegramError(502, "Bad Gateway"), { kind: "retryable" }],
  [
    telegramError(403, "Forbidden: bot was blocked by the user"),
    { kind: "permanent", refusedContent: false },
  ],
  [telegramError(400, "Bad Request: chat not found"), { kind: "permanent", refusedContent: false }],
  [telegramError(400, "Bad Request: can't parse entities"), { kind: "permanent", refusedContent: true }],
])("classifies $json.description", async (reply, failure) => {
  const { service, send } = await connect();
  service.next.push(reply);
  expect(await failureOf(send())).toMatchObject(failure);
});

test("follows a group that became a supergroup", async () => {
  const { service, send } = await connect();
  service.next.push(
    telegramError(400, "Bad Request: group chat was upgraded", { migrate_to_chat_id: -1007 }),
  );
  await send();
  expect(service.sent).toMatchObject([{ chat_id: -1007 }]);
});

test("needs a chat_id, and checks its token", async () => {
  const { service, provider } = await connect();
  expect(provider.addresses({ chat_id: 42, thread_id: "3" })).toEqual([
    { chat_id: "42", message_thread_id: 3 },
  ]);
  expect(() => provider.addresses({ email: "a@example.com" })).toThrow("recipient.chat_id");
  const wrong = await createProvider(telegram, { token: "1:wrong", base_url: service.url });
  expect(await failureOf(wrong.check())).toMatchObject({ kind: "permanent", code: "401" });
});

test("reaches a client of telegram-test-api", async () => {
  const port = await freePort();
  const server = new TelegramServer({ port, host: "127.0.0.1" });
  await server.start();
  onTestFinished(() => server.stop());
  const provider = await createProvider(telegram, { token, base_url: `http://127.0.0.1:${port}` });
  await provider.send(render("**Hello**", "telegram").messages[0], address, attemptOn("telegram"));
  const { result } = await server.getClient(token, { chatId: 42 }).getUpdates();
  expect(result).toMatchObject([{ message: { text: "Hello", entities: [{ type: "bold" }] } }]);
});
