import type { Database } from "./database.ts";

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

/** Whether the database answers a trivial query. */
export function isReachable(database: Database): Promise<boolean> {
  return database
    .read((queries) => queries.selectFrom("settings").select("name").limit(1).execute())
    .then(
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
