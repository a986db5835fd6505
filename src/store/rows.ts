import { type RawBuilder, sql } from "kysely";
import type { Database } from "./database.ts";

export type Columns = Record<string, "text" | "bigint">;

/**
 * A table of rows that travels as one JSON parameter. The statement is then the same for any number of
 * rows, so it is compiled once and stays prepared.
 */
export function rowsOf({ kind }: Database, columns: Columns, rows: readonly object[]): RawBuilder<unknown> {
  const entries = Object.entries(columns);
  const names = Object.keys(columns);
  // In an array, JSON writes a missing value as null.
  const json = JSON.stringify(rows.map((row) => names.map((name) => (row as Record<string, unknown>)[name])));
  // SQLite would make a path of a bare index, again for each value.
  const values = entries.map(([name, type], index) =>
    kind === "postgres" ? `(value ->> ${index})::${type} as ${name}` : `value ->> '$[${index}]' as ${name}`,
  );
  // With jsonb a row is parsed once, and not for each column. The offset keeps SQLite from flattening that away.
  const source =
    kind === "postgres"
      ? sql`jsonb_array_elements(${json}::jsonb) with ordinality as list (value, key)`
      : sql`(select key, jsonb(value) as value from json_each(${json}) limit -1 offset 0)`;
  return sql`(select key as position, ${sql.raw(values.join(", "))} from ${source})`;
}

export const namesOf = (columns: Columns): RawBuilder<unknown> => sql.raw(Object.keys(columns).join(", "));

/**
 * Whether a column is among the values of a one-column query. With `in`, PostgreSQL expects a hundred values and
 * would rather scan a table of some tens of thousands of rows than use its index.
 */
export function isAmong(
  { kind }: Database,
  column: string,
  values: RawBuilder<unknown>,
): RawBuilder<boolean> {
  return kind === "postgres"
    ? sql`${sql.raw(column)} = any(array(${values}))`
    : sql`${sql.raw(column)} in (${values})`;
}
