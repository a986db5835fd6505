// What a schema says about one value, with references and alternatives folded in.
import { isRecord } from "../../base/records.ts";
import type { JsonSchema } from "./schema.ts";

export interface Shape {
  /** Empty if the schema does not say. Without "null". */
  types: string[];
  /** Whether it may be null or absent. */
  isNullable: boolean;
  description: string | undefined;
  /** Where it is in the schema. */
  path: (string | number)[];
  /** Whether any field may be there. */
  isOpen: boolean;
  fields(): Map<string, Shape>;
  items(): Shape | undefined;
}

interface Placed {
  schema: JsonSchema;
  path: Shape["path"];
  /** Unset in one alternative of several, whose required fields may be absent after all. */
  isCertain: boolean;
}

const MAX_PARTS = 200;
const isNull = (schema: unknown): boolean => isRecord(schema) && schema.type === "null";

function partsOf(first: Placed[], top: JsonSchema): Placed[] {
  const parts = [...first];
  const add = (schema: unknown, path: Shape["path"], isCertain: boolean): void => {
    if (isRecord(schema) && parts.length < MAX_PARTS && !parts.some((part) => part.schema === schema))
      parts.push({ schema, path, isCertain });
  };
  for (const { schema, path, isCertain } of parts) {
    if (typeof schema.$ref === "string") {
      const steps = schema.$ref
        .split("/")
        .slice(1)
        .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
      add(
        steps.reduce<unknown>((own, step) => (own as JsonSchema | undefined)?.[step], top),
        steps,
        isCertain,
      );
    }
    for (const key of ["allOf", "oneOf", "anyOf"]) {
      const options: unknown[] = Array.isArray(schema[key]) ? schema[key] : [];
      const isOnly = key === "allOf" || options.filter((option) => !isNull(option)).length === 1;
      for (const [index, option] of options.entries())
        add(option, [...path, key, index], isCertain && isOnly);
    }
  }
  return parts;
}

function shapeFrom(first: Placed[], top: JsonSchema, isOptional: boolean): Shape {
  const parts = partsOf(first, top);
  const schemas = parts.map(({ schema }) => schema);
  const types = [...new Set(schemas.flatMap(({ type }) => (type ?? []) as string[]))];
  const under = (key: string): Placed[] =>
    parts.flatMap(({ schema, path }) =>
      isRecord(schema[key]) ? { schema: schema[key], path: [...path, key], isCertain: true } : [],
    );
  const isRequired = (name: string): boolean =>
    parts.some(
      ({ schema, isCertain }) =>
        isCertain && Array.isArray(schema.required) && schema.required.includes(name),
    );
  const saysNull = (own: JsonSchema): boolean =>
    own.nullable === true ||
    own["x-nullable"] === true ||
    (Array.isArray(own.enum) && own.enum.includes(null));
  return {
    types: types.filter((type) => type !== "null"),
    isNullable: isOptional || types.includes("null") || schemas.some(saysNull),
    description: schemas.map(({ description }) => description).find((text) => typeof text === "string"),
    path: first[0]?.path ?? [],
    isOpen:
      schemas.some((own) => own.additionalProperties || own.patternProperties) ||
      (under("properties").length === 0 && (types.length === 0 || types.includes("object"))),
    items: () => (under("items").length > 0 ? shapeFrom(under("items"), top, false) : undefined),
    fields() {
      const found = new Map<string, Placed[]>();
      for (const { schema, path } of under("properties"))
        for (const [name, own] of Object.entries(schema))
          found.set(name, [
            ...(found.get(name) ?? []),
            { schema: isRecord(own) ? own : {}, path: [...path, name], isCertain: true },
          ]);
      return new Map([...found].map(([name, own]) => [name, shapeFrom(own, top, !isRequired(name))]));
    },
  };
}

export const shapeOf = (schema: JsonSchema): Shape =>
  shapeFrom([{ schema, path: [], isCertain: true }], schema, false);
