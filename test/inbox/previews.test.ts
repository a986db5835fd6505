import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { gate, serve, trickling } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { LONG_TEXT, PRODUCTS } from "../support/chat-service.ts";
import { eventually, sentCount } from "../support/delivery.ts";
import { DROP } from "../support/service.ts";
import { telegramError } from "../support/telegram-service.ts";

const IN_GROUP = { text: "Go", group: "mention" };

/** Says `first`, waits until the person has seen a call of some kind, and says the rest. */
async function watch(name, [first, ...rest], until, { event = IN_GROUP, prepare, channel } = {}) {
  const [app, { open, opened }] = [await startApp(name, { channel }), gate()];
  prepare?.(app);
  async function* agent() {
    yield { type: "text", id: "first", text: first };
    await opened;
    yield* rest;
  }
  const gateway = await serve({ ...app.settings, flows: { agent } });
  await app.send(gateway, event);
  await eventually(() => (typeof until === "function" ? until(app) : app.room.calls.includes(until))).toBe(
    true,
  );
  // Long enough for several updates, none of which may repeat the last.
  await sleep(80);
  const before = { bodies: app.room.bodies, calls: [...app.room.calls] };
  open();
  await sentCount(gateway).toBe(1);
  return { app, before, delivery: (await gateway.patois.history())[0] };
}
const more = (text) => ({ type: "text", id: "first", text });

test("a preview shows no open markup, and is edited into the final message", async () => {
  const { app, before } = await watch("telegram", ["It is **very goo", more("d** indeed.")], "post");
  expect(before.bodies).toEqual(render("It is **very goo**", "telegram").messages);
  expect(app.room.bodies).toEqual(render("It is **very good** indeed.", "telegram").messages);
  expect(app.room.calls).toEqual(["typing", "post", "edit"]);
});

test("a preview that is already the answer is left alone", async () => {
  const { app, delivery } = await watch("telegram", ["All of it."], "post");
  expect([app.room.calls, delivery.status]).toEqual([["typing", "post"], "sent"]);
});

test("a private chat gets drafts and then one message, or edits where drafts are refused", async () => {
  expect((await watch("telegram", ["Some ", more("more")], "draft", { event: "Go" })).app.room.calls).toEqual(
    ["typing", "draft", "post"],
  );
  const prepare = (app) =>
    Object.assign(app, {
      fault: (method) => method === "sendMessageDraft" && telegramError(404, "Not Found"),
    });
  expect(
    (await watch("telegram", ["Some ", more("more")], "post", { event: "Go", prepare })).app.room.texts,
  ).toEqual(["Some more"]);
});

test("`stream: false` shows only typing", async () => {
  const { app } = await watch("telegram", ["Some ", more("more")], "typing", { channel: { stream: false } });
  expect(app.room.calls).toEqual(["typing", "post"]);
});

test("previews that the answer has no use for are deleted", async () => {
  const { app, before } = await watch(
    "telegram",
    [LONG_TEXT.slice(0, 10_000), { type: "retract", id: "first" }, "Short."],
    ({ room }) => room.count === 3,
  );
  expect([before.bodies.length, app.room.texts]).toEqual([3, ["Short."]]);
});

test("a text preview gives way to cards, in order", async () => {
  const text = PRODUCTS.slice(PRODUCTS.indexOf("1."));
  const { app } = await watch("telegram", [text], "post");
  expect(app.room.bodies).toEqual(render(text, "telegram").messages);
  expect(app.room.bodies[0]).toHaveProperty("photo");
});

test("a final edit is retried, and is no duplicate", async () => {
  const faults = [DROP, telegramError(502, "Bad Gateway")];
  const prepare = (app) =>
    Object.assign(app, { fault: (method) => method === "editMessageText" && faults.shift() });
  const { app, delivery } = await watch("telegram", ["Some ", more("more")], "post", { prepare });
  expect([app.room.texts, delivery.possible_duplicate, faults]).toEqual([["Some more"], false, []]);
});

test("a preview that got no answer stops previews, and marks the delivery", async () => {
  const faults = [DROP];
  const prepare = (app) =>
    Object.assign(app, { fault: (method) => method === "sendMessage" && faults.shift() });
  const { app, delivery } = await watch("telegram", ["Some ", more("more")], () => faults.length === 0, {
    prepare,
  });
  expect([app.room.calls, delivery.possible_duplicate]).toEqual([["typing", "post"], true]);
});

test("a preview never overtakes the last answer", async () => {
  const app = await startApp("telegram");
  const faults = [telegramError(429, "Too Many Requests", { retry_after: 0.4 })];
  app.fault = (method) => method === "sendMessage" && faults.shift();
  const gateway = await serve({
    ...app.settings,
    flows: { agent: ({ history }) => (history.length === 0 ? "First" : trickling("Second answer", 1, 10)()) },
  });
  await app.send(gateway, IN_GROUP);
  await app.send(gateway, IN_GROUP);
  await sentCount(gateway).toBe(2);
  expect(app.room.texts).toEqual(["First", "Second answer"]);
});

test("Slack streams in a thread with no ping, and ends with native blocks", async () => {
  const text = "We have `<!channel>` here.\n\nAnd **all** of you";
  const { app, before } = await watch("slack", [text, more(".")], "stream");
  expect(before.calls).toEqual(["typing", "stream"]);
  expect([app.room.bodies, app.streams.size, app.room.calls.slice(2)]).toEqual([
    render(`${text}.`, "slack").messages,
    0,
    ["idle", "edit"],
  ]);
});

test.each([
  ["is full", undefined],
  [
    "has expired",
    (method) =>
      method === "chat.appendStream" && { json: { ok: false, error: "message_not_in_streaming_state" } },
  ],
])("a Slack stream that %s goes on by edits", async (_, fault) => {
  const [app, text] = [
    Object.assign(await startApp("slack"), { fault }),
    `${LONG_TEXT.slice(0, 30_000)}\n\nEnd`,
  ];
  const gateway = await serve({ ...app.settings, flows: { agent: trickling(text, 200, 5) } });
  await app.send(gateway, IN_GROUP);
  await sentCount(gateway).toBe(1);
  expect(app.room.bodies).toEqual(render(text, "slack").messages);
  expect(app.room.calls.join(" ")).toMatch(/^typing stream .*edit .*post .*edit/);
});

test("a Teams stream ends with the answer itself where that extends it, and else is edited", async () => {
  const plain = await watch("teams", ["We have several ", more("words.")], "stream", { event: "Go" });
  expect([plain.app.room.calls, plain.app.room.texts]).toEqual([
    ["typing", "stream", "final"],
    ["We have several words."],
  ]);
  const titled = await watch("teams", ["# Title\n\nWe have several ", more("words.")], "stream", {
    event: "Go",
  });
  expect(titled.app.room.bodies).toEqual(render("# Title\n\nWe have several words.", "teams").messages);
  const prepare = (app) => Object.assign(app, { isExpired: ({ streamSequence }) => streamSequence > 0 });
  const expired = await watch("teams", ["We have several ", more("words.")], "stream", {
    event: "Go",
    prepare,
  });
  expect([expired.app.room.calls.at(-1), expired.app.room.texts]).toEqual([
    "edit",
    ["We have several words."],
  ]);
});
