import { z } from "zod";
import { describe, FieldError } from "../../base/errors.ts";
import { memoize } from "../../base/memoize.ts";
import { fieldOf, isRecord } from "../../base/records.ts";
import { MAX_DEPTH } from "../../document/limits.ts";
import { checkYaml, readYaml, type Yaml } from "../project/yaml.ts";
import { type Source, TemplateError } from "../source.ts";
import { COLOR_PIPES, toHex } from "./colors.ts";

export type Fields = Record<string, unknown>;

export interface Tokens {
  colors: Record<string, string>;
  typography: Record<string, Fields>;
  /** Also `spacing`, `radii` and `fonts`. */
  [group: string]: Fields;
}

/** A brand with every alias and colour pipe worked out. */
export interface Brand {
  meta: { name?: string; logo?: string };
  voice?: unknown;
  tokens: Tokens;
  styles: Record<string, Fields>;
  mode: "auto" | "light" | "dark";
  dark: Pick<Brand, "tokens" | "styles">;
  /** The brand before its aliases were resolved. Overrides are merged into this. */
  written: Fields;
}

const DEFAULT_BRAND = {
  tokens: {
    colors: {
      brand: "#2f5bd8",
      "brand-text": "{colors.brand | contrast}",
      body: "#1f2430",
      muted: "#5b6472",
      background: "#ffffff",
      page: "#f3f4f6",
      card: "#f5f6f8",
      border: "#dfe3e8",
      success: "#1a7742",
      warning: "#9a5c00",
      danger: "#c62828",
    },
  },
  styles: {
    "button-primary": { bg: "{colors.brand}", color: "{colors.brand-text}" },
    "button-secondary": {},
    "button-danger": {},
  },
  modes: {
    dark: {
      colors: {
        body: "#e7e9ee",
        muted: "#a5adba",
        background: "#1b1e25",
        page: "#111318",
        card: "#262a33",
        border: "#363b46",
        success: "#6fd69b",
        warning: "#f0b65a",
        danger: "#ff9a92",
      },
    },
  },
};
const ALIAS = /^\{\s*([\w.-]+)\s*((?:\|[^|]+)*)\}$/;

const fields = z.record(z.string(), z.unknown());
const group = z.record(z.string(), fields);
const shape = z.looseObject({
  meta: z
    .looseObject({
      name: z
        .string()
        .regex(/^.{1,200}$/)
        .optional(),
      logo: z.url({ protocol: /^https?$/ }).optional(),
    })
    .default({}),
  tokens: z.object({ typography: group.default({}) }).catchall(fields),
  styles: group,
  modes: z.looseObject({ colorMode: z.enum(["auto", "light", "dark"]).default("auto"), dark: fields }),
});

function merge(base: unknown, changes: unknown, depth = 0): unknown {
  if (!isRecord(base) || !isRecord(changes) || depth > MAX_DEPTH) return changes ?? base;
  const before = new Map(Object.entries(base));
  const after = new Map(Object.entries(changes));
  const keys = new Set([...before.keys(), ...after.keys()]);
  return Object.fromEntries([...keys].map((key) => [key, merge(before.get(key), after.get(key), depth + 1)]));
}

/** Resolves every `{alias | pipe}`. In the functions below, `trail` lists the aliases being followed, to find a cycle. */
function resolve(tokens: Fields, styles: Fields): Brand["dark"] {
  const known = new Map<string, unknown>();
  function resolveToken(name: string, path: string[], trail: string[]): unknown {
    if (trail.includes(name) || trail.length > MAX_DEPTH * 2)
      throw new FieldError(path, `{${name}} leads round to itself.`);
    const steps = name.replace(/^tokens\./, "").split(".");
    const found = steps.reduce(fieldOf, tokens);
    if (found === undefined) throw new FieldError(path, `There is no token {${name}}.`);
    if (!known.has(name)) known.set(name, resolveValue(found, ["tokens", ...steps], [...trail, name]));
    return known.get(name);
  }
  function color(given: unknown, path: string[]): string {
    const hex = typeof given === "string" && toHex(given);
    if (hex) return hex;
    throw new FieldError(path, `${describe(given)} is not a colour. Write one like "#6d28d9", in quotes.`);
  }
  function applyPipe(start: unknown, step: string, path: string[], trail: string[]): string {
    const [name = "", ...args] = step.trim().split(/\s+/);
    const pipe = fieldOf(COLOR_PIPES, name) as (typeof COLOR_PIPES)[string] | undefined;
    if (!pipe)
      throw new FieldError(
        path,
        `There is no colour pipe ${name}. They are: ${Object.keys(COLOR_PIPES).join(", ")}.`,
      );
    const isNumber = (arg: string): boolean => /^[\d.]/.test(arg);
    const amount = args.find(isNumber) ?? "50%";
    const isPercent = amount.endsWith("%") || Number(amount) > 1;
    const share = Number.parseFloat(amount) / (isPercent ? 100 : 1);
    const input = color(start, path);
    // The other argument is a second colour, either written out or named by a token such as `colors.page`.
    const other = args.find((arg) => !isNumber(arg));
    if (!other) return pipe(input, share);
    return pipe(input, share, color(other.includes(".") ? resolveToken(other, path, trail) : other, path));
  }
  function resolveValue(given: unknown, path: string[], trail: string[]): unknown {
    if (path.length > MAX_DEPTH) throw new FieldError(path, "It is nested too deeply.");
    if (isRecord(given)) {
      const { basedOn, ...rest } = given;
      const name =
        typeof basedOn === "string" ? basedOn.replace(/^\{?(?:typography\.)?|\}$/g, "") : undefined;
      const base = name && (resolveToken(`typography.${name}`, path, trail) as Fields);
      return {
        ...(base as Fields),
        ...Object.fromEntries(
          Object.entries(rest).map(([key, item]) => [key, resolveValue(item, [...path, key], trail)]),
        ),
      };
    }
    const [, name, steps = ""] = (typeof given === "string" && ALIAS.exec(given)) || [];
    let found = name ? resolveToken(name, path, trail) : given;
    for (const step of steps.split("|").slice(1)) found = applyPipe(found, step, path, trail);
    return path[1] === "colors" && path[0] === "tokens" ? color(found, path) : found;
  }
  return {
    tokens: resolveValue(tokens, ["tokens"], []) as Tokens,
    styles: resolveValue(styles, ["styles"], []) as Brand["styles"],
  };
}

/** `colors` and the other groups may be written without `tokens` above them. */
function nestTokens({ meta, styles, modes, voice, tokens, $schema: _, ...groups }: Fields): Fields {
  return { meta, styles, modes, voice, tokens: merge(groups, tokens) };
}

function build(written: Fields, spanOf: Yaml["spanOf"] | undefined): Brand {
  try {
    const result = shape.safeParse(written);
    const [issue] = result.error?.issues ?? [];
    if (!result.data) throw new FieldError(issue?.path.map(String) ?? [], `${issue?.message}.`);
    const { meta, tokens, styles, modes, voice } = result.data;
    const light = resolve(tokens, styles);
    const changes = nestTokens(modes.dark);
    // Unless dark mode sets its own, the brand colour is lightened so that it reads on a dark background.
    const lighter = { colors: { brand: COLOR_PIPES.mix?.(light.tokens.colors.brand as string, 0.45) } };
    // Aliases are resolved again, so that they follow the dark colours.
    const dark = resolve(
      merge(merge(tokens, lighter), changes.tokens) as Fields,
      merge(styles, changes.styles) as Fields,
    );
    return { meta, voice, ...light, mode: modes.colorMode, dark, written };
  } catch (error) {
    if (!(error instanceof FieldError)) throw error;
    throw spanOf
      ? new TemplateError(spanOf(error.path), error.message, "brand/invalid")
      : new FieldError(["brand", ...error.path], error.reason);
  }
}

/** Every recipient in a batch may bring the same changes, so the results are cached for each base brand. */
const changedBrands = new WeakMap<Brand, Map<string, Brand>>();
const MAX_CACHED_CHANGES = 200;

/** Merges changes into a brand. With `spanOf`, an invalid value is reported at its position in a file. */
export function changeBrand(brand: Brand, changes: Fields | undefined, spanOf?: Yaml["spanOf"]): Brand {
  if (!changes) return brand;
  const cache = changedBrands.get(brand) ?? new Map<string, Brand>();
  changedBrands.set(brand, cache);
  if (cache.size >= MAX_CACHED_CHANGES) cache.clear();
  const key = JSON.stringify(changes);
  const changed = cache.get(key) ?? build(merge(brand.written, nestTokens(changes)) as Fields, spanOf);
  cache.set(key, changed);
  return changed;
}

const defaultBrand = memoize(() => build(DEFAULT_BRAND, undefined));

/** Reads a `brand.yaml` as changes to `base`, which defaults to the built-in brand. */
export function readBrand(source: Source | undefined, base: Brand = defaultBrand()): Brand {
  if (!source) return base;
  const yaml = readYaml(source);
  return changeBrand(base, checkYaml(yaml, fields, "brand/invalid"), yaml.spanOf);
}
