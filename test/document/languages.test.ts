import { describe, expect, test } from "vitest";
import { en } from "../../src/document/languages/en.ts";
import { LANGUAGES } from "../../src/document/languages/index.ts";
import { symbols } from "../../src/document/languages/symbols.ts";
import { actions, paragraph, render, replyButton, root } from "../../src/index.ts";

const placeholdersOf = (section) =>
  Object.fromEntries(
    Object.entries(section).map(([key, text]) => [key, (String(text).match(/\{\w+\}/g) ?? []).sort()]),
  );

test("the languages that ship", () => {
  expect([...LANGUAGES.keys()].join(" ")).toBe("ar de en es fr hi id it ja ko pt ru tr zh");
});

describe.each([...LANGUAGES])("%s", (_, language) => {
  test.each(Object.keys(en))("has every key and placeholder of %s", (section) => {
    expect(placeholdersOf(language[section])).toEqual(placeholdersOf(en[section]));
    expect(Object.values(language[section]).filter((text) => String(text).trim() === "")).toEqual([]);
  });

  test("has ten ordinals, and labels that fit a WhatsApp button", () => {
    const { spokenOrdinals, options, open, pay, track } = language.phrases;
    expect(spokenOrdinals.split(",")).toHaveLength(10);
    const labels = [options, open, pay, track, language.chat.approve, language.chat.reject];
    expect(labels.filter((label) => label.length > 20)).toEqual([]);
  });

  test("has no yes that is a no in any language", () => {
    const noes = [...LANGUAGES.values()].flatMap(({ answers }) => [...answers.no, ...answers.spokenNo]);
    const { yes, spokenYes, polite } = language.answers;
    expect([...yes, ...spokenYes, ...polite].filter((word) => noes.includes(word))).toEqual([]);
  });
});

test("the symbols have every key, and no words", () => {
  expect(Object.keys(symbols.phrases)).toEqual(Object.keys(en.phrases));
  expect(Object.keys(symbols.chat)).toEqual(Object.keys(en.chat));
  const all = [...Object.values(symbols.phrases), ...Object.values(symbols.chat)].join();
  expect(all.replace(/\{\w+\}/g, "")).not.toMatch(/[a-z]/i);
});

test.each([
  ["Tea?", {}, "Reply with a number."],
  ["¿Té?", { locale: "es-MX" }, "Responde con un número."],
  ["Чай?", { locale: "ru" }, "Ответьте цифрой."],
  ["Чай?", {}, "🔢 💬"],
  ["Чай?", { locale: "uk" }, "🔢 💬"],
  ["Python 还是 Go？", {}, "🔢 💬"],
  ["Thee?", { locale: "nl" }, "Reply with a number."],
  ["Чай?", { phrases: { replyWithNumber: "Номер?" } }, "Номер?"],
  ["Tee?", { locale: "de", phrases: { replyWithNumber: "Zahl?" } }, "Zahl?"],
])("after %j with %j the options end in %j", (question, options, phrase) => {
  const document = root([paragraph(question), actions([replyButton("1"), replyButton("2")])]);
  expect(render(document, "sms", options).messages[0].body.split("\n").at(-1)).toBe(phrase);
});

test.each([
  ["fr", "Premièrement, Paris à Lyon. Il y a du code ici, que je ne vais pas lire."],
  ["nl", "1: Paris – Lyon."],
])("speech in %s has no English", (locale, text) => {
  const { messages } = render("1. Paris → Lyon\n\n```js\ngo()\n```", "voice", { locale });
  expect(messages.map((message) => message.text).join(" ")).toBe(text);
});
