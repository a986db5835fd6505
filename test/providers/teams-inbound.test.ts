import { expect, test, vi } from "vitest";
import { render } from "../../src/index.ts";
import { toResponse } from "../../src/providers/core/http.ts";
import { readActivity } from "../../src/providers/teams/events.ts";
import { teams } from "../../src/providers/teams/index.ts";
import { splitActivity } from "../../src/providers/teams/split.ts";
import { gate, serve } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { eventually } from "../support/delivery.ts";
import { startChat } from "../support/every-app.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const warnings = ({ gateway }) =>
  gateway.log.filter(({ level }) => level === "warn").map(({ reason }) => reason);
const ACTIVITY = {
  type: "message",
  id: "2",
  from: { id: "29:7" },
  recipient: { id: "28:app" },
  conversation: { id: "19:group", conversationType: "groupChat" },
};
const withHtml = (text, content) =>
  readActivity({ ...ACTIVITY, text, attachments: [{ contentType: "text/html", content }] });

test("a quote that is only in the HTML is kept apart, and answering the bot addresses it", () => {
  const quote = `<blockquote itemscope itemtype="http://schema.skype.com/Reply" itemid="1">
    <strong itemprop="mri" itemid="28:app">Shop</strong><span itemprop="time" itemid="1"></span>
    <p itemprop="preview">Tea &amp; cake?</p></blockquote>`;
  expect(
    withHtml("Shop Tea & cake? yes please", `${quote}<p>yes<br>please <emoji alt="🙂"></emoji></p>`),
  ).toMatchObject({
    text: "yes\nplease 🙂",
    quote: { messageId: "1", text: "Tea & cake?", author: { name: "Shop", isSelf: true } },
    isAside: false,
  });
});

test("each link gets its own address, and one that shows its address is left alone", () => {
  const html = `<p><a href="https://a.example/?x=1&amp;y=2">here</a>, <a href="https://b.example/"><b>here</b></a>
    or <a href="https://c.example/">c.example</a></p>`;
  expect(withHtml("here, here or c.example", html).text).toBe(
    "here (https://a.example/?x=1&y=2), here (https://b.example/) or c.example",
  );
});

test("a quote that Teams cut short is completed from the records", async () => {
  const long = `${"The pump failed. ".repeat(20)}The end.`;
  const chat = await startChat("teams");
  const turn = await chat.say(
    { id: 50, text: long },
    { text: "Why?", quote: { id: 50, text: long, user: 7 } },
  );
  expect(turn.messages[0].quote.text).toBe(long);
});

test("Action.Execute is a click with a form, and gets the reply that its card waits for", async () => {
  const chat = await startChat("teams");
  const value = { action: { type: "Action.Execute", verb: "book", data: { guests: "4" } } };
  const reply = await chat.app.send(chat.gateway, {
    fields: { type: "invoke", name: "adaptiveCard/action", value },
  });
  await chat.idle();
  expect(JSON.parse(reply.text)).toMatchObject({ statusCode: 200 });
  expect(chat.turns[0].messages).toMatchObject([{ payload: "book", form: { guests: "4" } }]);
});

test("a malformed activity is acknowledged and logged", async () => {
  const chat = await startChat("teams");
  const { status } = await chat.app.send(chat.gateway, { fields: { attachments: [{ contentType: 5 }] } });
  expect([status, warnings(chat)]).toEqual([200, ["it is malformed"]]);
});

test("a long thread gives its first post and its latest, under the ids that people have as senders", async () => {
  const app = await startApp("teams");
  const write = (id) =>
    app.activityOf({ id, text: `m${id}`, at: Date.now(), group: "aside", thread: 100, user: 8 });
  const messages = Array.from({ length: 121 }, (_, index) => readActivity(write(100 + index)));
  const { inbound } = await createProvider(teams, app.config);
  const read = (options) => inbound.readThread(messages[60], options);
  const listed = await read({ limit: 3 });
  expect(listed.map(({ text }) => text)).toEqual(["m100", "m158", "m159"]);
  expect(listed[0].author).toMatchObject({ id: "29:8", name: "Grace" });
  expect(await read({ limit: 50, after: messages[58].messageId })).toMatchObject([{ text: "m159" }]);
});

test("a thread that may not be read gives a warning, and the turn goes on", async () => {
  const chat = await startChat("teams");
  chat.app.lacksPermission = true;
  await chat.say({ text: "File a ticket", group: "mention", thread: 50 });
  expect([chat.app.room.texts, warnings(chat)]).toEqual([
    ["Noted."],
    [expect.stringContaining("ChannelMessage.Read.Group")],
  ]);
});

test("a reaction is found whatever its skin tone, and an unknown one is refused", async () => {
  const app = await startApp("teams");
  const provider = await createProvider(teams, app.config);
  const { id } = app.activityOf({ id: 1, at: 0 });
  await provider.react(id, "👍🏽", app.recipient);
  await provider.react(id, "❤️", app.recipient);
  expect(await failureOf(provider.react(id, "🦆", app.recipient))).toMatchObject({ kind: "permanent" });
  expect(app.room.reactions).toEqual(["👍", "❤️"]);
});

test.each([
  ["a stream", false],
  ["edits", true],
])("an answer with a table keeps the message that %s showed", async (_name, isExpired) => {
  const pieces = [
    "# Prices\n\nThese are our plans.\n\n",
    "| Plan | EUR |\n|---|---|\n| Plus | 9 |\n\n",
    "That is all.",
  ];
  const { open, opened } = gate();
  async function* answer() {
    yield pieces[0];
    await eventually(() => chat.app.room.texts).toHaveLength(1);
    yield pieces[1];
    await opened;
    yield pieces[2];
  }
  const chat = await startChat("teams", { answer });
  const { room } = chat.app;
  chat.app.isExpired = () => isExpired;
  await chat.post("Prices?");
  await eventually(() => room.texts).toHaveLength(isExpired ? 2 : 1);
  const [first] = room.messages.keys();
  open();
  await chat.idle();
  expect(room.bodies).toEqual(render(pieces.join(""), "teams").messages.flatMap(splitActivity));
  expect([[...room.messages.keys()][0], room.calls.includes("delete")]).toEqual([first, false]);
});

test("a government cloud takes only its own issuer's tokens", async () => {
  const app = await startApp("teams", { config: { cloud: "usgov" } });
  const gateway = await serve(app.settings);
  const from = async (iss) => (await app.send(gateway, { text: "Hi", claims: { iss } })).status;
  expect([await from("https://api.botframework.com"), await from("https://api.botframework.us")]).toEqual([
    401, 200,
  ]);
  await eventually(() => app.room.texts).toEqual(["Hi"]);
});

test.each([
  [{ cloud: "usgov" }, "smba.infra.gov.teams.microsoft.us"],
  [{ base_url: "https://smba.infra.dod.teams.microsoft.us/teams" }, "smba.infra.dod.teams.microsoft.us"],
])("%o signs in to the government cloud", async (config, host) => {
  // Its clients are mocks, so that it can name hosts without reaching them.
  const http = vi.fn(async () => toResponse(200, {}, '{"access_token":"token","expires_in":3599}'));
  const settings = teams.config.parse({
    app_id: "app",
    app_password: "password",
    tenant_id: "agency",
    ...config,
  });
  const provider = await teams.create(settings, { http, guardedHttp: http });
  await provider.send({ type: "message", text: "Hi" }, { conversation_id: "c" }, attemptOn("teams"));
  expect(http.mock.calls.flat()).toMatchObject([
    {
      url: "https://login.microsoftonline.us/agency/oauth2/v2.0/token",
      form: { scope: "https://api.botframework.us/.default" },
    },
    { url: `https://${host}/teams/v3/conversations/c/activities` },
  ]);
});

test("a group with no conversationType and a mention with no text are still recognised", () => {
  const entities = [{ type: "mention", mentioned: { id: "28:app", name: "Shop" } }];
  const conversation = { id: "19:group", isGroup: true };
  const event = readActivity({ ...ACTIVITY, conversation, entities, text: "<at>Shop</at> hello" });
  expect(event).toMatchObject({ text: "hello", isGroup: true, isAside: false });
});
