import { describe, expect, test } from "vitest";
import { createStream, paragraph, parseMarkdown, render, root } from "../../src/index.ts";
import { outline } from "../support/outline.ts";
import { needTdlib } from "../support/tdlib.ts";

const first = (input, channel, options = {}) => render(input, channel, options).messages[0];
const plain = (input, options = {}) => first(input, "text", options).text;
const slackElements = (input, options = {}) => first(input, "slack", options).blocks[0].elements[0].elements;
const CHANNEL_ID = "290926798999357250";

describe("emoji shortcodes", () => {
  test.each([
    [":tada::rocket: Done :+1:", "🎉🚀 Done 👍"],
    [":thinking_face: :large_green_circle: :flag-pt: :wave::skin-tone-4:", "🤔 🟢 🇵🇹 👋🏽"],
    [
      "At 10:30:45, a::x::b, [[:alpha:]], xs[:100:], `:tada:` and :nope_nope:",
      "At 10:30:45, a::x::b, [[:alpha:]], xs[:100:], :tada: and :nope_nope:",
    ],
  ])("%s", (markdown, text) => expect(plain(markdown)).toBe(text));

  test("a workspace's own is live on Slack, and none is spoken", () => {
    expect(slackElements(":ship_it_parrot:")).toEqual([{ type: "emoji", name: "ship_it_parrot" }]);
    expect(first(":ship_it_parrot: Shipped :tada:", "voice").text).toBe("Shipped.");
  });
});

describe("spoilers", () => {
  test("are native where the app has them", () => {
    const markdown = "It was ||the `cook`||.";
    expect(first(markdown, "discord").content).toBe(markdown);
    expect(first(markdown, "telegram").entities).toEqual([{ type: "spoiler", offset: 7, length: 8 }]);
    expect(first(markdown, "telegram", { format: "html" }).text).toBe(
      "It was <tg-spoiler>the cook</tg-spoiler>.",
    );
    expect(first(markdown, "signal").message).toBe("It was ||the cook||.");
    expect(plain(markdown)).toBe("It was the cook.");
  });

  test.each(["a || b || c", "||x|| and ||Ax - b||", "first||middle||last", "||grad||² = 1"])(
    "%s is not one",
    (text) => expect(plain(text)).toBe(text),
  );

  test("stay hidden in a preview", () => {
    const stream = createStream("discord");
    stream.push("It was ||the coo");
    expect(stream.preview().content).toBe("It was ||the coo||");
  });
});

describe("platform tokens", () => {
  const slack = "<#C0123ABC|help> <!date^1700000000^{date_short}|14 Nov>";
  const discord = `<#${CHANNEL_ID}> <t:1700000000:R> <a:blob:${CHANNEL_ID}> </play song:${CHANNEL_ID}>`;

  test("are live on their own platform", () => {
    expect(slackElements(slack)).toEqual([
      { type: "channel", channel_id: "C0123ABC" },
      { type: "text", text: " " },
      { type: "date", timestamp: 1700000000, format: "{date_short}", fallback: "14 Nov" },
    ]);
    expect(first(slack, "slack", { format: "mrkdwn" }).text).toBe(slack.replace("|help", ""));
    expect(first(discord, "discord")).toEqual({ content: discord, allowed_mentions: { parse: [] } });
  });

  test("read as text elsewhere", () => {
    expect(first(slack, "discord").content).toBe("#help 14 Nov");
    expect(first(discord, "slack").text).toBe("#channel 2023-11-14 22:13 UTC :blob: /play song");
    expect(render(slack, "sms").notes.map(({ code }) => code)).toContain("token-as-text");
  });

  test("cannot be forged in a tree", () => {
    const forged = root([paragraph([{ type: "platformToken", source: "<!channel>", value: "hi" }])]);
    expect(first(forged, "slack", { format: "mrkdwn" }).text).toBe("hi");
  });

  test("never show half typed", () => {
    const stream = createStream("text");
    for (const character of `See ${slack} ${discord.slice(0, 38)} :white_check_mark: ok`) {
      stream.push(character);
      expect((stream.preview()?.text ?? "") + stream.delta()).not.toMatch(/[<^|{]|:w/);
    }
  });

  test.each([
    ["emoji", ":tada:"],
    ["spoilers", "||secret||"],
    ["platformTokens", "<#C0123ABC>"],
  ])("with %s off, %s stays as typed", (name, markdown) => {
    expect(plain(markdown)).not.toBe(markdown);
    expect(outline(parseMarkdown(markdown, { syntax: { [name]: false } }))).toBe(`p("${markdown}")`);
  });
});

describe("link previews", () => {
  test("angle brackets hide one on Discord", () => {
    const markdown = "<https://a.example/x> [b](<https://b.example>) https://c.example";
    expect(first(markdown, "discord").content).toBe(markdown);
  });

  test("the option switches them in each app's own way", () => {
    const off = (channel) =>
      first("[a](https://a.example) https://b.example", channel, { linkPreviews: false });
    expect(off("discord").content).toBe("[a](<https://a.example>) <https://b.example>");
    expect(off("telegram").link_preview_options).toEqual({ is_disabled: true });
    expect(off("slack")).toMatchObject({ unfurl_links: false, unfurl_media: false });
    expect(first("https://b.example", "whatsapp", { linkPreviews: true }).text.preview_url).toBe(true);
  });
});

describe("mentions", () => {
  const mentions = [
    { id: "U1A", name: "Ada" },
    { id: "U2B", name: "Ada King" },
    { id: "U3C", name: "here" },
  ];
  const mrkdwn = (markdown) => first(markdown, "slack", { format: "mrkdwn", mentions }).text;

  test("notify the listed people, by name or id", () => {
    expect(mrkdwn("@ada, **@Ada King** and <@U3C>.")).toBe("<@U1A>, *<@U2B>* and <@U3C>.");
    expect(first(`Hi <@!${CHANNEL_ID}>`, "discord", { mentions: [CHANNEL_ID] })).toEqual({
      content: `Hi <@${CHANNEL_ID}>`,
      allowed_mentions: { parse: [], users: [CHANNEL_ID] },
    });
  });

  test("notify nobody else", () => {
    expect(mrkdwn("@Adam <@U9Z> @here <!channel> `@Ada` me@Ada")).not.toMatch(/<[@!]/);
    expect(first("Hi @all", "mattermost", { mentions: ["all"] }).message).toBe("Hi `@all`");
    expect(() => plain("a", { mentions: [{ name: "Ada" }] })).toThrow("The option mentions must be");
  });
});

test("Telegram links sites, and no file names", () => {
  const markdown = "Edit README.md, **setup.py**, src/run.sh and libz.so. See allegro.pl or a.md.com";
  const { text, entities } = first(markdown, "telegram");
  const textOf = ({ offset, length }) => text.slice(offset, offset + length);
  const code = entities.filter(({ type }) => type === "code").map(textOf);
  const linked = needTdlib().execute({ _: "getTextEntities", text }).entities.map(textOf);
  expect(code).toEqual(["README.md", "setup.py", "libz.so"]);
  expect(text).toBe(markdown.replaceAll("**", ""));
  expect(linked.filter((name) => !code.includes(name))).toEqual(["allegro.pl", "a.md.com"]);
});
