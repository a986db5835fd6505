import { expect, test } from "vitest";
import { importBrand } from "../../src/templates/brand/import.ts";
import { ProjectFiles } from "../../src/templates/project/files.ts";
import { readData, readYaml } from "../../src/templates/project/yaml.ts";
import { runTests } from "../../src/templates/testing/run.ts";
import { projectOf, writeProject } from "../support/project.ts";

const read = (text) => readYaml({ file: "a", text });

test.each([
  ["```yaml\na: 1\n```\n", { a: 1 }],
  ['```json\n// note\n{ "a": 1 }\n```', { a: 1 }],
  ['{\n  // a "note"\n  "a": "https://b.example", /* more */\n}', { a: "https://b.example" }],
  ["{ a: https://b.example }", { a: "https://b.example" }],
  ["a: Note:\u00a0b\nc: |\n  d:\u00a0e\n", { a: "Note:\u00a0b", c: "d:\u00a0e\n" }],
  ["a: # decade of use\nb: |\n  c: #aabbcc\n", { a: null, b: "c: #aabbcc\n" }],
])("%j is read", (text, value) => {
  expect(read(text).value).toEqual(value);
});

test.each([
  ["meta:\n  name:\u00a0Shop\n", /a:2:8: This is a no-break space/],
  ["a:\u00a01\nb: 2\n", /a:1:3: This is a no-break space/],
  ["a:\n\u00a0\u00a0b: 1\n", /a:2:1: This is a no-break space/],
  ["colors:\n  brand: #0f6b5c\n", /a:2:10: A # starts a comment/],
  ["```yaml\na: 1\na: 2\n```", /a:3:1: This is not valid YAML/],
])("%j is refused with its cause and place", (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test("a long id in data keeps its digits", () => {
  expect(readData({ file: "a", text: '{ "id": 1234567890123456789, "n": 7 }' })).toEqual({
    id: "1234567890123456789",
    n: 7,
  });
});

test("a file in a code page is refused by its line", () => {
  const files = new ProjectFiles(
    writeProject({ "./brand.yaml": Buffer.from("meta:\n  name: Café\n", "latin1") }),
  );
  expect(() => files.read("brand.yaml")).toThrow("see line 2");
});

test("an imported brand's colour does not depend on the order of its tokens", () => {
  const { brand } = importBrand({ file: "a.md", text: "- Accent: #111111\n- Primary: #222222\n" });
  expect(brand.tokens.colors.brand).toBe("{colors.primary}");
});

test("an empty tests.yaml fails", async () => {
  expect(runTests(await projectOf({ "sms.md": "Hi", "tests.yaml": "\n" }))).toMatchObject([
    { failures: [expect.stringContaining("It is empty")] },
  ]);
});
