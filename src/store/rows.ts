import { type RawBuilder, sql } from "kysely";
import type { Database } from "./database.ts";

export type Columns = Record<string, "text" | "bigint">;

/**
 * A table of rows that travels as one JSON parameter. The statement is then the same for any number of
 * rows, so it is compiled once and stays prepared.
 */
export function rowsOf({ kind }: Database, columns: Columns, rows: readonly object[]): RawBuilder<unknown> {
  const entries = Object.entries(columns);
  const json = JSON.stringify(
    rows.map((row) => entries.map(([name]) => (row as Record<string, unknown>)[name] ?? null)),
  );
  const values = entries.map(([name, type], index) =>
    kind === "postgres" ? `(value ->> ${index})::${type} as ${name}` : `value ->> ${index} as ${name}`,
  );
  // The offset keeps SQLite from flattening the query, and so from parsing a row again for each column.
  const source =
    kind === "postgres"
      ? sql`json_array_elements(${json}::json) with ordinality as list (value, key)`
      : sql`(select key, jsonb(value) as value from json_each(${json}) limit -1 offset 0)`;
  return sql`(select key as position, ${sql.raw(values.join(", "))} from ${source})`;
}

export const namesOf = (columns: Columns): RawBuilder<unknown> => sql.raw(Object.keys(columns).join(", "));
