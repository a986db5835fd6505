import { describe, expect, test } from "vitest";
import { serve } from "../support/agents.ts";
import { mattermostId, OUTSIDE } from "../support/apps/mattermost-api.ts";
import { startApp } from "../support/chat-apps.ts";
import { eventually, sentCount } from "../support/delivery.ts";
import { startChat } from "../support/every-app.ts";

const reasonsAt = ({ log }, wanted) =>
  log.filter(({ level }) => level === wanted).map(({ reason }) => reason);
const failure = (status, id) => ({ status, json: { id, message: "No." } });

describe("an outgoing webhook", () => {
  test("is fresh as a form, in seconds, and as JSON, in milliseconds, also if its post cannot be fetched", async () => {
    const app = await startApp("mattermost");
    app.fault = (call) => call.startsWith("GET /posts/") && failure(500, "app.post.get.app_error");
    const times = [];
    const gateway = await serve({
      ...app.settings,
      flows: { agent: ({ messages }) => `${times.push(messages[0].time)}` },
    });
    const at = Math.floor(Date.now() / 1000) * 1000 - 60_000;
    await app.send(gateway, { text: "Form", at });
    await app.send(gateway, { text: "JSON", at, isJson: true });
    await sentCount(gateway).toBe(2);
    expect(times.map(Date.parse)).toEqual([at, at]);
  });

  test("is answered in its post's thread, and not at all if a bot wrote it", async () => {
    const app = await startApp("mattermost");
    const gateway = await serve(app.settings);
    await app.send(gateway, { text: "From a bot", fields: { props: { from_bot: "true" } } });
    await app.send(gateway, { text: "In a thread", thread: 50 });
    await sentCount(gateway).toBe(1);
    expect(app.room.texts).toEqual(["In a thread"]);
    expect([...app.posts.values()].at(-1).root_id).toBe(mattermostId("root50"));
  });
});

test("a slash command needs its own token, and is answered where the bot is not", async () => {
  const chat = await startChat("mattermost");
  expect((await chat.app.send(chat.gateway, { slash: true, text: "No", isForged: true })).status).toBe(401);
  const turn = await chat.say({ slash: true, text: "where is 5521", chat: OUTSIDE });
  expect([turn.chat.isGroup, chat.app.room.texts]).toEqual([true, ["Noted."]]);
  expect(JSON.stringify(turn.messages[0].raw)).not.toMatch(/secret|hook/);
});

test("a long thread gives its first post and the latest, and an integration's words are not its owner's", async () => {
  const chat = await startChat("mattermost", { chat: { history_messages: 100 } });
  const props = { from_webhook: "true", override_username: "Monitor", attachments: [{ title: "Disk full" }] };
  await chat.say({ id: 500, group: "aside", fields: { props } });
  for (let id = 100; id < 180; id++)
    chat.app.perform({ id, text: `#${id}`, group: "aside", thread: 500, user: 8 });
  const { history } = await chat.say({ text: "Sum up", group: "mention", thread: 500 });
  expect([history.length, history[0].content, history[49].content]).toEqual([
    50,
    expect.stringMatching(/^Monitor.*: Disk full$/),
    expect.stringMatching(/^Grace.*: #179$/),
  ]);
});

test("a thread that the bot may not read gives a warning that names the permission", async () => {
  const chat = await startChat("mattermost");
  chat.app.fault = (call) => call.endsWith("/thread") && failure(403, "api.context.permissions.app_error");
  await chat.say({ text: "Sum up", group: "mention", thread: 50 });
  expect([chat.app.room.texts, reasonsAt(chat.gateway, "warn")]).toEqual([
    ["Noted."],
    [expect.stringContaining("read_channel")],
  ]);
});

test("a malformed post is logged, and does not hold up the next", async () => {
  const chat = await startChat("mattermost");
  await chat.say({ fields: { message: 5 } }, { text: "Hi", fields: { file_ids: 7 } }, "Still there?");
  expect([chat.turns.length, reasonsAt(chat.gateway, "warn")]).toEqual([
    1,
    ["it is malformed", "it is malformed"],
  ]);
});

describe("the socket", () => {
  async function listening(channel) {
    const app = await startApp("mattermost", { listen: true, channel });
    const turns = [];
    const settings = { ...app.settings, flows: { agent: (turn) => `Answer ${turns.push(turn)}` } };
    return { app, turns, settings };
  }

  test("fetches what was written, edited and deleted while no gateway ran, but nothing from before the first", async () => {
    const { app, turns, settings } = await listening({ allow: ["@ada"] });
    app.perform({ id: 40, text: "From long ago" });
    const first = await serve(settings);
    await app.send(first, { id: 50, text: "A table for 2" });
    await app.send(first, { id: 51, text: "My PIN is 4821" });
    await sentCount(first).toBe(2);
    await first.close();

    app.perform({ edit: 50, text: "A table for 6" });
    app.perform({ remove: 51 });
    app.perform({ id: 52, text: "Not for the bot", group: "aside" });
    app.perform({ id: 53, text: "Never mind" });
    app.perform({ remove: 53 });
    app.perform({ id: 54, text: "Are you there?" });
    await sentCount(await serve({ ...settings, store: first.store })).toBe(3);
    expect(turns.map(({ text }) => text)).toEqual(["A table for 2", "My PIN is 4821", "Are you there?"]);
    const said = turns[2].history.filter(({ role }) => role === "user").map(({ content }) => content);
    expect(said).toEqual(["A table for 6", "[This message was deleted]"]);
  });

  test("after a drop, tries again until it has what it missed, and answers each post once", async () => {
    const { app, turns, settings } = await listening();
    const gateway = await serve(settings);
    await app.send(gateway, "One");
    const faults = [failure(503, "unavailable")];
    app.fault = (call) => call.startsWith("GET /channels/") && faults.shift();
    app.dropSockets();
    app.perform({ id: 50, text: "Two" });
    app.perform({ id: 51, text: "Three", user: 8 });
    await sentCount(gateway).toBe(3);
    await app.send(gateway, { id: 50, text: "Two" });
    await app.send(gateway, "Four");
    await sentCount(gateway).toBe(4);
    expect([turns.map(({ text }) => text).sort(), faults]).toEqual([["Four", "One", "Three", "Two"], []]);
  });

  test("says so when it missed more than the server will list", async () => {
    const { app, turns, settings } = await listening();
    const gateway = await serve(settings);
    await app.send(gateway, { text: "Chatter", group: "aside" });
    app.dropSockets();
    for (let id = 1000; id < 2000; id++) app.perform({ id, text: "Chatter", group: "aside" });
    app.perform({ id: 3000, text: "Help", group: "mention" });
    await sentCount(gateway).toBe(1);
    expect([turns[0].text, reasonsAt(gateway, "warn")]).toEqual([
      "Help",
      [expect.stringContaining("latest 200")],
    ]);
  });

  test("stops when the token is refused", async () => {
    const app = await startApp("mattermost", { listen: true, config: { token: "revoked-token" } });
    const { log } = await serve(app.settings);
    await eventually(() => JSON.stringify(log)).toMatch(/^(?=.*Listening has stopped).*refused the token/);
    expect(app.api.requests).toHaveLength(1);
  });
});
