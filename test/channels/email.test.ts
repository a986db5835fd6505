import { caniemail } from "caniemail";
import { parse } from "parse5";
import { expect, test } from "vitest";
import { header, link, paragraph, render, root } from "../../src/index.ts";
import { deliver } from "../support/platforms.ts";
import { sampleEmail } from "../support/sample-email.ts";

const mail = (input, options) => render(input, "email", options).messages[0];

test.each([
  ["# Your order\n\nIt is here.", {}, "Your order"],
  ["It is **here**. Come by.\n\nSoon.\n\nReally.\n\n## Hours", {}, "It is here."],
  ["Your refund is on its way.\n\n## Next steps\n\nWait.", {}, "Your refund is on its way."],
  ["![Logo](https://example.com/logo.png)\n\n# Welcome", {}, "Welcome"],
  [root([paragraph("a"), header("The\r\nheader")]), {}, "The header"],
  ["# ~~$20~~ $15 sale", {}, "$15 sale"],
  ["# $x^2$ rises", {}, "x² rises"],
  ["# Ignored", { subject: "Hi\r\nBcc: x@example.com" }, "Hi Bcc: x@example.com"],
])("the subject of %j", (input, options, subject) => expect(mail(input, options).subject).toBe(subject));

test("has a text part, and HTML that parses cleanly", () => {
  expect(mail("# Hi\n\n- [a](https://example.com)").text).toBe("Hi\n\n• a (https://example.com)");
  const errors = [];
  parse(mail(sampleEmail, { preheader: "Friday" }).html, { onParseError: ({ code }) => errors.push(code) });
  expect(errors).toEqual([]);
});

test("text and addresses cannot become markup", () => {
  const attack = '"><script>alert(1)</script>';
  const { text, links } = deliver(
    root([paragraph([attack, link(`https://example.com/${attack}`, attack)])]),
    "email/html",
    { subject: attack, preheader: attack },
  );
  expect([text.split(attack).length - 1, links.length]).toEqual([3, 1]);
  expect(() => mail("a", { theme: { font: 'x"><b' } })).toThrow("theme must be");
});

test("follows the direction of its letters, unless told", () => {
  const directionOf = (markdown, options) => /<html[^>]* dir="(\w+)"/.exec(mail(markdown, options).html)[1];
  expect([
    directionOf("שלום, ההזמנה נשלחה ב-DHL"),
    directionOf("Say שלום to them"),
    directionOf("Hi", { direction: "rtl" }),
  ]).toEqual(["rtl", "ltr", "rtl"]);
});

test("warns where Gmail would clip it", () => {
  expect(deliver("A paragraph.\n\n".repeat(3000), "email/html").codes).toEqual(["may-be-clipped"]);
});

test("uses nothing that a major client lacks, but for what it can do without", () => {
  // caniemail has no data on word-wrap for some of these clients, and throws.
  const html = mail(sampleEmail).html.replace(";word-wrap:break-word", "");
  const { issues } = caniemail({ clients: ["gmail.*", "outlook.*", "apple-mail.*", "yahoo.*"], html });
  const lacking = new Set([...issues.errors.values()].flat().map(({ title }) => title));
  expect([...lacking].sort()).toEqual([
    "<body> element", // its colour is on the outer table too
    "<style> element", // only stacks columns and darkens colours
    "@media",
    "border-radius",
    "height property", // only ever "auto"
    "overflow",
    "role attribute",
    "table-layout",
    "white-space",
  ]);
});

test("a theme that changes is read again, even inside a frozen one", () => {
  const body = { size: 17 };
  const theme = Object.freeze({ body, colors: { page: "#010101" } });
  expect(mail("a", { theme }).html).toMatch(/#010101.*font-size:17px/s);
  body.size = 19;
  theme.colors.page = "#020202";
  expect(mail("a", { theme }).html).toMatch(/#020202.*font-size:19px/s);
  theme.colors.page = '"><b';
  expect(() => mail("a", { theme })).toThrow("theme must be");
});
