import { CompletionItemKind } from "vscode-languageserver";
import { parseDocument } from "yaml";
import { asRecord } from "../../base/records.ts";
import { BUILT_IN } from "../../providers/registry.ts";
import type { Brand } from "../../templates/brand/brand.ts";
import { describeBrand } from "../../templates/brand/export.ts";
import { CHANNEL_NAMES } from "../../templates/channels.ts";
import type { JsonSchema } from "../../templates/project/schema.ts";
import { CONFIG_HELP } from "./config-help.ts";
import {
  builtInType,
  configDefaults,
  configKeys,
  eachOf,
  keysOf,
  optionsOf,
  toJson,
  typeNameOf,
  valueAt,
} from "./config-schema.ts";
import { type Offer, valueOffers } from "./offer.ts";
import { lineStart } from "./positions.ts";
import { PROVIDER_HELP } from "./provider-help.ts";
import { yamlPlace } from "./yaml-place.ts";

/** The config keys whose value is the name of a flow. */
const FLOW_KEYS = new Set(["channels.*", "channels.*.flow", "chat.default_flow"]);

export const keyOffer = (name: string, detail?: string, summary?: string): Offer => ({
  name,
  kind: CompletionItemKind.Property,
  insert: `${name}: `,
  detail,
  summary,
});

const namesIn = (value: unknown): string[] => Object.keys(asRecord(value));

/** The keys under a path of changes to a brand, where `colors` and the like need no `tokens` above them. */
export function brandKeys(brand: Brand | undefined, path: string[]): Offer[] {
  const here = brand && valueAt({ ...brand.tokens, ...describeBrand(brand) }, path);
  return Object.entries(asRecord(here)).map(([name, value]) =>
    keyOffer(name, typeof value === "string" ? `${name}: ${value}` : name, "A change to the brand."),
  );
}

/**
 * Parses the config while it is being typed. A line with an unfinished key is left out, because YAML would
 * join it to the next.
 */
function readAround(text: string, offset: number): unknown {
  const start = lineStart(text, offset);
  const rest = text.slice(start);
  try {
    return parseDocument(/^.*:/.test(rest) ? text : text.slice(0, start) + rest.replace(/.*/, "")).toJS();
  } catch {
    return undefined;
  }
}

function valuesOf(schema: JsonSchema | undefined): unknown[] {
  return optionsOf(schema).flatMap((option) =>
    option.type === "boolean" ? (option.const ?? [true, false]) : (option.enum ?? []),
  );
}

export async function configOffers(text: string, offset: number, brand: Brand | undefined): Promise<Offer[]> {
  const { path, isValue } = yamlPlace(text.slice(0, offset));
  const [section, name = ""] = path;
  const config = readAround(text, offset);
  if (section === "theme") return isValue ? [] : brandKeys(brand, path.slice(1));

  const type =
    section === "providers" ? await builtInType(name, valueAt(config, [section, name])) : undefined;
  // The path with `*` in place of each name that the user chose.
  const general: string[] = [];
  let schema: JsonSchema | undefined = configKeys();
  for (const key of path) {
    const keySchema: JsonSchema | undefined = keysOf(schema).get(key);
    general.push(keySchema ? key : "*");
    schema =
      type && general.join(".") === "providers.*.config"
        ? toJson(type.config)
        : (keySchema ?? eachOf(schema));
  }
  const pattern = general.join(".");
  if (pattern.startsWith("routing.*") || pattern.startsWith("channels.*.provider"))
    return valueOffers(namesIn(valueAt(config, ["providers"])));
  if (isValue && FLOW_KEYS.has(pattern)) return valueOffers(namesIn(valueAt(config, ["flows"])));
  if (pattern === "providers.*.type") return valueOffers(Object.keys(BUILT_IN));
  if (pattern === "channels.*.channel") return valueOffers(CHANNEL_NAMES);
  if (isValue) return valueOffers(valuesOf(schema));
  if (pattern === "routing" || pattern === "channels")
    return CHANNEL_NAMES.map((key) => keyOffer(key, `The ${key} channel`));
  if (pattern === "providers")
    return Object.keys(BUILT_IN).map((key) => keyOffer(key, `A provider of the type ${key}`));

  const typeName = typeNameOf(name, valueAt(config, ["providers", name]));
  const providerHelp = type && pattern === "providers.*.config" ? PROVIDER_HELP[typeName] : undefined;
  return [...keysOf(schema)].map(([key, keySchema]) => {
    const defaultValue = keySchema.default ?? valueAt(configDefaults(), [...path, key]);
    const isRequired = pattern.includes(".config") && [schema?.required].flat().includes(key);
    const lines = [
      CONFIG_HELP[[...general, key].join(".")] ??
        providerHelp?.[key] ??
        (type && `A setting of ${type.title}.`),
      isRequired && "Required.",
      defaultValue !== undefined && typeof defaultValue !== "object" && `Default: ${defaultValue}`,
    ];
    return keyOffer(key, [...path, key].join("."), lines.filter(Boolean).join("\n"));
  });
}
