import fc from "fast-check";
import { expect, test } from "vitest";
import { PatoisError } from "../../src/index.ts";
import { lint } from "../../src/templates/index.ts";
import { hostileText, markdownSoup, runs } from "../support/arbitraries.ts";
import { readCommonMark } from "../support/markup.ts";
import { dense } from "../support/platforms.ts";
import { ID, notificationOf, projectOf } from "../support/project.ts";
import { Screen } from "../support/screen.ts";
import { readMrkdwn } from "../support/slack.ts";

const DIRECTIVES = [
  "header",
  "footer",
  "action",
  "callout",
  "hero",
  "fields",
  "media",
  "columns",
  "col",
  "list",
  "highlight",
  "centered",
  "raw",
  "if v",
  "each list as v",
  "table list as v",
];
const ATOMS = [
  "{{v}}",
  "{{{v}}}",
  "{{v | count}}",
  "[a]({{url}})",
  "![a]({{url}})",
  "{primary}",
  '{bg="card"}',
  "{.x}",
  "a: ",
  "\n",
  "\n\n",
  "\n- ",
  "\n  - ",
  "\n# ",
  "\n> ",
  "\n---\n",
  "\n| a |\n|---|\n",
  "| {{v}} |\n",
  "`",
  "**",
  "word ",
  '{"type":"divider"}',
  "\n{{> part v=1}}\n",
];
const BROKEN = ["{{", "}}", "\n:::", "\n::: else\n", "|", '"', "?", "(", "[", "---\n", "\n```\n"];

const soup = (atoms) => fc.array(fc.constantFrom(...atoms), { maxLength: 8 }).map((parts) => parts.join(""));
const { template } = fc.letrec((own) => ({
  template: fc
    .array(fc.oneof({ maxDepth: 3 }, soup(ATOMS), own("directive")), { maxLength: 4 })
    .map((parts) => parts.join("")),
  directive: fc
    .tuple(fc.constantFrom(...DIRECTIVES), own("template"))
    .map(([name, inner]) => `\n::: ${name}\n${inner}\n:::\n`),
}));
const texts = fc.oneof(
  template,
  template,
  fc.tuple(template, soup([...ATOMS, ...BROKEN]), markdownSoup).map((parts) => parts.join("")),
);
const data = { v: "Ada", url: "https://a.example/a.png", list: ["x", "y"] };

test("any text is linted without a crash, and one with no error renders with every slot filled", async () => {
  const stored = await projectOf({
    "data.samples.yaml": { samples: [{ name: "a", data }] },
    "./_shared/part.md": "{{@v}}",
  });
  fc.assert(
    fc.property(texts, (text) => {
      const project = stored.reread(new Map([[`notifications/${ID}/message.md`, text]]));
      const errors = lint(project, [ID]).filter(
        ({ severity, rule }) => severity === "error" && /^(?:parse|template)\//.test(rule),
      );
      // The tree's own checks must never be what refuses a template.
      expect(errors.map(({ message }) => message).join()).not.toContain("root.children");
      try {
        expect(JSON.stringify(project.get(ID).render("email", data).messages)).not.toMatch(
          /qz+\d+x|undefined/i,
        );
      } catch (error) {
        if (!(error instanceof PatoisError) || errors.length === 0) throw error;
      }
    }),
    runs(200),
  );
});

/** A condition as its text, its value and how tightly it binds. Brackets stand only where they are needed. */
const within = ([text, , binding], least) => (binding < least ? `(${text})` : text);
const CONDITIONS = [
  (a, b) => [`${within(a, 1)} or ${within(b, 1)}`, a[1] || b[1], 1],
  (a, b) => [`${within(a, 2)}&&${within(b, 2)}`, a[1] && b[1], 2],
  (a) => [`not ${within(a, 3)}`, !a[1], 3],
  (a, b) => [`${within(a, 5)} != ${within(b, 5)}`, a[1] !== b[1], 4],
  (a, b, c) => [`${within(a, 1)} ? ${b[0]} : ${c[0]}`, a[1] ? b[1] : c[1], 0],
];
const { condition } = fc.letrec((own) => ({
  condition: fc.oneof(
    { maxDepth: 3, depthSize: "xlarge" },
    fc.constantFrom(
      ["true", true, 5],
      ["false", false, 5],
      ["list | count>=2", true, 4],
      ["list[1] == 'x'", false, 4],
      [String.raw`v != "}} \" ? or"`, true, 4],
      ["-1.5 > 0", false, 4],
    ),
    fc
      .tuple(fc.constantFrom(...CONDITIONS), own("condition"), own("condition"), own("condition"))
      .map(([form, ...parts]) => form(...parts)),
  ),
}));

test("an expression has the same value in a slot and in an if", async () => {
  const stored = await projectOf({ "message.md": "a" });
  fc.assert(
    fc.property(condition, ([code, value]) => {
      const text = `{{(${code}) ? "yes" : "no"}}\n\n::: if ${code}\nyes\n::: else\nno\n:::`;
      const project = stored.reread(new Map([[`notifications/${ID}/message.md`, text]]));
      expect(dense(project.get(ID).render("sms", data).messages[0].body)).toBe(value ? "yesyes" : "nono");
    }),
    runs(100),
  );
});

test.each([
  ["slack", readMrkdwn],
  ["teams", readCommonMark],
])("in %s.json any value reads back as written", async (channel, read) => {
  const notification = await notificationOf({
    [`${channel}.json`]: { type: channel === "teams" ? "message" : undefined, text: "x {{v}} x" },
  });
  fc.assert(
    fc.property(hostileText, (v) => {
      const [{ text }] = notification.render(channel, { v }).messages;
      const screen = new Screen();
      read(text, screen);
      expect([dense(screen.text), screen.notified], text).toEqual([dense(`x ${v} x`), []]);
    }),
    runs(300),
  );
});
