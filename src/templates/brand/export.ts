import { isRecord } from "../../base/records.ts";
import type { Brand, Fields, Tokens } from "./brand.ts";

const TYPES: Record<string, string> = {
  colors: "color",
  typography: "typography",
  fonts: "fontFamily",
  spacing: "dimension",
  radii: "dimension",
};
const UNITLESS = new Set(["fontWeight", "lineHeight"]);
/** A template names a member of these groups with a dot, as in `{.button-primary}`. */
const CLASS_GROUPS = new Set(["styles", "typography"]);
const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
const kebab = (name: string): string =>
  name
    .replace(/[A-Z]/g, "-$&")
    .replace(/[^\w-]/g, "-")
    .toLowerCase();

const mapValues = (fields: Fields | undefined, change: (value: unknown, key: string) => unknown): Fields =>
  Object.fromEntries(Object.entries(fields ?? {}).map(([key, value]) => [key, change(value, key)]));

/** Sizes are numbers in a brand, and lengths everywhere else. */
function withUnits(value: unknown, key: string): unknown {
  if (isRecord(value)) return mapValues(value, withUnits);
  return typeof value === "number" && !UNITLESS.has(key) ? `${value}px` : value;
}

function dtcg({ tokens }: Brand): string {
  return json(
    mapValues(tokens, (group, name) =>
      mapValues(group as Fields, (value, key) => ({ $type: TYPES[name], $value: withUnits(value, key) })),
    ),
  );
}

function tailwind({ tokens }: Brand): string {
  const { colors, typography, spacing, radii, fonts } = withUnits(tokens, "") as Tokens;
  const pick = (key: string): Fields => mapValues(typography, (style) => (style as Fields)[key]);
  const fontSize = mapValues(typography, (style) => {
    const { fontSize: size, lineHeight, fontWeight } = style as Fields;
    return size && [size, { lineHeight: lineHeight?.toString(), fontWeight: fontWeight?.toString() }];
  });
  const extend = {
    colors,
    fontFamily: { ...pick("fontFamily"), ...fonts },
    fontSize,
    spacing,
    borderRadius: radii,
  };
  return `export default ${json({ theme: { extend } }).trimEnd()};\n`;
}

function variablesOf(value: unknown, name: string): string[] {
  if (isRecord(value))
    return Object.entries(value).flatMap(([key, child]) => variablesOf(child, `${name}-${kebab(key)}`));
  return [`${name}: ${String(value).replace(/[;{}]|\/\*/g, "")};`];
}

function css({ tokens, dark, mode }: Brand): string {
  const light = variablesOf(withUnits(tokens, ""), "-");
  const night = variablesOf(withUnits(dark.tokens, ""), "-");
  const block = (lines: string[], indent: string): string =>
    [":root {", ...lines.map((line) => `  ${line}`), "}"].map((line) => `${indent}${line}\n`).join("");
  if (mode !== "auto") return block(mode === "dark" ? night : light, "");
  const changedAtNight = night.filter((line) => !light.includes(line));
  return `${block(light, "")}\n@media (prefers-color-scheme: dark) {\n${block(changedAtNight, "  ")}}\n`;
}

export const EXPORTS: Readonly<Record<"dtcg" | "tailwind" | "css", (brand: Brand) => string>> = {
  dtcg,
  tailwind,
  css,
};

/** The brand as `brand show` prints it. */
export function describeBrand({ meta, voice, tokens, styles, mode, dark }: Brand): Fields {
  return { meta, voice, tokens, styles, modes: { colorMode: mode, dark: { colors: dark.tokens.colors } } };
}

/** A page that tells a coding agent which names it may use. */
export function agentGuide({ meta, voice, tokens, styles, dark }: Brand): string {
  const { colors, ...others } = tokens;
  const lines = (group: Fields, mark = ""): string[] =>
    Object.entries(group).map(([name, value]) => `- \`${mark}${name}\`: ${JSON.stringify(value)}`);
  const sections = Object.entries({ ...others, styles })
    .filter(([, group]) => Object.keys(group).length > 0)
    .flatMap(([name, group]) => [
      "",
      `## ${name.replace(/^./, (letter) => letter.toUpperCase())}`,
      "",
      ...lines(group, CLASS_GROUPS.has(name) ? "." : ""),
    ]);
  return [
    `# The ${meta.name ?? "project's"} brand`,
    "",
    "Generated from brand.yaml by `patois brand sync-agents`. Change that file, not this one.",
    "",
    'In templates, use these names and not values: `{color="brand"}`, `::: callout {bg="card"}`, `[Open](…){.button-primary}`.',
    "",
    "## Colours",
    "",
    "| Name | Light | Dark |",
    "|---|---|---|",
    ...Object.entries(colors).map(
      ([name, value]) => `| \`${name}\` | ${value} | ${dark.tokens.colors[name]} |`,
    ),
    ...sections,
    ...(voice ? ["", "## Voice", "", ...(isRecord(voice) ? lines(voice) : [String(voice)])] : []),
    "",
  ].join("\n");
}
