import { parseFragment } from "parse5";
import { createElement } from "react";
import { renderToStaticMarkup } from "react-dom/server";
import { expect, test } from "vitest";
import * as patois from "../../src/index.ts";
import { toDocument } from "../../src/react/content.ts";
import { Chat, components, Message } from "../../src/react/index.ts";
import { PRODUCTS } from "../support/chat-service.ts";

const html = (content, props) => renderToStaticMarkup(createElement(Message, { content, ...props }));
const nodesIn = (node) => [node, ...(node.childNodes ?? []).flatMap(nodesIn)];
const textOf = (markup) =>
  nodesIn(parseFragment(markup))
    .map(({ value = "" }) => value)
    .join("");

test("GFM renders on a server", () => {
  const markup = html("# T\n\n- [x] ~~a~~\n\n3. b[^1]\n\n| l | r |\n|---|--:|\n| 1 | 2 |\n\n[^1]: note");
  for (const part of [
    '<h1 dir="auto">T</h1>',
    'checked=""',
    "<del>a</del>",
    '<ol start="3">',
    '<td data-align="right">2</td>',
    "<sup>[1]</sup>",
  ])
    expect(markup).toContain(part);
  expect(renderToStaticMarkup(createElement(Chat, { greeting: "**Hi**" }))).toContain("<strong>Hi</strong>");
});

test.each(['```ts title="a b.ts" {2-3}', "```ts:a.ts {2,3}", "```ts a.ts {2-3}"])(
  "%s names a file and marks lines",
  (fence) => {
    const markup = html(`${fence}\none\ntwo\nthree\nfour\n\`\`\``);
    expect([
      /<span>(a.*?)<\/span>/.exec(markup)[1],
      [...markup.matchAll(/<mark[^>]*>(\w+)/g)].map(([, line]) => line),
    ]).toEqual([expect.stringMatching(/^a( b)?\.ts$/), ["two", "three"]]);
  },
);

test("a code block's file name and lines survive the web channel", () => {
  const blocks = [{ type: "code", content: "a\nb", filename: "x.py", highlightLines: [2] }];
  expect(html(patois.render(blocks, "web").messages)).toMatch(/<span>x\.py<\/span>.*<mark[^>]*>b/s);
});

test("nothing that a model writes becomes an element, a handler or a live script", () => {
  const bad = [
    "javascript:alert(1)",
    " JaVaScRiPt:alert(1)",
    "data:text/html,<script>",
    "vbscript:x",
    "//example.com",
    "java\nscript:x",
  ];
  const markdown = `<script>alert(1)</script> <img src=x onerror=alert(1)> <a href="javascript:x">a</a> ${bad.map((url) => `[l](<${url}>) ![i](<${url}>)`).join(" ")}`;
  const nodes = bad.flatMap((url) => [
    patois.card({ title: "<b>", url, images: [url], buttons: [patois.linkButton("B", url)] }),
    patois.miniApp("m", url),
    patois.payment("p", { url }),
    patois.media(url, "v", "video"),
    patois.subagent({ id: "s", name: "S", logo: url }),
  ]);
  for (const content of [markdown, patois.root(nodes)]) {
    const all = nodesIn(parseFragment(html(content, { allowedImages: ["*"] })));
    expect(all.filter(({ tagName }) => /^(?:script|img|a|b|video)$/.test(tagName))).toEqual([]);
    expect(
      all.flatMap(({ attrs = [] }) => attrs).filter(({ name }) => /^(?:on|href|src|style)/.test(name)),
    ).toEqual([]);
  }
});

test.each([
  [undefined, "https://cdn.example.com/a.png", false],
  [["cdn.example.com"], "https://cdn.example.com/a.png", true],
  [["*.example.com"], "https://cdn.example.com/a.png", true],
  [["*.example.com"], "https://badexample.com/a.png", false],
  [["cdn.example.com"], "https://cdn.example.com@other.example/a.png", false],
  [["cdn.example.com"], "https://cdn.example.com.other.example/a.png", false],
])("with %j allowed, %s is fetched: %s", (allowedImages, url, isFetched) => {
  expect(html(`![Kettle](${url})`, { allowedImages }).includes("<img")).toBe(isFetched);
});

test("a malformed block shows as text, and leaves the rest standing", () => {
  const blocks = [
    { type: "markdown", content: "**Before**" },
    { type: "card", component: { type: "order_card", data: { orderId: "A-1" } } },
    null,
    { type: "cards" },
    { type: "new" },
    "After",
  ];
  expect(textOf(html(blocks))).toMatch(/^Before.*"orderId": "A-1".*null.*"cards".*"new".*After$/s);
  expect(
    textOf(html(patois.root([patois.paragraph("Good"), { type: "heading", depth: 9, children: [] }]))),
  ).toMatch(/^Good.*"depth": 9/s);
});

test("every rich node comes back from the web channel's blocks, and has a component", () => {
  const {
    actions,
    callout,
    card,
    columns,
    fields,
    footer,
    header,
    hero,
    highlight,
    media,
    miniApp,
    payment,
    replyButton,
    subagent,
    toolCall,
  } = patois;
  const nodes = [
    header("H"),
    hero("Hero"),
    callout("C", "warning"),
    highlight("42"),
    fields({ Label: "value" }),
    columns(["l", "r"]),
    media("https://example.com/a.mp3", "A", "audio"),
    toolCall("look", "found", "{}"),
    subagent({ id: "s", name: "Sub" }, "said"),
    miniApp("app", "https://example.com/app"),
    payment("pi_1", { amount: "€5" }),
    actions([replyButton("Go", "go:1", "danger")]),
    footer("F"),
  ];
  expect(toDocument(patois.render(patois.root(nodes), "web").messages).children).toEqual(nodes);
  const order = card({ kind: "order", title: "Order 1", status: "shipped" });
  expect(textOf(html(patois.root([...nodes, order])))).toBe(
    "HHeroC42LabelvaluelrAToollook{}foundSubsaidappexample.comOpenPayment request€5pi_1Confirm paymentGoFOrder 1shipped",
  );
  expect(html(PRODUCTS).match(/<article/g)).toHaveLength(2);
});

test("while it streams, no prefix shows a marker", () => {
  const answer =
    "## Title\n\nSome **bold** and `code` with a [link](https://example.com) and $x^2$.\n\n| a | b |\n|---|---|\n| 1 | 2 |\n\n```js\nlet a;\n```\n\n- ~~one~~";
  for (let end = 0; end <= answer.length; end++)
    expect(textOf(html(answer.slice(0, end), { streaming: true })), answer.slice(0, end)).not.toMatch(
      /[*`#|[\]~$]|https|--/,
    );
});

test("a component can be replaced, or wrapped, and a label changed", () => {
  const own = {
    strong: ({ children }) => createElement("b", null, children),
    code: (props) => createElement("aside", null, createElement(components.code, props)),
  };
  expect(html("**a**\n\n```\nx\n```", { components: own, labels: { copy: "Kopieren" } })).toMatch(
    /<b>a<\/b>.*<aside><figure.*Kopieren/,
  );
});
