import { describe, expect, test } from "vitest";
import { serve } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { sentCount } from "../support/delivery.ts";
import { startChat } from "../support/every-app.ts";

const warningsIn = ({ log }) => log.filter(({ level }) => level === "warn").map(({ reason }) => reason);
const lastSent = ({ api }) => api.requests.findLast(({ json }) => json?.type).json;
const bodyWith = (...changes) => ({ body: JSON.stringify({ entry: [{ changes }] }) });

test.each([
  ["hides", false],
  ["shows", true],
])("a conversation and its edits go on when the person %s their number", async (_, wasHidden) => {
  const chat = await startChat("whatsapp");
  const first = await chat.say({ id: 50, text: "Order 5521", hidesNumber: wasHidden });
  const hidesNumber = !wasHidden;
  const turn = await chat.say(
    { edit: 50, text: "Order 5522", hidesNumber },
    { text: "Any news?", hidesNumber },
  );
  expect([turn.conversation, turn.owner, turn.history[0].content]).toEqual([
    first.conversation,
    first.owner,
    "Order 5522",
  ]);
  expect(lastSent(chat.app)).toMatchObject(hidesNumber ? { recipient: "US.1347" } : { to: "14155550107" });
});

test("an order keeps its note, and a form leaves its token out", async () => {
  const chat = await startChat("whatsapp");
  await chat.say({ order: { item: "lid", quantity: "2" }, text: "Today?" }, { form: { guests: "4" } });
  const [order, form] = chat.turns.map(({ messages }) => messages[0]);
  expect([order.text, order.order.items, form.form]).toEqual([
    "[order] Today?",
    [{ id: "lid", quantity: 2, price: 30, currency: "EUR" }],
    { guests: "4" },
  ]);
});

test("a group is answered in the group, with a question as text, and apart from the private chat", async () => {
  const asking = [{ type: "interrupt", id: "q", prompt: "Book it?" }];
  const chat = await startChat("whatsapp", { answer: (_, number) => (number === 1 ? asking : "Noted.") });
  await chat.say({ text: "Book a table", group: "mention" });
  expect(lastSent(chat.app)).toMatchObject({ recipient_type: "group", type: "text" });
  expect(chat.app.room.texts).toEqual([expect.stringMatching(/Book it\?.*Approve/s)]);
  const inPrivate = await chat.say("yes");
  expect([inPrivate.history, inPrivate.resume]).toEqual([[], undefined]);
  expect((await chat.say({ text: "Approve", group: "aside" })).resume).toEqual({ id: "q", value: true });
});

test("a malformed message is logged, and the rest of its webhook is answered", async () => {
  const chat = await startChat("whatsapp");
  const change = chat.app.changeOf({ id: 1, text: "Hello", at: Date.now() });
  const [message] = change.value.messages;
  change.value.messages = [
    { ...message, id: "a", type: "edit", edit: {} },
    {
      ...message,
      id: "b",
      from: "14155550108",
      type: "interactive",
      interactive: { nfm_reply: { response_json: "{" } },
    },
    message,
  ];
  await chat.say(bodyWith(change, { field: "account_update", value: {} }));
  expect(chat.turns.map(({ text }) => text).sort()).toEqual(["Hello", "[interactive]"]);
  expect(warningsIn(chat.gateway)).toEqual(["it is malformed"]);
});

describe("several numbers behind one URL", () => {
  async function start(secondConfig) {
    const app = await startApp("whatsapp", { channel: { flow: "first" } });
    const second = { type: "whatsapp", config: { ...app.config, phone_number_id: "66", ...secondConfig } };
    const gateway = await serve({
      providers: { ...app.settings.providers, second },
      channels: {
        ...app.settings.channels,
        second: { flow: "second", channel: "whatsapp", provider: "second" },
      },
      flows: { first: ({ text }) => `First: ${text}`, second: ({ text }) => `Second: ${text}` },
    });
    const answers = () =>
      app.api.requests.flatMap(({ path, json }) => (json.text ? `${path} ${json.text.body}` : [])).sort();
    return { app, gateway, answers };
  }

  test("each message reaches its own number's flow once, and only an unknown number is warned of", async () => {
    const { app, gateway, answers } = await start();
    const changes = ["55", "66", "77", null].map((number, id) =>
      app.changeOf({ id, number, text: `to ${number}`, at: Date.now() }),
    );
    await app.send(gateway, bodyWith(...changes));
    await sentCount(gateway).toBe(3);
    expect(answers()).toEqual([
      "/55/messages First: to 55",
      "/55/messages First: to null",
      "/66/messages Second: to 66",
    ]);
    expect(warningsIn(gateway)).toEqual([expect.stringContaining("it is for 77")]);
  });

  test("a number takes only what is signed with its own secret", async () => {
    const { app, gateway, answers } = await start({ app_secret: "another-secret" });
    await app.send(gateway, { text: "first's secret", number: "66" });
    await app.send(gateway, { text: "second's secret", number: "55", isForged: true });
    await app.send(gateway, { text: "its own", number: "66", isForged: true });
    await sentCount(gateway).toBe(1);
    expect(answers()).toEqual(["/66/messages Second: its own"]);
    expect(warningsIn(gateway)).toHaveLength(2);
  });

  test("a request that neither can verify gets 401", async () => {
    const { app, gateway } = await start();
    expect((await app.send(gateway, { text: "Hi", number: "66", isForged: true })).status).toBe(401);
  });
});
