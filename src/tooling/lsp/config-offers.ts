import { CompletionItemKind } from "vscode-languageserver";
import { parseDocument } from "yaml";
import { isRecord } from "../../base/records.ts";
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
  valueAt,
} from "./config-schema.ts";
import { type Offer, valueOffers } from "./offer.ts";
import { lineStart } from "./positions.ts";
import { yamlPlace } from "./yaml-place.ts";

export const keyOffer = (name: string, detail?: string, summary?: string): Offer => ({
  name,
  kind: CompletionItemKind.Property,
  insert: `${name}: `,
  detail,
  summary,
});

const namesIn = (value: unknown): string[] => Object.keys(isRecord(value) ? value : {});

/** The keys under a path of changes to a brand, where `colors` and the like need no `tokens` above them. */
export function brandKeys(brand: Brand | undefined, path: string[]): Offer[] {
  const here = brand && valueAt({ ...brand.tokens, ...describeBrand(brand) }, path);
  return Object.entries(isRecord(here) ? here : {}).map(([name, value]) =>
    keyOffer(name, typeof value === "string" ? `${name}: ${value}` : name, "A change to the brand."),
  );
}

/** As much as can be read. A line with half a key on it would swallow the next. */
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
  return optionsOf(schema).flatMap((own) =>
    own.type === "boolean" ? (own.const ?? [true, false]) : (own.enum ?? []),
  );
}

export async function configOffers(text: string, offset: number, brand: Brand | undefined): Promise<Offer[]> {
  const { path, isValue } = yamlPlace(text.slice(0, offset));
  const [section, name = ""] = path;
  const config = readAround(text, offset);
  if (section === "theme") return isValue ? [] : brandKeys(brand, path.slice(1));

  const type =
    section === "providers" ? await builtInType(name, valueAt(config, [section, name])) : undefined;
  const general: string[] = [];
  let schema: JsonSchema | undefined = configKeys();
  for (const key of path) {
    const own: JsonSchema | undefined = keysOf(schema).get(key);
    general.push(own ? key : "*");
    schema =
      type && general.join(".") === "providers.*.config" ? toJson(type.config) : (own ?? eachOf(schema));
  }
  const place = general.join(".");
  if (/^(?:routing\.\*|channels\.\*\.provider)/.test(place))
    return valueOffers(namesIn(valueAt(config, ["providers"])));
  if (isValue && /^(?:channels\.\*(?:\.flow)?|chat\.default_flow)$/.test(place))
    return valueOffers(namesIn(valueAt(config, ["flows"])));
  if (place === "providers.*.type") return valueOffers(Object.keys(BUILT_IN));
  if (place === "channels.*.channel") return valueOffers(CHANNEL_NAMES);
  if (isValue) return valueOffers(valuesOf(schema));
  if (place === "routing" || place === "channels")
    return CHANNEL_NAMES.map((own) => keyOffer(own, `The ${own} channel`));
  if (place === "providers")
    return Object.keys(BUILT_IN).map((own) => keyOffer(own, `A provider of the type ${own}`));

  return [...keysOf(schema)].map(([key, own]) => {
    const standard = own.default ?? valueAt(configDefaults(), [...path, key]);
    const isRequired = place.includes(".config") && [schema?.required].flat().includes(key);
    const lines = [
      CONFIG_HELP[[...general, key].join(".")] ?? (type && `A setting of ${type.title}.`),
      isRequired && "Required.",
      standard !== undefined && typeof standard !== "object" && `Default: ${standard}`,
    ];
    return keyOffer(key, [...path, key].join("."), lines.filter(Boolean).join("\n"));
  });
}
