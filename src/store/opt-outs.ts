import type { Database } from "./database.ts";

export const EVERY_CHANNEL = "*";

/** `subjects` are the ways of naming one person: a user id, an email address, a phone number, a chat. */
export async function addOptOut(
  database: Database,
  subjects: readonly string[],
  channel: string,
): Promise<void> {
  const rows = subjects.map((subject) => ({ subject, channel, created_at: Date.now() }));
  await database.write((queries) =>
    queries
      .insertInto("opt_outs")
      .values(rows)
      .onConflict((conflict) => conflict.doNothing())
      .execute(),
  );
}

export async function removeOptOut(
  database: Database,
  subjects: readonly string[],
  channel: string,
): Promise<void> {
  await database.write((queries) => {
    const theirs = queries.deleteFrom("opt_outs").where("subject", "in", subjects);
    return (channel === EVERY_CHANNEL ? theirs : theirs.where("channel", "=", channel)).execute();
  });
}

export async function hasOptedOut(
  database: Database,
  subjects: readonly string[],
  channel: string,
): Promise<boolean> {
  const found = await database.read((queries) =>
    queries
      .selectFrom("opt_outs")
      .select("subject")
      .where("subject", "in", subjects)
      .where("channel", "in", [channel, EVERY_CHANNEL])
      .executeTakeFirst(),
  );
  return found !== undefined;
}
