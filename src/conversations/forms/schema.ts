// An interrupt's `form`, a flat JSON Schema, as fields. A rule that could not be enforced is an error, never ignored.
import { describe, PatoisError } from "../../base/errors.ts";
import { isRecord } from "../../base/records.ts";
import { nonBlank } from "../../read/shapes.ts";
import { cleanInput } from "../clean-input.ts";
import {
  checkPattern,
  checkValue,
  type Field,
  type FieldOption,
  isIsoDate,
  type Scalar,
  type Value,
} from "./field.ts";
import { normalize } from "./text.ts";

interface FormSchema {
  title?: string;
  description?: string;
  fields: Field[];
}

type Schema = Record<string, unknown>;
type Rules = Omit<Field, "name" | "label" | "isRequired">;

const MAX = {
  fields: 25,
  options: 100,
  name: 64,
  title: 200,
  description: 2000,
  pattern: 2000,
  references: 5,
};
const FORMATS = new Map<unknown, Field["kind"]>([
  [undefined, "text"],
  ["email", "email"],
  ["uri", "url"],
  ["date", "date"],
]);
const UNSUPPORTED = [
  ...["allOf", "not", "if", "dependentRequired", "dependentSchemas", "dependencies", "patternProperties"],
  ...["minProperties", "maxProperties", "prefixItems", "contains"],
];

function fail(path: string, reason: string): never {
  throw new PatoisError("invalid-input", `An interrupt's ${path} ${reason}.`);
}

function checkSupported(schema: Schema, path: string, more: string[] = []): void {
  const keyword = [...UNSUPPORTED, ...more].find((name) => schema[name] !== undefined);
  if (keyword) fail(path, `has ${keyword}, which forms do not support`);
}

function textIn(schema: Schema, keyword: "title" | "description", path: string): string | undefined {
  const given = schema[keyword] ?? "";
  if (typeof given !== "string" || given.length > MAX[keyword])
    fail(`${path}.${keyword}`, `must be a string of at most ${MAX[keyword]} characters`);
  const text = cleanInput(given).trim();
  // Invisible characters alone would show as nothing.
  if (!nonBlank.accepts(text)) return undefined;
  return keyword === "title" ? text.replace(/\s+/g, " ") : text;
}

/** Zod gives every integer the widest safe limits, which are not worth showing. */
function numberIn(schema: Schema, keyword: string, path: string): number | undefined {
  const given = schema[keyword];
  if (given === undefined) return undefined;
  if (typeof given !== "number" || !Number.isFinite(given))
    fail(`${path}.${keyword}`, `must be a number, but is ${describe(given)}`);
  return Math.abs(given) === Number.MAX_SAFE_INTEGER ? undefined : given;
}

function countIn(schema: Schema, keyword: string, path: string): number | undefined {
  const count = numberIn(schema, keyword, path);
  if (count === undefined || (Number.isSafeInteger(count) && count >= 0)) return count;
  fail(`${path}.${keyword}`, `must be a whole number of at least 0, but is ${count}`);
}

function dateIn(schema: Schema, keyword: string, path: string): string | undefined {
  const given = schema[keyword];
  if (given === undefined || isIsoDate(given)) return given;
  fail(`${path}.${keyword}`, `must be a date such as "2027-04-03", but is ${describe(given)}`);
}

function patternIn({ pattern }: Schema, path: string): string | undefined {
  if (pattern === undefined) return undefined;
  if (typeof pattern !== "string" || pattern.length > MAX.pattern)
    fail(`${path}.pattern`, `must be a string of at most ${MAX.pattern} characters`);
  try {
    new RegExp(pattern, "u");
  } catch {
    fail(`${path}.pattern`, `must be a regular expression, but is ${describe(pattern)}`);
  }
  return pattern;
}

/** Follows a `$ref` into `$defs`, and drops "or null". Pydantic writes enums and optional fields in those ways. */
function unwrap(given: unknown, root: Schema, path: string, depth = 0): Schema {
  if (!isRecord(given)) fail(path, `must be a schema, but is ${describe(given)}`);
  if (depth > MAX.references) fail(path, "refers to itself");
  const { $ref, anyOf, type, ...rest } = given;
  if ($ref !== undefined) {
    const [, group = "", name = ""] = /^#\/(\$defs|definitions)\/([^/]+)$/.exec(String($ref)) ?? [];
    const target = (root[group] as Schema | undefined)?.[name];
    if (!isRecord(target)) fail(`${path}.$ref`, `must name an entry of $defs, but is ${describe($ref)}`);
    // The definition's title names its type, not this field.
    return unwrap({ ...target, title: undefined, ...rest }, root, path, depth + 1);
  }
  const branches = Array.isArray(anyOf) ? anyOf.filter((branch) => branch?.type !== "null") : undefined;
  if (branches?.length === 1 && branches[0]?.const === undefined)
    return unwrap({ ...branches[0], ...rest }, root, path, depth + 1);
  const types = [type].flat().filter((name) => name !== "null");
  return { ...rest, anyOf: branches ?? anyOf, type: types.length > 1 ? types : types[0] };
}

function toOption(value: unknown, title: unknown, path: string): FieldOption {
  if (!["string", "number", "boolean"].includes(typeof value))
    fail(path, `has the option ${describe(value)}, which is not a string, a number or a boolean`);
  const label = textIn({ title: title ?? String(value) }, "title", path);
  if (!label) fail(path, "has an option with no title");
  return { label, value: value as Scalar };
}

function listedOptions(schema: Schema, path: string): Pick<Field, "options" | "takesOther"> | undefined {
  const titles = Array.isArray(schema.enumNames) ? schema.enumNames : [];
  const values = schema.const === undefined ? schema.enum : [schema.const];
  if (Array.isArray(values))
    return {
      options: values.flatMap((value, at) => (value === null ? [] : toOption(value, titles[at], path))),
    };
  const branches = schema.oneOf ?? schema.anyOf;
  if ((values ?? branches) === undefined) return undefined;
  if (!Array.isArray(branches)) fail(path, "must list its options in an array");
  const isAnyText = (branch: unknown): boolean =>
    isRecord(branch) && branch.type === "string" && Object.keys(branch).length === 1;
  const constants = branches.filter((branch) => !isAnyText(branch));
  if (!constants.every((branch) => isRecord(branch) && "const" in branch))
    fail(path, "must have a const in each of its alternatives");
  return {
    options: constants.map((branch) => toOption(branch.const, branch.title, path)),
    takesOther: constants.length < branches.length || undefined,
  };
}

function optionsIn(schema: Schema, path: string): Pick<Field, "options" | "takesOther"> | undefined {
  const listed = listedOptions(schema, path);
  if (!listed?.options) return undefined;
  const { length } = listed.options;
  if (length === 0 || length > MAX.options)
    fail(path, `must have 1 to ${MAX.options} options, but has ${length}`);
  const labels = new Set(listed.options.map(({ label }) => normalize(label)));
  const values = new Set(listed.options.map(({ value }) => value));
  if (labels.size < length || values.size < length)
    fail(path, "has two options with the same title or value");
  return listed;
}

function stringRules(schema: Schema, path: string): Rules {
  const { format } = schema;
  const kind = FORMATS.get(format);
  if (!kind) fail(`${path}.format`, `must be "email", "uri" or "date", but is ${describe(format)}`);
  if (kind === "date")
    return {
      kind,
      earliest: dateIn(schema, "formatMinimum", path),
      latest: dateIn(schema, "formatMaximum", path),
    };
  const limits = { min: countIn(schema, "minLength", path), max: countIn(schema, "maxLength", path) };
  return { kind, pattern: patternIn(schema, path), ...limits };
}

function rulesOf(schema: Schema, root: Schema, path: string): Rules {
  const { type } = schema;
  const number = (keyword: string): number | undefined => numberIn(schema, keyword, path);
  if (type === "array") {
    const listed = optionsIn(unwrap(schema.items, root, `${path}.items`), `${path}.items`);
    if (!listed) fail(`${path}.items`, "must list its options, with enum or oneOf");
    return {
      kind: "choices",
      min: countIn(schema, "minItems", path),
      max: countIn(schema, "maxItems", path),
      ...listed,
    };
  }
  const listed = optionsIn(schema, path);
  if (listed) return { kind: "choice", ...listed };
  if (type === "string") return stringRules(schema, path);
  if (type === "boolean") return { kind: type };
  if (type !== "number" && type !== "integer")
    fail(
      `${path}.type`,
      `must be string, number, integer, boolean or array, but is ${describe(type)}. Forms are flat`,
    );
  const multipleOf = number("multipleOf");
  if (multipleOf !== undefined && multipleOf <= 0)
    fail(`${path}.multipleOf`, `must be above 0, but is ${multipleOf}`);
  return {
    kind: type,
    min: number("minimum"),
    max: number("maximum"),
    above: number("exclusiveMinimum"),
    below: number("exclusiveMaximum"),
    multipleOf,
  };
}

/** "delivery_date" and "deliveryDate" become "Delivery date". */
function labelOf(name: string): string {
  const words = name
    .replace(/(?<=\p{Ll})\p{Lu}/gu, (letter) => ` ${letter.toLowerCase()}`)
    .replace(/[_-]+/g, " ");
  return words.trim().replace(/^./u, (letter) => letter.toUpperCase()) || name;
}

function checkLimits({ kind, min, max, earliest, latest, options, takesOther }: Field, path: string): void {
  const isShortOfOptions = kind === "choices" && !takesOther && (min ?? 0) > (options?.length ?? 0);
  if ((min ?? -Infinity) > (max ?? Infinity) || (earliest && latest && earliest > latest) || isShortOfOptions)
    fail(path, "has limits that no answer could meet");
}

function refuseDefault({ name, default: value }: Field): never {
  fail(`form.properties.${name}.default`, `is ${describe(value)}, which the field itself would refuse`);
}

function toField(name: string, root: Schema, isRequired: boolean): Field {
  const path = `form.properties.${name}`;
  if (
    !/^[\p{L}\p{M}\p{N}_. -]+$/u.test(name) ||
    name.length > MAX.name ||
    name.trim() === "" ||
    name === "__proto__"
  )
    fail(
      "form",
      `has the field ${describe(name)}. A name has 1 to ${MAX.name} letters, digits, spaces, ".", "-" or "_"`,
    );
  const schema = unwrap((root.properties as Schema)[name], root, path);
  checkSupported(schema, path);
  const field: Field = {
    name,
    label: textIn(schema, "title", path) ?? labelOf(name),
    description: textIn(schema, "description", path),
    isRequired,
    default: (schema.default ?? undefined) as Value | undefined,
    ...rulesOf(schema, root, path),
  };
  checkLimits(field, path);
  if (field.default !== undefined && checkValue(field, field.default)) refuseDefault(field);
  return field;
}

export function readFormSchema(given: unknown): FormSchema {
  if (!isRecord(given) || !isRecord(given.properties) || (given.type ?? "object") !== "object")
    fail("form", `must be a JSON Schema of an object with properties, but is ${describe(given)}`);
  checkSupported(given, "form", ["oneOf", "anyOf"]);
  const names = Object.keys(given.properties);
  if (names.length === 0 || names.length > MAX.fields)
    fail("form", `must have 1 to ${MAX.fields} fields, but has ${names.length}`);
  const { required = [] } = given;
  if (!Array.isArray(required) || !required.every((name) => names.includes(name)))
    fail("form.required", "must be an array of the names of its properties");
  return {
    title: textIn(given, "title", "form"),
    description: textIn(given, "description", "form"),
    fields: names.map((name) => toField(name, given, required.includes(name))),
  };
}

/** The one check that `readFormSchema` leaves out, because patterns run on another thread. */
export async function checkDefaultPatterns(fields: readonly Field[]): Promise<void> {
  for (const field of fields) {
    if ("problem" in (await checkPattern(field, { value: field.default }))) refuseDefault(field);
  }
}
