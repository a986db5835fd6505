import fc from "fast-check";
import { expect, test } from "vitest";
import { asJson } from "../../src/templates/project/data.ts";
import { runs } from "../support/arbitraries.ts";
import { notificationOf } from "../support/project.ts";

test("data is what a trip through JSON makes of it", () => {
  const unusual = {
    withDate: true,
    withMap: true,
    withBoxedValues: true,
    withSparseArray: true,
    withNullPrototype: true,
  };
  const key = fc.constantFrom("a", "b", "0", "__proto__", "toJSON", "constructor");
  fc.assert(
    fc.property(fc.anything({ ...unusual, key, maxDepth: 3 }), (value) => {
      expect(asJson({ value })).toEqual(JSON.parse(JSON.stringify({ value })));
    }),
    runs(500),
  );
});

test("arithmetic keeps 15 digits, and so drops what binary fractions add", async () => {
  const notification = await notificationOf({ "text.md": "{{a | multiply b}}" });
  const amount = fc.oneof(
    fc.integer().map((cents) => cents / 100),
    fc.double({ min: -1e9, max: 1e9, noNaN: true }),
  );
  fc.assert(
    fc.property(amount, fc.integer({ min: 1, max: 9999 }), (a, b) => {
      const [{ text }] = notification.render("text", { a, b }).messages;
      expect(text).toBe(String(Number((a * b).toPrecision(15))));
    }),
    runs(500),
  );
});

test("data that is no JSON is refused", () => {
  const loop = {};
  loop.loop = loop;
  for (const data of [loop, { count: 1n }]) expect(() => asJson(data)).toThrow("It must be JSON");
});

test("one person's data leaves nothing behind for the next", async () => {
  const files = {
    "email.md": [
      "---\nsubject: \"{{n}} {{n | pluralize 'cup'}}\"\n---",
      '::: hero {bg="brand"}\n# {{day | date "%A %B"}}\n:::',
      "::: each list as item\n- {{item | currency code}}\n:::",
      "[Go]({{url}}){primary}",
    ].join("\n\n"),
  };
  const first = [{ n: 1, day: "2027-03-01", list: [1, 2], code: "USD", url: "https://a.example" }];
  const second = [
    { n: 2, day: "2027-05-04", list: [3], code: "EUR", url: "https://b.example" },
    { locale: "de", brand: { colors: { brand: "#123456" } } },
  ];
  const used = await notificationOf(files);
  for (const person of [first, second, first])
    expect(used.render("email", ...person)).toEqual((await notificationOf(files)).render("email", ...person));
  expect(used.render("email", ...second).messages[0]).toMatchObject({
    subject: "2 cups",
    text: expect.stringMatching(/^Dienstag Mai\n\n• 3,00\s€\n/),
    html: expect.stringContaining("#123456"),
  });
});
