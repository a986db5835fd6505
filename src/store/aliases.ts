// A chat keeps its conversations when its id changes: the new id is an alias of the one they are filed under.
import type { Database } from "./database.ts";
import type { Tables } from "./schema.ts";

type AliasRow = Tables["chat_aliases"];
type AliasKey = Pick<AliasRow, "source" | "channel" | "alias">;

/** An alias in use is kept from expiring, at the cost of one write a day. */
const TOUCH_AFTER_MS = 24 * 3600_000;

/** The id that a chat's conversations are filed under, if this is an alias of it. */
export async function resolveAlias(database: Database, key: AliasKey): Promise<string | undefined> {
  const row = await database.read((queries) =>
    queries
      .selectFrom("chat_aliases")
      .selectAll()
      .where((where) => where.and(key))
      .executeTakeFirst(),
  );
  if (row && Date.now() - row.used_at > TOUCH_AFTER_MS) await addAlias(database, key, row.chat);
  return row?.chat;
}

/** An alias never changes its chat. */
export async function addAlias(database: Database, key: AliasKey, chat: string): Promise<void> {
  const used_at = Date.now();
  await database.write((queries) =>
    queries
      .insertInto("chat_aliases")
      .values({ ...key, chat, used_at })
      .onConflict((conflict) => conflict.columns(["source", "channel", "alias"]).doUpdateSet({ used_at }))
      .execute(),
  );
}

export function aliasesOf(database: Database, channel: string, chat: string): Promise<AliasRow[]> {
  return database.read((queries) =>
    queries
      .selectFrom("chat_aliases")
      .selectAll()
      .where((where) => where.and({ channel, chat }))
      .execute(),
  );
}

export async function deleteAliases(database: Database, channel: string, chat: string): Promise<void> {
  await database.write((queries) =>
    queries
      .deleteFrom("chat_aliases")
      .where((where) => where.and({ channel, chat }))
      .execute(),
  );
}

/** Deletes the aliases of chats that have been idle since a time. */
export async function pruneAliases(database: Database, before: number): Promise<void> {
  await database.write((queries) =>
    queries
      .deleteFrom("chat_aliases")
      .where("used_at", "<", before - TOUCH_AFTER_MS)
      .execute(),
  );
}
