import { describe, expect, test } from "vitest";
import { actions, paragraph, render, replyButton, root } from "../../src/index.ts";
import { gate, serve, startModels, trickling } from "../support/agents.ts";
import { appNames, startApp } from "../support/chat-apps.ts";
import { LONG_TEXT } from "../support/chat-service.ts";
import { sentCount } from "../support/delivery.ts";
import { orderingGraph } from "../support/graphs.ts";
import { dense } from "../support/platforms.ts";

const DAY_MS = 24 * 3600_000;

describe.each(appNames)("%s", (name) => {
  const isTwilio = name.startsWith("twilio");
  const hasButtons = !isTwilio && name !== "mattermost";
  /** Clicks the button with this number, or types the number. */
  const choose = (app, number, text) =>
    hasButtons ? { text, click: app.room.screen.payloads[number - 1] } : { text: String(number) };

  test("a graph on a real model client answers, asks, and is resumed by a click after a restart", async () => {
    const [app, mock, orders] = [await startApp(name), await startModels(), []];
    const flows = { shop: orderingGraph(mock, orders) };
    const first = await serve({ ...app.settings, flows });
    expect((await app.send(first, "Grüß dich 👋")).status).toBe(200);
    await sentCount(first).toBe(1);
    expect(app.room.texts).toEqual(["Hello from the shop, where the kettles are."]);
    const [system, said] = mock.getLastRequest().body.messages;
    expect(system.content).toMatch(/^You are answering on [A-Z]/);
    // Mattermost's webhooks come only from public channels, where a message has its speaker's name.
    expect(said.content).toBe(`${name === "mattermost" ? "Ada (@ada): " : ""}Grüß dich 👋`);

    await app.send(first, "One kettle, please");
    await sentCount(first).toBe(2);
    expect(app.room.screen.text).toMatch(/Place the order\?.*kettle.*Approve.*Reject/s);
    expect(orders).toEqual([]);
    await first.close();

    const second = await serve({ ...app.settings, flows, store: first.store });
    await app.send(second, choose(app, 1, "Approve"));
    await sentCount(second).toBe(3);
    expect(app.room.texts.at(-1)).toBe("It is on its way.");
    expect(orders).toEqual(["kettle"]);
  });

  test("a long answer that streams ends as exactly its rendered messages", async () => {
    const app = await startApp(name);
    const text = `${LONG_TEXT.slice(0, 14_000)}\n\nThe end.`;
    const gateway = await serve({ ...app.settings, flows: { long: trickling(text, 150, 4) } });
    await app.send(gateway, "Go");
    await sentCount(gateway).toBe(1);
    const [{ id, possible_duplicate }] = await gateway.patois.history();
    const { messages } = await gateway.patois.get(id);
    expect(dense(app.room.screen.text)).toBe(dense(render(text, "text").messages[0].text));
    expect([app.room.bodies.length, possible_duplicate]).toEqual([messages.length, false]);
    const wanted = {
      telegram: "draft",
      teams: "stream",
      whatsapp: "typing",
      instagram: "typing",
      "twilio whatsapp": "typing",
      "twilio sms": "post",
    };
    expect(app.room.calls).toContain(wanted[name] ?? "edit");
  });

  test("a choice reaches the agent as its label and payload", async () => {
    const [app, turns] = [await startApp(name), []];
    const menu = root([
      paragraph("Which?"),
      actions([replyButton("Small", "size:s"), replyButton("Large", "size:l")]),
    ]);
    const gateway = await serve({
      ...app.settings,
      flows: { menu: (turn) => (turns.push(turn) === 1 ? menu : "Done") },
    });
    await app.send(gateway, "Sizes");
    await sentCount(gateway).toBe(1);
    await app.send(gateway, choose(app, 2, "Large"));
    await sentCount(gateway).toBe(2);
    expect(turns[1]).toMatchObject({ text: "Large", payload: "size:l", channel: app.channel });
    expect(turns[1].history.map(({ role }) => role)).toEqual(["user", "assistant"]);
  });

  test("forged, stale, replayed and its own events get no answer, and one out of order does", async () => {
    const [app, heard] = [await startApp(name), []];
    const gateway = await serve({
      ...app.settings,
      flows: { note: ({ text }) => `Heard ${heard.push(text)}` },
    });
    expect((await app.send(gateway, { id: 20, text: "forged", isForged: true })).status).toBe(401);
    // Twilio's webhooks carry no time.
    if (!isTwilio) {
      const { status } = await app.send(gateway, { id: 21, text: "stale", at: Date.now() - 31 * DAY_MS });
      expect(status).toBe(/slack|discord|teams|gchat/.test(name) ? 401 : 200);
    }
    if (!/twilio|whatsapp|discord/.test(name)) await app.send(gateway, { id: 22, text: "own", isOwn: true });
    const again = () => app.send(gateway, { id: 30, text: "later" });
    await Promise.all([again(), again(), again()]);
    await sentCount(gateway).toBe(1);
    expect((await again()).status).toBe(200);
    await app.send(gateway, { id: 29, text: "earlier" });
    await sentCount(gateway).toBe(2);
    expect([heard, app.room.texts]).toEqual([
      ["later", "earlier"],
      ["Heard 1", "Heard 2"],
    ]);
  });

  test.runIf(!isTwilio)("it acknowledges before the agent answers, and keeps turns in order", async () => {
    const [app, { open, opened }] = [await startApp(name), gate()];
    const slowFirst = async ({ text, history }) =>
      `${text === "a" ? await opened : text} after ${history.length}`;
    const gateway = await serve({ ...app.settings, flows: { slowFirst } });
    for (const text of ["a", "b", "c"]) expect((await app.send(gateway, text)).status).toBe(200);
    expect(app.room.texts).toEqual([]);
    open("a");
    await sentCount(gateway).toBe(3);
    expect(app.room.texts).toEqual(["a after 0", "b after 2", "c after 4"]);
  });

  test.runIf(/telegram|slack|teams|mattermost/.test(name))(
    "in a group it answers only mentions, unless told otherwise",
    async () => {
      for (const [mention_only, wanted] of [
        [undefined, ["to you"]],
        [false, ["aside", "to you"]],
      ]) {
        const app = await startApp(name, { channel: { mention_only } });
        const gateway = await serve(app.settings);
        await app.send(gateway, { text: "aside", group: "aside" });
        await sentCount(gateway).toBe(wanted.length - 1);
        await app.send(gateway, { text: "to you", group: "mention" });
        await sentCount(gateway).toBe(wanted.length);
        expect(app.room.texts).toEqual(wanted);
      }
    },
  );

  const secret = {
    telegram: "secret_token",
    slack: "signing_secret",
    discord: "public_key",
    gchat: "audience",
    whatsapp: "app_secret",
    instagram: "app_secret",
    mattermost: "webhook_token",
  }[name];
  test.runIf(secret)("it does not start without its secret", async () => {
    const others = name === "mattermost" && { command_token: undefined };
    const app = await startApp(name, { config: { [secret]: undefined, ...others } });
    await expect(serve(app.settings)).rejects.toThrow(
      `channels.${name}: Its webhooks cannot be verified. Set ${secret} in providers.${name}.config`,
    );
  });
});
