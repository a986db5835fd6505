// Forms, time limits and answered buttons, on every chat app's fake and on any database.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ProviderError } from "../../src/providers/core/errors.ts";
import { folder, gate, serve } from "./agents.ts";
import { allAppNames, startApp } from "./chat-apps.ts";
import { embeddedStore, eventually } from "./delivery.ts";
import * as everyApp from "./every-app.ts";
import agent, { ORDER } from "./form-agent.mjs";
import { drawInProcess } from "./pictures.ts";
import { readAll } from "./platforms.ts";
import { API_KEY, call, launchDaemon, writeConfig } from "./processes.ts";

const NATIVE = ["slack", "discord", "teams", "gchat"];
const EDITING = [...NATIVE, "telegram", "mattermost", "signal"];
const ORDERED = { name: "Ada", weight: 1.5, grind: "fine", extras: ["Filters", "Tin"], day: "2031-04-03" };

const newest = ({ room }) => readAll(room.bodies.slice(-1), room.target);
const resumesOf = ({ turns }) => turns.flatMap(({ resume }) => resume ?? []);
const payloadEnding = (screen, end) => screen.payloads.findLast((payload) => payload.endsWith(end));

/** Clicks a button of the newest message. Where there are none, it types `text`. */
function choose(app, end, text) {
  const click = payloadEnding(newest(app), end);
  return click ? { text, click } : text;
}

/** The form that the person has before them. On Discord it takes a click to see it. */
async function openForm(chat, rest = {}) {
  const { app } = chat;
  if (app.channel !== "discord") return app.room.screen;
  app.modal = undefined;
  await chat.say({ text: "Fill in", click: payloadEnding(app.room.screen, ":open"), ...rest });
  await eventually(() => app.modal).toBeDefined();
  return app.modal;
}

/** The event of submitting a form. `answers` are by label, and a list has the labels of its options. */
function submission(screen, answers) {
  const entries = screen.inputs.flatMap(({ name, label, value, options }) => {
    const given = answers[label.replace(" (optional)", "")];
    const picked =
      given && options?.filter((option) => given.includes(option.label)).map((option) => option.value);
    const held = picked ?? given ?? value;
    return held?.length ? [[name, held]] : [];
  });
  return { text: "Submit", click: payloadEnding(screen, ":submit"), form: Object.fromEntries(entries) };
}

const ANSWERS = { Name: "Ada", Kilos: "1,5", Grind: ["Fine"], Extras: ["Tin", "Filters"], Day: "2031-04-03" };

/** `createStore` gives the options for a new, empty database. */
export function describeForms(createStore) {
  const startChat = async (name, options) =>
    everyApp.startChat(name, { store: await createStore(), ...options });
  const onEveryApp = (title, needs, run) =>
    everyApp.onEveryApp(title, needs, (_, name) => run((options) => startChat(name, options), name));

  describe("one field at a time", () => {
    onEveryApp(
      "bad answers are asked again with the reason, and the agent is resumed once",
      [],
      async (start, name) => {
        const chat = await start({ answer: agent });
        const { app } = chat;
        const shown = async (...events) => {
          const before = new Set(app.room.messages.keys());
          await chat.say(...events);
          const added = [...app.room.messages].flatMap(([id, body]) => (before.has(id) ? [] : body));
          return readAll(added, app.room.target).text.trim();
        };
        expect(await shown("order")).toContain("What would you like?");
        // Words typed under a whole form answer nothing.
        if (NATIVE.includes(name))
          expect(await shown("Can I just tell you?")).toContain("one question at a time");
        expect(app.room.texts.join()).toContain("Name (1/5)");
        expect(await shown("A")).toMatch(/The minimum length is 2\..*Name/s);
        expect(await shown("skip")).toContain("This needs an answer.");
        expect(await shown("Grace")).toMatch(/Kilos \(2\/5\).*From 0\.5 to 10\. If you skip it: 1/s);
        expect(await shown(choose(app, "-back", "Back"))).toContain("Name (1/5)");
        await chat.say("Ada");
        expect(await shown("twelve")).toContain("The maximum is 10.");
        expect(await shown("1,5")).toMatch(/Grind.*Whole beans.*Fine/s);
        expect(await shown("coarse")).toContain("That is not one of the options.");
        await chat.say(choose(app, "-1", "2"), "TIN and 1");
        expect(await shown("31/2/2031")).toContain("Please give a date, such as January 1, 2020.");
        expect(chat.turns).toHaveLength(1);
        expect(await shown("3 April 2031")).toBe("Thank you");
        expect(resumesOf(chat)).toEqual([{ id: "order", value: ORDERED }]);
        const { text, history, messages } = chat.turns[1];
        expect(text).toBe("Name: Ada\nKilos: 1.5\nGrind: Fine\nExtras: Filters, Tin\nDay: April 3, 2031");
        expect([history.length, messages[0].form]).toEqual([2, ORDERED]);
        if (EDITING.includes(name)) {
          expect(app.room.screen.payloads).toEqual([]);
          expect(app.room.screen.text).toMatch(/→ Fine/);
          expect(app.room.screen.text).not.toMatch(/You can say|Cancel/);
        }
      },
    );

    onEveryApp("cancelling resumes the agent with null", [], async (start, name) => {
      const chat = await start({ answer: agent });
      await chat.say("order");
      // Texting "Cancel" would opt the person out of every SMS.
      const word = name === "twilio sms" ? "Exit" : "Cancel";
      expect(chat.app.room.screen.text).toContain(word);
      await chat.say(choose(chat.app, "cancel", word), "hi");
      expect(resumesOf(chat)).toEqual([{ id: "order", value: null, reason: "cancelled" }]);
      expect(chat.app.room.texts.slice(-2)).toEqual(["No answer: cancelled", "Hello"]);
    });

    test("an answer counts in a chat that began minutes ago, unless the platform dates it before the question", async () => {
      const chat = await startChat("telegram", { answer: agent });
      const { now } = Date;
      const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + 120_000);
      onTestFinished(() => clock.mockRestore());
      await chat.say("order", { text: "Grace", at: now() });
      expect(chat.app.room.texts.at(-1)).toContain("Name (1/5)");
      await chat.say("Ada");
      expect(chat.app.room.texts.at(-1)).toContain("Kilos (2/5)");
    });

    test("skipping takes the default, clicks pick several, and an earlier field's buttons answer nothing", async () => {
      const chat = await startChat("whatsapp", { answer: agent });
      const { app } = chat;
      await chat.say("order", { text: "", photo: true });
      expect(app.room.texts.at(-1)).toContain("Please answer in words.");
      await chat.say('"Back"');
      const skip = choose(app, "-skip", "Skip");
      await chat.say(skip, skip);
      expect(app.room.texts.at(-1)).toBe("That question is no longer open.");
      await chat.say("whole BEANS.");
      for (const option of ["-2", "-0", "-1", "-0"]) await chat.say(choose(app, option, "An extra"));
      expect(newest(app).text).toMatch(/\nFilters.*✓ Scoop, steel.*✓ Tin.*Done/s);
      await chat.say(choose(app, "-done", "Done"), "3/4/2031");
      expect(app.room.texts.at(-1)).toContain("That could mean April 3, 2031 or March 4, 2031.");
      await chat.say("March 4, 2031");
      expect(resumesOf(chat).map(({ value }) => value)).toEqual([
        { name: "Back", weight: 1, grind: "whole", extras: ["Scoop, steel", "Tin"], day: "2031-03-04" },
      ]);
    });

    test("it speaks and reads the configured locale", async () => {
      const chat = await startChat("telegram", { answer: agent, channel: { render: { locale: "de-DE" } } });
      await chat.say("order", "Ada", "elf");
      expect(chat.app.room.texts.at(-1)).toMatch(/Das Maximum ist 10.*Zurück.*Überspringen.*Abbrechen/s);
      await chat.say("1,500", "fine", "überspringen", "3.4.31");
      expect(resumesOf(chat)[0].value).toEqual({ ...ORDERED, extras: undefined });
    });
  });

  describe.each(NATIVE)("a whole form on %s", (name) => {
    test("it comes back with its errors and its answers, and is then replaced by them", async () => {
      const chat = await startChat(name, { answer: agent });
      const { room } = chat.app;
      await chat.say("order");
      const first = await openForm(chat);
      expect(first.inputs.map((input) => input.name)).toEqual(Object.keys(ORDER.properties));
      expect(first.inputs[1].value).toBe("1");
      await chat.say(submission(first, { ...ANSWERS, Kilos: "11", Grind: [] }));
      expect(room.screen.text).toMatch(/Please check your answers.*The maximum is 10.*This needs an answer/s);

      const second = await openForm(chat);
      expect(second.inputs.map(({ value }) => String(value ?? ""))).toEqual([
        "Ada",
        "11",
        "",
        "option-1,option-3",
        "2031-04-03",
      ]);
      const corrected = submission(second, { Kilos: "1,5", Grind: ["Fine"] });
      await chat.say(corrected);
      expect(resumesOf(chat)).toEqual([{ id: "order", value: ORDERED }]);
      expect([room.screen.inputs, room.screen.payloads]).toEqual([[], []]);
      expect(room.screen.text).toMatch(/Name: Ada.*Day: April 3, 2031.*Thank you/s);

      // The fakes build a submission from the form on the screen, which is gone.
      await chat.say({ ...corrected, form: undefined });
      expect([chat.turns.length, room.texts.at(-1)]).toEqual([2, "That question is no longer open."]);
    });

    test("it still works after the person has begun to type", async () => {
      const chat = await startChat(name, { answer: agent });
      await chat.say("order", "one moment", "Grace");
      await chat.say(submission(await openForm(chat), ANSWERS));
      expect(resumesOf(chat)).toEqual([{ id: "order", value: ORDERED }]);
      expect(chat.app.room.screen.payloads).toEqual([]);
    });

    test("in a group only the person who was asked can submit it, and nobody is shown their answers", async () => {
      const chat = await startChat(name, { answer: agent });
      const { room } = chat.app;
      const place = { group: "mention", thread: 100 };
      await chat.say({ id: 100, text: "order", ...place });
      const form = await openForm(chat, place);
      const fields = name === "slack" ? { container: { thread_ts: chat.turns[0].chat.thread } } : undefined;
      const submit = (answers, user = 7) =>
        chat.say({ ...submission(form, answers), ...place, user, fields });
      await submit(ANSWERS, 8);
      expect(room.texts.at(-1)).toBe("I'm waiting for an answer from the person I asked.");
      await submit({ ...ANSWERS, Kilos: "11" });
      expect(room.texts.at(-1)).toMatch(/Kilos: The maximum is 10/);
      await submit(ANSWERS);
      expect(resumesOf(chat)).toEqual([{ id: "order", value: ORDERED }]);
      expect(room.screen.text).toContain("Submitted.");
      expect(JSON.stringify(room.bodies)).not.toMatch(/\bAda\b/);
    });

    test("one that is past the platform's limits is asked field by field", async () => {
      const sizes = Array.from({ length: 100 }, (_, index) =>
        `Size ${index} ${"x".repeat(index === 0 ? 120 : 0)}`.trim(),
      );
      const form = { properties: { payload: { type: "string" }, size: { enum: sizes } } };
      const answer = ({ resume }) => (resume ? "Thanks" : [{ type: "interrupt", id: "big", form }]);
      const chat = await startChat(name, { answer });
      await chat.say("go");
      expect(chat.app.room.screen.inputs).toEqual([]);
      await chat.say("Ada", "size 42");
      expect(resumesOf(chat)[0].value).toEqual({ payload: "Ada", size: "Size 42" });
    });
  });

  test("Discord's webhook gets the modal as its response, but not for someone else's click", async () => {
    const app = await startApp("discord");
    const gateway = await serve({ ...app.settings, flows: { agent }, store: await createStore() });
    await app.send(gateway, { text: "order", group: "mention" });
    await eventually(() => payloadEnding(app.room.screen, ":open")).toBeDefined();
    const click = { text: "Fill in", click: payloadEnding(app.room.screen, ":open"), group: "mention" };
    const responseTo = async (user) => JSON.parse((await app.send(gateway, { ...click, user })).text);
    expect(await responseTo(7)).toMatchObject({ type: 9, data: { title: "Your order" } });
    expect(await responseTo(8)).toEqual({ type: 6 });
    await eventually(() => app.room.texts.at(-1)).toBe("I'm waiting for an answer from the person I asked.");
  });

  test("picking an option in a Slack form starts no turn", async () => {
    const chat = await startChat("slack", { answer: agent });
    await chat.say("order");
    const click = { type: "radio_buttons", action_id: "patois_input", selected_option: { value: "fine" } };
    await chat.say({ click });
    expect([chat.turns.length, chat.app.room.bodies.length]).toEqual([1, 1]);
  });

  describe("a question's buttons", () => {
    onEveryApp("are replaced by the choice before the agent has answered", [], async (start, name) => {
      const { open, opened } = gate();
      const chat = await start({ answer: (turn) => (turn.resume ? opened : agent(turn)) });
      const { room } = chat.app;
      await chat.say("approve");
      await chat.post(choose(chat.app, ":1", "Reject"));
      if (EDITING.includes(name))
        await eventually(() => room.screen.text).toMatch(/^Send it\?\s+_?→ Reject_?\s*/);
      open("Not sent");
      await chat.idle();
      expect(room.screen.text.includes("Approve")).toBe(!EDITING.includes(name));
      expect(room.texts.at(-1)).toBe("Not sent");
    });

    test("stay if the edit is refused, which sends nothing and does not hold up the answer", async () => {
      const chat = await startChat("telegram", { answer: agent });
      const { room } = chat.app;
      await chat.say("approve");
      const approve = choose(chat.app, ":0", "Approve");
      const { provider } = (await chat.gateway.patois.engine).connections.route("telegram")[0];
      provider.edit = () => Promise.reject(new ProviderError("permanent", "400", "message can't be edited"));
      await chat.say(approve);
      expect(room.texts).toEqual([expect.stringContaining("Approve"), "Thank you"]);
      const { patois } = chat.gateway;
      expect(await patois.history({ status: ["failed"] })).toEqual([]);
      const { id } = (await patois.history()).at(-1);
      expect(await patois.history({ request_id: `turn:edit:${id}` })).toMatchObject([
        { status: "failed", metadata: { edits: id } },
      ]);
      expect((await chat.say("hi")).undelivered).toEqual([]);
    });

    test("are replaced by an edit that counts as no message", async () => {
      const chat = await startChat("telegram", { answer: agent });
      const { patois, url } = chat.gateway;
      const announced = new Set();
      patois.on("status", ({ id }) => announced.add(id));
      await chat.say("approve");
      await chat.say(choose(chat.app, ":0", "Approve"));
      expect(chat.app.room.texts[0]).toContain("→ Approve");
      const listed = (await patois.history()).map(({ id }) => id);
      expect(listed).toHaveLength(2);
      expect(announced).toEqual(new Set(listed));
      const { buckets } = (await call(`${url}/api/stats`)).body;
      expect(buckets.reduce((sum, { sent }) => sum + sent, 0)).toBe(2);
      const { history } = await chat.say("hi");
      expect(history.map(({ role }) => role)).toEqual(["user", "assistant", "user", "assistant"]);
    });

    test("are replaced after a picture, which stays as it was sent", async () => {
      drawInProcess();
      const answer = (turn) => (turn.resume ? "Sent" : ["The sum:\n\n$$\\frac{a}{b}$$", ...agent(turn)]);
      const chat = await startChat("discord", { answer, channel: { pictures: true } });
      const { room } = chat.app;
      await chat.say("approve");
      const before = room.bodies;
      expect(before.length).toBeGreaterThan(1);
      await chat.say(choose(chat.app, ":0", "Approve"));
      expect(room.bodies.slice(0, -2)).toEqual(before.slice(0, -1));
      expect(room.texts.at(-2)).toMatch(/^Send it\?\s*→ Approve$/);
    });

    test.each(["/stop", "/new"])("are removed by %s", async (command) => {
      const chat = await startChat("telegram", { answer: agent, channel: { commands: true } });
      await chat.say("approve", command);
      expect(chat.app.room.texts[0]).toMatch(/^Send it\?\s+That question is no longer open\.$/);
    });
  });

  describe("a time limit", () => {
    onEveryApp(
      "resumes the agent, closes the question and refuses a late answer",
      [],
      async (start, name) => {
        const chat = await start({ answer: agent });
        const { room } = chat.app;
        await chat.say("approve within 1000");
        await eventually(() => room.texts.at(-1)).toBe("No answer: expired");
        await chat.idle();
        if (EDITING.includes(name)) expect(room.screen.text).toContain("The time to answer has run out.");
        const [click] = room.screen.payloads;
        await chat.say(click ? { text: "Approve", click } : "yes");
        expect(room.texts.at(-1)).toBe(click ? "That question is no longer open." : "Hello");
        expect(resumesOf(chat)).toEqual([{ id: "approve", value: false, reason: "expired" }]);
      },
    );

    test("is cancelled by an answer", async () => {
      const chat = await startChat("telegram", { answer: agent });
      const { database } = await chat.gateway.patois.engine;
      const open = () =>
        database.read((queries) =>
          queries.selectFrom("events").select("seq").where("event", "is not", null).execute(),
        );
      await chat.say("order within 600000", "Ada");
      expect(await open()).toHaveLength(1);
      await chat.say("cancel");
      expect(await open()).toHaveLength(0);
    });
  });

  test("after kill -9 in the middle of a form, the next process goes on with it, and with a time limit", async () => {
    const { data: cwd } = embeddedStore();
    const { database_url } = await createStore();
    const start = (name, index) => startApp(name, { listen: true, as: `app${index}` });
    const [timed, ...apps] = await Promise.all(["telegram", ...allAppNames].map(start));
    const settings = [timed, ...apps].map((app) => app.settings);
    writeConfig(cwd, {
      providers: Object.assign({}, ...settings.map(({ providers }) => providers)),
      channels: Object.assign({}, ...settings.map(({ channels }) => channels)),
      flows: { agent: join(folder, "support/form-agent.mjs") },
    });
    const env = { PATOIS_API_KEY: API_KEY, DATABASE_URL: database_url, DECISIONS: join(cwd, "decisions") };
    const launch = () => launchDaemon(["serve", "--port", "0"], { cwd, env });
    async function allSay(gateway, text, awaited, among = apps) {
      await Promise.all(among.map((app) => app.send(gateway, text)));
      for (const app of among) await eventually(() => app.room.screen.text).toContain(awaited);
      // An answer counts only once its question is known to have been sent.
      for (const status of ["pending", "queued", "sending"]) {
        const unsent = async () => (await call(`${gateway.url}/api/notifications?status=${status}`)).body;
        await eventually(async () => JSON.stringify(await unsent())).not.toContain("request_id");
      }
    }

    const first = await launch();
    await allSay(first, "order", "What would you like?");
    await allSay(
      first,
      "let me type",
      "Name (1/5)",
      apps.filter(({ channel }) => NATIVE.includes(channel)),
    );
    await allSay(first, "Ada", "Kilos (2/5)");
    await allSay(first, "1,5", "Grind (3/5)");
    await allSay(first, { text: "order within 2000", user: 8 }, "Name (1/5)", [timed]);
    await first.stop();

    const second = await launch();
    await allSay(second, "fine", "Extras (4/5)");
    await allSay(second, "filters, tin", "Day (5/5)");
    await allSay(second, "2031-04-03", "Thank you");
    await eventually(() => timed.room.texts.at(-1)).toBe("No answer: expired");
    const decisions = readFileSync(env.DECISIONS, "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(decisions.filter(({ reason }) => !reason)).toEqual(
      apps.map(() => ({ id: "order", value: ORDERED })),
    );
    expect(decisions.filter(({ reason }) => reason)).toEqual([
      { id: "order", value: null, reason: "expired" },
    ]);
  });
}
