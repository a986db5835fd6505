import { describe, expect, test } from "vitest";
import { emphasis, MAX_INPUT_LENGTH, PatoisError, paragraph, render, root } from "../../src/index.ts";
import { pathological } from "../support/pathological.mjs";
import { deliver, targets } from "../support/platforms.ts";

const textOf = (markdown, options) => render(markdown, "telegram", options).messages[0].text;
const TABLE = "| a | b |\n|---|---|\n| 1 | 2 |";

test.each([
  ["- a\n  - b\n    - c", { bullet: ["→", "·"] }, "→ a\n   · b\n      · c"],
  ["1. a", { numberSeparator: ")" }, "1) a"],
  ["a\n\n---\n\nb", { rule: "* * *" }, "a\n\n* * *\n\nb"],
  ["a\n\n---\n\nb", { rule: "" }, "a\n\nb"],
  ["# a\n## b", { headingMarker: { 1: "📌" } }, "📌 a\n\nb"],
  ["![a](https://example.com/a.png)", { imageMarker: "🖼" }, "🖼 a"],
  [TABLE, { tables: "records" }, "a: 1\nb: 2"],
  [TABLE, { tableWidth: 4 }, "a: 1\nb: 2"],
  [TABLE, { tables: "monospace", tableWidth: 4 }, "a | b\n--|--\n1 | 2"],
  ["**a**", { syntax: { styles: false } }, "**a**"],
])("%j with %j", (markdown, options, text) => expect(textOf(markdown, options)).toBe(text));

test.each(targets.filter((target) => target !== "telegram/rich"))(
  "%s shows the caller's list markers",
  (target) => {
    expect(deliver("- a\n\n1. b", target, { bullet: "»", numberSeparator: ")" }).text).toMatch(
      /[»"] a\s+1\) b/,
    );
  },
);

describe("handlers", () => {
  test("replace, remove or keep nodes", () => {
    const handlers = {
      strong: (node) => emphasis(node.children),
      image: () => null,
      inlineCode: () => undefined,
    };
    expect(textOf("**a** ![b](https://example.com) `c`", { format: "html", handlers })).toBe(
      "<i>a</i>  <code>c</code>",
    );
  });

  test("return literal text, and serve a caller's own node types", () => {
    const tree = root([paragraph([{ type: "price", cents: 250 }])]);
    expect(textOf(tree, { format: "html", handlers: { price: ({ cents }) => `<${cents / 100}>` } })).toBe(
      "&lt;2.5&gt;",
    );
  });
});

describe("bad input", () => {
  test.each([
    ["invalid-input", "got null", () => render(null, "sms")],
    ["unknown-channel", "The channels are: telegram, slack", () => render("a", "constructor")],
    ["unknown-format", "Its formats are: entities, html", () => render("a", "telegram", { format: "xml" })],
    ["invalid-option", 'no option "maxlength"', () => render("a", "sms", { maxlength: 50 })],
    [
      "invalid-option",
      "maxLength must be a whole number of at least 16, but is 0",
      () => render("a", "sms", { maxLength: 0 }),
    ],
    ["invalid-option", "syntax must be", () => render("a", "sms", { syntax: { table: false } })],
    ["input-too-large", "5242880", () => render("a".repeat(MAX_INPUT_LENGTH + 1), "sms")],
  ])("%s: %s", (code, message, call) => {
    expect(call).toThrow(PatoisError);
    expect(call).toThrow(expect.objectContaining({ code, message: expect.stringContaining(message) }));
  });

  test.each(["", " \n\t", "\u200B", "```\n\n```", "#", "<!-- a -->"])(
    "%j gives no messages and a note",
    (markdown) => {
      for (const target of targets)
        expect(deliver(markdown, target)).toMatchObject({
          messages: [],
          codes: expect.arrayContaining(["empty-input"]),
        });
    },
  );

  test.each([
    `${"> ".repeat(500)}core`,
    `${"- ".repeat(500)}core`,
    `${"*a **b ".repeat(99)}core${" b** a*".repeat(99)}`,
    `${"<div>\n".repeat(99)}core`,
  ])("nesting past the limit is flattened: %#", (markdown) => {
    for (const target of targets) {
      expect(deliver(markdown, target)).toMatchObject({
        text: expect.stringContaining("core"),
        codes: expect.arrayContaining(["nesting-flattened"]),
      });
    }
  });

  // The benchmarks time these. Here they must only come out valid.
  test.each(Object.keys(pathological))("hostile input renders: %s", (name) => {
    for (const target of ["telegram/html", "slack/blocks", "whatsapp/cloud", "gchat/markdown"]) {
      const { messages, codes, notified } = deliver(pathological[name](6000), target);
      expect(messages.length === 0).toBe(codes.includes("empty-input"));
      expect(notified).toEqual([]);
    }
  });
});
