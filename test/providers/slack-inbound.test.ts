import { describe, expect, onTestFinished, test, vi } from "vitest";
import { render } from "../../src/index.ts";
import { expiringCache } from "../../src/providers/core/expiring-cache.ts";
import { gate, serve, trickling } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { deliver, eventually, sentCount } from "../support/delivery.ts";
import { startChat } from "../support/every-app.ts";

const start = (options) => startChat("slack", options);
const callsOf = ({ api }, method) => api.requests.filter(({ path }) => path === `/${method}`);
const warningsOf = ({ gateway }) =>
  gateway.log.filter(({ level }) => level === "warn").map(({ reason }) => reason);
const contentsOf = ({ history }) => history.map(({ content }) => content);

describe("names", () => {
  test("stand for people and channels, are looked up once, and leave typed text alone", async () => {
    const chat = await start();
    const text =
      "Ask <@U8> or <@U404> in <#C2>, <#C3|sales> or <#C4|>. <!here> <!subteam^S1|@ops> &lt;@U9&gt;";
    const turn = await chat.say({ text, group: "mention" }, { text, group: "mention" });
    expect(turn.text).toBe("Ask @Grace or <@U404> in #support, #sales or #support. @here @ops <@U9>");
    expect([turn.messages[0].user, turn.chat.title]).toEqual([
      { id: "U7", name: "Ada", handle: "ada" },
      "support",
    ]);
    expect(
      callsOf(chat.app, "users.info")
        .map(({ form }) => form.get("user"))
        .sort(),
    ).toEqual(["U404", "U7", "U8"]);
    expect(warningsOf(chat)).toEqual([]);
  });

  test("are cached for a while, and only so many", async () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => vi.useRealTimers());
    const loaded = [];
    const load = async (key) => (loaded.push(key) && key === "bad" ? Promise.reject(new Error("No")) : key);
    const get = expiringCache(load, { maxEntries: 2, ttlMs: 1000 });
    for (const key of ["a", "b", "a", "c", "b", "a"]) await get(key);
    vi.advanceTimersByTime(1001);
    for (const key of ["a", "bad", "bad"]) await get(key).catch(() => {});
    expect(loaded).toEqual(["a", "b", "c", "a", "a", "bad", "bad"]);
  });

  test("and threads that need a missing scope give a warning that names it, and the turn goes on", async () => {
    const chat = await start();
    for (const scope of ["users:read", "channels:read", "channels:history"])
      chat.app.missingScopes.add(scope);
    const turn = await chat.say({ text: "Ask <@U8>", group: "mention", thread: 50 });
    expect([turn.text, chat.app.room.texts]).toEqual(["Ask <@U8>", ["Noted."]]);
    const scopes = warningsOf(chat).map((warning) => /add the scope (\S+)/.exec(warning)[1]);
    expect(scopes.sort()).toEqual(["channels:history", "channels:read", "users:read"]);
  });
});

describe("a thread", () => {
  test("under a direct message knows that message, be it the person's or the bot's", async () => {
    const chat = await start({ answer: () => "Red, blue and green." });
    await chat.say({ id: 50, text: "List kettles for <@U8>" });
    const [answer] = chat.app.room.messages.keys();
    expect(contentsOf(await chat.say({ text: "More", thread: 50 }))).toEqual(["List kettles for @Grace"]);
    expect((await chat.say({ text: "The second", thread: answer })).history).toEqual([
      { role: "assistant", content: "Red, blue and green." },
    ]);
  });

  test("under a one-time code does not show it to the agent", async () => {
    const chat = await start();
    const { recipient } = chat.app;
    await deliver(chat.gateway.patois, {
      channel: "slack",
      recipient,
      content: "Code 431902",
      category: "system",
    });
    const [thread] = chat.app.room.messages.keys();
    expect((await chat.say({ text: "What is this?", thread })).history).toEqual([]);
  });

  test("that is long is paged, and gives its first message and the latest", async () => {
    const chat = await start({ chat: { history_messages: 100 } });
    const alert = { bot_id: "B9", username: "Monitor", attachments: [{ title: "Disk full", text: "db-1" }] };
    chat.app.history.push({ channel: "C1", ts: "200.000000", subtype: "bot_message", ...alert });
    for (let number = 1; number <= 250; number++)
      chat.app.history.push({
        channel: "C1",
        ts: `${200 + number}.0`,
        thread_ts: "200.000000",
        user: "U8",
        text: `#${number}`,
      });
    const history = contentsOf(await chat.say({ text: "Sum up", group: "mention", thread: "200.000000" }));
    expect([history.length, callsOf(chat.app, "conversations.replies").length]).toEqual([50, 3]);
    expect([history[0], history[1], history[49]]).toEqual([
      expect.stringMatching(/^Monitor.*: Disk full\ndb-1$/),
      expect.stringMatching(/^Grace.*: #202$/),
      expect.stringMatching(/: #250$/),
    ]);
  });
});

describe("a message", () => {
  test("has its pasted table, and the message and files that it shares", async () => {
    const chat = await start();
    const cell = { type: "rich_text", elements: [{ elements: [{ type: "text", text: "Model" }] }] };
    const rows = [
      [cell, { type: "raw_text", text: "Units" }],
      [
        { type: "raw_text", text: "K2" },
        { type: "raw_number", value: 0 },
      ],
    ];
    const shared = { is_share: true, author_name: "Ravi", text: "Ask <@U8>", files: [chat.app.fileIn("T1")] };
    const attachments = [{ blocks: [{ type: "table", rows }] }, shared, { text: "A link's preview" }];
    const turn = await chat.say({ text: "See", fields: { attachments } });
    expect(turn.text).toBe("[file: photo.png] See\n\nModel | Units\nK2 | 0");
    expect(turn.messages[0].forwards).toEqual([{ text: "Ask @Grace", author: { name: "Ravi" } }]);
  });

  test("keeps its names through a link's preview and an edit, and is gone once it is a tombstone", async () => {
    const chat = await start();
    await chat.say({ id: 50, text: "Ask <@U8>" });
    expect((await chat.say({ edit: 50, text: "Ask <@U8>" }, "One")).revisions ?? []).toEqual([]);
    expect(contentsOf(await chat.say({ edit: 50, text: "Ask <@U9>" }, "Two"))[0]).toBe("Ask @Ravi");
    const tombstone = {
      edit: 50,
      text: "This message was deleted.",
      fields: { subtype: "tombstone", user: "USLACKBOT" },
    };
    expect(contentsOf(await chat.say(tombstone, "Three"))[0]).toBe("[This message was deleted]");
  });

  test("from Slack itself or another bot gets no turn and no warning, and a malformed one a warning", async () => {
    const chat = await start();
    await chat.say(
      { text: "Archived", fields: { user: "USLACK" } },
      { text: "Hi", fields: { bot_id: "B9" } },
    );
    expect(warningsOf(chat)).toEqual([]);
    await chat.say(
      { fields: { text: 5 } },
      { fields: { blocks: [{ type: "table", rows: [7] }] } },
      "Still there?",
    );
    expect([chat.turns.length, warningsOf(chat)]).toEqual([1, ["it is malformed", "it is malformed"]]);
  });

  test("whose file comes as the sign-in page has no file, and the log names the scope", async () => {
    const chat = await start();
    chat.app.missingScopes.add("files:read");
    const page = { ...chat.app.fileIn("T1"), mimetype: "text/html" };
    const { text } = await chat.say({ fields: { files: [chat.app.fileIn("T1"), page] } });
    expect(text.match(/not received/g)).toHaveLength(2);
    expect(await chat.gateway.patois.files.list()).toEqual([]);
    expect(warningsOf(chat)[0]).toContain("files:read");
  });

  test("from a shared channel has the file that came only as an id", async () => {
    const turn = await (await start()).say({
      fields: { files: [{ id: "F1", file_access: "check_file_info" }] },
    });
    expect(turn.files).toMatchObject([{ filename: "photo.png", content_type: "image/png" }]);
  });
});

test("menus, radio buttons, checkboxes and pickers are choices, and a link is not", async () => {
  const chat = await start();
  const elements = [
    { type: "button", action_id: "open", url: "https://shop.example" },
    { type: "button", action_id: "bare" },
  ];
  const blocks = [{ type: "actions", elements }];
  const option = (value) => ({ value, text: { type: "plain_text", text: `Size ${value}` } });
  await chat.say(
    { click: { type: "static_select", selected_option: option("s") } },
    { click: { type: "radio_buttons", selected_option: option("m") } },
    { click: { type: "checkboxes", selected_options: [option("s"), option("l")] } },
    { click: { type: "datepicker", selected_date: "2027-01-05" } },
    { click: { type: "button", action_id: "open" }, fields: { message: { blocks } } },
    { click: { type: "button", action_id: "bare" }, fields: { message: { blocks } } },
  );
  expect(warningsOf(chat)).toEqual(["the button that was used gives no value"]);
  expect(chat.turns.map(({ text, payload }) => [text, payload])).toEqual([
    ["Size s", "s"],
    ["Size m", "m"],
    ["Size s, Size l", "s,l"],
    ["2027-01-05", "2027-01-05"],
  ]);
});

describe("a slash command", () => {
  test("is shown in the channel only if it is admitted, and its secrets stay out of the raw event", async () => {
    const app = await startApp("slack", { channel: { allow: ["U7"] } });
    const raws = [];
    const gateway = await serve({
      ...app.settings,
      flows: { agent: ({ messages }) => `${raws.push(messages[0].raw)}` },
    });
    expect((await app.send(gateway, { slash: true, text: "No", user: 8 })).text).toBe("");
    expect((await app.send(gateway, { slash: true, text: "Hi", group: "aside" })).text).toBe(
      '{"response_type":"in_channel"}',
    );
    await sentCount(gateway).toBe(1);
    expect(raws).toMatchObject([{ command: "/ask" }]);
    expect(JSON.stringify(raws)).not.toMatch(/secret|commands/);
  });

  test("in a direct chat is private only if Slack confirms that the bot is in it", async () => {
    const chat = await start();
    expect((await chat.say({ slash: true, text: "Hi" })).chat.isGroup).toBe(false);
    chat.app.fault = (method) => method === "conversations.history" && { status: 503 };
    expect((await chat.say({ slash: true, text: "Hi", chat: "D8X" })).chat.isGroup).toBe(true);
  });

  test.each(["C1X", "D8X"])(
    "in %s, where the bot is not, is answered once, and so is a click there",
    async (where) => {
      const { open, opened } = gate();
      async function* answer({ resume }) {
        yield { type: "text", id: "a", text: resume ? "Done." : "It is in the" };
        await opened;
        if (!resume) yield { type: "interrupt", id: "q", prompt: "Refund?" };
      }
      const chat = await start({ answer });
      await chat.post({ slash: true, text: "where is 5521", chat: where });
      await eventually(() => callsOf(chat.app, "chat.postMessage")).toHaveLength(1);
      open();
      await chat.idle();
      const turn = await chat.say({ click: chat.app.room.screen.payloads[0], text: "Approve", chat: where });
      expect([turn.resume.value, turn.chat.isGroup]).toEqual([true, true]);
      expect(chat.app.room.texts).toEqual([expect.stringMatching(/^It is in the.*Refund/s), "Done."]);
    },
  );
});

test("the stop button ends a status that another process left", async () => {
  const chat = await start();
  await chat.say({ stop: true, thread: 50 });
  expect(chat.app.room.calls).toEqual(["idle"]);
});

test("a reaction goes by Slack's name for it, and an emoji that Slack lacks is sent as text", async () => {
  const chat = await start({ answer: ({ text }) => [{ type: "react", emoji: text }] });
  await chat.say("🤔", "👍🏽", "❤", "💩", "🦩");
  expect([chat.app.room.reactions, chat.app.room.texts]).toEqual([["🤔", "👍", "❤️", "💩"], ["🦩"]]);
});

describe("previews", () => {
  const answerWith = async (app, agent, event, options) => {
    const gateway = await serve({ ...app.settings, flows: { agent }, ...options });
    await app.send(gateway, event);
    await sentCount(gateway).toBe(1);
  };
  const throttled = { status: 429, json: { ok: false, error: "ratelimited" } };
  const IN_THREAD = { text: "Go", group: "mention" };

  /** Says its first words, and the rest once the person has seen them. */
  const inTwoSteps = (app, call, first, rest) =>
    async function* agent() {
      yield { type: "text", id: "a", text: first };
      await eventually(() => app.room.calls).toContain(call);
      yield { type: "text", id: "a", text: rest };
    };

  test("of more than 4,000 bytes are edited, and not posted again", async () => {
    const app = await startApp("slack");
    const rest = "Чайник поёт. ".repeat(250);
    await answerWith(app, inTwoSteps(app, "post", "Вот и ответ: ", rest), "Go");
    expect(app.room.calls.filter((call) => call !== "edit")).toEqual(["post"]);
    expect(app.room.bodies).toEqual(render(`Вот и ответ: ${rest}`, "slack").messages);
  });

  test("whose stream could not be closed at first end as the answer", async () => {
    const app = await startApp("slack");
    const refusals = [throttled, throttled];
    app.fault = (method) => method === "chat.stopStream" && refusals.shift();
    await answerWith(app, inTwoSteps(app, "stream", "We have three ", "kettles"), IN_THREAD);
    expect([app.streams.size, app.room.texts, refusals]).toEqual([0, ["We have three kettles"], []]);
    expect(app.room.calls).not.toContain("post");
  });

  test("go by edits when no stream may be started", async () => {
    const app = await startApp("slack");
    app.fault = (method) => method === "chat.startStream" && throttled;
    await answerWith(app, inTwoSteps(app, "post", "We have three ", "kettles"), IN_THREAD);
    expect([callsOf(app, "chat.startStream").length, app.room.texts]).toEqual([1, ["We have three kettles"]]);
  });

  test("keep within the workspace's rate for edits", async () => {
    const app = await startApp("slack");
    app.settings.providers.slack.rate = { per_second: 1000, burst: 1000 };
    const startedAt = Date.now();
    await answerWith(app, trickling("A kettle sings ".repeat(100), 15, 8), "Go");
    // Five at once, one for every two seconds, and the final one.
    expect(callsOf(app, "chat.update").length).toBeLessThanOrEqual(6 + (Date.now() - startedAt) / 2000);
  });
});
