import { describe, expect, test } from "vitest";
import { discord } from "../../src/providers/discord/index.ts";
import { serve, trickling } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { LONG_TEXT } from "../support/chat-service.ts";
import { eventually, sentCount } from "../support/delivery.ts";
import { startChat } from "../support/every-app.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const BASIC = (1 << 9) | (1 << 12);
const WITH_CONTENT = BASIC | (1 << 15);
const reasonsAt = ({ log }, level) => log.filter((line) => line.level === level).map(({ reason }) => reason);

/** A gateway on the socket, whose agent echoes. `prepare` changes the fake before it connects. */
async function listen(prepare, { channel, config } = {}) {
  const app = await startApp("discord", { listen: true, channel, config });
  prepare?.(app);
  const gateway = await serve(app.settings);
  return { app, gateway, send: (event) => app.send(gateway, event) };
}

/** One try at listening, outside any gateway. */
async function listenOnce(prepare, { config, wantsAsides = false } = {}) {
  const app = await startApp("discord");
  prepare(app);
  const { inbound } = await createProvider(discord, { ...app.config, ...config });
  const cursor = { get: async () => "not a bookmark", set: async () => {} };
  const failure = await failureOf(
    inbound.listen({ cursor, wantsAsides, signal: new AbortController().signal }),
  );
  return { failure, identifies: app.gateway.identifies };
}

describe("a message", () => {
  test("mentions the bot by its role, but not by another, and has names for ids", async () => {
    const chat = await startChat("discord");
    await chat.say({ text: "<@&97> help", group: "aside", fields: { mention_roles: ["97"] } });
    const mentions = [{ id: "8", username: "user8", global_name: "Grace" }];
    await chat.say({ text: "ask <@8> or <@5>", group: "role", fields: { mentions } });
    expect(chat.turns).toMatchObject([
      { text: "ask @Grace or <@5>", chat: { isGroup: true, title: "general" } },
    ]);
  });

  test("that is malformed is logged, and holds up no other", async () => {
    const chat = await startChat("discord");
    await chat.say({ fields: { content: 5 } }, { fields: { message_snapshots: [{}] } });
    chat.app.gateway.sendRaw("{");
    await chat.say("still here");
    expect([chat.turns.length, chat.app.gateway.identifies.length]).toEqual([1, 1]);
    expect(reasonsAt(chat.gateway, "warn")).toEqual(Array(3).fill("it is malformed"));
  });

  test("brings the photo that it quotes, and is known to be in a thread without channel_type", async () => {
    const chat = await startChat("discord");
    await chat.say({ id: 50, photo: true, group: "aside", thread: 40, user: 8 });
    const fields = { channel_type: undefined };
    const turn = await chat.say({
      text: "What is it?",
      group: "mention",
      thread: 40,
      quote: { id: 50 },
      fields,
    });
    expect(turn.messages[0].quote).toMatchObject({ text: "[file]", author: { name: "Grace" } });
    expect(turn.history).toMatchObject([{ content: expect.stringContaining("[file]") }]);
    expect([...turn.files, ...turn.earlierFiles]).toMatchObject([{ content_type: "image/png" }]);
  });
});

describe("an interaction", () => {
  test("keeps its token from the agent, and brings its target message or every choice", async () => {
    const chat = await startChat("discord");
    const messages = { 5: { id: "5", content: "Hallo", author: { id: "8", username: "grace" } } };
    const data = { name: "Translate", type: 3, target_id: "5", resolved: { messages } };
    const command = await chat.say({ slash: true, fields: { data } });
    expect(command.messages).toMatchObject([{ text: "/Translate", quote: { text: "Hallo" } }]);
    expect(JSON.stringify(command.messages[0].raw)).not.toContain("token");

    const select = { custom_id: "size", options: [{ label: "Small", value: "s" }] };
    const message = { components: [{ components: [{ components: [select] }] }] };
    const click = await chat.say({
      click: "s",
      fields: { message, data: { custom_id: "size", values: ["s", "l"] } },
    });
    expect(click.messages).toMatchObject([{ text: "Small", payload: "s", form: { size: ["s", "l"] } }]);
  });

  test("is answered whole where the bot itself may not post", async () => {
    const app = await startApp("discord");
    app.lacks = "Send Messages";
    const gateway = await serve({
      ...app.settings,
      flows: { long: trickling(LONG_TEXT.slice(0, 5000), 150, 4) },
    });
    await app.send(gateway, "Go");
    await sentCount(gateway).toBe(1);
    const [{ id }] = await gateway.patois.history();
    const { messages } = await gateway.patois.get(id);
    expect([messages.length > 1, app.room.bodies.length]).toEqual([true, messages.length]);
  });

  test("has its follow-ups edited and deleted through its webhook", async () => {
    const app = await startApp("discord");
    app.lacks = "Send Messages";
    const provider = await createProvider(discord, app.config);
    const [address] = provider.addresses({ channel_id: "600", application_id: "99", interaction_token: "t" });
    const { id } = await provider.send(
      { content: "One", allowed_mentions: { parse: [] } },
      address,
      attemptOn("discord"),
    );
    await provider.edit(id, { content: "Two" }, address);
    expect(app.room.texts).toEqual(["Two"]);
    await provider.delete(id, address);
    expect(app.room.texts).toEqual([]);
  });
});

describe("a thread", () => {
  test.each(["View Channel", "Read Message History"])("gives a warning without %s", async (permission) => {
    const chat = await startChat("discord");
    chat.app.lacks = permission;
    await chat.say({ text: "File a ticket", group: "mention", thread: 50 });
    expect([chat.turns.length, reasonsAt(chat.gateway, "warn")]).toEqual([
      1,
      [expect.stringContaining(permission)],
    ]);
  });

  test("that is long gives its first message and its latest, and later only what is new", async () => {
    const chat = await startChat("discord");
    const aside = (id, thread) =>
      chat.app.act({ id, text: `m${id}`, at: Date.now(), group: "aside", thread, user: 8 });
    aside(100);
    for (let id = 101; id <= 160; id++) aside(id, 100);
    await chat.say({ text: "Sum up", group: "mention", thread: 100 });
    aside(161, 100);
    const { newHistory } = await chat.say({ text: "And now?", group: "mention", thread: 100 });
    expect(newHistory).toMatchObject([{ content: expect.stringMatching(/m161$/) }]);

    const { inbound } = await createProvider(discord, chat.app.config);
    const [{ id }] = chat.turns[0].messages;
    const listed = await inbound.readThread({ id, chat: chat.turns[0].chat.id }, { limit: 3 });
    expect(listed.map(({ text }) => text)).toEqual(["m100", "m159", "m160"]);
  });
});

describe("the Message Content intent", () => {
  test("is not asked for by a bot that lacks it, which still works and is warned", async () => {
    const { app, gateway, send } = await listen((fake) => Object.assign(fake, { hasIntent: false }), {
      channel: { follow_threads: true },
    });
    await send({ id: 50, text: "hidden", group: "aside" });
    await send({ text: "hidden too", group: "role" });
    await send({ text: "hello", group: "mention", thread: 50 });
    await sentCount(gateway).toBe(1);
    expect([app.gateway.identifies, app.room.texts]).toEqual([[BASIC], ["hello"]]);
    expect(reasonsAt(gateway, "warn")).toEqual(
      Array(3).fill(expect.stringContaining("Message Content intent")),
    );
  });

  test("is given up if Discord refuses it after all", async () => {
    const { app, gateway, send } = await listen((fake) =>
      Object.assign(fake, { hasIntent: false, claimsIntent: true }),
    );
    await send("hello");
    await sentCount(gateway).toBe(1);
    expect(app.gateway.identifies).toEqual([WITH_CONTENT, BASIC]);
  });

  test("stops the listener if mention_only: false needs it", async () => {
    expect(
      await listenOnce((app) => Object.assign(app, { hasIntent: false }), { wantsAsides: true }),
    ).toMatchObject({
      failure: { code: "4014", isFatal: true, message: expect.stringContaining("Message Content intent") },
      identifies: [WITH_CONTENT],
    });
  });
});

describe("the socket", () => {
  test("stops for a refused token, and waits when few of the day's sessions are left", async () => {
    expect(await listenOnce(() => {}, { config: { token: "revoked" } })).toMatchObject({
      failure: { kind: "permanent", isFatal: true, message: "Discord refused the token." },
    });
    expect(await listenOnce((app) => Object.assign(app.gateway, { sessionsLeft: 3 }))).toMatchObject({
      failure: { kind: "retryable", retryAfterMs: 7_200_000 },
      identifies: [],
    });
  });

  test("resumes in the next process, which so gets a stranger's first message", async () => {
    const { app, gateway, send } = await listen();
    await send("before");
    await sentCount(gateway).toBe(1);
    await gateway.close();
    app.act({ id: 60, text: "meanwhile", at: Date.now(), user: 8 });
    await sentCount(await serve({ ...app.settings, store: gateway.store })).toBe(2);
    expect([app.room.texts, app.gateway.identifies.length]).toEqual([["before", "meanwhile"], 1]);
  });

  test("fetches what was missed when the session is gone, and nothing from before its first start", async () => {
    const old = { id: 59, text: "old", at: Date.now(), group: "mention" };
    const { app, gateway, send } = await listen((fake) => fake.act(old));
    await send("before");
    await sentCount(gateway).toBe(1);
    await gateway.close();
    app.gateway.expire();
    const missed = [
      { text: "direct 1" },
      { text: "direct 2" },
      { text: "not for the bot", group: "aside" },
      { text: "in a channel", group: "mention" },
      { text: "in a thread", group: "mention", thread: 62 },
    ];
    for (const [index, event] of missed.entries()) app.act({ id: 60 + index, at: Date.now(), ...event });
    const next = await serve({ ...app.settings, store: gateway.store });
    await app.send(next, "direct 3");
    await eventually(() => app.room.texts).toHaveLength(6);
    const inChat = (word) => app.room.texts.filter((text) => text.startsWith(word));
    expect(inChat("direct")).toEqual(["direct 1", "direct 2", "direct 3"]);
    expect(inChat("in a").sort()).toEqual(["in a channel", "in a thread"]);
  });
});
