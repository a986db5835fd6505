import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { discord } from "../../src/providers/discord/index.ts";
import { callsTo, LONG_TEXT, PRODUCTS, sendAll, startRoutes } from "../support/chat-service.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const token = "secret-token";
const address = { channel_id: "42" };
const [hello] = render("**Hello**", "discord").messages;
const discordError = (status, code, message, more) => ({ status, json: { code, message, ...more } });

async function connect(config) {
  const sent = [];
  const service = await startRoutes(
    {
      "POST /channels/42/messages"({ json: { nonce, enforce_nonce, ...message } }) {
        readAll([message], "discord/markdown");
        expect(nonce.length).toBeLessThanOrEqual(25);
        const earlier = enforce_nonce && sent.findIndex((other) => other.nonce === nonce) + 1;
        return { json: { id: String(earlier || sent.push({ nonce, message })) } };
      },
      "PATCH /channels/42/messages/1"({ json }) {
        readAll([{ ...json, content: json.content || undefined }], "discord/markdown");
        Object.assign(sent[0].message, json);
        return { json: { id: "1" } };
      },
      "DELETE /channels/42/messages/1": () => ({ status: 204 }),
      "POST /channels/42/typing": () => ({ status: 204 }),
      "GET /users/@me": () => ({ json: { id: "9" } }),
    },
    ({ headers }) => {
      expect(headers["user-agent"]).toMatch(/^DiscordBot \(\S+, \S+\)$/);
      return headers.authorization !== `Bot ${token}` && discordError(401, 0, "401: Unauthorized");
    },
  );
  const provider = await createProvider(discord, { token, base_url: service.url, ...config });
  const send = (message = hello, key = undefined) =>
    provider.send(message, address, attemptOn("discord", key));
  return { service, provider, sent, send };
}

test.each([
  ["cards", PRODUCTS],
  ["long text", LONG_TEXT],
])("sends %s", async (_name, markdown) => {
  const { provider, sent } = await connect();
  const { messages, ids } = await sendAll(provider, markdown, "discord/markdown", address);
  expect(sent.map(({ message }) => message)).toEqual(messages);
  expect(ids).toEqual(messages.map((_, index) => `${index + 1}`));
});

test("does not post twice under one key", async () => {
  const { send } = await connect();
  const ids = [];
  for (const letter of "aab") ids.push((await send(hello, letter.repeat(24))).id);
  expect(ids).toEqual(["1", "1", "2"]);
});

test("an edit clears what the new message lacks, and names whom it may notify", async () => {
  const { service, provider, sent, send } = await connect();
  const card = render(PRODUCTS, "discord").messages.find(({ embeds, components }) => embeds && components);
  await send(card);
  await provider.edit("1", { content: "@everyone" }, address);
  const allowed_mentions = { parse: [] };
  expect(service.requests[1].json).toEqual({
    content: "@everyone",
    embeds: [],
    components: [],
    allowed_mentions,
  });
  await provider.edit("1", { embeds: card.embeds, allowed_mentions }, address);
  expect(sent[0].message).toEqual({ content: "", embeds: card.embeds, components: [], allowed_mentions });
});

test("deletes and shows typing", async () => {
  const { service, provider } = await connect();
  await provider.delete("1", address);
  await provider.typing(address);
  expect(await failureOf(provider.delete("..", address))).toMatchObject({
    kind: "permanent",
    code: "bad-id",
  });
  expect(callsTo(service)).toEqual([
    ["DELETE /channels/42/messages/1", undefined],
    ["POST /channels/42/typing", undefined],
  ]);
});

test.each([
  [
    discordError(429, undefined, "Limited in this channel", { retry_after: 0.25, global: false }),
    { kind: "retryable", retryAfterMs: 250, pausesProvider: false },
  ],
  [
    discordError(429, 0, "Limited everywhere", { retry_after: 2, global: true }),
    { kind: "retryable", code: "429", retryAfterMs: 2000, pausesProvider: true },
  ],
  [
    { ...discordError(429, 0, "Blocked by the proxy"), headers: { "retry-after": "600" } },
    { kind: "retryable", retryAfterMs: 600_000, pausesProvider: true },
  ],
  [discordError(502, 0, "Bad Gateway"), { kind: "retryable", pausesProvider: false }],
  [discordError(404, 10003, "Unknown Channel"), { kind: "permanent", code: "10003", refusedContent: false }],
  [discordError(403, 50013, "Missing Permissions"), { kind: "permanent", refusedContent: false }],
  [
    discordError(400, 50035, "Invalid Form Body", { errors: { embeds: {} } }),
    { kind: "permanent", refusedContent: true, message: expect.stringContaining("embeds") },
  ],
  [
    discordError(400, 50035, "Invalid channel", { errors: { channel_id: {} } }),
    { kind: "permanent", refusedContent: false },
  ],
])("classifies $json.message", async (reply, failure) => {
  const { service, send } = await connect();
  service.next.push(reply);
  expect(await failureOf(send())).toMatchObject(failure);
  expect(service.requests).toHaveLength(1);
});

test("needs a channel_id with all its digits", async () => {
  const { provider } = await connect();
  expect(provider.addresses({ channel_id: 42 })).toEqual([address]);
  expect(provider.chat(address)).toBe("42");
  for (const channel_id of [undefined, "general", "42/messages"])
    expect(() => provider.addresses({ channel_id })).toThrow("recipient.channel_id");
  expect(() => provider.addresses({ channel_id: 2 ** 60 })).toThrow("Send long ids as strings");
});

test("checks its token", async () => {
  expect(await failureOf((await connect()).provider.check())).toBe("no failure");
  const { provider } = await connect({ token: "wrong" });
  expect(await failureOf(provider.check())).toMatchObject({ kind: "permanent", code: "401" });
});
