// Finds a value for each of the provider's fields: from a flag, the config, the environment, a default or a prompt.
import { PatoisError } from "../../base/errors.ts";
import type { SetupField, SetupPlan, SetupValue, SetupValues } from "../../providers/core/setup.ts";
import type { Dialog, Questions } from "./dialog.ts";
import { flagOf, variableOf } from "./flags.ts";
import type { Change, ProjectFiles } from "./project-files.ts";
import type { Target } from "./target.ts";

export interface ValueSources {
  target: Target;
  plan: SetupPlan;
  files: ProjectFiles;
  /** The values of flags, by key. */
  given: ReadonlyMap<string, string>;
  dialog: Dialog;
}

const pathOf = ({ provider }: Target, key: string): string[] => [
  "providers",
  provider,
  "config",
  ...key.split("."),
];

function isNeeded({ neededFor }: SetupField, { listen, webhookUrl }: SetupPlan): boolean {
  if (!neededFor) return true;
  return neededFor === "listen" ? listen : webhookUrl !== undefined;
}

const variableFor = ({ target, files }: ValueSources, field: SetupField): string =>
  files.variableAt(pathOf(target, field.key)) ?? variableOf(target.provider, field);

function knownValue(sources: ValueSources, field: SetupField, earlier: SetupValues): SetupValue | undefined {
  const { target, plan, files, given } = sources;
  if (given.has(field.key) || !isNeeded(field, plan)) return given.get(field.key);
  const configured = files.get(...pathOf(target, field.key));
  if (typeof configured === "boolean") return configured;
  const text = String(configured ?? "") || process.env[variableFor(sources, field)]?.trim();
  return text || field.default?.(earlier);
}

/** The values that there are without asking. */
export function knownValues(sources: ValueSources): SetupValues {
  const values: SetupValues = {};
  for (const field of sources.target.setup.fields) {
    const value = knownValue(sources, field, values);
    if (value !== undefined) values[field.key] = value;
  }
  return values;
}

function askFor(ask: Questions, field: SetupField, initial?: SetupValue): Promise<string> {
  const message = `Enter ${field.label}`;
  return field.isSecret ? ask.secret(message) : ask.text(message, initial?.toString());
}

const isRequired = (field: SetupField, plan: SetupPlan): boolean =>
  !field.isOptional && isNeeded(field, plan);

/** Values that the service did not take, and the one that it blamed, if it did. */
interface Refusal {
  values: SetupValues;
  key: string | undefined;
}

/** Asks again for the value that was blamed, or else for all that have no default. */
export async function correctValues(
  sources: ValueSources,
  ask: Questions,
  refusal: Refusal,
): Promise<SetupValues> {
  const values: SetupValues = {};
  for (const field of sources.target.setup.fields) {
    const old = refusal.values[field.key];
    const hasDefault = field.default?.(values) !== undefined;
    const isInDoubt = refusal.key
      ? refusal.key === field.key
      : isRequired(field, sources.plan) && !hasDefault;
    // A default may follow from a value that has just changed.
    const kept = hasDefault && !refusal.key ? knownValue(sources, field, values) : old;
    const value = isInDoubt ? await askFor(ask, field, old) : kept;
    if (value !== undefined) values[field.key] = value;
  }
  return values;
}

export async function collectValues(sources: ValueSources): Promise<SetupValues> {
  const { target, plan, dialog } = sources;
  const { setup } = target;
  const known = knownValues(sources);
  const missing = setup.fields.filter((field) => isRequired(field, plan) && known[field.key] === undefined);
  if (missing.length === 0) return known;
  dialog.steps(`To connect ${target.type.title}`, setup.instructions(plan));
  if (!dialog.ask) {
    const list = missing.map(
      (field) => `${flagOf(field)} or ${variableFor(sources, field)} (${field.label})`,
    );
    throw new PatoisError(
      "invalid-option",
      `There is no terminal to ask in, so give ${list.join(", and ")}.`,
    );
  }
  const values: SetupValues = {};
  for (const field of setup.fields) {
    let value = knownValue(sources, field, values);
    if (value === undefined && isRequired(field, plan)) value = await askFor(dialog.ask, field);
    if (value !== undefined) values[field.key] = value;
  }
  return values;
}

export function toChanges(target: Target, values: SetupValues): Change[] {
  return Object.entries(values).map(([key, value]) => {
    const field = target.setup.fields.find((candidate) => candidate.key === key);
    return {
      path: pathOf(target, key),
      value,
      variable: field?.isSecret ? variableOf(target.provider, field) : undefined,
    };
  });
}
