import { expect, test } from "vitest";
import { serve } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { graphError } from "../support/chat-service.ts";
import { sentCount } from "../support/delivery.ts";
import { startChat } from "../support/every-app.ts";

const warningsIn = ({ log }) => log.filter(({ level }) => level === "warn").map(({ reason }) => reason);

test.each(["55", "9055", "me"])(
  "with the account_id %s it answers its own account, and logs another's",
  async (account_id) => {
    const app = await startApp("instagram", { config: { account_id } });
    const gateway = await serve(app.settings);
    await app.send(gateway, { text: "Not ours", account: "66" });
    await app.send(gateway, "Ours");
    await sentCount(gateway).toBe(1);
    expect([app.room.texts, warningsIn(gateway)]).toEqual([
      ["Ours"],
      [expect.stringContaining("it is for 66")],
    ]);
  },
);

test("when the account's other id cannot be had, Meta is asked to try again", async () => {
  const app = await startApp("instagram", { config: { account_id: "9055" } });
  const gateway = await serve(app.settings);
  app.api.next.push(graphError(2, "Service unavailable"));
  expect((await app.send(gateway, { id: 1, text: "Hi" })).status).toBe(503);
  await app.send(gateway, { id: 1, text: "Hi" });
  await sentCount(gateway).toBe(1);
});

test("a name is looked up once, and a refusal names the permission", async () => {
  const chat = await startChat("instagram");
  chat.app.fault = (id) => id === "8" && graphError(200, "Permissions error");
  await chat.say("one", "two", { text: "three", user: 8 });
  expect(chat.turns.map(({ user }) => user.name)).toEqual(["Ada", "Ada", undefined]);
  expect(chat.app.api.requests.filter(({ path }) => path === "/7")).toHaveLength(1);
  expect(warningsIn(chat.gateway)).toEqual([expect.stringContaining("instagram_business_basic")]);
});

test("a reply to a story and a shared reel say what they are", async () => {
  const chat = await startChat("instagram");
  const payload = { title: "Cancel everything", url: "https://cdn.example/reel" };
  await chat.say(
    { text: "How much?", fields: { reply_to: { story: { id: "1" } } } },
    { fields: { attachments: [{ type: "ig_reel", payload }] } },
    { fields: { is_unsupported: true } },
  );
  expect(chat.turns.map(({ messages }) => messages[0])).toMatchObject([
    { quote: { text: "[story]", author: { isSelf: true } } },
    { text: "[ig_reel]", forwards: [{ text: "Cancel everything\nhttps://cdn.example/reel" }] },
  ]);
  expect(warningsIn(chat.gateway)).toEqual(["Instagram does not pass on this kind of message"]);
});
