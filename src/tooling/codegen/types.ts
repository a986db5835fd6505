// A data schema as types.
import { isRecord } from "../../base/records.ts";
import type { JsonSchema } from "../../templates/project/schema.ts";
import {
  ANY,
  type Contract,
  type Field,
  type Literal,
  NULL,
  optionsOf,
  type Scalar,
  type Struct,
  type Type,
  unionOf,
} from "./model.ts";
import { pascal } from "./names.ts";
import { descriptionOf, entriesOf, listOf, partsOf, typeOfValue, typesOf, valuesOf } from "./parts.ts";

interface Reading {
  top: JsonSchema;
  prefix: string;
  claim(name: string): string;
  warn: Contract["warn"];
  structs: Struct[];
  /** By the parts that each was made from, so that a `$ref` gives one struct however often it is used. */
  known: Map<string, Struct>;
  numbers: Map<JsonSchema, number>;
  steps: number;
}

interface Place {
  /** What a struct here would be called. */
  name: string;
  path: string;
  depth: number;
  /** The `oneOf` and `anyOf` lists from which an option has been taken. */
  chosen: unknown[];
  /** The arrays and maps that it is in, since the nearest struct. */
  within: string[];
  /** The name for the data itself, which is not built from the whole id. */
  own?: string;
}

const MAX_STEPS = 20_000;
const MAX_DEPTH = 64;
const SHAPING =
  /^(?:type|const|enum|properties|items|prefixItems|additionalProperties|\$ref|(?:all|any|one)Of)$/;

function keyOf(parts: JsonSchema[], { numbers }: Reading): string {
  for (const part of parts) if (!numbers.has(part)) numbers.set(part, numbers.size);
  return String(parts.map((part) => numbers.get(part)).sort());
}

function inside(place: Place, name: string, step: string, within: string[] = []): Place {
  return { name: place.name + name, path: place.path + step, depth: place.depth + 1, chosen: [], within };
}

/** The schemas for the keys of an object that are not named. */
function othersOf(parts: JsonSchema[]): unknown[] {
  return parts
    .flatMap((own) => [own.additionalProperties, ...entriesOf(own.patternProperties).map(([, each]) => each)])
    .filter(Boolean);
}

/** The schemas for a key that is required but not named: its patterns', or else `additionalProperties`. */
function unnamedOf(parts: JsonSchema[], key: string): unknown[] {
  return parts.flatMap((own) => {
    const matched = entriesOf(own.patternProperties).filter(([pattern]) => matches(pattern, key));
    return matched.length > 0 ? matched.map(([, each]) => each) : (own.additionalProperties ?? []);
  });
}

function matches(pattern: string, key: string): boolean {
  try {
    return new RegExp(pattern, "u").test(key);
  } catch {
    return false;
  }
}

/** The schemas that hold only for some values. */
function branchesOf(parts: JsonSchema[], { top }: Reading): JsonSchema[] {
  return partsOf(
    parts.flatMap((own) => [own.then, own.else, ...entriesOf(own.dependentSchemas).map(([, each]) => each)]),
    top,
  );
}

function readFields(parts: JsonSchema[], place: Place, reading: Reading): Field[] {
  const required = new Set(parts.flatMap((own) => listOf(own.required) as string[]));
  const branches = branchesOf(parts, reading);
  if (branches.length > 0)
    reading.warn(place.path, "A type cannot hold a condition, so fields that depend on one are optional.");
  const [always = [], sometimes = []] = [parts, branches].map((list) =>
    list.flatMap(({ properties }) => entriesOf(properties)),
  );
  const keys = new Set([...[...always, ...sometimes].map(([key]) => key), ...required]);
  return [...keys].sort().flatMap((key) => {
    const [schemas = [], options = []] = [always, sometimes].map((list) =>
      list.filter(([own]) => own === key).map(([, schema]) => schema),
    );
    if (schemas.includes(false)) return [];
    const at = inside(place, pascal(key), /^[\w-]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`);
    const type =
      schemas.length === 0 && options.length > 0
        ? unionOf(options.map((own) => read([own], at, reading)))
        : read(schemas.length > 0 ? schemas : unnamedOf(parts, key), at, reading);
    const description = descriptionOf(partsOf([...schemas, ...options], reading.top));
    return { key, type, isOptional: !required.has(key), description, path: at.path };
  });
}

function readStruct(parts: JsonSchema[], place: Place, reading: Reading): Struct {
  const shaping = parts.filter((own) => own.properties || own.required || "additionalProperties" in own);
  const key = keyOf(shaping.length > 0 ? shaping : parts, reading);
  const known = reading.known.get(key);
  if (known) {
    known.isRecursive ||= !reading.structs.includes(known);
    return known;
  }
  // One that can be shared is named for its definition, not for the first field to use it.
  const definitions = [...entriesOf(reading.top.$defs), ...entriesOf(reading.top.definitions)];
  const [defined] = definitions.find(([, schema]) => shaping.length === 1 && schema === shaping[0]) ?? [];
  const struct: Struct = {
    name: place.own ?? reading.claim(defined ? reading.prefix + pascal(defined) : place.name),
    description: descriptionOf(place.own ? parts : shaping),
    path: place.path,
    fields: [],
    isOpen: othersOf(parts).length > 0,
    isRecursive: false,
  };
  reading.known.set(key, struct);
  struct.fields = readFields(parts, place, reading);
  reading.structs.push(struct);
  return struct;
}

function readOne(type: string, parts: JsonSchema[], place: Place, reading: Reading): Type {
  if (type === "null") return NULL;
  const values = valuesOf(parts)?.filter((value) => typeOfValue(value) === type);
  if (type !== "object" && type !== "array")
    return { kind: "scalar", scalar: type as Scalar, values: values as Literal[] | undefined };
  if (values) reading.warn(place.path, `A type cannot list ${type}s as its values, so it takes any ${type}.`);
  const isClosed = parts.some((own) => own.additionalProperties === false) && othersOf(parts).length === 0;
  const hasFields = [...parts, ...branchesOf(parts, reading)].some(
    (own) => entriesOf(own.properties).length + listOf(own.required).length > 0,
  );
  if (type === "object" && (hasFields || isClosed))
    return { kind: "struct", struct: readStruct(parts, place, reading) };

  const key = keyOf(parts, reading);
  if (place.within.includes(key)) {
    reading.warn(
      place.path,
      "It holds itself with no named fields between, so it takes any value from here.",
    );
    return ANY;
  }
  const at = inside(place, type === "array" ? "Item" : "Value", "[]", [...place.within, key]);
  const eitherOf = (schemas: unknown[]): Type => unionOf(schemas.map((own) => read([own], at, reading)));
  if (type === "object") return { kind: "map", of: eitherOf(othersOf(parts)) };
  const items = parts.flatMap((own) => own.items ?? []);
  const places = parts.flatMap((own) => listOf(own.prefixItems));
  if (places.length === 0) return { kind: "array", of: read(items, at, reading) };
  reading.warn(place.path, "A tuple is typed as a list, with any of its items' types in any place.");
  return { kind: "array", of: eitherOf([...places, ...items.filter(Boolean)]) };
}

/** Nothing, if no value fits all of the schemas. */
function readOptions(schemas: unknown[], place: Place, reading: Reading): Type[] {
  if (++reading.steps > MAX_STEPS || place.depth > MAX_DEPTH) {
    reading.warn("data", "The schema is too large or deep to type in full, so parts of it take any value.");
    return [ANY];
  }
  const parts = partsOf(schemas, reading.top);
  if (parts.some((own) => own.$dynamicRef)) reading.warn(place.path, "A $dynamicRef is not followed.");
  const orNull = parts.some((own) => own.nullable === true || own["x-nullable"] === true) ? [NULL] : [];
  // Options that only narrow a value, as with `required` or `format`, leave its type as it is.
  const choice = parts
    .flatMap(({ oneOf, anyOf }) => [listOf(oneOf), listOf(anyOf)])
    .filter((list) => !place.chosen.includes(list))
    .find((list) => list.some((own) => isRecord(own) && Object.keys(own).some((key) => SHAPING.test(key))));
  if (!choice) {
    const types = typesOf(parts)?.map((type) => readOne(type, parts, place, reading));
    return [...(types ?? [ANY]), ...orNull];
  }
  const options = choice.filter(Boolean);
  const isSole = options.filter((own) => (own as JsonSchema).type !== "null").length === 1;
  const types = options.flatMap((option, index) => {
    const at = { ...place, depth: place.depth + 1, chosen: [...place.chosen, choice] };
    const named = isSole ? at : { ...at, name: `${at.name}Option${index + 1}`, own: undefined };
    return readOptions([...parts, option], named, reading);
  });
  return [...types, ...orNull];
}

function read(schemas: unknown[], place: Place, reading: Reading): Type {
  const options = readOptions(schemas, place, reading);
  if (options.length === 0) reading.warn(place.path, "No value fits its schema, so it is left untyped.");
  return unionOf(options);
}

/** The data's own struct is called `own`, and the names of those inside it start with `prefix`. */
export function readTypes(
  top: JsonSchema,
  names: { own: string; prefix: string; claim(name: string): string },
  warn: Contract["warn"],
): Pick<Contract, "data" | "structs" | "description"> {
  const { own, prefix, claim } = names;
  const reading: Reading = {
    top,
    prefix,
    claim,
    warn,
    structs: [],
    known: new Map(),
    numbers: new Map(),
    steps: 0,
  };
  const place = { name: prefix, own, path: "data", depth: 0, chosen: [], within: [] };
  // Only an object can be sent, whatever else the schema allows.
  const options = optionsOf(unionOf(readOptions([top, { type: "object" }], place, reading)));
  const objects = options.filter(({ kind }) => kind === "struct" || kind === "map");
  if (objects.length === 0)
    warn("data", "The schema does not describe an object, so the data is left untyped.");
  return {
    data: objects.length > 0 ? unionOf(objects) : { kind: "map", of: ANY },
    structs: reading.structs,
    description: descriptionOf(partsOf([top], top)),
  };
}
