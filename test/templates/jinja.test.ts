import fc from "fast-check";
import { Environment } from "minijinja-js";
import { expect, test } from "vitest";
import { renderJinja } from "../../src/templates/jinja.ts";
import { runs } from "../support/arbitraries.ts";

const VARIABLES = { a: "x y", list: ["p", "q"], user: { name: "Ada" }, at: 1 };
const STRINGS = [
  "a",
  "list[-1]",
  "list[at]",
  "user.name",
  "user['name']",
  "a.upper ()",
  "{'k': a}.k",
  "'}}'",
  "'a is none'",
  String.raw`'it\'s a|b'`,
  String.raw`"a\" ~ b"`,
];
const FORMS = [
  (a, b) => `${a} ~ ${b}`,
  (a, b) => `${a}~${b}`,
  (a) => `${a}|upper`,
  (a, b) => `${a} | default(${b})`,
  (a, b) => `[${a}, ${b}]|join(a)`,
  (a, b) => `(${a} if at!=none else ${b})`,
];
const TAGS = [
  (code) => `{{ ${code} }}`,
  (code) => ` {{- ${code} -}} `,
  (code) => `{% set z = ${code} %}{{ z }}`,
  (code) => `{% set z | upper %}{{ ${code} }}{% endset %}{{ z }}`,
  (code) => `{%- raw -%}{{ ${code} }}{% endraw %}`,
  (code) => `{# {{ don't #}{{ ${code} }}`,
];
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...STRINGS),
    fc
      .tuple(fc.constantFrom(...FORMS), tie("expression"), tie("expression"))
      .map(([form, a, b]) => form(a, b)),
  ),
}));

test("with no value missing, a template gives what MiniJinja alone gives", () => {
  const plain = new Environment();
  plain.enablePyCompat();
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.constantFrom(...TAGS), expression), { maxLength: 3 }), (tags) => {
      const text = tags.map(([tag, code]) => tag(code)).join("'");
      expect(renderJinja(text, VARIABLES, { locale: "en", timeZone: "UTC" }), text).toBe(
        plain.renderStr(text, VARIABLES),
      );
    }),
    runs(150),
  );
});

const fill = (code) => renderJinja(`{{ ${code} }}`, VARIABLES, { locale: "en", timeZone: "UTC" });

test.each([
  "(gone)|upper",
  "('' or gone)|upper",
  "a ~ (gone)",
  "{'k': {'j': a}}.k.j ~ gone",
  "(gone if a else a)|upper",
  "(a if gone else user['gone'])|upper",
  "[a, gone]|join(', ')",
  "a|replace('x', gone)",
])("%s is an error, not a blank", (code) => expect(() => fill(code)).toThrow("undefined value"));

test.each([
  ["(gone or a)|upper", "X Y"],
  ["(a or gone)|upper", "X Y"],
  ["(gone)|default('z')", "z"],
  ["a|default(gone)", "x y"],
  ["[a, gone]|select|join(', ')", "x y"],
  ["('yes' if gone else 'no')|upper", "NO"],
  ["list|sort(reverse=true)|join", "qp"],
])("%s only tests what is missing", (code, text) => expect(fill(code)).toBe(text));

test.each([
  ["spaces", `a${" ".repeat(100_000)}|upper`],
  ["spaces among arguments", `a|replace(${" ".repeat(100_000)}a, a)|upper`],
  ["letters", `${"b".repeat(100_000)}|default(a)|upper`],
])("a long run of %s stays within the sandbox's limits", (_, code) => expect(fill(code)).toBe("X Y"));
