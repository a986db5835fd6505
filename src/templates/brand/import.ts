// Converts other tools' design tokens to a `brand.yaml`.
import { formatHex } from "culori";
import { isRecord } from "../../base/records.ts";
import { MAX_DEPTH } from "../../document/limits.ts";
import { splitFrontmatter } from "../frontmatter.ts";
import { readYaml } from "../project/yaml.ts";
import { type Source, startOf, TemplateError } from "../source.ts";
import type { Fields } from "./brand.ts";
import { toHex } from "./colors.ts";

interface DesignToken {
  path: string[];
  value: unknown;
  type?: string;
  isDark?: boolean;
}

/** Words in a token's path that only name its group, and so are left out of its key. */
const GROUP_WORDS = new Set(
  `tokens global core color colors colour colours palette typography spacing space spaces size sizes radii radius
  rounded borderradius border-radius font fonts fontfamily font-family fontfamilies font-families base default`.split(
    /\s+/,
  ),
);
/** The names that other tools give to the colours that an email uses, the likeliest first. */
const ROLES = {
  brand: ["primary", "primary-500", "accent", "accent-500"],
  "brand-text": ["on-primary"],
  body: ["text", "foreground", "on-surface"],
  card: ["surface"],
};

/** DTCG has `$value`; Style Dictionary and Tokens Studio have `value`; DESIGN.md has bare values. */
function flattenTokens(node: unknown, path: string[], inherited?: string): DesignToken[] {
  if (!isRecord(node) || "fontFamily" in node || "fontSize" in node)
    return [{ path, value: node, type: inherited }];
  const type = [node.$type, node.type, inherited].find((candidate) => typeof candidate === "string") as
    | string
    | undefined;
  const value = node.$value ?? node.value;
  if (value !== undefined) return [{ path, value, type }];
  if (path.length > MAX_DEPTH) return [];
  return Object.entries(node).flatMap(([key, child]) =>
    key.startsWith("$") ? [] : flattenTokens(child, [...path, key], type),
  );
}

/** What Figma's API gives for a file's local variables. */
function fromFigma({ variables, variableCollections }: Fields): DesignToken[] {
  const all = new Map(
    Object.entries(variables as Record<string, Fields>).map(([id, variable]) => [
      variable.id ?? id,
      variable,
    ]),
  );
  const modes = Object.values((variableCollections ?? {}) as Record<string, Fields>).flatMap(
    (collection) => (collection.modes ?? []) as Fields[],
  );
  return [...all.values()].flatMap(({ name, valuesByMode }) =>
    Object.entries(valuesByMode ?? {}).map(([mode, value]) => ({
      path: String(name).split("/"),
      value:
        value?.type === "VARIABLE_ALIAS"
          ? `{${String(all.get(value.id)?.name).replaceAll("/", ".")}}`
          : value,
      isDark: modes.some((entry) => entry.modeId === mode && /dark/i.test(String(entry.name))),
    })),
  );
}

function fromMarkdown(source: Source): { name?: unknown; tokens: DesignToken[] } {
  const { value } = splitFrontmatter(source).read();
  if (isRecord(value)) {
    const { name, version: _version, description: _description, components: _components, ...groups } = value;
    return { name, tokens: flattenTokens(groups, []) };
  }
  const lines = source.text.matchAll(/^[\s|*-]*([\p{L}][\p{L}\d -]{0,60})[^#\n]{0,80}(#[\da-f]{6})\b/gimu);
  return { tokens: [...lines].map(([, label = "", color]) => ({ path: [label.trim()], value: color })) };
}

/** Converts a value to the form that a brand uses: pixels as a number, a colour as hex, a font list as text. */
function simplify(value: unknown): unknown {
  if (typeof value === "string") return /^[\d.]+px$/.test(value) ? Number.parseFloat(value) : value;
  if (Array.isArray(value)) return value.join(", ");
  if (!isRecord(value)) return value;
  if ("unit" in value) return simplify(`${value.value}${value.unit}`);
  const [r, g, b] = (value.components ?? [value.r, value.g, value.b]) as number[];
  if (value.hex ?? r !== undefined)
    return value.hex ?? formatHex({ mode: "rgb", r: Number(r), g: Number(g), b: Number(b) });
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, simplify(field)]));
}

function groupOf({ path, type = "" }: DesignToken, value: unknown): string | undefined {
  const hints = `${type} ${path.join(" ")}`;
  if (isRecord(value)) return "fontFamily" in value || "fontSize" in value ? "typography" : undefined;
  if (/font.?famil|fonts/i.test(hints)) return "fonts";
  if (typeof value === "string" && toHex(value)) return "colors";
  if (/radi|round/i.test(hints)) return "radii";
  return /spac|gap|padding/i.test(hints) ? "spacing" : undefined;
}

function readTokens(source: Source): { name?: unknown; tokens: DesignToken[] } {
  const value = /\.md$/i.test(source.file) ? undefined : readYaml(source).value;
  if (!isRecord(value)) return fromMarkdown(source);
  // Figma's API wraps its variables in `meta`.
  const top = isRecord(value.meta) && value.meta.variables ? value.meta : value;
  return { tokens: top.variables ? fromFigma(top) : flattenTokens(top, []) };
}

/** Returns the brand, and the paths of the tokens that a brand has no use for. */
export function importBrand(source: Source): { brand: Fields; skipped: string[] } {
  const { name, tokens } = readTokens(source);

  function resolveAliases(value: unknown, isDark: boolean | undefined, depth = 0): unknown {
    if (isRecord(value))
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [key, resolveAliases(item, isDark, depth + 1)]),
      );
    const [, alias] = (typeof value === "string" && /^\{(.+?)(?:\.value)?\}$/.exec(value)) || [];
    const found =
      alias && depth < MAX_DEPTH
        ? tokens.filter(({ path }) => `.${path.join(".")}`.endsWith(`.${alias}`))
        : [];
    const target = found.find((token) => token.isDark === isDark) ?? found[0];
    return target ? resolveAliases(simplify(target.value), isDark, depth + 1) : value;
  }

  const light: Record<string, Fields> = {};
  const dark: Record<string, Fields> = {};
  const skipped: string[] = [];
  for (const token of tokens) {
    const value = resolveAliases(simplify(token.value), token.isDark);
    const group = groupOf(token, value);
    const groups = token.isDark ? dark : light;
    const key = (token.path.filter((step) => !GROUP_WORDS.has(step.toLowerCase())).join("-") || "base")
      .toLowerCase()
      .replace(/[^\p{L}\d]+/gu, "-");
    if (group) groups[group] = { ...groups[group], [key.replace(/^h(?=\d$)/, "heading-")]: value };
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
