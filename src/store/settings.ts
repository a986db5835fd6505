import type { Database } from "./database.ts";
import type { Queries } from "./schema.ts";

/** A stored value, made the first time that any process asks for it. */
export function settingOrDefault(database: Database, name: string, value: string): Promise<string> {
  return database.write(async (queries) => {
    await queries
      .insertInto("settings")
      .values({ name, value })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    return (
      await queries.selectFrom("settings").select("value").where("name", "=", name).executeTakeFirstOrThrow()
    ).value;
  });
}

/** Whether the database answers a trivial query. One connection may be busy with a large write, and one with a report. */
export function isReachable(database: Database): Promise<boolean> {
  const ask = (queries: Queries): Promise<unknown> =>
    queries.selectFrom("settings").select("name").limit(1).execute();
  return Promise.any([database.read(ask), database.report(ask)]).then(
    () => true,
    () => false,
  );
}

export async function readSetting(database: Database, name: string): Promise<string | undefined> {
  const row = await database.read((queries) =>
    queries.selectFrom("settings").select("value").where("name", "=", name).executeTakeFirst(),
  );
  return row?.value;
}

export async function writeSetting(database: Database, name: string, value: string): Promise<void> {
  await database.write((queries) =>
    queries
      .insertInto("settings")
      .values({ name, value })
      .onConflict((conflict) => conflict.column("name").doUpdateSet({ value }))
      .execute(),
  );
}
