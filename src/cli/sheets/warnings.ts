// What a sender should know about a table before it is sent, although it stops nothing.

import { describe } from "../../base/errors.ts";
import { isRecord } from "../../base/records.ts";
import { plural } from "../../base/words.ts";
import type { Shape } from "../../templates/project/shapes.ts";
import { didYouMean } from "../../templates/source.ts";
import type { Data } from "./data.ts";
import { withoutIndexes } from "./fields.ts";
import { addressHeading } from "./headings.ts";
import type { TextColumns } from "./people.ts";
import type { Survey } from "./survey.ts";
import { overlaps } from "./uses.ts";

const MAX_LISTED = 8;
const MAX_DEPTH = 8;

export function listOf(names: readonly string[]): string {
  const more = names.length > MAX_LISTED ? ` and ${names.length - MAX_LISTED} more` : "";
  return names.slice(0, MAX_LISTED).join(", ") + more;
}

function unusedColumns(
  { table, bindings, settings, model, filledCounts }: Survey,
  addresses: TextColumns,
): string[] {
  const taken = new Set(
    [...bindings, ...settings.values(), ...addresses.values()].map(({ column }) => column.index),
  );
  const printed = new Set(model.uses.map(({ path }) => path[0]));
  const unused = table.columns.filter(({ index, heading, name }) => {
    const isUsed = taken.has(index) || printed.has(heading) || printed.has(name);
    // Another channel's address is no surprise in a list of people.
    return filledCounts.has(index) && !isUsed && !addressHeading(heading);
  });
  const [first] = unused;
  if (!first) return [];
  const bound = bindings.map(({ path }) => path.join("."));
  const unbound = model.uses.map(({ path }) => path.join(".")).filter((name) => !bound.includes(name));
  const hint = unused.map(({ name }) => didYouMean(name, unbound)).find(Boolean) ?? "";
  const labels = listOf([...new Set(unused.map(({ label }) => describe(label)))]);
  return [`Nothing uses the ${unused.length === 1 ? "column" : "columns"} ${labels}.${hint}`];
}

/** The required fields that `data` lacks. */
function missingIn(data: unknown, shape: Shape | undefined, parent: string[] = []): string[][] {
  if (!shape || parent.length > MAX_DEPTH) return [];
  return [...shape.fields()].flatMap(([name, inner]) => {
    if (inner.isNullable) return [];
    const path = [...parent, name];
    const value = isRecord(data) ? data[name] : undefined;
    const missing = missingIn(value, inner, path);
    return value === undefined && missing.length === 0 ? [path] : missing;
  });
}

function missingColumns({ model, bindings }: Survey, given: Data): string[] {
  const missing = missingIn(given, model.shape)
    .filter((path) => !bindings.some((binding) => overlaps(withoutIndexes(binding.path), path)))
    .map((path) => path.join("."));
  if (missing.length === 0) return [];
  return [
    `No column gives ${listOf(missing)}. Name one as in --column ${missing[0]}=<heading>, or add --var.`,
  ];
}

/** A schema takes empty text for a required string, and the message would read "Hi ,". */
function emptyCells({ bindings, filledCounts, count, model }: Survey): string[] {
  return bindings.flatMap(({ column, path, shapes, empty, groups }) => {
    const blanks = count - (filledCounts.get(column.index) ?? 0);
    const uses = model.uses.filter((use) => use.path.join() === path.join());
    const isPrinted = uses.length > 0 && !uses.some(({ isTest }) => isTest) && !shapes.at(-1)?.isNullable;
    if (blanks === 0 || empty !== "" || groups.length > 0 || !isPrinted) return [];
    return `${column.label} is empty in ${plural(blanks, "row")}, and fills in nothing there.`;
  });
}

/** `given` is the data that flags give. */
export const warningsOf = (survey: Survey, addresses: TextColumns, given: Data): string[] => [
  ...unusedColumns(survey, addresses),
  ...missingColumns(survey, given),
  ...emptyCells(survey),
];
