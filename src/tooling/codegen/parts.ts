// The schemas that all hold for one value: those given, and those that `$ref` and `allOf` add.
import { isRecord } from "../../base/records.ts";
import type { JsonSchema } from "../../templates/project/schema.ts";

export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const entriesOf = (value: unknown): [string, unknown][] =>
  isRecord(value) ? Object.entries(value) : [];

function anchored(schema: unknown, name: string): unknown {
  if (typeof schema !== "object" || schema === null) return undefined;
  if ((schema as JsonSchema).$anchor === name) return schema;
  return Object.values(schema).reduce((found, own) => found ?? anchored(own, name), undefined);
}

function decoded(step: string): string {
  try {
    return decodeURIComponent(step);
  } catch {
    return step;
  }
}

function follow(reference: string, top: JsonSchema): unknown {
  if (/^#\w/.test(reference)) return anchored(top, reference.slice(1));
  return reference
    .split("/")
    .slice(1)
    .map((step) => decoded(step).replaceAll("~1", "/").replaceAll("~0", "~"))
    .reduce<unknown>((own, step) => (own as JsonSchema | undefined)?.[step], top);
}

export function partsOf(schemas: unknown[], top: JsonSchema): JsonSchema[] {
  const parts = new Set(schemas.filter(isRecord));
  for (const { $ref, allOf } of parts)
    for (const own of [typeof $ref === "string" && follow($ref, top), ...listOf(allOf)])
      if (isRecord(own)) parts.add(own);
  return [...parts];
}

export function descriptionOf(parts: JsonSchema[]): string | undefined {
  return parts.map(({ description }) => description).find((text) => typeof text === "string");
}

export const typeOfValue = (value: unknown): string =>
  value === null
    ? "null"
    : Array.isArray(value)
      ? "array"
      : Number.isInteger(value)
        ? "integer"
        : typeof value;

/** The values that every part allows, if any part lists them. */
export function valuesOf(parts: JsonSchema[]): unknown[] | undefined {
  const [first, ...rest] = parts.flatMap((part) =>
    "const" in part ? [[part.const]] : Array.isArray(part.enum) ? [part.enum] : [],
  );
  const others = rest.map((list) => new Set(list.map((value) => JSON.stringify(value))));
  // YAML can write an infinite number, but JSON cannot carry one.
  const sendable = first?.filter((value) => typeof value !== "number" || Number.isFinite(value));
  return sendable?.filter((value) => others.every((list) => list.has(JSON.stringify(value))));
}

/** The types that every part allows, if any part says or implies one. */
export function typesOf(parts: JsonSchema[]): string[] | undefined {
  const lists = parts.flatMap(({ type }) => (type === undefined ? [] : [[type].flat() as string[]]));
  const allows = (list: string[], type: string): boolean =>
    list.includes(type) || (type === "integer" && list.includes("number"));
  const values = valuesOf(parts);
  const named = values ? values.map(typeOfValue) : lists.flat();
  if (values || lists.length > 0)
    return [...new Set(named)].filter((type) => lists.every((list) => allows(list, type)));
  if (
    parts.some((own) => own.properties || own.required || own.additionalProperties || own.patternProperties)
  )
    return ["object"];
  return parts.some((own) => own.items || own.prefixItems) ? ["array"] : undefined;
}
