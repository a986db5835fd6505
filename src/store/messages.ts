// Queries on single messages of a conversation, and on what was sent to a chat outside of one.
import { sql } from "kysely";
import type { Database } from "./database.ts";
import type { DeliveryRow, MessageRow, Queries } from "./schema.ts";

/** The start of the `request_id` of everything that an agent says. */
export const TURN_PREFIX = "turn:";

export function findMessage(
  database: Database,
  conversation: string,
  externalId: string,
): Promise<MessageRow | undefined> {
  return database.read((queries) =>
    queries
      .selectFrom("messages")
      .selectAll()
      .where((where) => where.and({ conversation, external_id: externalId }))
      .orderBy("seq", "desc")
      .executeTakeFirst(),
  );
}

export async function updateMessage(
  queries: Queries,
  { conversation, seq }: MessageRow,
  change: Partial<Pick<MessageRow, "content" | "details" | "quoted_person">>,
): Promise<void> {
  await queries
    .updateTable("messages")
    .set(change)
    .where((where) => where.and({ conversation, seq }))
    .execute();
}

export async function deleteMessages(
  queries: Queries,
  conversation: string,
  seqs: readonly number[],
): Promise<void> {
  if (seqs.length === 0) return;
  const { numDeletedRows } = await queries
    .deleteFrom("messages")
    .where("conversation", "=", conversation)
    .where("seq", "in", seqs)
    .executeTakeFirstOrThrow();
  await queries
    .updateTable("conversations")
    .set({ message_count: sql`message_count - ${Number(numDeletedRows)}` })
    .where("id", "=", conversation)
    .execute();
}

export async function updateConversation(
  queries: Queries,
  id: string,
  change: { queue?: null; title?: null },
): Promise<void> {
  await queries.updateTable("conversations").set(change).where("id", "=", id).execute();
}

interface NotificationFilter {
  provider: string;
  /** The outbox's names for the chat. */
  chats: readonly string[];
  sentAfter: number;
  sentUntil: number;
}

/** Only this many of a chat's latest deliveries are looked at, so that the cost does not grow with its history. */
const RECENT_DELIVERIES = 50;

/** What reached a chat in a span of time and was not an agent's answer, oldest first. */
export function findNotifications(database: Database, filter: NotificationFilter): Promise<DeliveryRow[]> {
  return database.read((queries) => {
    const recent = queries
      .selectFrom("deliveries")
      .select("seq")
      .where("chat", "in", filter.chats)
      .orderBy("seq", "desc")
      .limit(RECENT_DELIVERIES);
    return queries
      .selectFrom("deliveries")
      .selectAll()
      .where("seq", "in", recent)
      .where("provider", "=", filter.provider)
      .where("status", "in", ["sent", "delivered", "read"])
      .where("sent_at", ">", filter.sentAfter)
      .where("sent_at", "<=", filter.sentUntil)
      .where("request_id", "not like", `${TURN_PREFIX}%`)
      .orderBy("sent_at")
      .execute();
  });
}

/** The latest of the agent's answers in a chat, the newest first. */
export function findAnswersIn(database: Database, chat: string): Promise<DeliveryRow[]> {
  return database.read((queries) =>
    queries
      .selectFrom("deliveries")
      .selectAll()
      .where("chat", "=", chat)
      .where("request_id", "like", `${TURN_PREFIX}%`)
      .orderBy("seq", "desc")
      .limit(RECENT_DELIVERIES)
      .execute(),
  );
}

/** The delivery that put the message with a platform's id in one of these chats. Some platforms count ids in each chat. */
export function findDeliveryIn(
  database: Database,
  provider: string,
  externalId: string,
  chats: readonly string[],
): Promise<DeliveryRow | undefined> {
  return database.read((queries) =>
    queries
      .selectFrom("attempts")
      .innerJoin("deliveries", "deliveries.seq", "attempts.delivery")
      .selectAll("deliveries")
      .where("attempts.external_id", "=", externalId)
      .where("attempts.provider", "=", provider)
      .where("deliveries.chat", "in", chats)
      .orderBy("attempts.seq", "desc")
      .executeTakeFirst(),
  );
}
