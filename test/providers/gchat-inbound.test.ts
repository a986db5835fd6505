import { expect, test } from "vitest";
import { readEvent } from "../../src/providers/gchat/events.ts";
import { gchat } from "../../src/providers/gchat/index.ts";
import { startApp } from "../support/chat-apps.ts";
import { startChat } from "../support/every-app.ts";
import { createProvider } from "../support/service.ts";

const warnings = ({ gateway }) =>
  gateway.log.filter(({ level }) => level === "warn").map(({ reason }) => reason);
const space = { name: "spaces/G", spaceType: "SPACE" };
const fromAddOn = (payloads, commonEventObject) =>
  readEvent({
    commonEventObject,
    authorizationEventObject: { systemIdToken: "id-token" },
    chat: { user: { name: "users/7" }, eventTime: "2026-01-01T00:00:00Z", ...payloads },
  });

test("the mention that adds the app to a space is answered, and being added alone is not", async () => {
  const chat = await startChat("gchat");
  await chat.say({ group: "mention", fields: { type: "ADDED_TO_SPACE", message: undefined } });
  await chat.say({ text: "Where is my order?", group: "mention", fields: { type: "ADDED_TO_SPACE" } });
  expect(chat.turns).toMatchObject([
    { text: "Where is my order?", chat: { isGroup: true, title: "Support" } },
  ]);
  expect(warnings(chat)).toEqual([]);
});

test("a quick command is answered, though it has no message", async () => {
  const chat = await startChat("gchat");
  const fields = { type: "APP_COMMAND", message: undefined, appCommandMetadata: { appCommandId: 3 } };
  expect([(await chat.say({ fields })).text, chat.app.room.texts]).toEqual(["[command 3]", ["Noted."]]);
});

test.each([
  [{ text: "/ask the time", argumentText: " the time" }, "the time"],
  [{ text: "/stop" }, "/stop"],
  [undefined, "[command 3]"],
])("an add-on's command %o is read, without its tokens", (message, text) => {
  const appCommandPayload = {
    space,
    message: message && { name: "spaces/G/messages/1", ...message },
    appCommandMetadata: { appCommandId: "3" },
    configCompleteRedirectUri: "https://chat.example/?token=redirect-token",
  };
  const event = fromAddOn({ appCommandPayload });
  expect(event).toMatchObject({ type: "message", text, chat: "spaces/G" });
  expect(JSON.stringify(event.raw)).not.toContain("-token");
});

test("a card's inputs and parameters are a form", () => {
  const formInputs = {
    toppings: { stringInputs: { value: ["ham", "egg"] } },
    day: { dateInput: { msSinceEpoch: String(Date.UTC(2027, 0, 5)) } },
    time: { timeInput: { hours: 9 } },
  };
  const { form } = fromAddOn({ buttonClickedPayload: { space } }, { parameters: { table: "2" }, formInputs });
  expect(form).toEqual({ table: "2", toppings: ["ham", "egg"], day: "2027-01-05", time: "09:00" });
});

test("a chip's address is added to the text", () => {
  const annotations = [{ richLinkMetadata: { uri: "https://docs.example/d/1" } }];
  const message = { name: "spaces/G/messages/1", text: "Read Budget", annotations };
  expect(fromAddOn({ messagePayload: { space, message } }).text).toBe("Read Budget https://docs.example/d/1");
});

test("a malformed event is acknowledged and logged", async () => {
  const chat = await startChat("gchat");
  const { status } = await chat.app.send(chat.gateway, { fields: { message: { argumentText: 5 } } });
  expect([status, warnings(chat)]).toEqual([200, ["it is malformed"]]);
});

test("mentioned in a thread, the bot reads it, and later only what is new", async () => {
  const chat = await startChat("gchat");
  const inThread = { at: Date.now(), thread: 1 };
  const aside = (id, text) => chat.app.eventOf({ ...inThread, id, text, group: "aside", user: 8 });
  aside(1, "Checkout gives a 502");
  const first = await chat.say({ ...inThread, id: 2, text: "File a ticket", group: "mention" });
  expect(first.history).toMatchObject([
    { content: expect.stringMatching(/^Grace.*: Checkout gives a 502$/) },
  ]);
  inThread.at = Date.now();
  aside(3, "Only with saved cards");
  const second = await chat.say({ ...inThread, id: 4, text: "Add that", group: "mention" });
  expect(second.newHistory).toMatchObject([{ content: expect.stringMatching(/Only with saved cards$/) }]);
});

test("a long thread gives its first message and its latest, over several pages", async () => {
  const app = await startApp("gchat");
  const write = (id) => readEvent(app.eventOf({ id, text: `m${id}`, at: 0, group: "aside", thread: 1 }));
  const messages = Array.from({ length: 100 }, (_, index) => write(index + 1));
  const { inbound } = await createProvider(gchat, app.config);
  const texts = (await inbound.readThread(messages[99], { limit: 50 })).map(({ text }) => text);
  expect([texts.length, texts[0], texts[1], texts.at(-1)]).toEqual([50, "m1", "m51", "m99"]);
});

test("without approval to read, only a reply in a thread gives a warning, and the turn goes on", async () => {
  const chat = await startChat("gchat");
  chat.app.lacksApproval = true;
  await chat.say({ text: "Hello", group: "mention" });
  expect(warnings(chat)).toEqual([]);
  await chat.say({ text: "File a ticket", group: "mention", thread: 50 });
  expect([chat.turns.length, warnings(chat)]).toEqual([
    2,
    [expect.stringContaining("chat.app.messages.readonly")],
  ]);
});

test("without argumentText, the app's mention is found by its place", () => {
  const annotations = [
    { startIndex: 0, length: 5, userMention: { user: { name: "users/99", type: "BOT" } } },
  ];
  const message = { name: "spaces/G/messages/1", text: "@Shop hello", annotations };
  expect(fromAddOn({ messagePayload: { space, message } }).text).toBe("hello");
});
