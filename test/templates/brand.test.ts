import { expect, test } from "vitest";
import { stringify } from "yaml";
import { readBrand } from "../../src/templates/brand/brand.ts";
import { agentGuide, EXPORTS } from "../../src/templates/brand/export.ts";
import { importBrand } from "../../src/templates/brand/import.ts";
import { notificationOf } from "../support/project.ts";

const WRITTEN = `meta: { name: Shop }
tokens:
  colors: { brand: "#ff0000", hover: "{colors.brand | darken 10%}", link: "{colors.hover}", sky: "rgb(0 0 255)" }
  spacing: { wide: 40 }
  typography:
    body: { fontFamily: Inter, fontSize: 16, lineHeight: 1.6 }
    heading-1: { basedOn: body, fontSize: 36 }
styles:
  button-primary: { bg: "{colors.hover}" }
modes: { dark: { colors: { brand: "#00ff00" } } }`;
const brandOf = (text) => readBrand({ file: "brand.yaml", text });

test("aliases, pipes and basedOn are worked out, again for the dark", () => {
  expect(brandOf(WRITTEN)).toMatchObject({
    tokens: {
      colors: { link: "#cc0000", sky: "#0000ff" },
      typography: { "heading-1": { fontFamily: "Inter", fontSize: 36 } },
    },
    dark: { styles: { "button-primary": { bg: "#00cc00", color: "#000000" } } },
  });
});

test.each([
  ["colors:\n  brand: #ff0000\n  a: nope", "Put the colour in quotes"],
  ["colors:\n  brand: '#ff0000'\n  a: nope", "is not a colour"],
  ['colors: { a: "{colors.b}" }', "There is no token {colors.b}"],
  ['colors: { a: "{colors.brand | glow 1%}" }', "There is no colour pipe glow"],
  ["modes:\n  colorMode: dim", "brand.yaml:2:3: modes.colorMode"],
  ["- a", "expected record"],
])("%j is refused", (text, message) => {
  expect(() => brandOf(text)).toThrow(message);
});

test("the project's brand gives way to a notification's, a template's and a send's", async () => {
  const buttonOf = async (files, head, brand) => {
    const template = `---\nsubject: s\n${head}\n---\n[Go](https://a.example){.button-primary}`;
    const notification = await notificationOf({ "./brand.yaml": WRITTEN, "email.md": template, ...files });
    return /<a .*background-color:(#\w+)/.exec(
      notification.render("email", {}, { brand }).messages[0].html,
    )[1];
  };
  const [own, head] = [
    { "brand.yaml": 'colors: { hover: "#111111" }' },
    'brand: { colors: { hover: "#222222" } }',
  ];
  expect([
    await buttonOf({}, ""),
    await buttonOf(own, ""),
    await buttonOf(own, head),
    await buttonOf(own, head, { colors: { hover: "#333" } }),
  ]).toEqual(["#cc0000", "#111111", "#222222", "#333333"]);
  await expect(buttonOf({}, "", { colors: { hover: '"><script>' } })).rejects.toThrow(
    "brand.tokens.colors.hover",
  );
});

test("a tenant's brand cannot add markup", async () => {
  const brand = { meta: { name: "<i>" }, typography: { body: { fontFamily: 'x"><i>', fontSize: '1"><i>' } } };
  const notification = await notificationOf({ "email.md": "x" });
  expect(notification.render("email", {}, { brand }).messages[0].html).not.toContain("<i>");
});

const FIGMA = {
  meta: {
    variableCollections: {
      c: {
        modes: [
          { modeId: "1", name: "Light" },
          { modeId: "2", name: "Dark" },
        ],
      },
    },
    variables: {
      a: {
        id: "a",
        name: "Colors/Red",
        valuesByMode: { 1: { r: 1, g: 0, b: 0, a: 1 }, 2: { r: 0, g: 1, b: 0, a: 1 } },
      },
      b: {
        id: "b",
        name: "Colors/Primary",
        valuesByMode: { 1: { type: "VARIABLE_ALIAS", id: "a" }, 2: { type: "VARIABLE_ALIAS", id: "a" } },
      },
    },
  },
};
const imported = (file, text) =>
  brandOf(
    stringify(importBrand({ file, text: typeof text === "string" ? text : JSON.stringify(text) }).brand),
  );

test.each([
  ["DESIGN.md", '---\nname: Shop\ncolors:\n  primary: "#ff0000"\nrounded: { sm: 4px }\n---\n# Design'],
  ["DESIGN.md", "# Colours\n\n- **Primary** (`#FF0000`): buttons"],
  [
    "dtcg.json",
    {
      color: {
        $type: "color",
        red: { $value: { colorSpace: "srgb", components: [1, 0, 0] } },
        brand: { $value: "{color.red}" },
      },
    },
  ],
  [
    "dictionary.json",
    { color: { base: { red: { value: "#f00" } }, primary: { value: "{color.base.red.value}" } } },
  ],
  ["figma.json", FIGMA],
])("%s is imported", (file, text) => {
  expect(imported(file, text).tokens.colors.brand).toBe("#ff0000");
});

test("Figma's dark mode is kept, and what has no place is named", () => {
  expect(imported("figma.json", FIGMA).dark.tokens.colors.brand).toBe("#00ff00");
  expect(
    importBrand({ file: "a.json", text: '{"c":{"value":"red"},"fade":{"value":"2s"}}' }).skipped,
  ).toEqual(["fade"]);
  expect(() => imported("a.json", {})).toThrow("no design tokens");
});

test("each export holds the tokens, and DTCG comes back as it went", async () => {
  const brand = brandOf(WRITTEN);
  expect(imported("a.json", EXPORTS.dtcg(brand)).tokens).toEqual(brand.tokens);
  const { default: config } = await import(
    `data:text/javascript,${encodeURIComponent(EXPORTS.tailwind(brand))}`
  );
  expect(config.theme.extend).toMatchObject({ colors: { hover: "#cc0000" }, spacing: { wide: "40px" } });
  expect(EXPORTS.css(brand)).toMatch(
    /--typography-body-font-size: 16px;.*--colors-hover: #cc0000;.*dark.*--colors-hover: #00cc00;/s,
  );
  expect(agentGuide(brand)).toContain("| `hover` | #cc0000 | #00cc00 |");
});
