import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createStream, MAX_INPUT_LENGTH, render, renderStream } from "../../src/index.ts";
import { markdownSoup, maxLengths, runs, taggedSoup } from "../support/arbitraries.ts";
import { allTargets, dense, readAll } from "../support/platforms.ts";

const folder = new URL("../fixtures/render/", import.meta.url);
const FIXTURES = readdirSync(folder)
  .filter((name) => name.endsWith(".md"))
  .map((name) => readFileSync(new URL(name, folder), "utf8"));

const TIDY = [
  "<think>SECRET plan</think>",
  "## The **short** answer\n",
  "Use **bold words**, _soft ones_, ~~old ones~~ and `some code` 🦊, then read [the guide](https://example.com/guide) &amp; <b>rest</b>. It is \\(x^2\\) or $\\alpha$.\n",
  "| Name | Size |\n|---|--:|\n| **Tea** | 12 |\n| Milk | 3 |\n",
  "1. First ==step==\n   - with a ![picture](https://example.com/p.png)\n2. Second\n",
  "```js\nlet a;\n```\n",
  "> 注意：**请关门**。\n",
  "$$\n\\frac{1}{2}\n$$\n",
  '<subagent><id>a</id><name>Planner</name></subagent>\n<subagent-result id="a">\nAll **done**.\n</subagent-result>\n',
  "The end.",
].join("\n");

const sizes = fc.array(fc.integer({ min: 1, max: 24 }), { minLength: 1, maxLength: 8 });

function* cut(text, lengths) {
  for (let [at, turn] = [0, 0]; at < text.length; at += lengths[turn++ % lengths.length])
    yield text.slice(at, at + lengths[turn % lengths.length]);
}

function play(text, lengths, target, options = {}) {
  const [channel, format] = target.split("/");
  const stream = createStream(channel, { format, ...options });
  const hasDeltas = /^(?:text|web|voice)$/.test(channel);
  const played = { early: [], previews: [], deltas: [] };
  for (const chunk of cut(text, lengths)) {
    played.early.push(...stream.push(chunk));
    played.previews.push(...[stream.preview() ?? []].flat());
    if (hasDeltas) played.deltas.push(stream.delta());
  }
  const messages = [...played.early, ...stream.end()];
  if (hasDeltas) played.deltas.push(stream.delta());
  return { ...played, messages, stream, whole: render(text, channel, { format, ...options }) };
}

describe.each(allTargets)("%s", (target) => {
  test("gives what render gives, however an answer is cut", () => {
    fc.assert(
      fc.property(fc.constantFrom(...FIXTURES, TIDY), sizes, maxLengths, (text, lengths, maxLength) => {
        const { messages, whole, stream } = play(text, lengths, target, { maxLength, tags: true });
        expect(messages).toEqual(whole.messages);
        expect(stream.choices).toEqual(whole.choices ?? []);
        expect(new Set(stream.notes.map(({ code }) => code))).toEqual(
          new Set(whole.notes.map(({ code }) => code)),
        );
      }),
      runs(15),
    );
  });

  test("previews are valid and show no half-typed markup or reasoning", () => {
    const { previews } = play(TIDY, [1], target, { tags: true });
    expect(previews.length).toBeGreaterThan(100);
    for (const preview of new Map(previews.map((message) => [JSON.stringify(message), message])).values()) {
      const { text } = readAll([preview], target);
      expect(text.replace(/^> |-*\|-*|^---$|\\alpha|\\frac\{1\}\{2\}/gm, ""), text).not.toMatch(
        /SECRET|[*_~`#<>$\\[\]]|==|&\w|---|!|frac/,
      );
    }
  });
});

describe.each([
  "telegram/entities",
  "slack/sections",
  "whatsapp/cloud",
  "gchat/markdown",
  "web/content",
  "voice/speech",
])("broken Markdown on %s", (target) => {
  test("previews stay valid, and the messages are render's", () => {
    fc.assert(
      fc.property(markdownSoup, sizes, maxLengths, (text, lengths, maxLength) => {
        const { messages, previews, whole, stream } = play(text, lengths, target, { maxLength });
        readAll(previews, target, maxLength);
        if (stream.notes.some(({ code }) => code === "stream-corrected"))
          expect(messages).toEqual(expect.arrayContaining(whole.messages));
        else expect(messages).toEqual(whole.messages);
      }),
      // A list whose first item shows nothing.
      { ...runs(100), examples: [["a\n- ```\n- a", [1], 60]] },
    );
  });
});

test("agent tags count in a stream exactly where they do in the whole text", () => {
  const examples = [
    "`<payment><intent-id>p</intent-id></payment>\nb\n`",
    "2. a\n-\n  - b",
    "1.\n a\n\nb",
  ].map((text) => [text, [1]]);
  fc.assert(
    fc.property(taggedSoup, sizes, (text, lengths) => {
      const { messages, whole } = play(text, lengths, "web/content", { tags: true });
      expect(messages).toEqual(whole.messages);
    }),
    { ...runs(200), examples },
  );
});

test.each([
  ["<think>I must use <final> here. SECRET</think><final>Hi</final>"],
  ["<think>SECRET, never closed\n<final>Hi</final>"],
])("%j streams only its answer", (text) => {
  const { messages, deltas } = play(text, [1], "text/plain");
  expect([messages, deltas.join("")]).toEqual([[{ text: "Hi" }], "Hi"]);
});

test.each([
  ["Say **hel", "Say **hel**"],
  ["Say **hello*", "Say **hello**"],
  ["Run `npm i", "Run `npm i`"],
  ["See [the gui", "See the gui"],
  ["See [the guide](https://exa", "See the guide"],
  ["It costs $5 and", "It costs $5 and"],
  ["Hi \uD83E", "Hi"],
  ["Hi\n\n##", "Hi"],
  ["Hi\n\n| a | b |\n|--", "Hi"],
  ["```py\nx = 1\n``", "```py\nx = 1\n```"],
  ["Text $ x = 5", "Text"],
  ["Hi\n\n<table><tr><td rowspan=2", "Hi"],
  ["Hi\n\n\\begin{align}a\\end{ali", "Hi"],
  ["<thi", undefined],
  ["<think>Hm", undefined],
])("%j previews as %j", (text, content) => {
  const stream = createStream("discord");
  stream.push(text);
  expect(stream.preview()?.content).toBe(content);
});

test.each([
  ["paragraph", "One more sentence goes here. ".repeat(400)],
  ["list", "- an item of the list\n".repeat(500)],
  ["code block", `\`\`\`js\n${"total += next();\n".repeat(600)}\`\`\``],
])("one long %s gives its messages as they fill", (_, text) => {
  const { early, messages, whole } = play(text, [5], "discord/markdown");
  expect(messages).toEqual(whole.messages);
  expect(messages.length - early.length).toBeLessThanOrEqual(2);
});

test.each([[{ numbering: true }], [{ maxMessages: 2 }], [{ maxMessages: 3, numbering: true }]])(
  "%j holds in a stream too",
  (options) => {
    const { messages, whole } = play(TIDY, [7], "sms/plain", { maxLength: 60, ...options });
    expect(messages).toEqual(whole.messages);
  },
);

describe("deltas", () => {
  test.each(["text/plain", "web/content", "voice/speech"])("on %s add up to the messages' text", (target) => {
    fc.assert(
      fc.property(fc.constantFrom(...FIXTURES, TIDY), sizes, (text, lengths) => {
        const { deltas, messages } = play(text, lengths, target, { tags: true });
        const texts = messages.filter(({ type = "text" }) => type === "text").map((message) => message.text);
        expect(deltas.join("")).toBe(texts.join(target === "voice/speech" ? " " : "\n\n"));
      }),
      runs(40),
    );
  });

  test("come a word at a time", () => {
    expect(play("We have several **fine** teas today", [1], "text/plain").deltas.filter(Boolean)).toEqual([
      "We have several",
      " fine",
      " teas",
      " today",
    ]);
  });

  test("lose no letter when later text restyles what was given", () => {
    const { deltas } = play("Tea for two\n===\n\nAnd more", [1], "web/content");
    expect(deltas.join("")).toBe("Tea for two\n\nAnd more");
  });

  test("wait for the end of an inline tag", () => {
    expect(play("Run <pre>make it</pre> today", [1], "text/plain").deltas.join("")).toBe("Run make it today");
  });

  test("are refused on a channel that has none", () => {
    expect(() => createStream("slack").delta()).toThrow("Use preview()");
  });
});

test("voice releases its first sentence at once, and not at an abbreviation or a decimal", () => {
  const stream = createStream("voice");
  const heard = [..."Ask Dr. Lee for 3.5 litres."].flatMap((character) => stream.push(character));
  expect([heard, stream.delta()]).toEqual([[], ""]);
  expect(stream.push(" ").map(({ text }) => text)).toEqual(["Ask Dr. Lee for 3.5 litres."]);
  expect(stream.delta()).toBe("Ask Dr. Lee for 3.5 litres.");
});

test("a link defined after its use is the exception: it loses nothing, but stays as typed", () => {
  const { messages } = play(
    "See [the guide][g].\n\nMore.\n\n[g]: https://example.com/g\n",
    [3],
    "text/plain",
  );
  expect(dense(messages[0].text)).toBe(dense("See [the guide][g]. More. [g]: https://example.com/g"));
  const before = play(
    "[g]: https://example.com/g\n\nMore.\n\nSee [the guide][g].\n\nEnd [g]",
    [3],
    "text/plain",
  );
  expect(before.messages).toEqual(before.whole.messages);
});

test("misuse has clear errors", () => {
  const stream = createStream("sms");
  expect(() => stream.push(undefined)).toThrow("Expected a string");
  expect(() => stream.push("a".repeat(MAX_INPUT_LENGTH + 1))).toThrow("limit is");
  expect([stream.end(), stream.notes[0].code]).toEqual([[], "empty-input"]);
  expect(() => stream.push("a")).toThrow("has ended");
});

describe("renderStream", () => {
  test("yields changed previews, then the message and the notes", async () => {
    const events = [];
    for await (const event of renderStream(["Hi ", "*", "*you**"], "discord"))
      events.push([event.type, event.message?.content]);
    expect(events).toEqual([
      ["preview", "Hi"],
      ["preview", "Hi **you**"],
      ["message", "Hi **you**"],
      ["end", undefined],
    ]);
  });

  test("gives what had arrived before the source's error", async () => {
    async function* failing() {
      yield "Half an answer";
      throw new Error("model gone");
    }
    const texts = [];
    const read = async () => {
      for await (const event of renderStream(failing(), "text"))
        if (event.type === "message") texts.push(event.message.text);
    };
    await expect(read()).rejects.toThrow("model gone");
    expect(texts).toEqual(["Half an answer"]);
  });
});
