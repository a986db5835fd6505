// What a stored template's variables may hold.
import { z } from "zod";
import { describe, FieldError } from "../../base/errors.ts";
import { name } from "../../base/validation.ts";
import type { Variables } from "../variables.ts";
import { MAX_PATTERN_MS, matches } from "./patterns.ts";

type Value = string | number | boolean;
type Path = (string | number)[];

export interface VariableDefinition {
  name: string;
  description?: string;
  /** Defaults to `text`. */
  variable_type?: "text" | "number" | "boolean" | "select";
  default_value?: Value;
  /** For `select`. */
  options?: string[];
  /** Defaults to true. One that is not, and has no default, is empty text when it is left out. */
  is_required?: boolean;
  /** A regular expression that all of the value must match. */
  validation_pattern?: string;
}

/** A bare name only says that the template has such a variable. */
export type Declared = string | VariableDefinition;

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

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
      .superRefine((own, context) => {
        for (const issue of (typeof own === "string" ? name : definition).safeParse(own).error?.issues ?? [])
          context.addIssue({ ...issue });
      })
      .describe(
        "A name, or { name, variable_type, default_value, options, is_required, validation_pattern }.",
      ),
  )
  .max(200);

/** Forms and spreadsheets give every value as text. */
function typed(
  { variable_type = "text", options = [] }: VariableDefinition,
  given: unknown,
  path: Path,
): Value {
  const text = /^(?:string|number|boolean)$/.test(typeof given) ? String(given) : undefined;
  const word = text?.trim().toLowerCase() ?? "";
  const [value, expected] = {
    text: [text, "text"],
    number: [NUMBER.test(word) && Number.isFinite(Number(word)) ? Number(word) : undefined, "a number"],
    boolean: [/^(?:true|false)$/.test(word) ? word === "true" : undefined, "true or false"],
    select: [options.find((option) => option === text), `one of ${options.slice(0, 20).join(", ")}`],
  }[variable_type];
  if (value === undefined) throw new FieldError(path, `Expected ${expected}, but it is ${describe(given)}.`);
  return value;
}

async function checked(own: VariableDefinition, given: unknown, path: Path): Promise<Value> {
  const value = typed(own, given, path);
  const isMatch = !own.validation_pattern || (await matches(own.validation_pattern, String(given)));
  if (isMatch) return value;
  throw new FieldError(
    path,
    isMatch === false
      ? `It does not match the pattern ${own.validation_pattern}`
      : `Its pattern took over ${MAX_PATTERN_MS} ms on this value. Simplify the pattern.`,
  );
}

/** Finds the faults that the schema cannot, before a template is stored. */
export async function checkDeclared(declared: readonly Declared[] = []): Promise<void> {
  const names = declared.map((own) => (typeof own === "string" ? own : own.name));
  for (const [index, own] of declared.entries()) {
    if (names.indexOf(names[index] as string) < index)
      throw new FieldError(["variables", index], `${describe(names[index])} is there twice.`);
    if (typeof own !== "string" && !isBlank(own.default_value))
      await checked(own, own.default_value, ["variables", index, "default_value"]);
  }
}

const isBlank = (value: unknown): boolean => value === undefined || value === null || value === "";

/** The values, with defaults filled in and each defined one checked and given its type. `field` is where they stand. */
export async function enforce(
  declared: readonly Declared[] | undefined,
  given: Variables,
  field: string,
): Promise<Variables> {
  const values = new Map(Object.entries(given));
  for (const own of declared ?? []) {
    if (typeof own === "string") continue;
    const path = [field, own.name];
    const value = isBlank(values.get(own.name)) ? own.default_value : values.get(own.name);
    if (value === undefined && own.is_required !== false) throw new FieldError(path, "This is required.");
    values.set(own.name, isBlank(value) ? "" : await checked(own, value, path));
  }
  return Object.fromEntries(values);
}
