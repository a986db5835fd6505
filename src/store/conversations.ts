import { sql } from "kysely";
import type { Database } from "./database.ts";
import { grouped } from "./grouped.ts";
import { type Columns, namesOf, rowsOf } from "./rows.ts";
import type { ConversationRow, MessageRow, Queries } from "./schema.ts";

export type NewMessage = Pick<MessageRow, "role" | "content">;

/** A conversation as it should now be, and the messages to add to it. */
export interface Update {
  conversation: ConversationRow;
  messages: NewMessage[];
}

const CONVERSATION: Columns = {
  id: "text",
  owner: "text",
  flow: "text",
  channel: "text",
  state: "text",
  created_at: "bigint",
  updated_at: "bigint",
};
const MESSAGE: Columns = { conversation: "text", role: "text", content: "text", created_at: "bigint" };
const ROWS_AT_ONCE = 200;

/** PostgreSQL holds neither a NUL nor half a surrogate pair. */
const storable = (text: string): string => text.replaceAll("\0", "").toWellFormed();

export class Conversations {
  /** Turns that end together share one write. */
  readonly save: (update: Update) => Promise<void>;
  private readonly database: Database;

  constructor(database: Database) {
    this.database = database;
    this.save = grouped(async (updates) => {
      await database.write((queries) => this.saveIn(queries, updates));
      return [];
    });
  }

  find(id: string): Promise<ConversationRow | undefined> {
    return this.database.read((queries) =>
      queries.selectFrom("conversations").selectAll().where("id", "=", id).executeTakeFirst(),
    );
  }

  /** The latest messages, oldest first. */
  async history(id: string, limit: number): Promise<NewMessage[]> {
    const latest = await this.database.read((queries) =>
      queries
        .selectFrom("messages")
        .select(["role", "content"])
        .where("conversation", "=", id)
        .orderBy("seq", "desc")
        .limit(limit)
        .execute(),
    );
    return latest.reverse();
  }

  /** As part of a larger write. */
  async saveIn(queries: Queries, updates: readonly Update[]): Promise<void> {
    const rows = [...new Map(updates.map(({ conversation }) => [conversation.id, conversation])).values()];
    const messages = updates.flatMap(({ conversation: { id, updated_at }, messages: own }) =>
      own.map(({ role, content }) => ({
        conversation: id,
        role,
        content: storable(content),
        created_at: updated_at,
      })),
    );
    await sql`insert into conversations (${namesOf(CONVERSATION)})
      select ${namesOf(CONVERSATION)} from ${rowsOf(this.database, CONVERSATION, rows)} as saved where true
      on conflict (id) do update set state = excluded.state, updated_at = excluded.updated_at`.execute(
      queries,
    );
    await sql`insert into messages (${namesOf(MESSAGE)})
      select ${namesOf(MESSAGE)} from ${rowsOf(this.database, MESSAGE, messages)} as said order by position`.execute(
      queries,
    );
  }

  /** Saves a conversation with new words for its last message. With none, that message is deleted. */
  rewriteLast(conversation: ConversationRow, content: string): Promise<void> {
    return this.database.write(async (queries) => {
      await sql`delete from messages
        where seq = (select max(seq) from messages where conversation = ${conversation.id})
        and conversation = ${conversation.id}`.execute(queries);
      await this.saveIn(queries, [
        { conversation, messages: content ? [{ role: "assistant", content }] : [] },
      ]);
    });
  }

  /** All that a conversation's agent has stored, as JSON by name. */
  async recall(id: string): Promise<Map<string, string>> {
    const rows = await this.database.read((queries) =>
      queries.selectFrom("memories").select(["name", "value"]).where("conversation", "=", id).execute(),
    );
    return new Map(rows.map(({ name, value }) => [name, value]));
  }

  /** Stores values, and deletes those that are `undefined`. The conversation's first turn may not have ended yet. */
  remember(row: ConversationRow, values: readonly [name: string, json: string | undefined][]): Promise<void> {
    return this.database.write(async (queries) => {
      await queries
        .insertInto("conversations")
        .values(row)
        .onConflict((conflict) => conflict.doNothing())
        .execute();
      for (const [name, value] of values) {
        const key = { conversation: row.id, name };
        if (value === undefined)
          await queries
            .deleteFrom("memories")
            .where((where) => where.and(key))
            .execute();
        else {
          await queries
            .insertInto("memories")
            .values({ value, ...key })
            .onConflict((conflict) => conflict.columns(["conversation", "name"]).doUpdateSet({ value }))
            .execute();
        }
      }
    });
  }

  /** Deletes some of the conversations that have been idle since a time. Returns whether there may be more. */
  async prune(before: number): Promise<boolean> {
    const deleted = await this.database.write((queries) => {
      const idle = queries.selectFrom("conversations").select("id").where("updated_at", "<", before);
      return queries
        .deleteFrom("conversations")
        .where("id", "in", idle.limit(ROWS_AT_ONCE))
        .returning("id")
        .execute();
    });
    return deleted.length >= ROWS_AT_ONCE;
  }
}
