import { describe, expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { deliver, targets } from "../support/platforms.ts";

const parts = (markdown, maxLength, options) =>
  render(markdown, "discord", { maxLength, ...options }).messages.map(({ content }) => content);
const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index + 1)).join("\n");
const table = (rows) => `| Name | n |\n|---|---|\n${lines(rows, (n) => `| row${n} | ${n} |`)}`;

describe("where a cut falls", () => {
  test.each([
    [
      "between blocks",
      "One two three four.\n\nFive six. Seven eight.",
      30,
      ["One two three four.", "Five six. Seven eight."],
    ],
    [
      "between lines",
      "One. Two. Three. Four\nfive. Six seven eight",
      30,
      ["One. Two. Three. Four", "five. Six seven eight"],
    ],
    [
      "between sentences",
      "The first one ends. Ask Dr. Lee about the rest.",
      30,
      ["The first one ends.", "Ask Dr. Lee about the rest."],
    ],
    [
      "between CJK sentences",
      "一二三四五六七八九十。一二三四五六七八九十。",
      16,
      ["一二三四五六七八九十。", "一二三四五六七八九十。"],
    ],
    ["between words", "alpha beta gamma delta epsilon", 18, ["alpha beta gamma", "delta epsilon"]],
    ["between graphemes", "👩‍👩‍👧".repeat(4), 16, ["👩‍👩‍👧".repeat(3), "👩‍👩‍👧"]],
    [
      "outside a link",
      "Please do read all of [the long guide](https://a.co/b) now",
      40,
      ["Please do read all of", "[the long guide](https://a.co/b) now"],
    ],
    [
      "before a heading",
      "Some words come first.\n\n## Title\n\nIts own words.",
      36,
      ["Some words come first.", "## Title\n\nIts own words."],
    ],
    [
      "before code that fits whole",
      "Intro.\n\n```\naaaa\nbbbb\ncccc\ndddd\n```",
      30,
      ["Intro.", "```\naaaa\nbbbb\ncccc\ndddd\n```"],
    ],
    [
      "in place of a rule",
      "The first part is here.\n\n---\n\nThe second.",
      30,
      ["The first part is here.", "The second."],
    ],
  ])("%s", (_, markdown, maxLength, wanted) => expect(parts(markdown, maxLength)).toEqual(wanted));
});

describe("what carries over a cut", () => {
  test.each([
    ["a style", "**alpha beta gamma delta**", 20, ["**alpha beta gamma**", "**delta**"]],
    ["a quote", "> alpha beta gamma delta", 20, ["> alpha beta gamma", "> delta"]],
    [
      "a fence and its indent",
      "```py\nif a:\n    first()\n    second()\n```",
      28,
      ["```py\nif a:\n    first()\n```", "```py\n    second()\n```"],
    ],
    ["list numbers", "7. alpha\n8. beta\n9. gamma", 18, ["7. alpha\n8. beta", "9. gamma"]],
  ])("%s", (_, markdown, maxLength, wanted) => expect(parts(markdown, maxLength)).toEqual(wanted));

  test.each(["discord/markdown", "slack/blocks", "teams/markdown", "mattermost/markdown", "telegram/rich"])(
    "a table's header on %s",
    (target) => {
      const { messages, text } = deliver(table(2000), target);
      expect(messages.length).toBeGreaterThan(1);
      expect(text.match(/Name/g)).toHaveLength(messages.length);
      expect(text.match(/row\d+/g)).toHaveLength(2000);
    },
  );

  test("a nested item does not turn into indented code", () => {
    const { text, code } = deliver(
      `- a\n  - b\n${lines(30, (n) => `    - item ${n}`)}`,
      "mattermost/markdown",
      { maxLength: 80 },
    );
    expect([text.match(/• item/g).length, code]).toEqual([30, ""]);
  });
});

describe("every limit at once", () => {
  test("Telegram's 100 entities", () => {
    const { messages, bold } = deliver("**b** ".repeat(250), "telegram/entities");
    expect([messages.length, bold.length]).toEqual([3, 250]);
  });

  test("Telegram's total of link data", () => {
    const { messages, links } = deliver(
      `[a](https://example.com/${"x".repeat(980)}) `.repeat(20),
      "telegram/html",
    );
    expect([messages.length, links.length]).toEqual([3, 20]);
  });

  test("Slack's blocks, total and one table", () => {
    expect(
      deliver(
        lines(60, (n) => `# H${n}\n\ntext\n`),
        "slack/blocks",
      ).messages,
    ).toHaveLength(3);
    expect(deliver("word ".repeat(5000), "slack/blocks").messages).toHaveLength(3);
    expect(
      deliver("word ".repeat(1500), "slack/sections").messages.map(({ blocks }) => blocks.length),
    ).toEqual([3]);
    expect(deliver(`${table(1)}\n\n${table(1)}`, "slack/blocks").messages).toHaveLength(2);
  });

  test.each([
    ["telegram/entities", "🦊", 4096],
    ["telegram/markdownv2", ".", 4096],
    ["discord/markdown", "🦊", 2000],
    ["whatsapp/cloud", "a", 4096],
    ["instagram/message", "я", 500],
    ["signal/styled", "🦊", 500],
    ["sms/plain", "a", 1600],
  ])("%s holds exactly its limit of %s", (target, character, count) => {
    expect(deliver(character.repeat(count), target).messages).toHaveLength(1);
    expect(deliver(character.repeat(count + 1), target).messages).toHaveLength(2);
  });

  test.each(targets)("%s keeps a link longer than a message", (target) => {
    const url = `https://example.com/${"x".repeat(50_000)}`;
    expect(deliver(`[far](${url})`, target).text.replace(/\s/g, "")).toBe(`far(${url})`);
  });
});

test("a billed channel fills its messages where another keeps paragraphs whole", () => {
  const markdown = lines(6, () => `${"This is one sentence. ".repeat(120)}\n`);
  expect(render(markdown, "telegram").messages).toHaveLength(6);
  expect(render(markdown, "whatsapp").messages).toHaveLength(4);
});

describe("numbering and maxMessages", () => {
  const markdown = lines(12, (n) => `Paragraph number ${n}.\n`);

  test("numbers fit inside the limit, and one message has none", () => {
    const numbered = parts(markdown, 30, { numbering: true });
    expect([numbered[0], numbered.at(-1)]).toEqual([
      "Paragraph number 1.\n\n(1/12)",
      "Paragraph number 12.\n\n(12/12)",
    ]);
    expect(parts("Short.", 30, { numbering: true })).toEqual(["Short."]);
  });

  test("truncation shows in the message and in a note", () => {
    const { messages, notes } = render(markdown, "text", { maxLength: 40, maxMessages: 2 });
    expect(messages.map(({ text }) => text)).toEqual([
      "Paragraph number 1.\n\nParagraph number 2.",
      "Paragraph number 3.\n\n…",
    ]);
    expect(notes.map(({ code }) => code)).toEqual(["truncated"]);
    expect(render("Short.", "text", { maxMessages: 1 })).toEqual({
      messages: [{ text: "Short." }],
      notes: [],
    });
  });
});

describe("a list that needs two messages", () => {
  const item = (n) => `${n}. Title ${n}\n   - first point\n   - second point`;

  test("is cut between its top-level items", () => {
    const messages = parts(lines(3, item), 120);
    expect(messages.map((message) => message.match(/Title \d|point/g).join())).toEqual([
      "Title 1,point,point,Title 2,point,point",
      "Title 3,point,point",
    ]);
  });

  test("is cut inside an item that would leave most of a message empty", () => {
    const long = `1. Short\n2. Long\n${lines(9, (n) => `   - point ${n}`)}`;
    const [first, second] = parts(long, 120);
    expect([first.includes("point 1"), second.includes("point 9")]).toEqual([true, true]);
  });
});
