// Conversations as their owners read and change them. What a turn needs is in conversations.ts.

import type { ExpressionBuilder, ExpressionWrapper, SqlBool } from "kysely";
import type { Database } from "./database.ts";
import { loadInGroups, loadRows, selectSizes, splitBySize } from "./large-rows.ts";
import type { Actor } from "./owners.ts";
import type { ConversationRow, MessageRow, Tables } from "./schema.ts";

export interface Reader extends Actor {
  /** The flows whose conversations it may reach, if not all. */
  flows?: readonly string[];
}

export interface ConversationFilter {
  owner?: string;
  flow_id?: string;
  channel?: string;
  prompt_id?: string;
  include_public: boolean;
  limit: number;
  offset: number;
}

export interface MessageFilter {
  order: "asc" | "desc";
  cursor?: number;
  limit: number;
  offset: number;
}

/** Every caller with no name is this one user, so only a conversation's id shows that it is theirs. */
export const ANONYMOUS = "(anonymous)";

type Where = ExpressionBuilder<Tables, "conversations">;

function listedFor(
  where: Where,
  { user, isAdmin }: Reader,
  hasPublic: boolean,
): ExpressionWrapper<Tables, "conversations", SqlBool> {
  if (isAdmin && hasPublic) return where.and([]);
  // Anonymous callers share one owner, so they must not list each other's conversations.
  const owned = user === ANONYMOUS ? [] : [where("owner", "=", user)];
  return where.or(
    hasPublic ? [...owned, where("is_public", "=", where.lit(1)), where("owner", "is", null)] : owned,
  );
}

export function mayRead({ user, isAdmin, flows }: Reader, row: ConversationRow): boolean {
  if (flows && !flows.includes(row.flow)) return false;
  return isAdmin === true || row.owner === user || row.owner === null || row.is_public === 1;
}

/** The most recently active first. */
export async function* findConversations(
  database: Database,
  { owner, flow_id, channel, prompt_id, include_public, limit, offset }: ConversationFilter,
  reader: Reader,
): AsyncGenerator<ConversationRow[]> {
  const keys = await database.report((queries) => {
    let query = queries
      .selectFrom("conversations")
      .where((where) => listedFor(where, reader, include_public));
    for (const [column, value] of Object.entries({ owner, flow: flow_id, channel, prompt_id }))
      if (value !== undefined) query = query.where(column as "flow", "=", value);
    if (reader.flows) query = query.where("flow", "in", [...reader.flows, ""]);
    return selectSizes(
      "conversations",
      query.orderBy("updated_at", "desc").orderBy("id").limit(limit).offset(offset),
    );
  });
  yield* loadInGroups(database, "conversations", keys);
}

/** A page, which is cut short if its messages are long. With a cursor it is an index lookup, however many there are. */
export async function findMessages(
  database: Database,
  id: string,
  { order, cursor, limit, offset }: MessageFilter,
): Promise<{ rows: MessageRow[]; hasMore: boolean }> {
  const keys = await database.read((queries) => {
    const all = queries.selectFrom("messages").where("conversation", "=", id);
    const rest = cursor === undefined ? all : all.where("seq", order === "asc" ? ">" : "<", cursor);
    return selectSizes(
      "messages",
      rest
        .orderBy("seq", order)
        .limit(limit + 1)
        .offset(offset),
    );
  });
  const [page = []] = splitBySize(keys.slice(0, limit));
  return { rows: await loadRows(database, "messages", page), hasMore: keys.length > page.length };
}

export function changeConversation(
  database: Database,
  id: string,
  change: Partial<Pick<ConversationRow, "title" | "is_public">>,
): Promise<ConversationRow | undefined> {
  return database.write((queries) =>
    queries
      .updateTable("conversations")
      .set({ ...change, updated_at: Date.now() })
      .where("id", "=", id)
      .returningAll()
      .executeTakeFirst(),
  );
}

/** With their messages and memories. Resolves with how many there were. */
export function deleteConversations(database: Database, ids: readonly string[]): Promise<number> {
  return database.write(async (queries) => {
    await database.lock(queries, ids);
    return (await queries.deleteFrom("conversations").where("id", "in", ids).returning("id").execute())
      .length;
  });
}
