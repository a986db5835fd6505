import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { gate, serve } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { eventually } from "../support/delivery.ts";
import { startChat } from "../support/every-app.ts";
import { telegramError } from "../support/telegram-service.ts";

const warningsIn = ({ log }) => log.filter(({ level }) => level === "warn").map(({ reason }) => reason);
const paragraph = (text) => ({ type: "paragraph", text });
const link = (offset, length, url) => ({ type: "text_link", offset, length, url });

describe("a message", () => {
  test("in rich form arrives as Markdown, with its files", async () => {
    const blocks = [
      { type: "heading", size: 2, text: "Packing" },
      paragraph([
        "See ",
        { type: "bold", text: { type: "url", text: "the list", url: "https://a.example/" } },
      ]),
      {
        type: "list",
        items: [
          {
            label: "1.",
            value: 1,
            blocks: [paragraph("Tent"), { type: "photo", photo: [{ file_id: "p" }] }],
          },
          { label: "•", has_checkbox: true, is_checked: true, blocks: [paragraph("Stove")] },
        ],
      },
      {
        type: "table",
        cells: [
          [{ text: "Day" }, { text: "km" }],
          [{ text: "Mon" }, {}],
        ],
      },
      { type: "blockquote", blocks: [paragraph("Go light")], credit: "Ravi" },
      { type: "pre", language: "sh", text: "ls" },
    ];
    const turn = await (await startChat("telegram")).say({ fields: { rich_message: { blocks } } });
    expect(turn.text.split("\n\n")).toEqual([
      "[photo] ## Packing",
      "See the list (https://a.example/)",
      "1. Tent\n- [x] Stove",
      "| Day | km |\n| Mon |  |",
      "> Go light\n> Ravi",
      "```sh\nls\n```",
    ]);
    expect(turn.files).toHaveLength(1);
  });

  test("has each address once and whole, after emoji and a mention", async () => {
    const url = "https://blog.example/@shop_bot";
    const entities = [link(13, 4, url), link(17, 4, url)];
    const chat = await startChat("telegram");
    const turn = await chat.say({ text: "😀 our post!", group: "mention", fields: { entities } });
    expect(turn.text).toBe(`😀 our post (${url})!`);
  });

  test("quotes the selected part, a photo, or a message from another chat", async () => {
    const chat = await startChat("telegram");
    const origin = { type: "channel", chat: { id: -5, type: "channel", title: "News" } };
    await chat.say(
      {
        text: "this",
        quote: { sent: 1, text: "Red or blue" },
        fields: { quote: { text: "blue", is_manual: true } },
      },
      {
        text: "what is it?",
        quote: { id: 9, user: 7 },
        fields: { reply_to_message: { photo: [{ file_id: "p" }] } },
      },
      { text: "true?", fields: { external_reply: { origin }, quote: { text: "Prices fall" } } },
      { text: "hi", thread: 4, fields: { reply_to_message: { message_id: 4, forum_topic_created: {} } } },
    );
    expect(chat.turns.map(({ messages }) => messages[0].quote)).toMatchObject([
      { text: "blue", isExcerpt: true, author: { isSelf: true } },
      { text: "[photo]" },
      { text: "Prices fall", author: { name: "News" } },
      undefined,
    ]);
    expect(chat.turns[1].earlierFiles).toHaveLength(1);
  });

  test("brings a venue, a poll and a rich button's label", async () => {
    const chat = await startChat("telegram");
    const location = { latitude: 1.5, longitude: 2.5 };
    const buttons = [{ text: "Large", callback_data: "size:l" }];
    await chat.say(
      { location, fields: { venue: { location, title: "Cafe", address: "1 High St" } } },
      { fields: { poll: { question: "Lunch?", options: [{ text: "Soup" }, { text: "Pie" }] } } },
      {
        click: "size:l",
        fields: { reply_markup: undefined, rich_message: { blocks: [{ type: "buttons", buttons }] } },
      },
    );
    expect(chat.turns.map(({ text }) => text)).toEqual([
      "[location]",
      "[poll] Lunch?\n- Soup\n- Pie",
      "Large",
    ]);
    expect(chat.turns[0].messages[0].location).toEqual({ ...location, name: "Cafe", address: "1 High St" });
  });

  test("that the client cut at a paragraph is joined to the rest", async () => {
    const chat = await startChat("telegram");
    const first = "Pressure fell. ".repeat(200).trim();
    await chat.post(first);
    await chat.say("Why?");
    expect(chat.turns.map(({ text }) => text)).toEqual([`${first}\nWhy?`]);
  });

  test("that is malformed or not read is logged, and the next is answered", async () => {
    const chat = await startChat("telegram");
    let deep = paragraph("lost");
    for (let level = 0; level < 80; level++) deep = { type: "blockquote", blocks: [deep] };
    await chat.say(
      { text: "a", fields: { chat: null } },
      { fields: { text: 5 } },
      { fields: { rich_message: { blocks: [{ type: "table", cells: 1 }] } } },
      { fields: { story: { id: 1 } } },
      { fields: { pinned_message: {} } },
      { fields: { rich_message: { blocks: [paragraph("kept"), deep] } } },
    );
    expect(warningsIn(chat.gateway)).toEqual([
      ...Array(3).fill("it is malformed"),
      "it is a kind of message that Patois does not read",
    ]);
    expect(chat.turns.map(({ text }) => text.slice(0, 4))).toEqual(["kept"]);
  });
});

describe("in a group", () => {
  test("an anonymous admin is answered, as the group", async () => {
    const from = { id: 1087968824, is_bot: true, first_name: "Group" };
    const fields = {
      from,
      sender_chat: { id: -100, type: "supergroup", title: "Team" },
      author_signature: "Ops",
    };
    const turn = await (await startChat("telegram")).say({ text: "hello", group: "mention", fields });
    expect(turn).toMatchObject({ text: "hello", user: { id: "-100", name: "Ops" }, chat: { title: "Team" } });
  });

  const group = { id: -4, type: "group", title: "Team" };
  test.each([
    ["old", { chat: group, migrate_to_chat_id: -100 }],
    ["new", { migrate_from_chat_id: -4 }],
  ])("history and allow survive becoming a supergroup, announced in the %s chat", async (_, fields) => {
    const chat = await startChat("telegram", { channel: { allow: [-4] } });
    const turn = await chat.say(
      { text: "Our budget is 500", group: "mention", fields: { chat: group } },
      { group: "aside", fields },
      { text: "What is it?", group: "mention" },
    );
    expect([turn.text, turn.history[0].content]).toEqual(["What is it?", expect.stringContaining("500")]);
    expect(chat.app.api.requests.findLast(({ json }) => json?.text).json.chat_id).toBe(-100);
  });

  test.each([undefined, "aside"])(
    "/stop with the bot's name stops it, and with another's does not (%s)",
    async (group) => {
      const { open, opened } = gate();
      const chat = await startChat("telegram", { answer: () => opened, channel: { commands: true } });
      await chat.post({ text: "Go", group: group && "mention" });
      await eventually(() => chat.turns).toHaveLength(1);
      await chat.post({ text: "/stop@other_bot", group });
      expect(chat.turns[0].signal.aborted).toBe(false);
      await chat.post({ text: "/stop@Shop_bot", group });
      await eventually(() => chat.turns[0].signal.aborted).toBe(true);
      open("Late");
    },
  );
});

test("a heart is a reaction, and an emoji that Telegram lacks is sent as text", async () => {
  const chat = await startChat("telegram", { answer: ({ text }) => [{ type: "react", emoji: text }] });
  await chat.say("\u2764\uFE0F", "🫖");
  expect([chat.app.room.reactions, chat.app.room.texts]).toEqual([["\u2764"], ["🫖"]]);
});

describe("polling", () => {
  async function poll(answer) {
    const app = await startApp("telegram", { channel: { listen: true } });
    app.fault = (method, body) => method === "getUpdates" && answer(body, app);
    return { app, gateway: await serve(app.settings) };
  }

  test("asks for edits and stops, and gets past updates too large to read together", async () => {
    const padding = "x".repeat(600_000);
    const { app } = await poll(({ offset = 1, limit }, { update }) => {
      const updates = [1, 2].map((id) =>
        update({ id, text: `No. ${id}`, at: Date.now(), fields: { padding } }),
      );
      const result = updates.slice(offset - 1).slice(0, limit);
      return result.length > 0 ? { json: { ok: true, result } } : gate().opened;
    });
    await eventually(() => app.room.texts).toEqual(["No. 1", "No. 2"]);
    expect(app.api.requests[0].json.allowed_updates).toEqual(
      expect.arrayContaining(["message", "edited_message", "callback_query", "stopped_message_generation"]),
    );
  });

  test("stops with a clear message when the token is refused", async () => {
    const { gateway } = await poll(() => telegramError(401, "Unauthorized"));
    await eventually(() => gateway.log.find(({ level }) => level === "error")).toMatchObject({
      reason: expect.stringContaining("refused the bot's token"),
    });
    expect(JSON.stringify(gateway.log)).not.toContain("tried again");
  });
});

test("a group is kept within Telegram's 20 calls a minute, previews included, and a private chat is not slowed", async () => {
  const app = await startApp("telegram");
  const { open, opened } = gate();
  async function* agent() {
    for (let count = 0; count < 40; count++) yield await sleep(10, `Word ${count}.\n\n`);
    open();
    await sleep(100);
  }
  const providers = { telegram: { config: app.config } };
  const gateway = await serve({ ...app.settings, providers, flows: { agent }, chat: { preview_ms: 20 } });
  const connection = (await gateway.patois.engine).connections.all.get("telegram");
  const { burst, per_second } = connection.rateOfChat("telegram:-100");
  expect(burst + per_second * 60).toBeLessThanOrEqual(20);
  expect(connection.rateOfChat("telegram:7").per_second).toBe(1);

  const start = Date.now();
  await app.send(gateway, { text: "Go", group: "mention" });
  await opened;
  const calls = app.room.calls.filter((call) => call === "post" || call === "edit");
  expect(calls[0]).toBe("post");
  expect(calls.length).toBeLessThanOrEqual(burst + ((Date.now() - start) / 1000) * per_second);
});
