import type { Database } from "./database.ts";
import type { OutageRow } from "./schema.ts";

export function findOutages(database: Database): Promise<OutageRow[]> {
  return database.read((queries) => queries.selectFrom("outages").selectAll().execute());
}

/** Starts an outage. One that another process has started keeps its times, and takes the newer failure. */
export function saveOutage(database: Database, outage: OutageRow): Promise<OutageRow> {
  const { cause, error } = outage;
  return database.write((queries) =>
    queries
      .insertInto("outages")
      .values(outage)
      .onConflict((conflict) => conflict.column("provider").doUpdateSet({ cause, error }))
      .returningAll()
      .executeTakeFirstOrThrow(),
  );
}

/** Takes the next probe, and sets the time of the one after. Gives nothing if another process was first. */
export function takeProbe(
  database: Database,
  { provider, probes }: OutageRow,
  nextAt: number,
): Promise<OutageRow | undefined> {
  return database.write((queries) =>
    queries
      .updateTable("outages")
      .set({ probes: probes + 1, probe_at: nextAt })
      .where((where) => where.and({ provider, probes }))
      .returningAll()
      .executeTakeFirst(),
  );
}

export async function endOutage(database: Database, provider: string): Promise<void> {
  await database.write((queries) => queries.deleteFrom("outages").where("provider", "=", provider).execute());
}
