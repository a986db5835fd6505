// A notification's data contract.
import { posix } from "node:path";
import { Ajv2020, type ErrorObject, type ValidateFunction } from "ajv/dist/2020.js";
import formats from "ajv-formats";
import { FieldError } from "../../base/errors.ts";
import { isRecord } from "../../base/records.ts";
import { type Source, startOf, TemplateError } from "../source.ts";
import type { ProjectFiles } from "./files.ts";
import { readYaml, type Yaml } from "./yaml.ts";

export type JsonSchema = Record<string, unknown>;

export interface DataSchema {
  /** With every other file that it refers to moved into its `$defs`. */
  json: JsonSchema;
  spanOf: Yaml["spanOf"];
  /** Throws a `FieldError` at the first path that is wrong. */
  check(data: unknown): void;
}

const MAX_VALIDATORS = 2000;
const MAX_FILES = 100;
const EXAMPLES: Record<string, string> = { date: "2027-03-20", "date-time": "2027-03-20T09:00:00Z" };
const validators = new Map<string, ValidateFunction>();
let ajv: Ajv2020 | undefined;

/** These keywords hold data, and not schemas. */
const DATA_KEYWORDS = new Set(["const", "enum", "default", "examples"]);
/** These hold schemas by name, where a name such as `default` is not a keyword. */
const NAMED_SCHEMA_KEYWORDS = new Set(["properties", "patternProperties", "$defs", "definitions"]);

/** Rewrites every subschema, innermost first. */
function mapSchemas(value: unknown, change: (schema: JsonSchema) => JsonSchema, isNames = false): unknown {
  if (Array.isArray(value)) return value.map((item) => mapSchemas(item, change));
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).map(([key, child]) => {
    if (isNames) return [key, mapSchemas(child, change)];
    if (DATA_KEYWORDS.has(key)) return [key, child];
    return [key, mapSchemas(child, change, NAMED_SCHEMA_KEYWORDS.has(key))];
  });
  return isNames ? Object.fromEntries(entries) : change(Object.fromEntries(entries));
}

/** Moves every file that a `$ref` names into `$defs`. It records each in `others`, under its name there. */
function bundle(
  top: JsonSchema,
  source: Source,
  files: ProjectFiles,
  others: Map<unknown, Yaml>,
): JsonSchema {
  const names = new Map([[source.file, ""]]);
  const definitions: JsonSchema = {};
  const refuse = (reason: string): never => {
    throw new TemplateError(startOf(source), reason, "schema/invalid");
  };
  function include(file: string): string {
    if (names.has(file)) return names.get(file) as string;
    if (names.size > MAX_FILES) refuse(`A schema can refer to at most ${MAX_FILES} files.`);
    const stem = posix.basename(file).replace(/\..*|\W/g, "");
    const name =
      stem in definitions || (isRecord(top.$defs) && stem in top.$defs) ? `${stem}${names.size}` : stem;
    names.set(file, `/$defs/${name}`);
    definitions[name] = {};
    const yaml = readYaml(
      files.read(file) ?? refuse(`A $ref leads to ${file}, which is not in the project.`),
    );
    others.set(name, yaml);
    definitions[name] = rewrite(yaml.value, file);
    return `/$defs/${name}`;
  }
  const rewrite = (schema: unknown, file: string): unknown =>
    mapSchemas(schema, ({ $schema: _draft, $id: _id, ...rest }) => {
      if (typeof rest.$ref !== "string" || /^#\w/.test(rest.$ref)) return rest;
      const [path = "", pointer = ""] = rest.$ref.split("#");
      return { ...rest, $ref: `#${include(path ? posix.join(posix.dirname(file), path) : file)}${pointer}` };
    });
  const whole = rewrite(top, source.file) as JsonSchema;
  return names.size > 1 ? { ...whole, $defs: { ...(whole.$defs as object), ...definitions } } : whole;
}

/** An optional field may be null, which is how most languages leave one out. */
function allowingNull({ nullable, "x-nullable": extended, ...schema }: JsonSchema): JsonSchema {
  const orNull = (inner: unknown): JsonSchema => ({ if: { type: "null" }, else: inner });
  const required = Array.isArray(schema.required) ? schema.required : [];
  const properties = Object.entries(isRecord(schema.properties) ? schema.properties : {});
  if (properties.length > 0)
    schema.properties = Object.fromEntries(
      properties.map(([name, inner]) => [name, required.includes(name) ? inner : orNull(inner)]),
    );
  return nullable === true || extended === true ? orNull(schema) : schema;
}

function validatorOf(json: JsonSchema): ValidateFunction {
  const key = JSON.stringify(json);
  const known = validators.get(key);
  if (known) return known;
  if (validators.size >= MAX_VALIDATORS) validators.clear();
  // Ajv retains every schema that it compiles, so it is replaced whenever the cache is emptied.
  if (!ajv || validators.size === 0) {
    ajv = new Ajv2020({
      strict: false,
      logger: false,
      ownProperties: true,
      validateSchema: false,
      code: { optimize: false },
    });
    formats.default(ajv);
  }
  if (!ajv.validateSchema(json)) throw toFieldError(ajv.errors?.[0] as ErrorObject, []);
  const validate = ajv.compile(mapSchemas(json, allowingNull) as JsonSchema);
  validators.set(key, validate);
  return validate;
}

function toFieldError({ instancePath, keyword, params, message }: ErrorObject, base: string[]): FieldError {
  const steps = instancePath
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  const path = [...base, ...steps];
  if (keyword === "required") return new FieldError([...path, params.missingProperty], "This is required.");
  if (keyword === "additionalProperties")
    return new FieldError([...path, params.additionalProperty], "The schema has no such field.");
  if (keyword === "format" && Object.hasOwn(EXAMPLES, params.format))
    return new FieldError(path, `It must be written like ${EXAMPLES[params.format]}.`);
  return new FieldError(
    path,
    keyword === "enum" ? `It must be one of ${params.allowedValues.join(", ")}.` : `It ${message}.`,
  );
}

export function readSchema(source: Source, files: ProjectFiles): DataSchema {
  const { value, spanOf: spanInFile } = readYaml(source);
  const others = new Map<unknown, Yaml>();
  const spanOf: Yaml["spanOf"] = (path) =>
    (path[0] === "$defs" && others.get(path[1])?.spanOf(path.slice(2))) || spanInFile(path);
  if (!isRecord(value))
    throw new TemplateError(
      startOf(source),
      "Expected a JSON Schema, such as type: object.",
      "schema/invalid",
    );
  const json = bundle(value, source, files, others);
  let validate: ValidateFunction;
  try {
    validate = validatorOf(json);
  } catch (cause) {
    throw new TemplateError(
      spanOf(cause instanceof FieldError ? cause.path : []),
      (cause as Error).message,
      "schema/invalid",
    );
  }
  function check(data: unknown): void {
    try {
      if (validate(data)) return;
    } catch {
      throw new TemplateError(startOf(source), "A $ref leads round to itself without end.", "schema/invalid");
    }
    throw toFieldError(validate.errors?.[0] as ErrorObject, ["data"]);
  }
  return { json, spanOf, check };
}
