// The language-neutral model of a project's types, which each generator reads.
import type { Project } from "../../templates/project/project.ts";
import type { CodegenTarget } from "../../templates/project/settings.ts";
import { quote } from "./text.ts";

export type Scalar = "string" | "integer" | "number" | "boolean";
export type Literal = string | number | boolean;

export type Type =
  | { kind: "any" | "null" }
  | { kind: "scalar"; scalar: Scalar; values?: Literal[] }
  | { kind: "array" | "map"; of: Type }
  | { kind: "struct"; struct: Struct }
  | { kind: "union"; options: Type[] };

export interface StructField {
  key: string;
  type: Type;
  isOptional: boolean;
  description: string | undefined;
  /** Where it is in the data, as in `data.items[].name`. */
  path: string;
}

export interface Struct {
  /** In PascalCase, and the only one of that name in the project. */
  name: string;
  description: string | undefined;
  path: string;
  fields: StructField[];
  /** Whether the schema asks for other fields too. */
  isOpen: boolean;
  /** Whether something inside it refers back to it. */
  isRecursive: boolean;
}

/** One notification. */
export interface Contract {
  id: string;
  /** As in `Welcome`, which gives `WelcomeData` and `WelcomeChannel`. */
  name: string;
  description: string | undefined;
  data: Type;
  /** Each comes after those that it holds, unless they hold it too. */
  structs: Struct[];
  channels: string[];
  warn(path: string, message: string): void;
}

export interface Language {
  /** What starts a comment that ends with its line. */
  comment: string;
  /** Matches the path of any file that it could write. */
  owns: RegExp;
  /** Each file's path and text, without the header. */
  write(contracts: Contract[], target: CodegenTarget, context: WriterContext): [string, string][];
}

export interface WriterContext {
  project: Project;
  warn(message: string): void;
}

export const ANY: Type = { kind: "any" };
export const NULL: Type = { kind: "null" };

export const optionsOf = (type: Type): Type[] => (type.kind === "union" ? type.options : [type]);
export const isNullable = (type: Type): boolean => optionsOf(type).some(({ kind }) => kind === "null");

/** Whether the data is a struct of its own, so that its name needs no alias. */
export const isNamed = ({ data, name }: Contract): boolean =>
  data.kind === "struct" && data.struct.name === `${name}Data`;

/** Options of a union that have the same identity are merged. */
function identityOf(type: Type): unknown {
  if (type.kind === "scalar") return type.scalar;
  return type.kind === "struct" ? type.struct : type;
}

const isNumeric = (type: Type): boolean =>
  type.kind === "scalar" && (type.scalar === "integer" || type.scalar === "number");

export function unionOf(types: Type[]): Type {
  const all = types.flatMap(optionsOf);
  if (all.some(({ kind }) => kind === "any")) return ANY;
  const byKey = new Map<unknown, Type>();
  for (const type of all) {
    const key = identityOf(type);
    const known = byKey.get(key);
    if (type.kind !== "scalar" || known?.kind !== "scalar") byKey.set(key, type);
    else
      byKey.set(key, {
        ...type,
        values: known.values && type.values && [...new Set([...known.values, ...type.values])],
      });
  }
  const options = [...byKey.values()].sort((a, b) => Number(a.kind === "null") - Number(b.kind === "null"));
  return options.length > 1 ? { kind: "union", options } : (options[0] ?? ANY);
}

/**
 * For languages without unions: the one type that covers every option but null. If there is none, it calls
 * `onLoss` and returns the `any` type.
 */
export function soleType(type: Type, onLoss: () => void): Type {
  const options = optionsOf(type).filter(({ kind }) => kind !== "null");
  if (options.length <= 1) return options[0] ?? ANY;
  if (options.every(isNumeric)) return { kind: "scalar", scalar: "number" };
  onLoss();
  return ANY;
}

/** A field's description and, for a language whose types cannot list them, its values. */
export function withValues({ description, type }: StructField): string {
  const options = optionsOf(type.kind === "array" ? type.of : type).filter(({ kind }) => kind !== "null");
  const lists = options.map((option) => (option.kind === "scalar" ? option.values : undefined));
  const values = lists.every(Boolean)
    ? lists.flat().map((value) => (typeof value === "string" ? quote(value) : value))
    : [];
  return [description?.trim(), values.length > 0 && `One of ${values.join(", ")}.`]
    .filter(Boolean)
    .join("\n");
}

export function warnIfOpen({ isOpen, path }: Struct, { warn }: Contract): void {
  if (isOpen) warn(path, "The type has only the fields that the schema names, so no others can be sent.");
}
