// Schema pieces and checks that every module uses for its settings and its requests.
import { z } from "zod";
import { FieldError } from "./errors.ts";
import { weigh } from "./json.ts";

/** A number that may come from an environment variable. */
export const numeric = (schema: z.ZodNumber): z.ZodType<number> =>
  z.preprocess((value) => (typeof value === "string" && value.trim() ? Number(value) : value), schema);

/** A whole number from 1. By default it fits a timer and a database's integer. */
export const positiveInt = (max: number = 2 ** 31 - 1): z.ZodType<number> => numeric(z.int().min(1).max(max));

/** A positive whole number with a default. */
export const count = (defaultValue: number, max?: number): z.ZodType<number> =>
  positiveInt(max).default(defaultValue);

/** YAML reads a section with nothing under it as null. */
export const section = <Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema>> =>
  z.preprocess((value) => value ?? {}, schema);

/** Treats an empty string as not set, since that is what `${NAME:-}` gives for a missing variable. */
export const optional = <Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema> | undefined> =>
  z.preprocess((value) => (value === "" ? undefined : value), schema.optional());
export const flag: z.ZodType<boolean> = z.union([z.boolean(), z.stringbool()], {
  error: "Expected true or false",
});

/** An id or name: short, and safe to put in a database or a log line. */
export const name: z.ZodType<string> = z
  .string()
  .regex(/^[^\p{Cc}\p{Cs}]{1,200}$/u, "Expected 1 to 200 characters, with no control characters");

const TIME = { error: "Expected a time with its zone, such as 2026-03-20T09:00:00Z" };

/** A time, parsed to milliseconds. The zone is required, or each server would read it in its local one. */
export const instant: z.ZodType<number> = z
  .union([z.date(), z.iso.datetime({ offset: true, ...TIME })], TIME)
  .transform((time) => new Date(time).getTime());

const PARSE_OPTIONS = {
  error: (issue: z.core.$ZodRawIssue) =>
    issue.code === "invalid_type" && issue.input === undefined ? "This is required" : undefined,
  // Zod adds this to a copy of the options, which is several times quicker if the field is there already.
  async: false,
};
const UNTIL_FIRST_FAULT = { ...PARSE_OPTIONS, abortEarly: true };
/** A value that weighs more could have a hundred thousand faults, so they are not all looked for. */
const MAX_WEIGHT_FOR_ALL_FAULTS = 32 * 1024;

/** Parses a value, or throws its first fault with the path to it. It never quotes the value, which may be a secret. */
export function parseField<Value>(
  type: z.ZodType<Value>,
  value: unknown,
  base: (string | number)[] = [],
): Value {
  const result = type.safeParse(value, UNTIL_FIRST_FAULT);
  if (result.success) return result.data;
  const isSmall = weigh(value, MAX_WEIGHT_FOR_ALL_FAULTS) <= MAX_WEIGHT_FOR_ALL_FAULTS;
  const { issues } = (isSmall && type.safeParse(value, PARSE_OPTIONS).error) || result.error;
  // A misspelt key gives two issues: an unknown key and a missing one. The unknown key is more useful.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? (issues[0] as z.core.$ZodIssue);
  const path = [...base, ...issue.path.map((key) => (typeof key === "number" ? key : String(key)))];
  if (issue.code !== "unrecognized_keys") throw new FieldError(path, `${issue.message}.`);
  throw new FieldError(
    [...path, issue.keys[0] ?? ""],
    "There is no such field. Check its spelling, or remove it.",
  );
}

const MAX_DEPTH = 100;

/** Throws unless a value can be stored as JSON, at a safe depth. */
export function checkDepth(value: unknown, field: string, depth = 0): void {
  if (typeof value === "function" || typeof value === "bigint")
    throw new FieldError([field], "It is stored as JSON, so it cannot hold a function or a bigint.");
  if (typeof value !== "object" || value === null) return;
  if (depth > MAX_DEPTH) throw new FieldError([field], `It is nested more than ${MAX_DEPTH} levels deep.`);
  for (const item of Array.isArray(value) ? value : Object.values(value)) checkDepth(item, field, depth + 1);
}
