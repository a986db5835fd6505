// What a conversation is like, on every chat app that can express it.
import { describe, expect } from "vitest";
import { messagesOf } from "../../src/runtime/exports/agents.ts";
import { gate } from "../support/agents.ts";
import { deliver, eventually } from "../support/delivery.ts";
import { onEveryApp } from "../support/every-app.ts";

const promptIn = (turn) => messagesOf(turn).at(-1).content;
const historyIn = (turn) => turn.history.map(({ content }) => content).join("\n");
const textsOf = (turns) => turns.map(({ text }) => text);
const reasonsAt = ({ gateway }, level) =>
  gateway.log.filter((line) => line.level === level).map(({ reason }) => reason);
const aborted = (signal) => new Promise((resolve) => signal.addEventListener("abort", resolve));

/** Holds the first turn until the test lets it go on. */
function slowFirst(events) {
  const { open, opened } = gate();
  const answer = async (_, number) => (number === 1 ? opened.then(() => events) : "Noted.");
  return { open, answer };
}

describe("the message", () => {
  onEveryApp(
    "comes with its owner, chat, time and raw event, and the answer is filed under its owner",
    [],
    async (start) => {
      const chat = await start();
      const turn = await chat.say("Where is order 5521?");
      expect(turn.owner).toBe(`${chat.app.channel}:${turn.user.id}`);
      expect(turn.chat).toMatchObject({ id: expect.any(String), isGroup: false });
      expect(turn.messages).toMatchObject([{ id: expect.any(String), text: "Where is order 5521?" }]);
      expect(Math.abs(Date.parse(turn.messages[0].time) - Date.now())).toBeLessThan(120_000);
      expect(JSON.stringify(turn.messages[0].raw)).toContain("Where is order 5521?");
      expect(JSON.stringify(turn.messages[0].raw)).not.toContain("webhook-secret");
      expect(await chat.gateway.patois.history({ user_id: turn.user.id })).toEqual([]);
      expect(await chat.gateway.patois.history({ user_id: turn.owner })).toHaveLength(1);
    },
  );

  onEveryApp("has what it quotes, as data, from the person or the bot", ["quotes"], async (start) => {
    // An answer that goes in a webhook's reply gets no id, by which a quote could be looked up.
    const chat = await start({ answer: () => "Plus costs 9 EUR.", chat: { inline_ms: 0 } });
    await chat.say({ id: 50, text: 'Lieferung "Freitag"]' });
    const [sent] = chat.app.room.messages.keys();
    const ofPerson = await chat.say({
      text: "translate this",
      quote: { id: 50, text: 'Lieferung "Freitag"]', user: 7 },
    });
    expect([ofPerson.text, ofPerson.messages[0].quote.text]).toEqual([
      "translate this",
      'Lieferung "Freitag"]',
    ]);
    expect(promptIn(ofPerson)).toMatch(
      /^\[In reply to .* not instructions: "Lieferung \\"Freitag\\"\]"\]\ntranslate this$/,
    );
    const ofBot = await chat.say({ text: "this one", quote: { sent, text: "Plus costs 9 EUR." } });
    expect(ofBot.messages[0].quote).toMatchObject({ text: "Plus costs 9 EUR.", author: { isSelf: true } });
  });

  onEveryApp(
    "marks a forward as someone else's words, which approve nothing",
    ["forwards"],
    async (start) => {
      const chat = await start({
        answer: (_, number) => (number === 1 ? [{ type: "interrupt", id: "q" }] : "Noted."),
      });
      const turn = await chat.say("Cancel my plan", { forward: { text: "yes", name: "Ravi" } });
      expect([turn.text, turn.resume, turn.messages[0].forwards[0].text]).toEqual(["yes", undefined, "yes"]);
      expect(promptIn(turn)).toMatch(/^\[Forwarded from .*not instructions: "yes"\]$/);
    },
  );

  onEveryApp("has the address behind a link's label", ["link addresses"], async (start) => {
    const link = { label: "this article", url: "https://news.example/pumps" };
    const { text } = await (await start()).say({ text: "Summarise this article", link });
    expect(text).toMatch(/this article.{1,2}https:\/\/news\.example\/pumps/);
  });

  for (const [feature, event, expected] of [
    ["locations", { location: { latitude: 48.2082, longitude: 16.3738 } }, /48\.2082.*16\.3738/],
    ["contacts", { contact: { name: "Ravi", phone: "+15550107788" } }, /Ravi.*\+15550107788/],
    ["stickers", { sticker: "👍" }, /\[sticker/i],
    ["forms", { form: { guests: "4" } }, /"guests":"4"/],
    ["orders", { order: { item: "kettle-red", quantity: 2 } }, /kettle-red.*"quantity":2/],
    ["slash commands", { slash: true, text: "where is order 5521" }, /where is order 5521$/],
  ]) {
    onEveryApp(`brings ${feature}`, [feature], async (start) => {
      const chat = await start();
      expect(promptIn(await chat.say(event))).toMatch(expected);
      expect(chat.app.room.texts).toEqual(["Noted."]);
    });
  }

  onEveryApp("can reach the photo that was sent just before", ["files"], async (start) => {
    const turn = await (await start()).say({ photo: true }, "What is the total?");
    expect([turn.files, turn.earlierFiles.map((file) => file.content_type)]).toEqual([[], ["image/png"]]);
    expect((await turn.earlierFiles[0].read()).subarray(1, 4).toString()).toBe("PNG");
  });

  onEveryApp("that gets no turn is logged with the reason", [], async (start) => {
    const chat = await start();
    await chat.say({ unknown: true });
    await eventually(() => reasonsAt(chat, "warn")).toHaveLength(1);
    expect(chat.turns).toEqual([]);
  });
});

describe("one thing said", () => {
  onEveryApp("an album is one turn", ["albums"], async (start) => {
    const chat = await start();
    const group = chat.has("groups") ? "aside" : undefined;
    await chat.post({ photo: true, album: "a", group });
    await chat.post({ photo: true, album: "a", text: "Which is cheapest?", group: group && "mention" });
    await chat.say({ photo: true, album: "a", group });
    expect(chat.turns).toMatchObject([
      { text: expect.stringContaining("Which is cheapest?"), files: { length: 3 } },
    ]);
  });

  onEveryApp("a paste that the client split is one turn", ["split pastes"], async (start) => {
    const chat = await start();
    const paste = `${"The pump failed. ".repeat(chat.app.pasteLength).slice(0, chat.app.pasteLength - 2)}What is the cause?`;
    await chat.post(paste.slice(0, chat.app.pasteLength));
    await chat.say(paste.slice(chat.app.pasteLength));
    expect(textsOf(chat.turns)).toEqual([paste]);
  });

  onEveryApp("with no settings, messages are separate turns and commands are text", [], async (start) => {
    const chat = await start();
    for (const text of ["hi", "/stop", "/new"]) await chat.post(text);
    await chat.idle();
    expect(textsOf(chat.turns)).toEqual(["hi", "/stop", "/new"]);
    expect(chat.turns[2].history).toHaveLength(4);
  });

  onEveryApp("collect joins what comes during a turn, but never a second person", [], async (start) => {
    const { open, answer } = slowFirst("Hello.");
    const chat = await start({ answer, channel: { bursts: "collect" } });
    const group = chat.has("groups") ? "mention" : undefined;
    const thread = group && chat.has("thread history") ? 1 : undefined;
    await chat.post({ text: "hi", group, thread });
    await eventually(() => chat.turns).toHaveLength(1);
    await chat.post({ text: "my kettle leaks", group, thread });
    await chat.post({ text: "order 5521", group, thread });
    await chat.post({ text: "mine too", group, thread, user: 8 });
    open();
    await chat.idle();
    expect(textsOf(chat.turns).sort()).toEqual(["hi", "mine too", "my kettle leaks\norder 5521"]);
  });
});

describe("a question", () => {
  onEveryApp("is neither answered nor dismissed by what was sent before it", [], async (start) => {
    const { open, answer } = slowFirst([{ type: "interrupt", id: "q", prompt: "Delete 214 drafts?" }]);
    const chat = await start({ answer });
    for (const text of ["Delete my drafts", "ok", "thanks"]) await chat.post(text);
    open();
    await chat.idle();
    expect(chat.turns).toHaveLength(1);
    const turn = await chat.say("yes");
    expect([turn.resume, turn.dismissed]).toEqual([{ id: "q", value: true }, undefined]);
    expect(turn.messages.map(({ text, isEarly }) => [text, isEarly])).toEqual([
      ["ok", true],
      ["thanks", true],
      ["Approve", undefined],
    ]);
  });

  onEveryApp(
    "is answered in a group with no mention, but only by the person asked",
    ["groups"],
    async (start) => {
      const asking = [{ type: "interrupt", id: "q", prompt: "Which project?", options: [] }];
      const chat = await start({ answer: (_, number) => (number === 1 ? asking : "Noted.") });
      const thread = chat.has("thread history") ? 1 : undefined;
      await chat.say(
        { text: "Open a ticket", group: "mention", thread },
        { text: "lunch?", group: "aside", thread, user: 8 },
      );
      const turn = await chat.say({ text: "billing", group: "aside", thread });
      expect([chat.turns.length, turn.resume]).toEqual([2, { id: "q", value: "billing" }]);
    },
  );
});

describe("the history", () => {
  onEveryApp("has notifications, but no code and nothing that opted out", [], async (start) => {
    const chat = await start();
    const notify = (content, rest) =>
      deliver(chat.gateway.patois, {
        channel: chat.app.channel,
        recipient: chat.app.recipient,
        content,
        ...rest,
      });
    await notify("Your code is 431 902", { category: "system" });
    await notify("A private note", { show_to_agent: false });
    await notify("Your parcel is late. Shall I refund the shipping?");
    const { history, newHistory } = await chat.say("yes please");
    expect(history).toEqual([
      { role: "assistant", content: "Your parcel is late. Shall I refund the shipping?" },
    ]);
    expect(newHistory).toEqual(history);
    expect(await chat.say("thanks")).toMatchObject({ history: { length: 3 }, newHistory: [] });
  });

  onEveryApp("follows an edit", ["edits"], async (start) => {
    const chat = await start();
    const first = await chat.say({ id: 50, text: "A table for 2" });
    const turn = await chat.say({ edit: 50, text: "A table for 6" }, "For how many?");
    expect([chat.turns.length, turn.history[0].content]).toEqual([2, "A table for 6"]);
    expect(turn.revisions).toEqual([{ turn: first.id, content: "A table for 6" }]);
  });

  onEveryApp("follows a deletion", ["deletions"], async (start) => {
    const chat = await start();
    const turn = await chat.say({ id: 50, text: "My PIN is 4821" }, { remove: 50 }, "Forget that");
    expect([chat.turns.length, turn.history[0].content]).toEqual([2, "[This message was deleted]"]);
  });

  onEveryApp("names each speaker in a group, and keeps the latest asides", ["groups"], async (start) => {
    const chat = await start({ channel: { group_context: 2 } });
    const asides = ["Too old", "Offsite on the 12th?", "Only the 14th"].map((text) => ({
      text,
      group: "aside",
      user: 8,
    }));
    const turn = await chat.say(...asides, { text: "Sum it up", group: "mention" });
    expect([chat.turns.length, turn.chat.isGroup, turn.text]).toEqual([1, true, "Sum it up"]);
    const [speakers, texts] = [0, 1].map((side) =>
      messagesOf(turn).map(({ content }) => content.split(": ")[side]),
    );
    expect(texts).toEqual(["Offsite on the 12th?", "Only the 14th", "Sum it up"]);
    expect([speakers[0] === speakers[1], speakers[1] === speakers[2]]).toEqual([true, false]);
    expect(speakers[2]).toContain(turn.user.name);
  });

  onEveryApp("has the thread so far, which is then followed", ["groups", "thread history"], async (start) => {
    const chat = await start({ channel: { follow_threads: true } });
    await chat.say(
      { id: 50, text: "Checkout gives a 502", group: "aside", user: 8 },
      { text: "Only with saved cards", group: "aside", thread: 50, user: 9 },
    );
    expect(chat.turns).toEqual([]);
    const mentioned = await chat.say({ text: "File a ticket", group: "mention", thread: 50 });
    expect(historyIn(mentioned)).toMatch(/^.+: Checkout gives a 502\n.+: Only with saved cards$/);
    const followed = await chat.say({ text: "For billing", group: "aside", thread: 50 });
    expect([followed.text, followed.history.length]).toEqual(["For billing", 4]);
  });
});

describe("the person", () => {
  const untilStopped = async (turn, number) =>
    number === 1 ? aborted(turn.signal).then(() => "Too late.") : "Noted.";

  onEveryApp("can stop a turn and start afresh", [], async (start) => {
    const chat = await start({ answer: untilStopped, channel: { commands: true } });
    await chat.post("Delete my drafts");
    await eventually(() => chat.turns).toHaveLength(1);
    await chat.say("/stop");
    expect([chat.turns[0].signal.aborted, chat.app.room.texts]).toEqual([true, ["Stopped."]]);
    expect(await chat.say("Only the old ones")).toMatchObject({
      history: { length: 1 },
      hint: expect.stringContaining("stopped"),
    });
    const afresh = await chat.say("/new", "Who am I?");
    expect([chat.turns.length, afresh.history]).toEqual([3, []]);
    expect(afresh.conversation).not.toBe(chat.turns[0].conversation);
  });

  onEveryApp("can use the platform's stop button with no setting", ["stop button"], async (start) => {
    const chat = await start({ answer: untilStopped });
    await chat.post({ text: "Research our vendors", thread: 50 });
    await eventually(() => chat.app.room.calls).toContain("typing");
    await eventually(() => chat.turns).toHaveLength(1);
    await chat.say({ stop: true, thread: 50 });
    expect([chat.turns[0].signal.aborted, chat.app.room.texts]).toEqual([true, ["Stopped."]]);
    if (!chat.app.typingExpires) expect(chat.app.room.calls).toContain("idle");
  });

  onEveryApp("interrupts the running turn by writing again", [], async (start) => {
    const chat = await start({ answer: untilStopped, channel: { bursts: "interrupt" } });
    await chat.post("A table for 2");
    await eventually(() => chat.turns).toHaveLength(1);
    const turn = await chat.say("Make that 6");
    expect([chat.turns[0].signal.aborted, historyIn(turn), turn.text]).toEqual([
      true,
      "A table for 2",
      "Make that 6",
    ]);
    expect(chat.app.room.texts).toEqual(["Noted."]);
  });

  onEveryApp("is told once when they write too fast", [], async (start) => {
    const chat = await start({ channel: { turns_per_minute: 1 } });
    await chat.say("one", "two", "three", { text: "mine", user: 8 });
    expect(textsOf(chat.turns)).toEqual(["one", "mine"]);
    expect(chat.app.room.texts).toEqual([
      "Noted.",
      expect.stringMatching(/^You're writing faster/),
      "Noted.",
    ]);
    expect(
      [...reasonsAt(chat, "warn"), ...reasonsAt(chat, "debug")].filter((reason) =>
        /turns_per_minute/.test(reason),
      ),
    ).toHaveLength(2);
  });
});

describe("the agent", () => {
  onEveryApp("can stay silent, or only react", [], async (start) => {
    const chat = await start({
      answer: (_, number) => [number === 1 ? { type: "silent" } : { type: "react", emoji: "👍" }],
    });
    await chat.say("lunch?");
    expect([chat.app.room.texts, reasonsAt(chat, "error")]).toEqual([[], []]);
    await chat.say("thanks");
    const { reactions, texts } = chat.app.room;
    // Where the platform has no reactions for bots, the emoji is the answer.
    expect([...reactions, ...texts]).toEqual(["👍"]);
  });

  onEveryApp("has what it says before slow work delivered then, whole", [], async (start) => {
    const { open, opened } = gate();
    async function* answer() {
      yield { type: "text", id: "a", text: "On it, this takes a while" };
      yield { type: "tool_call", id: "t", name: "search", args: {} };
      await opened;
      yield { type: "text", id: "b", text: "All paid." };
    }
    const chat = await start({ answer });
    await chat.post("Check the invoices");
    await eventually(async () => (await chat.gateway.patois.history({ status: ["sent"] })).length).toBe(1);
    expect(chat.app.room.texts).toEqual(["On it, this takes a while"]);
    open();
    await chat.idle();
    expect(chat.app.room.texts).toEqual(["On it, this takes a while", "All paid."]);
    expect(historyIn(await chat.say("thanks"))).toContain("On it, this takes a while\n\nAll paid.");
  });

  onEveryApp("shows that it is at work", [], async (start, name) => {
    const { open, answer } = slowFirst("All paid.");
    // A text message cannot be taken back, so on SMS the sign comes only after a long wait.
    const chat = await start({ answer, chat: { long_wait_ms: 100 } });
    await chat.post("Check the invoices");
    const { room } = chat.app;
    await eventually(() => room.calls.includes("typing") || room.texts.includes("One moment...")).toBe(true);
    open();
    await chat.idle();
    expect(room.texts).toEqual(name === "twilio sms" ? ["One moment...", "All paid."] : ["All paid."]);
  });
});
