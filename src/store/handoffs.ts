// The queries of human takeover. Its state is in columns of the conversation, so a turn needs no extra read.
import { sql } from "kysely";
import type { Database } from "./database.ts";
import { loadInGroups, selectSizes } from "./large-rows.ts";
import { isAmong, rowsOf } from "./rows.ts";
import type { ConversationRow, HandoffColumns, MessageRow, Queries } from "./schema.ts";

type Versioned = Pick<ConversationRow, "id" | "handoff_version">;

/** With a takeover's id after it, the `request_id` of the delivery that opens its thread in the staff chat. */
export const THREAD_PREFIX = "turn:thread:";

export const NO_HANDOFF = {
  handoff_id: null,
  handoff: null,
  handoff_due_at: null,
  waiting_since: null,
} as const;

/** Locks conversations, and gives the version of each that is stored. */
export async function versionsOf(
  database: Database,
  queries: Queries,
  ids: readonly string[],
): Promise<Map<string, number>> {
  await database.lock(queries, ids);
  const list = rowsOf(
    database,
    { id: "text" },
    ids.map((id) => ({ id })),
  );
  const { rows } = await sql<Versioned>`select id, handoff_version from conversations
    where ${isAmong(database, "conversations.id", sql`select listed.id from ${list} as listed`)}`.execute(
    queries,
  );
  return new Map(rows.map(({ id, handoff_version }) => [id, handoff_version]));
}

/** Locks a conversation, and says whether it is still there and staff have left it alone since it was read. */
export async function isUnchanged(
  database: Database,
  queries: Queries,
  { id, handoff_version }: Versioned,
  mayBeMissing = false,
): Promise<boolean> {
  const version = (await versionsOf(database, queries, [id])).get(id);
  return version === undefined ? mayBeMissing : version === handoff_version;
}

export async function updateHandoff(
  queries: Queries,
  id: string,
  change: Partial<HandoffColumns>,
): Promise<void> {
  await queries.updateTable("conversations").set(change).where("id", "=", id).execute();
}

/** The conversations that staff have. Those who have waited longest for an answer come first. */
export async function* findTaken(
  database: Database,
  { limit, offset }: { limit: number; offset: number },
): AsyncGenerator<ConversationRow[]> {
  const keys = await database.read((queries) => {
    const taken = queries
      .selectFrom("conversations")
      .where("handoff_id", "is not", null)
      .orderBy(sql`waiting_since is null`)
      .orderBy("waiting_since")
      .orderBy("handoff_changed_at", "desc")
      .orderBy("id");
    return selectSizes("conversations", taken.limit(limit).offset(offset));
  });
  yield* loadInGroups(database, "conversations", keys);
}

export async function countTaken(database: Database): Promise<{ taken: number; waiting: number }> {
  return database.read((queries) =>
    queries
      .selectFrom("conversations")
      .select(({ fn }) => [
        fn.countAll<number>().as("taken"),
        fn.count<number>("waiting_since").as("waiting"),
      ])
      .where("handoff_id", "is not", null)
      .executeTakeFirstOrThrow(),
  );
}

/** The ids of some conversations whose idle time is up. */
export async function findIdle(database: Database, limit: number): Promise<string[]> {
  const rows = await database.read((queries) =>
    queries
      .selectFrom("conversations")
      .select("id")
      .where("handoff_due_at", "<=", Date.now())
      .orderBy("handoff_due_at")
      .limit(limit)
      .execute(),
  );
  return rows.map(({ id }) => id);
}

export function findChangedSince(database: Database, time: number): Promise<Versioned[]> {
  return database.read((queries) =>
    queries
      .selectFrom("conversations")
      .select(["id", "handoff_version"])
      .where("handoff_changed_at", ">", time)
      .execute(),
  );
}

/** What a person was sent outside of turns after a position, oldest first. With no position, since they last wrote. */
export function findStaffMessages(
  database: Database,
  id: string,
  after: number | undefined,
  limit: number,
): Promise<MessageRow[]> {
  return database.read((queries) => {
    const lastAsked = sql<number>`coalesce((select seq from messages as asked
      where asked.conversation = ${id} and asked.role = 'user' order by seq desc limit 1), 0)`;
    return queries
      .selectFrom("messages")
      .selectAll()
      .where("conversation", "=", id)
      .where("seq", ">", after ?? lastAsked)
      .where((where) =>
        where("details", "like", '{"kind":"staff"%').or("details", "like", '{"kind":"notification"%'),
      )
      .orderBy("seq")
      .limit(limit)
      .execute();
  });
}
