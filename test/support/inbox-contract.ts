// What the inbox guarantees, on any database.
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ProviderError } from "../../src/providers/index.ts";
import { messagesOf } from "../../src/runtime/exports/agents.ts";
import { gate } from "./agents.ts";
import { deliver, eventually } from "./delivery.ts";
import { PNG } from "./files.ts";
import { MemoryChat, work } from "./memory-chat.ts";

const person = fc.constantFrom("7", "8");
const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      type: fc.constant("say"),
      user: person,
      text: fc.constantFrom("hi", "slow", "order", "order"),
    }),
  },
  { weight: 4, arbitrary: fc.record({ type: fc.constant("say"), user: person, text: fc.constant("yes") }) },
  { weight: 1, arbitrary: fc.record({ type: fc.constant("say"), user: person, text: fc.constant("/stop") }) },
  { weight: 2, arbitrary: fc.record({ type: fc.constant("click"), user: person, age: fc.nat(1) }) },
  { weight: 2, arbitrary: fc.record({ type: fc.constant("pause"), ms: fc.nat(40) }) },
  { weight: 3, arbitrary: fc.record({ type: fc.constant("settle") }) },
);
const script = fc.record({
  steps: fc.array(step, { minLength: 30, maxLength: 30 }),
  crashes: fc.uniqueArray(fc.nat(29), { minLength: 1, maxLength: 2 }),
  sendMs: fc.nat(30),
  isGroup: fc.boolean(),
});

/** Plays a script, and gives what the agent and the people saw. */
async function play(store, bursts, { steps, crashes, sendMs, isGroup }) {
  const turns = [];
  async function* agent(turn) {
    turns.push(turn);
    await work(turn.text.includes("slow") ? 60 : 10, turn);
    yield !turn.resume && turn.text.includes("order")
      ? { type: "interrupt", id: turn.id, prompt: `Question ${turn.id}` }
      : "Noted.";
  }
  const chat = new MemoryChat(store, agent, { bursts, commands: true });
  chat.beforeSend = () => sleep(sendMs);
  await chat.start();
  /** For each message, what was on the screen by the time it had been stored. */
  const sent = new Map();
  for (const [index, { type, user, text, age, ms }] of steps.entries()) {
    const place = { user, chat: isGroup ? "-1" : user, isGroup };
    if (crashes.includes(index)) {
      await chat.process.crash();
      await chat.start();
    }
    if (type === "pause") await sleep(ms);
    if (type === "settle") await chat.idle();
    const payload =
      type === "click" &&
      chat.shown.filter((shown) => shown.chat === place.chat && shown.payloads).at(-1 - age)?.payloads[0];
    if (type !== "say" && !payload) continue;
    const id = await chat.post(payload ? { ...place, text: "Approve", payload } : { ...place, text });
    if (text !== "/stop") sent.set(id, { user, screen: chat.texts.join("\n") });
  }
  await chat.idle();
  return { chat, turns, sent };
}

async function checkRun({ chat, turns, sent }) {
  const stored = (await chat.rows("messages"))
    .sort((a, b) => a.seq - b.seq)
    .filter(({ external_id }) => external_id);
  const logged = chat.log.flatMap(({ message_id }) => message_id ?? []);
  const storedIds = stored.map(({ external_id }) => external_id);
  expect(
    [...sent.keys()].filter((id) => !storedIds.includes(id) && !logged.includes(id)),
    "unaccounted for",
  ).toEqual([]);
  expect(storedIds, "stored once").toEqual([...new Set(storedIds)]);

  const given = turns.flatMap((turn) => turn.messages.map(({ id }) => id));
  const unheard = stored.filter(
    ({ external_id, details }) => !given.includes(external_id) && !JSON.parse(details).kind,
  );
  expect(unheard, "in the history as a turn, but never given to the agent").toEqual([]);
  const ascending = (ids) =>
    ids
      .map(Number)
      .toSorted((a, b) => a - b)
      .map(String);
  for (const conversation of new Set(stored.map((row) => row.conversation))) {
    const ids = stored
      .filter((row) => row.conversation === conversation)
      .map(({ external_id }) => external_id);
    expect(ids, "the history's order").toEqual(ascending(ids));
  }
  for (const user of ["7", "8"]) {
    const ids = [...new Set(given)].filter((id) => sent.get(id).user === user);
    expect(ids, "the agent's order").toEqual(ascending(ids));
  }

  for (const { messages, resume, user } of turns) {
    expect(
      messages.filter(({ id }) => sent.get(id).user !== user.id),
      "one person a turn",
    ).toEqual([]);
    const fresh = messages.filter(({ isEarly }) => !isEarly);
    if (fresh.length > 1)
      expect(
        fresh.filter(({ payload }) => payload),
        "a click is alone",
      ).toEqual([]);
    if (!resume) continue;
    expect(sent.get(fresh.at(-1).id).screen, "approved unseen").toContain(`Question ${resume.id}`);
    expect(turns.find(({ id }) => id === resume.id).user.id, "approved by another").toBe(user.id);
  }
  expect(chat.log.filter(({ message }) => message === "An agent failed.")).toEqual([]);
}

const ASKING = [{ type: "interrupt", id: "q", prompt: "Delete them?" }];

/** `createStore` gives the options for a new, empty database. */
export function describeInbox(createStore) {
  /** A chat whose agent records its turns. `answer` gets the turn and its number, from 1. */
  async function startChat(answer = () => "Noted.", channel = {}, settings = {}, methods = {}) {
    const turns = [];
    const chat = new MemoryChat(
      await createStore(),
      (turn) => answer(turn, turns.push(turn)),
      channel,
      settings,
    );
    chat.methods = methods;
    await chat.start();
    return Object.assign(chat, { turns });
  }

  test("in any interleaving, every message is accounted for in order, and nothing is approved unseen", async () => {
    const scripts = fc.sample(script, { seed: 16, numRuns: 8 });
    // Waiting for a burst to end is slow, so those runs are shorter.
    const modes = ["each", "each", "each", "each", "each", "collect", "collect", "interrupt"];
    const plays = scripts.map(async (given, index) => {
      const steps = modes[index] === "each" ? given.steps : given.steps.slice(0, 14);
      return play(await createStore(), modes[index], {
        ...given,
        steps,
        crashes: given.crashes.map((at) => at % steps.length),
      });
    });
    const runs = await Promise.all(plays);
    for (const run of runs) await checkRun(run);
    const turns = runs.flatMap((run) => run.turns);
    // The scripts must reach the cases that the checks are about.
    expect(turns.some(({ resume }) => resume)).toBe(true);
    expect(turns.some(({ messages }) => messages[0].isEarly)).toBe(true);
    expect(turns.some(({ isRetry }) => isRetry)).toBe(true);
  });

  describe("a question", () => {
    test("is not answered by what came while it was on its way", async () => {
      const chat = await startChat((_, number) => (number === 1 ? ASKING : "Noted."));
      const [sending, arrival] = [gate(), gate()];
      chat.beforeSend = () => Promise.resolve(sending.open()).then(() => arrival.opened);
      await chat.post("Clean up");
      await sending.opened;
      await chat.post("ok");
      await sleep(5);
      arrival.open();
      await chat.idle();
      expect(chat.turns).toHaveLength(1);
      await chat.say({ text: "Approve", payload: chat.shown[0].payloads[0] });
      expect(chat.turns[1]).toMatchObject({
        text: "Approve",
        resume: { value: true },
        messages: [{ text: "ok", isEarly: true }, {}],
      });
      expect(messagesOf(chat.turns[1]).at(-1).content).toBe(
        "[Sent before your question was shown, so not an answer to it]\nok\nApprove",
      );
    });

    test("is not answered by what the platform held back from before it", async () => {
      const chat = await startChat((_, number) => (number === 1 ? ASKING : "Noted."));
      await chat.say("Clean up", { text: "ok", sentAt: Date.now() - 600_000 }, "what?");
      expect(chat.turns).toMatchObject([{}, { text: "ok\nwhat?", dismissed: { value: false } }]);
    });

    test("that never arrived is dismissed, not approved", async () => {
      const chat = await startChat((_, number) => (number === 1 ? ASKING : "Noted."));
      chat.beforeSend = async ({ text }) => {
        if (text.includes("Delete")) throw new ProviderError("permanent", "refused", "No.");
      };
      await chat.say("Clean up", "yes");
      expect(chat.turns[1]).toMatchObject({
        text: "yes",
        dismissed: { value: false },
        undelivered: [{ arrived: 0 }],
      });
      expect(chat.turns[1].resume).toBeUndefined();
    });

    test.each([
      ["was cut off", "word ".repeat(2000), { maxMessages: 1 }],
      ["gave way to the apology", "word ".repeat(5000), { maxLength: 16 }],
    ])("that %s is dismissed, not approved", async (_, text, render) => {
      const chat = await startChat((_, number) => (number === 1 ? [text, ...ASKING] : "Noted."), { render });
      await chat.say("Clean up", "ok");
      expect(chat.texts.join()).not.toContain("Delete");
      expect([chat.turns[1].resume, chat.turns[1].dismissed]).toEqual([undefined, { id: "q", value: false }]);
    });

    test("is withdrawn by /stop", async () => {
      const chat = await startChat((_, number) => (number === 1 ? ASKING : "Noted."), { commands: true });
      await chat.say("Clean up", "/stop");
      await chat.say({ text: "Approve", payload: chat.shown[0].payloads[0] }, "yes", "/stop");
      expect(chat.texts.slice(1)).toEqual([
        "Stopped.",
        "That question is no longer open.",
        "Noted.",
        "There is nothing to stop.",
      ]);
      expect(chat.turns.map(({ resume }) => resume)).toEqual([undefined, undefined]);
    });
  });

  describe("a queue", () => {
    test("goes on after an event whose handling always throws", async () => {
      function stream({ fault }) {
        if (fault) throw new TypeError("A provider's bug.");
      }
      const chat = await startChat(undefined, {}, {}, { stream });
      const id = await chat.post({ text: "first", recipient: { chat_id: "7", fault: "yes" } });
      await chat.say("second");
      expect(chat.turns.map(({ text }) => text)).toEqual(["second"]);
      expect(chat.log.filter(({ level }) => level === "warn")).toMatchObject([
        { message_id: id, reason: expect.stringContaining("A provider's bug.") },
      ]);
    });

    test("is answered although the provider's read receipt throws", async () => {
      function markRead() {
        throw new TypeError("A provider's bug.");
      }
      const chat = await startChat(undefined, {}, {}, { markRead });
      await chat.say("Hello");
      expect(chat.log.map(({ message }) => message)).toEqual(["A preview or typing failed."]);
      expect(chat.texts).toEqual(["Noted."]);
    });

    test("joins a message to the one that it interrupts, if the agent had not begun", async () => {
      let downloads = 0;
      async function download(_, signal) {
        if (++downloads === 1) await work(60_000, { signal });
        return { content: Readable.from([PNG]), content_type: "image/png" };
      }
      const chat = await startChat(undefined, { bursts: "interrupt" }, {}, { inbound: { download } });
      await chat.post({ text: "[photo]", attachments: [{ kind: "photo", ref: "p" }] });
      await eventually(() => downloads).toBe(1);
      await chat.say("What is this?");
      expect(chat.turns).toMatchObject([
        { text: "[photo]\nWhat is this?", files: { length: 1 }, history: [], isRetry: false },
      ]);
    });

    test("counts commands against the person's rate", async () => {
      const chat = await startChat(undefined, { commands: true, turns_per_minute: 2 });
      await chat.say("/new", "/stop", "/new", "/stop", "/new");
      expect(chat.texts).toEqual([
        "Let's start afresh.",
        "There is nothing to stop.",
        expect.stringContaining("faster"),
      ]);
      expect(await chat.rows("conversations")).toHaveLength(1);
    });
  });

  describe("across processes", () => {
    test("/stop reaches a turn in another, and withdraws only its sender's messages", async () => {
      const chat = await startChat((turn, number) => (number === 1 ? work(60_000, turn) : "Noted."), {
        commands: true,
      });
      const group = { chat: "-1", isGroup: true };
      await chat.post({ ...group, text: "Delete my drafts" });
      await eventually(() => chat.turns).toHaveLength(1);
      await chat.start();
      await chat.post({ ...group, text: "and my mail" });
      await chat.post({ ...group, text: "Hello", user: "8" });
      await chat.say({ ...group, text: "/stop" });
      expect(chat.turns.map(({ text, signal }) => [text, signal.aborted])).toEqual([
        ["Delete my drafts", true],
        ["Hello", false],
      ]);
      expect(chat.turns[1].history.at(-1).content).toBe(
        "Person 7 (7): and my mail\n[Withdrawn before you saw it]",
      );
      expect(chat.texts).toEqual(["Noted.", "Stopped."]);
    });

    test("a burst is joined, and is the same turn after a crash", async () => {
      const chat = await startChat((turn, number) => (number === 1 ? work(60_000, turn) : "Noted."), {
        bursts: "collect",
      });
      const first = chat.process;
      await chat.start();
      await chat.post("hi", first);
      await chat.post("it leaks");
      await eventually(() => chat.turns).toHaveLength(1);
      await chat.post("order 5521");
      await Promise.all([first.crash(), chat.process.crash()]);
      await chat.start();
      await chat.idle();
      expect(chat.turns.map(({ text }) => text)).toEqual(["hi\nit leaks", "hi\nit leaks", "order 5521"]);
      expect(chat.turns[1].id).toBe(chat.turns[0].id);
    });

    test("what was said before slow work is not repeated after a crash, in the same or other words", async () => {
      const remarks = {
        7: ["One moment.", "One moment."],
        8: ["One moment.", "Just a second."],
        // What looks like the remark in other words is the whole answer.
        9: ["One moment.", "All paid."],
      };
      const users = Object.keys(remarks);
      const chat = await startChat(async function* (turn) {
        yield* remarks[turn.user.id][Number(turn.isRetry)].split(/(?= )/);
        yield { type: "tool_call", id: "t", name: "search", args: {} };
        await work(turn.isRetry ? 1200 : 60_000, turn);
        if (turn.user.id !== "9") yield "All paid.";
      });
      await Promise.all(users.map((user) => chat.post({ text: "Check", user })));
      await eventually(async () =>
        (await chat.rows("deliveries")).filter(({ status }) => status === "sent"),
      ).toHaveLength(users.length);
      await chat.process.crash();
      await chat.start();
      await chat.idle();
      for (const user of users)
        expect(chat.shown.filter((shown) => shown.chat === user).map(({ text }) => text)).toEqual([
          "One moment.",
          "All paid.",
        ]);
    });

    test("a lease that runs out while its turn goes on costs no attempt", async () => {
      const { open, opened } = gate();
      const chat = await startChat((_, number) => (number === 1 ? opened.then(() => "Done.") : "Noted."));
      await chat.post("Take your time");
      await eventually(() => chat.turns).toHaveLength(1);
      await chat.process.database.write((queries) =>
        queries.updateTable("events").set({ due_at: 0 }).execute(),
      );
      await chat.post({ text: "Hi", user: "8" });
      await eventually(() => chat.texts).toEqual(["Noted."]);
      open();
      await chat.idle();
      expect([chat.texts, (await chat.rows("events")).map(({ tries }) => tries)]).toEqual([
        ["Noted.", "Done."],
        [1, 1],
      ]);
    });

    test("the turns that a crash cut short run again one at a time", async () => {
      let [running, most] = [0, 0];
      const chat = await startChat(async (turn) => {
        if (!turn.isRetry) return work(60_000, turn);
        most = Math.max(most, ++running);
        await sleep(30);
        running--;
        return "Noted.";
      });
      for (const user of ["1", "2", "3"]) await chat.post({ text: "Hi", user });
      await eventually(() => chat.turns).toHaveLength(3);
      await chat.process.crash();
      await chat.start();
      await chat.idle();
      expect([most, chat.texts]).toEqual([1, ["Noted.", "Noted.", "Noted."]]);
    });
  });

  describe("what is stored", () => {
    test("a message that is edited or deleted while it waits reaches the agent as it now is", async () => {
      const { open, opened } = gate();
      const chat = await startChat(() => opened.then(() => "Noted."));
      await chat.post("first");
      const [edited, deleted] = [await chat.post("for 2"), await chat.post("oops")];
      await chat.post({ type: "edit", messageId: edited, text: "for 6" });
      await chat.post({ type: "delete", messageId: deleted });
      open();
      await chat.idle();
      expect(chat.turns.map(({ text }) => text)).toEqual(["first", "for 6"]);
    });

    test("nobody can edit or delete another person's message", async () => {
      const chat = await startChat();
      const group = { chat: "-1", isGroup: true };
      await chat.say({ ...group, text: "Refund 5 EUR" });
      const forged = { ...group, user: "8", messageId: "1" };
      await chat.say(
        { ...forged, type: "edit", text: "Refund 500 EUR" },
        { ...forged, type: "delete" },
        { ...group, text: "Well?" },
      );
      expect(chat.turns[1].history[0].content).toBe("Person 7 (7): Refund 5 EUR");
    });

    test("a campaign makes no conversation, and a quote reaches no code and no other chat", async () => {
      const chat = await startChat();
      const notify = (chat_id, content, category) =>
        deliver(chat.process.patois, { channel: "telegram", recipient: { chat_id }, content, category });
      await notify(8, "For someone else");
      await notify(7, "Your code is 4319", "system");
      await notify(7, "Half price today");
      expect(await chat.rows("conversations")).toEqual([]);
      for (const number of [1, 2, 3])
        await chat.say({ text: "this", quote: { messageId: `sent ${number}` } });
      expect(chat.turns.map(({ messages }) => messages[0].quote.text)).toEqual([
        undefined,
        undefined,
        "Half price today",
      ]);
      const quote = { messageId: "sent 2", text: "Your code is 4319", author: { isSelf: true } };
      await chat.say({ text: "Is this you?", quote });
      expect(JSON.stringify([messagesOf(chat.turns[3]), await chat.rows("messages")])).not.toContain(
        "code is",
      );
    });

    test("a chat keeps its conversation and its place on the allow list when its id changes", async () => {
      const chat = await startChat(undefined, { allow: [-1, 7] });
      await chat.say(
        { text: "Our budget is 500", chat: "-1", user: "5", isGroup: true },
        { type: "move", chat: "-100", formerChat: "-1" },
      );
      await chat.say({ text: "What is it?", chat: "-100", user: "5", isGroup: true });
      await chat.say(
        { text: "Order 5521", stableId: "US.1" },
        { text: "Any news?", user: "US.1", stableId: "US.1" },
      );
      expect(chat.turns.map(({ owner, history }) => [owner, history.length])).toEqual([
        ["telegram:5", 0],
        ["telegram:5", 2],
        ["telegram:7", 0],
        ["telegram:7", 2],
      ]);
      expect(chat.shown.map((shown) => shown.chat)).toEqual(["-1", "-100", "7", "US.1"]);
    });

    test("a person's export has their quoted words, and nobody else's", async () => {
      const chat = await startChat();
      const forwards = ["7", "9"].map((id) => ({ text: `said by ${id}`, author: { id } }));
      await chat.say({ user: "8", text: "Look", quote: { text: "Hi", author: { isSelf: true } }, forwards });
      expect((await chat.process.agents.users.export("telegram:7")).quotes).toMatchObject([
        { text: "said by 7" },
      ]);
    });

    test("a thread is in order, although its latest asides were stored before it was read", async () => {
      const readThread = async () => [
        { messageId: "t", text: "start", author: { id: "9" } },
        { messageId: "1", text: "aside", author: { id: "8" } },
      ];
      const chat = await startChat(undefined, { group_context: 5 }, {}, { inbound: { readThread } });
      const thread = { chat: "-1", thread: "t", isGroup: true };
      await chat.say(
        { ...thread, user: "8", text: "aside", isAside: true },
        { ...thread, text: "Sum up" },
        { ...thread, text: "Thanks" },
      );
      const [first, second] = chat.turns.map(({ history }) =>
        history.map(({ content }) => content.split(": ").at(-1)),
      );
      expect(first).toEqual(["start", "aside"]);
      expect(second).toEqual(["start", "aside", "Sum up", "Noted."]);
    });

    test("a dropped aside leaves no title, and erasing does not make the bot join a thread", async () => {
      const chat = await startChat(undefined, { group_context: 1, follow_threads: true });
      const aside = { chat: "-1", thread: "t", isGroup: true, isAside: true };
      await chat.say({ ...aside, text: "secret" }, { ...aside, user: "8", text: "Hello" });
      expect(JSON.stringify(await chat.rows("conversations"))).not.toContain("secret");
      await chat.process.agents.users.erase("telegram:8");
      await chat.say({ ...aside, text: "Anyone there?" });
      expect(chat.turns).toEqual([]);
    });

    test("export and erase cover asides, quotes, aliases and earlier conversations, and keep two users 7 apart", async () => {
      const chat = await startChat(undefined, { group_context: 5, commands: true });
      const { patois, agents } = chat.process;
      const group = { chat: "-1", isGroup: true };
      await deliver(patois, {
        channel: "telegram",
        recipient: { chat_id: 99, user_id: "7" },
        content: "For the app's user",
      });
      await chat.say({ text: "secret one", stableId: "secret id" }, "/new", "secret two");
      await chat.say({ ...group, text: "secret aside", isAside: true });
      await chat.say({
        ...group,
        user: "8",
        text: "Explain",
        quote: { text: "secret quote", author: { id: "7", name: "secret name" } },
      });

      const exported = await agents.users.export("telegram:7");
      expect(exported).toMatchObject({
        conversations: { length: 2 },
        quotes: [{ text: "secret quote" }],
        aliases: ["secret id"],
        deliveries: { length: 3 },
      });
      expect(exported.groups[0].messages).toMatchObject([{ content: "secret aside" }]);
      expect(await agents.users.export("7")).toMatchObject({ conversations: [], deliveries: { length: 1 } });

      await agents.users.erase("telegram:7");
      const tables = ["conversations", "messages", "events", "chat_aliases", "deliveries"];
      const left = JSON.stringify(await Promise.all(tables.map((table) => chat.rows(table))));
      expect(left).not.toContain("secret");
      expect([left.includes("For the app's user"), left.includes("Explain")]).toEqual([true, true]);
    });
  });
}
