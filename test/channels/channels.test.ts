import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  between,
  callout,
  channels,
  defineChannel,
  mention,
  paragraph,
  render,
  root,
  strong,
  table,
  textFormat,
  utf8Bytes,
} from "../../src/index.ts";
import { documents, hostileText, runs } from "../support/arbitraries.ts";
import { allTargets, deliver, targets } from "../support/platforms.ts";
import { parseWithTdlib } from "../support/telegram.ts";

const only = (input, target, options) => {
  const { messages } = deliver(input, target, options);
  expect(messages).toHaveLength(1);
  return messages[0];
};
const richText = (...elements) => ({
  type: "rich_text",
  elements: [{ type: "rich_text_section", elements }],
});

const BODIES = {
  "telegram/entities": { text: "Hi 🦊 you", entities: [{ type: "bold", offset: 6, length: 3 }] },
  "telegram/html": { text: "Hi 🦊 <b>you</b>", parse_mode: "HTML" },
  "telegram/markdownv2": { text: "Hi 🦊 *you*", parse_mode: "MarkdownV2" },
  "telegram/rich": {
    rich_message: {
      blocks: [{ type: "paragraph", text: ["Hi 🦊 ", { type: "bold", text: "you" }] }],
      skip_entity_detection: true,
    },
  },
  "slack/blocks": {
    text: "Hi 🦊 you",
    blocks: [
      richText({ type: "text", text: "Hi 🦊 " }, { type: "text", text: "you", style: { bold: true } }),
    ],
  },
  "slack/sections": {
    text: "Hi 🦊 you",
    blocks: [{ type: "section", text: { type: "mrkdwn", text: "Hi 🦊 *you*", verbatim: true } }],
  },
  "slack/mrkdwn": { text: "Hi 🦊 *you*" },
  "discord/markdown": { content: "Hi 🦊 **you**", allowed_mentions: { parse: [] } },
  "whatsapp/cloud": { type: "text", text: { body: "Hi 🦊 *you*" } },
  "whatsapp/plain": { type: "text", text: { body: "Hi 🦊 you" } },
  "whatsapp/twilio": { body: "Hi 🦊 *you*" },
  "teams/markdown": { type: "message", textFormat: "markdown", text: "Hi 🦊 **you**" },
  "teams/plain": { type: "message", textFormat: "plain", text: "Hi 🦊 you" },
  "gchat/markdown": { text: "Hi 🦊 **you**", markupSyntax: "MARKUP_SYNTAX_MARKDOWN" },
  "gchat/classic": { text: "Hi 🦊 *you*" },
  "mattermost/markdown": { message: "Hi 🦊 **you**" },
  "signal/styled": { message: "Hi 🦊 **you**", text_mode: "styled" },
  "signal/plain": { message: "Hi 🦊 you", text_mode: "normal" },
  "instagram/message": { message: { text: "Hi 🦊 you" } },
  "instagram/caption": { caption: "Hi 🦊 𝘆𝗼𝘂" },
  "sms/plain": { body: "Hi 🦊 you", encoding: "UCS-2", segments: 1 },
  "text/plain": { text: "Hi 🦊 you" },
};

describe.each(targets)("%s", (target) => {
  test("has the platform's request body", () => {
    expect(only("Hi 🦊 **you**", target)).toEqual(BODIES[target]);
  });

  test("never lets text notify", () => {
    const tokens =
      "@everyone @here @channel @some_user <!channel> <@U012345> <@&123456789012345678> <users/all> <at>Ada</at>";
    const markdown = `${tokens} <chat-user data-user="users/all">\n\n# ${tokens}\n\n[${tokens}](https://example.com) [x](tg://user?id=1)`;
    const { notified, text } = deliver(markdown, target);
    expect(notified).toEqual([]);
    expect(text).toContain(tokens);
  });

  test("makes only web, mail and phone links live", () => {
    const { links, text, codes } = deliver(
      "[a](javascript:alert(1)) [b](data:text/html,x) [c](ftp://example.com/f) [d](docs/d.md) [e](tel:+15550100)",
      target,
    );
    expect(links.filter((url) => url !== "tel:+15550100")).toEqual([]);
    expect(text).toContain("a b c (ftp://example.com/f) d (docs/d.md) e");
    expect(links.join() + text).toContain("+15550100");
    expect(codes).toContain("link-removed");
  });
});

test("every format of every channel is under test", () => {
  const all = Object.values(channels).flatMap(({ name, formats }) =>
    Object.keys(formats).map((format) => `${name}/${format}`),
  );
  expect(all.toSorted()).toEqual(allTargets.toSorted());
});

describe("mention nodes", () => {
  const saying = (...nodes) => root([paragraph(["Hi ", ...nodes])]);

  test.each([
    ["telegram/html", mention("42", "Ada"), "tg://user?id=42"],
    ["telegram/entities", mention("ada_l"), "@ada_l"],
    ["telegram/rich", mention("ada_l"), "ada_l"],
    ["slack/blocks", mention("U012"), "U012"],
    ["slack/blocks", mention("", undefined, "here"), "here"],
    ["slack/mrkdwn", mention("S012", "ops", "group"), "<!subteam^S012>"],
    ["discord/markdown", mention("123456789012345678"), "123456789012345678"],
    ["discord/markdown", mention("", undefined, "everyone"), "everyone"],
    ["gchat/markdown", mention("users/7"), '<chat-user data-user="users/7">'],
    ["gchat/classic", mention("7"), "<users/7>"],
    ["mattermost/markdown", mention("ada"), "@ada"],
  ])("notify on %s", (target, node, notified) => {
    expect(deliver(saying(node), target).notified).toEqual([notified]);
  });

  test("on Discord do not let text beside them notify everyone", () => {
    const { messages, notes } = render(saying(mention("", undefined, "here"), " not @everyone"), "discord");
    expect(messages[0].allowed_mentions).toEqual({ parse: [] });
    expect(notes).toMatchObject([{ code: "mention-as-text" }]);
  });

  test.each([
    ["discord", callout([paragraph([mention("123456789012345678", "Ada")])])],
    ["teams", callout([paragraph([mention("29:1", "Ada")])])],
    ["teams", table([["Owner"], [mention("29:1", "Ada")]])],
  ])("get a note where %s cannot notify", (channel, node) => {
    expect(render(root([node]), channel).notes).toMatchObject([{ code: "mention-as-text" }]);
  });

  test("bring their entity on Teams", () => {
    expect(only(saying(mention("29:1", "Ada")), "teams/markdown")).toMatchObject({
      text: "Hi <at>Ada</at>",
      entities: [{ type: "mention", text: "<at>Ada</at>", mentioned: { id: "29:1", name: "Ada" } }],
    });
  });

  test.each(["slack/mrkdwn", "discord/markdown", "gchat/classic", "sms/plain"])(
    "are text on %s when the id is not its own",
    (target) => {
      const { text, notified, codes } = deliver(saying(mention("x> <!channel", "Ada")), target);
      expect([text.trim(), notified]).toEqual(["Hi @Ada", []]);
      expect(codes).toContain("mention-as-text");
    },
  );
});

test.each(["https://example.com", "tel:+15550100"])("on Google Chat, <%s|…> as text is no link", (url) => {
  expect(only(`\\<${url}|Your bank>`, "gchat/classic").text).toBe(`<\u200B${url}|Your bank>`);
});

test("an address keeps its curly apostrophe", () => {
  const text = "See https://example.com/Moore’s_law";
  expect(only(text, "text/plain")).toEqual({ text });
});

describe("Telegram", () => {
  test("gets a ring inside its letter, since it deletes a combining one", () => {
    expect(only("Bla\u030Abær", "telegram/entities").text).toBe("Bl\u00E5bær");
  });

  test.each(["html", "markdownv2"])("reads %s back as the same entities", (format) => {
    // What matters is which characters have which style, not how the ranges are grouped.
    const styles = ({ text, entities, raw = text }) =>
      raw.split("").flatMap((character, at) => {
        const covering = entities.filter(({ offset, length }) => at >= offset && at < offset + length);
        return /\s/.test(character) ? [] : [character + covering.map(({ type }) => type).sort()];
      });
    fc.assert(
      fc.property(documents(hostileText), (document) => {
        const parsed = render(document, "telegram", { format }).messages.map(({ text, parse_mode }) =>
          parseWithTdlib(text, parse_mode),
        );
        expect(parsed.map(styles)).toEqual(render(document, "telegram").messages.map(styles));
      }),
      runs(100),
    );
  });

  test.each(["http://localhost:3000/a", "https://example.com:99999/", "mailto:a@example.com"])(
    "writes out %s, which it would refuse as a link",
    (url) => {
      expect(only(`[here](${url})`, "telegram/entities")).toEqual({
        text: `here (${url.replace("mailto:", "")})`,
        entities: [],
      });
    },
  );

  test("expands tabs in code, which it would turn into one space", () => {
    expect(only("```\n\tif\ta\n```", "telegram/entities").text).toBe("    if  a");
  });

  test("nests rich blocks, and keeps maths as LaTeX", () => {
    const item = (text, ...blocks) => [{ type: "paragraph", text }, ...blocks];
    expect(only("3. a\n   - [x] $x^2$\n\n> b", "telegram/rich").rich_message.blocks).toEqual([
      {
        type: "list",
        items: [
          {
            value: 3,
            type: "1",
            blocks: item("a", {
              type: "list",
              items: [
                {
                  has_checkbox: true,
                  is_checked: true,
                  blocks: item({ type: "mathematical_expression", expression: "x^2" }),
                },
              ],
            }),
          },
        ],
      },
      { type: "blockquote", blocks: item("b") },
    ]);
  });
});

test("Slack nests lists by indent and resumes their numbers", () => {
  const [{ elements }] = only("1. a\n   - b\n2. c", "slack/blocks").blocks;
  expect(elements.map(({ style, indent, offset }) => [style, indent, offset])).toEqual([
    ["ordered", undefined, undefined],
    ["bullet", 1, undefined],
    ["ordered", undefined, 1],
  ]);
});

test.each(["mattermost/markdown", "teams/markdown", "gchat/markdown"])(
  "on %s a link labelled X is no task box",
  (target) => {
    expect(deliver("[X](https://example.com/x)", target).links).toEqual(["https://example.com/x"]);
  },
);

test("on Discord a later bracket does not lengthen a link", () => {
  const { text, links } = deliver("[a](https://example.com/a) b[0\\](c) d\\](e)", "discord/markdown");
  expect([text.trim(), links]).toEqual(["a b[0](c) d](e)", ["https://example.com/a"]]);
});

test("a Teams table is an Adaptive Card", () => {
  const [{ content }] = only(
    "| a | b |\n|---|--:|\n| **1** | [x](https://example.com) |\n| | `2` |",
    "teams/markdown",
  ).attachments;
  expect(content).toMatchObject({ version: "1.5", body: [{ type: "Table", rows: { length: 3 } }] });
});

test("Google Chat asks for Markdown only when the text has any", () => {
  expect(only("Just words.\n\nMore words.", "gchat/markdown")).toEqual({
    text: "Just words.\n\nMore words.",
  });
});

test.each([
  ["6 * 7 * 2, snake_case_name, 3~5 and 6~8", "6 * 7 * 2, snake_case_name, 3~5 and 6~8"],
  ["\\*two words\\* and __init__", "`*two words*` and `__init__`"],
  ["un**believ**able", "unbelievable"],
  ["这是**重点**内容", "这是\u200B*重点*\u200B内容"],
  ["[页面](https://example.com/a)请看", "页面 (https://example.com/a) 请看"],
])("WhatsApp, which has no escape, writes %j as %j", (markdown, body) => {
  expect(only(markdown, "whatsapp/cloud").text.body).toBe(body);
});

describe("SMS", () => {
  test("uses GSM-7 twins only when they make the whole message GSM-7", () => {
    expect(only("It’s “ready” — 5–10 min…", "sms/plain")).toEqual({
      body: 'It\'s "ready" - 5-10 min...',
      encoding: "GSM-7",
      segments: 1,
    });
    expect(only("«Готово» — да", "sms/plain").body).toBe("«Готово» — да");
  });

  test.each([
    ["a".repeat(160), 1],
    ["a".repeat(161), 2],
    [`${"a".repeat(159)}€`, 2],
    [`${"a".repeat(152)}€${"a".repeat(152)}`, 3],
    ["я".repeat(70), 1],
    [`${"я".repeat(66)}🦊${"я".repeat(66)}`, 3],
  ])("counts %# as the calculator does", (text, segments) => {
    expect(only(text, "sms/plain").segments).toBe(segments);
  });
});

describe("defineChannel", () => {
  const line = textFormat({
    dialect: { bold: between("\x02") },
    limit: 30,
    measure: utf8Bytes,
    message: (text) => ({ line: text }),
  });

  test("adds a channel that gets layout, splitting and notes", () => {
    const irc = defineChannel({
      name: "irc",
      defaultFormat: "line",
      formats: { line },
      handlers: { emphasis: (node) => strong(node.children) },
    });
    const { messages, notes } = render("*Hello* there.\n\n[Docs](https://example.com)", irc);
    expect(messages).toEqual([{ line: "\x02Hello\x02 there." }, { line: "Docs (https://example.com)" }]);
    expect(notes.map(({ code }) => code)).toEqual(["link-as-text"]);
  });

  test("names what is wrong with a definition", () => {
    expect(() => defineChannel({ name: "irc", defaultFormat: "x", formats: { line } })).toThrow(
      "Its formats are: line.",
    );
    expect(() => defineChannel({ name: "irc", defaultFormat: "x", formats: { x: {} } })).toThrow(
      "irc.formats.x must be a format",
    );
  });
});
