import fc from "fast-check";
import { expect, test } from "vitest";
import { renderFilled } from "../../src/templates/filled.ts";
import { hostileText, markdownSoup, runs } from "../support/arbitraries.ts";
import { allTargets, dense, missingFrom, readAll } from "../support/platforms.ts";
import { notificationOf } from "../support/project.ts";

const payloadOf = async (file, template, data, options) =>
  (await notificationOf({ [file]: template })).render(file.split(".")[0], data, options).messages[0];

const EVERYTHING = `---
subject: "Hi {{v}}"
headers: { X-Name: "{{v}}" }
---
::: header
For {{v}}
:::

{{v}} starts, **x {{v}} x** and [see {{v}}](https://a.example/?q={{v}}).

::: each list as item
- {{item}} x
:::

::: table list as item
| A | B |
|---|---|
| x {{item}} | x |
:::

::: fields
Name: x {{v}}
:::

[Open](https://a.example/open){primary}
`;
const ATTACKS = [
  "**x** [y](z) <!channel>",
  "@everyone",
  "\n::: raw\n<b>",
  "a\r\nBcc: b@c.example",
  '"}],"x":[{"',
  "{{v}}",
  "| a | b |",
  "\n\n# h",
  "{primary}",
  "qz0x",
  "<script>",
];
const values = fc.oneof(
  fc.constantFrom(...ATTACKS),
  hostileText,
  markdownSoup.map((text) => text.slice(0, 60).toWellFormed()),
);
const skeleton = (node) => (node.children ? { [node.type]: node.children.map(skeleton) } : node.type);

test("no string changes a message's tree", async () => {
  const notification = await notificationOf({ "message.md": EVERYTHING });
  const treeFor = (v) => skeleton(notification.prepare({ v, list: [v, v] })("email").document);
  fc.assert(
    fc.property(
      fc.oneof(values, fc.string({ unit: "binary" })),
      (v) => void expect(treeFor(v)).toEqual(treeFor("Ada")),
    ),
    runs(1000),
  );
});

test.each(allTargets)(
  "on %s any string is shown as written, and adds no link, button or ping",
  async (target) => {
    const [channel, format] = target.split("/");
    const notification = await notificationOf({ "message.md": EVERYTHING });
    function show(v) {
      const { messages } = renderFilled(notification.prepare({ v, list: [v, v] })(channel), channel, format);
      return { messages, ...readAll(messages, target) };
    }
    const hosts = ({ links }) => [...new Set(links.map((link) => link.split("/")[2]))];
    const plain = show("Ada");
    fc.assert(
      fc.property(values, (v) => {
        const shown = show(v);
        expect([shown.notified, shown.payloads]).toEqual([[], plain.payloads]);
        // An address that is written out is tappable anywhere, but under no other label.
        if (!/https?:|www\.|@/.test(v)) expect(hosts(shown)).toEqual(hosts(plain));
        if (ATTACKS.includes(v) && channel !== "voice")
          expect(missingFrom(dense(shown.text), `${v}starts`)).toBe("");
        if (channel === "email") expect(shown.messages[0].headers["X-Name"]).not.toMatch(/[\r\n]/);
      }),
      { ...runs(40), examples: ATTACKS.map((v) => [v]) },
    );
  },
);

test("Slack gets a block for each directive", async () => {
  const template =
    '::: header\nShipped\n:::\nHey {{name}}, **#7** is out.\n::: fields\nCode: T-1\n:::\n::: callout\nNote\n:::\n::: highlight\nNew\n:::\n::: list\na\n:::\n::: action\n[Track]({{url}}){primary}\n:::\n::: raw\n{"type": "divider", "block_id": "{{name}}"}\n:::\n::: footer\nBye\n:::';
  const mrkdwn = (text) => ({ type: "mrkdwn", text });
  expect(
    (await payloadOf("slack.md", template, { name: 'A"', url: "https://a.example/" })).blocks,
  ).toMatchObject([
    { type: "header", text: { type: "plain_text", text: "Shipped" } },
    { type: "section", text: mrkdwn('Hey A", *#7* is out.') },
    { type: "section", fields: [mrkdwn("*Code:* T-1")] },
    { type: "section", text: mrkdwn(":information_source: Note") },
    { type: "section", text: mrkdwn("*New*") },
    { type: "section", text: mrkdwn("• a") },
    { type: "actions", elements: [{ type: "button", url: "https://a.example/", style: "primary" }] },
    { type: "divider", block_id: 'A"' },
    { type: "context", elements: [mrkdwn("Bye")] },
  ]);
});

test("in slack.json a value is text in each kind of field", async () => {
  const section = (text) => ({ type: "section", text: { type: "mrkdwn", text } });
  const template = {
    $norq: { enabled: true },
    text: "{{v}}",
    blocks: [
      section("Hi {{v}} <{{url}}|here>"),
      { type: "header", text: { type: "plain_text", text: "{{v}}" } },
    ],
  };
  const v = '*x* <!channel> "';
  const { blocks, text, ...rest } = await payloadOf("slack.json", template, {
    v,
    url: "https://a.example/?a|b>",
  });
  const { text: seen, notified, links } = readAll([{ text, blocks: [blocks[0]] }], "slack/sections");
  expect([dense(seen), notified, links, rest]).toEqual([
    dense(`Hi ${v} here`),
    [],
    ["https://a.example/?a%7Cb%3E"],
    {},
  ]);
  expect([blocks[0].text.verbatim, blocks[1].text.text]).toEqual([true, v]);
});

test("a Teams card is wrapped, and its text is escaped", async () => {
  const card = {
    type: "AdaptiveCard",
    body: [{ type: "TextBlock", text: "**{{v}}**" }],
    actions: [{ type: "Action.OpenUrl", url: "https://a.example/{{v}}" }],
  };
  expect((await payloadOf("msteams.json", card, { v: "[a](b)" })).attachments[0].content).toMatchObject({
    body: [{ text: "**\\[a\\](b)**" }],
    actions: [{ url: "https://a.example/%5Ba%5D(b)" }],
  });
});

test("raw HTML keeps values inside their text and attributes", async () => {
  const template = '::: raw\n<a href="{{url}}" title={{v}}>{{v}}</a>\n:::';
  expect(
    (await payloadOf("email.md", template, { url: "https://a.example/?a&b", v: "<i x='" })).html,
  ).toContain('<a href="https://a.example/?a&amp;b" title=&lt;i&#32;x&#61;&#39;>&lt;i x=&#39;</a>');
  const boxed =
    '::: raw\n<style>p{}</style><table><tr>\n    <td><p class="a">Code {{c}}</p></td></tr></table>\n:::';
  expect((await payloadOf("email.md", boxed, { c: "1&2" })).text).toBe("Code 1&2");
  await expect(payloadOf("email.md", template, { url: "javascript:x", v: "" })).rejects.toThrow(
    "cannot be a link",
  );
});

test.each([
  ["push.md", '---\ntitle: "Hi {{v}}"\nios: { badge: "{{n}}", interruption_level: active }\n---\nBody'],
  ["push.json", { title: "Hi {{v}}", body: "Body", ios: { badge: "{{n}}", interruption_level: "active" } }],
])("%s reaches each service's own fields", async (file, template) => {
  expect(await payloadOf(file, template, { v: "A", n: 3 }, { format: "apns" })).toMatchObject({
    aps: { alert: { title: "Hi A", body: "Body" }, badge: 3, "interruption-level": "active" },
  });
});

test("a push's header outranks its heading, which outranks its title", async () => {
  const titleOf = async (body) => (await payloadOf("push.md", `---\ntitle: T\n---\n${body}\n\nx`, {})).title;
  expect(
    await Promise.all(["", "# H", "::: header\nD\n:::\n# H", "# H\n::: header\nD\n:::"].map(titleOf)),
  ).toEqual(["T", "H", "D", "D"]);
});

test("an approved WhatsApp template is sent its values in order, each on one line", async () => {
  const template =
    "---\nmode: template\ntemplate_name: shipped\ntemplate_language: de\ncontent_sid: HX1\n---\nHi {{a}}, {{b}}.";
  const data = { a: "x\ny", b: 2 };
  expect(await payloadOf("whatsapp.md", template, data)).toEqual({
    type: "template",
    template: {
      name: "shipped",
      language: { code: "de" },
      components: [
        {
          type: "body",
          parameters: [
            { type: "text", text: "x y" },
            { type: "text", text: "2" },
          ],
        },
      ],
    },
  });
  expect(await payloadOf("whatsapp.md", template, data, { format: "twilio" })).toEqual({
    contentSid: "HX1",
    contentVariables: '{"1":"x y","2":"2"}',
  });
});

test("an approved template's header and buttons are components, in any locale", async () => {
  const template =
    "---\nmode: template\ntemplate_name: t\n---\n::: header\n{{a}}\n:::\n{{b}}\n::: action\n[A](https://a.example)\n[B](https://a.example/{{b}})\n:::";
  const notification = await notificationOf({ "whatsapp.md": template, "message.de.md": "frei" });
  expect(
    notification.render("whatsapp", { a: 1, b: "x y" }, { locale: "de" }).messages[0].template.components,
  ).toMatchObject([
    { type: "header", parameters: [{ text: "1" }] },
    { type: "body", parameters: [{ text: "x y" }] },
    { type: "button", sub_type: "url", index: "1", parameters: [{ text: "x%20y" }] },
  ]);
});

test("every field of JSON that a platform reads as markup is escaped, and no other", async () => {
  const slack = {
    text: "Stock < 5: {{n}}",
    blocks: [
      { type: "markdown", text: "{{v}}" },
      { type: "button", value: "{{v}}" },
    ],
    attachments: [{ pretext: "{{v}}", fields: [{ title: "{{v}}", value: "{{v}}" }] }],
  };
  const v = "[y](z) <!channel>";
  const { text, blocks, attachments } = await payloadOf("slack.json", slack, { v, n: "Blue Mug" });
  expect([text, blocks[0].text, blocks[1].value]).toEqual([
    "Stock < 5: Blue Mug",
    "\\[y\\](z) \\&lt;!channel&gt;",
    v,
  ]);
  expect(JSON.stringify(attachments)).not.toContain("<");
  expect(
    (await payloadOf("teams.json", { facts: [{ title: "{{v}}", value: "" }] }, { v })).attachments[0].content
      .facts[0].title,
  ).toBe("\\[y\\](z) \\<!channel>");
});
