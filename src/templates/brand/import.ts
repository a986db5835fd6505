// Design tokens from other tools, as a `brand.yaml`.
import { formatHex } from "culori";
import { isRecord } from "../../base/records.ts";
import { MAX_DEPTH } from "../../document/limits.ts";
import { splitFrontmatter } from "../frontmatter.ts";
import { readYaml } from "../project/yaml.ts";
import { type Source, startOf, TemplateError } from "../source.ts";
import type { Fields } from "./brand.ts";
import { toHex } from "./colors.ts";

interface Token {
  path: string[];
  value: unknown;
  type?: string;
  isDark?: boolean;
}

const GROUP_WORDS =
  /^(?:tokens|global|core|colou?rs?|palette|typography|spacing|spaces?|sizes?|radi(?:i|us)|rounded|border-?radius|fonts?|font-?famil(?:y|ies)|base|default)$/i;
/** The names that other tools give to the colours that an email uses, the likeliest first. */
const ROLES = {
  brand: ["primary", "primary-500", "accent", "accent-500"],
  "brand-text": ["on-primary"],
  body: ["text", "foreground", "on-surface"],
  card: ["surface"],
};

/** DTCG has `$value`; Style Dictionary and Tokens Studio have `value`; DESIGN.md has bare values. */
function nested(node: unknown, path: string[], inherited?: string): Token[] {
  if (!isRecord(node) || "fontFamily" in node || "fontSize" in node)
    return [{ path, value: node, type: inherited }];
  const type = [node.$type, node.type, inherited].find((own) => typeof own === "string") as
    | string
    | undefined;
  const value = node.$value ?? node.value;
  if (value !== undefined) return [{ path, value, type }];
  if (path.length > MAX_DEPTH) return [];
  return Object.entries(node).flatMap(([key, own]) =>
    key.startsWith("$") ? [] : nested(own, [...path, key], type),
  );
}

/** What Figma's API gives for a file's local variables. */
function figma({ variables, variableCollections }: Fields): Token[] {
  const all = new Map(
    Object.entries(variables as Record<string, Fields>).map(([id, own]) => [own.id ?? id, own]),
  );
  const modes = Object.values((variableCollections ?? {}) as Record<string, Fields>).flatMap(
    (own) => (own.modes ?? []) as Fields[],
  );
  return [...all.values()].flatMap(({ name, valuesByMode }) =>
    Object.entries(valuesByMode ?? {}).map(([mode, value]) => ({
      path: String(name).split("/"),
      value:
        value?.type === "VARIABLE_ALIAS"
          ? `{${String(all.get(value.id)?.name).replaceAll("/", ".")}}`
          : value,
      isDark: modes.some((own) => own.modeId === mode && /dark/i.test(String(own.name))),
    })),
  );
}

function fromMarkdown(source: Source): { name?: unknown; tokens: Token[] } {
  const { value } = splitFrontmatter(source).read();
  if (isRecord(value)) {
    const { name, version: _version, description: _description, components: _components, ...groups } = value;
    return { name, tokens: nested(groups, []) };
  }
  const lines = source.text.matchAll(/^[\s|*-]*([\p{L}][\p{L}\d -]{0,60})[^#\n]{0,80}(#[\da-f]{6})\b/gimu);
  return { tokens: [...lines].map(([, label = "", color]) => ({ path: [label.trim()], value: color })) };
}

function plain(value: unknown): unknown {
  if (typeof value === "string") return /^[\d.]+px$/.test(value) ? Number.parseFloat(value) : value;
  if (Array.isArray(value)) return value.join(", ");
  if (!isRecord(value)) return value;
  if ("unit" in value) return plain(`${value.value}${value.unit}`);
  const [r, g, b] = (value.components ?? [value.r, value.g, value.b]) as number[];
  if (value.hex ?? r !== undefined)
    return value.hex ?? formatHex({ mode: "rgb", r: Number(r), g: Number(g), b: Number(b) });
  return Object.fromEntries(Object.entries(value).map(([key, own]) => [key, plain(own)]));
}

function groupOf({ path, type = "" }: Token, value: unknown): string | undefined {
  const said = `${type} ${path.join(" ")}`;
  if (isRecord(value)) return "fontFamily" in value || "fontSize" in value ? "typography" : undefined;
  if (/font.?famil|fonts/i.test(said)) return "fonts";
  if (typeof value === "string" && toHex(value)) return "colors";
  if (/radi|round/i.test(said)) return "radii";
  return /spac|gap|padding/i.test(said) ? "spacing" : undefined;
}

/** The brand, and the tokens that have no place in one. */
export function importBrand(source: Source): { brand: Fields; skipped: string[] } {
  const value = /\.md$/i.test(source.file) ? undefined : readYaml(source).value;
  const top = isRecord(value) && isRecord(value.meta) && value.meta.variables ? value.meta : value;
  const { name, tokens } = !isRecord(top)
    ? fromMarkdown(source)
    : { name: undefined, tokens: top.variables ? figma(top) : nested(top, []) };

  function resolved(own: unknown, isDark: boolean | undefined, depth = 0): unknown {
    if (isRecord(own))
      return Object.fromEntries(
        Object.entries(own).map(([key, item]) => [key, resolved(item, isDark, depth + 1)]),
      );
    const [, alias] = (typeof own === "string" && /^\{(.+?)(?:\.value)?\}$/.exec(own)) || [];
    const found =
      alias && depth < MAX_DEPTH
        ? tokens.filter(({ path }) => `.${path.join(".")}`.endsWith(`.${alias}`))
        : [];
    const target = found.find((token) => token.isDark === isDark) ?? found[0];
    return target ? resolved(plain(target.value), isDark, depth + 1) : own;
  }

  const [light, dark, skipped] = [{} as Record<string, Fields>, {} as Record<string, Fields>, [] as string[]];
  for (const token of tokens) {
    const own = resolved(plain(token.value), token.isDark);
    const [group, groups] = [groupOf(token, own), token.isDark ? dark : light];
    const key = (token.path.filter((step) => !GROUP_WORDS.test(step)).join("-") || "base")
      .toLowerCase()
      .replace(/[^\p{L}\d]+/gu, "-");
    if (group) groups[group] = { ...groups[group], [key.replace(/^h(?=\d$)/, "heading-")]: own };
    else skipped.push(token.path.join("."));
  }
  if (Object.keys(light).length === 0)
    throw new TemplateError(
      startOf(source),
      "It holds no design tokens. Expected DESIGN.md, DTCG, Style Dictionary or Figma variables.",
    );
  for (const { colors = {} } of [light, dark]) {
    for (const [role, names] of Object.entries(ROLES)) {
      const found = names.find((key) => key in colors);
      if (found) colors[role] ??= `{colors.${found}}`;
    }
  }
  const modes = Object.keys(dark).length > 0 ? { dark } : undefined;
  return { brand: { meta: name ? { name } : undefined, tokens: light, modes }, skipped };
}
