import fc from "fast-check";
import { expect, test } from "vitest";
import { PatoisError } from "../../src/index.ts";
import { lint } from "../../src/templates/index.ts";
import { markdownSoup, runs } from "../support/arbitraries.ts";
import { ID, projectOf } from "../support/project.ts";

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
