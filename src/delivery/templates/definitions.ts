// What a stored template's variables may hold.
import { z } from "zod";
import { describe, FieldError } from "../../base/errors.ts";
import { name } from "../../base/validation.ts";
import { MAX_PATTERN_MS, matches } from "../../offload/patterns.ts";
import type { Variables } from "../variables.ts";

type Value = string | number | boolean;
type Path = (string | number)[];

export interface VariableDefinition {
  name: string;
  description?: string;
  /** Defaults to `text`. Text such as "3" or "true" is converted to the type. */
  variable_type?: "text" | "number" | "boolean" | "select";
  /** Replaces a missing, null or empty value. It is checked when the template is stored. */
  default_value?: Value;
  /** For `select`. */
  options?: string[];
  /** Defaults to true. One that is not, and has no default, is empty text when it is left out. */
  is_required?: boolean;
  /** A regular expression in Unicode mode that all of the value must match, within 250 ms. */
  validation_pattern?: string;
}

/** A bare name only says that the template has such a variable. */
export type Declared = string | VariableDefinition;

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const BOOLEANS = new Map([
  ["true", true],
  ["false", false],
]);
const SCALAR_TYPES = new Set(["string", "number", "boolean"]);

const pattern = z
  .string()
  .min(1)
  .max(1000)
  .superRefine((source, context) => {
    try {
      new RegExp(source, "u");
    } catch (error) {
      context.addIssue((error as Error).message);
    }
  });

const definition = z
  .strictObject({
    name,
    description: z.string().max(2000).optional(),
    variable_type: z.enum(["text", "number", "boolean", "select"]).optional(),
    default_value: z.union([z.string(), z.number(), z.boolean()]).optional(),
    options: z.array(z.string().min(1)).max(1000).optional(),
    is_required: z.boolean().optional(),
    validation_pattern: pattern.optional(),
  })
  .refine(({ variable_type, options = [] }) => (variable_type === "select") === options.length > 0, {
    path: ["options"],
    error: "A select needs options, and no other type takes them",
  });

export const declaredSchema: z.ZodType<Declared[]> = z
  .array(
    z
      .custom<Declared>()
      // A union would not say which field of a definition is wrong.
      .superRefine((variable, context) => {
        for (const issue of (typeof variable === "string" ? name : definition).safeParse(variable).error
          ?.issues ?? [])
          context.addIssue({ ...issue });
      })
      .describe(
        "A name, or { name, variable_type, default_value, options, is_required, validation_pattern }.",
      ),
  )
  .max(200);

/** Converts text to a variable's type. `value` is undefined if it is not of that type. */
function convert(
  { variable_type = "text", options = [] }: VariableDefinition,
  text: string | undefined,
): { value: Value | undefined; expected: string } {
  const word = text?.trim().toLowerCase() ?? "";
  switch (variable_type) {
    case "text":
      return { value: text, expected: "text" };
    case "number": {
      const isNumber = NUMBER.test(word) && Number.isFinite(Number(word));
      return { value: isNumber ? Number(word) : undefined, expected: "a number" };
    }
    case "boolean":
      return { value: BOOLEANS.get(word), expected: "true or false" };
    case "select":
      return {
        value: options.find((option) => option === text),
        expected: `one of ${options.slice(0, 20).join(", ")}`,
      };
  }
}

/** Goes by a value's text and not its type, because forms and spreadsheets give every value as text. */
function toTypedValue(variable: VariableDefinition, given: unknown, path: Path): Value {
  const { value, expected } = convert(variable, SCALAR_TYPES.has(typeof given) ? String(given) : undefined);
  if (value === undefined) throw new FieldError(path, `Expected ${expected}, but it is ${describe(given)}.`);
  return value;
}

async function checkValue(variable: VariableDefinition, given: unknown, path: Path): Promise<Value> {
  const value = toTypedValue(variable, given, path);
  const pattern = variable.validation_pattern;
  const isMatch = !pattern || (await matches(`^(?:${pattern})$`, String(given)));
  if (isMatch) return value;
  throw new FieldError(
    path,
    isMatch === false
      ? `It does not match the pattern ${pattern}`
      : `Its pattern took over ${MAX_PATTERN_MS} ms on this value. Simplify the pattern.`,
  );
}

/** Finds the faults that the schema cannot, before a template is stored. */
export async function checkDeclared(declared: readonly Declared[] = []): Promise<void> {
  const names = declared.map((variable) => (typeof variable === "string" ? variable : variable.name));
  for (const [index, variable] of declared.entries()) {
    if (names.indexOf(names[index] as string) < index)
      throw new FieldError(["variables", index], `${describe(names[index])} is there twice.`);
    if (typeof variable !== "string" && !isBlank(variable.default_value))
      await checkValue(variable, variable.default_value, ["variables", index, "default_value"]);
  }
}

const isBlank = (value: unknown): boolean => value === undefined || value === null || value === "";

/** The values, with defaults filled in and each defined one checked and given its type. `field` starts the path of an error. */
export async function enforce(
  declared: readonly Declared[] | undefined,
  given: Variables,
  field: string,
): Promise<Variables> {
  const values = new Map(Object.entries(given));
  for (const variable of declared ?? []) {
    if (typeof variable === "string") continue;
    const path = [field, variable.name];
    const value = isBlank(values.get(variable.name)) ? variable.default_value : values.get(variable.name);
    if (value === undefined && variable.is_required !== false)
      throw new FieldError(path, "This is required.");
    values.set(variable.name, isBlank(value) ? "" : await checkValue(variable, value, path));
  }
  return Object.fromEntries(values);
}
