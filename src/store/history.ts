import type { Database } from "./database.ts";
import type { AttemptRow, DeliveryRow, Queries, Receipt, Status } from "./schema.ts";

/** The channel of the status webhooks that Patois sends for itself. History leaves them out unless asked. */
export const STATUS_CHANNEL = "status-webhook";

export interface HistoryFilter {
  channel?: string;
  status?: Status[];
  template_id?: string;
  recipient_email?: string;
  recipient_phone?: string;
  user_id?: string;
  request_id?: string;
  start_date?: number;
  end_date?: number;
  /** The provider that it is with, or ended with. */
  provider?: string;
  /** Only rows stored before this `seq`, or after it. */
  before?: number;
  after?: number;
  limit: number;
  offset: number;
}

const ROWS_AT_ONCE = 1000;

/** Newest first, but oldest first with `after`. */
export function findDeliveries(database: Database, filter: HistoryFilter): Promise<DeliveryRow[]> {
  const {
    channel,
    status,
    template_id,
    recipient_email,
    recipient_phone,
    user_id,
    request_id,
    start_date,
    end_date,
  } = filter;
  const equal = Object.entries({
    template_id,
    email: recipient_email,
    phone: recipient_phone,
    user_id,
    request_id,
    provider: filter.provider,
  });
  return database.report((queries) => {
    let query = queries
      .selectFrom("deliveries")
      .selectAll()
      .where("channel", channel ? "=" : "!=", channel ?? STATUS_CHANNEL);
    for (const [column, value] of equal)
      if (value !== undefined) query = query.where(column as "email", "=", value);
    if (status) query = query.where("status", "in", status);
    if (start_date !== undefined) query = query.where("created_at", ">=", start_date);
    if (end_date !== undefined) query = query.where("created_at", "<=", end_date);
    if (filter.before !== undefined) query = query.where("seq", "<", filter.before);
    if (filter.after !== undefined) query = query.where("seq", ">", filter.after);
    return query
      .orderBy("seq", filter.after === undefined ? "desc" : "asc")
      .limit(filter.limit)
      .offset(filter.offset)
      .execute();
  });
}

export function findDelivery(
  database: Database,
  key: { id: string } | { seq: number } | { request_id: string; channel: string },
): Promise<DeliveryRow | undefined> {
  return database.read((queries) =>
    queries
      .selectFrom("deliveries")
      .selectAll()
      .where((where) => where.and(key))
      .executeTakeFirst(),
  );
}

export function findAttempts(database: Database, delivery: number): Promise<AttemptRow[]> {
  return database.read((queries) =>
    queries.selectFrom("attempts").selectAll().where("delivery", "=", delivery).orderBy("seq").execute(),
  );
}

/** A delivery's successful attempts, oldest first. */
export function findSentAttempts(queries: Queries, delivery: number): Promise<AttemptRow[]> {
  return queries
    .selectFrom("attempts")
    .selectAll()
    .where("delivery", "=", delivery)
    .where("outcome", "=", "sent")
    .orderBy("seq")
    .execute();
}

export async function saveReceipt(queries: Queries, attempt: number, receipt: Receipt): Promise<void> {
  await queries.updateTable("attempts").set({ receipt }).where("seq", "=", attempt).execute();
}

/** The latest attempt that a platform knows by this id. */
export function findSent(
  database: Database,
  provider: string,
  externalId: string,
): Promise<AttemptRow | undefined> {
  return database.read((queries) =>
    queries
      .selectFrom("attempts")
      .selectAll()
      .where("external_id", "=", externalId)
      .where("provider", "=", provider)
      .orderBy("seq", "desc")
      .executeTakeFirst(),
  );
}

/** Whether anything is queued for a chat, which a message sent now would overtake. */
export async function hasQueue(database: Database, chat: string): Promise<boolean> {
  const first = await database.read((queries) =>
    queries
      .selectFrom("deliveries")
      .select("seq")
      .where("chat", "=", chat)
      .where("lane", "is not", null)
      .limit(1)
      .executeTakeFirst(),
  );
  return first !== undefined;
}

/** How many deliveries are in each provider's queue. */
export async function countQueued(database: Database): Promise<Map<string, number>> {
  const rows = await database.report((queries) =>
    queries
      .selectFrom("deliveries")
      .select(({ fn }) => ["provider", fn.countAll<number>().as("count")])
      .where("lane", "is not", null)
      .groupBy("provider")
      .execute(),
  );
  return new Map(rows.map(({ provider, count }) => [provider, count]));
}

/** One page of the due deliveries whose provider is not in `providers` and that are unchanged since `before`. */
export function findOrphans(database: Database, providers: string[], before: number): Promise<DeliveryRow[]> {
  return database.read((queries) =>
    queries
      .selectFrom("deliveries")
      .selectAll()
      .where("due_at", "<=", Date.now())
      .where("provider", "not in", providers)
      .where("updated_at", "<", before)
      .limit(ROWS_AT_ONCE)
      .execute(),
  );
}

/** Deletes some of the deliveries that ended before a time. Returns whether there may be more. */
export async function prune(database: Database, before: number): Promise<boolean> {
  const { numDeletedRows } = await database.write((queries) => {
    const ended = queries
      .selectFrom("deliveries")
      .select("seq")
      .where("lane", "is", null)
      .where("due_at", "is", null)
      // This follows from the next condition, but has an index.
      .where("created_at", "<", before)
      .where("updated_at", "<", before);
    return queries
      .deleteFrom("deliveries")
      .where("seq", "in", ended.limit(ROWS_AT_ONCE))
      .executeTakeFirstOrThrow();
  });
  return numDeletedRows >= ROWS_AT_ONCE;
}
