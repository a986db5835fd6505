import { type Expression, sql } from "kysely";
import type { Database } from "./database.ts";
import { THREAD_PREFIX } from "./handoffs.ts";
import { findFirstGroup, loadFirstGroup, loadInGroups, type Sized, selectSizes } from "./large-rows.ts";
import { TURN_PREFIX } from "./messages.ts";
import type { AttemptRow, DeliveryRow, Queries, Receipt, Status } from "./schema.ts";

/** The channel of the status webhooks that Patois sends for itself. History leaves them out unless asked. */
export const STATUS_CHANNEL = "status-webhook";

/**
 * The start of the `request_id` of a delivery that only edits a question's message. It is no message of its own, so
 * statistics and status events leave it out, and so does history unless asked for that id.
 */
export const EDIT_PREFIX: string = `${TURN_PREFIX}edit:`;

export const IS_NO_EDIT: Expression<boolean> = sql`request_id not like ${sql.lit(`${EDIT_PREFIX}%`)}`;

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

/** The condition of the index `deliveries_status`, which a query must repeat to use it. */
const HAS_INDEXED_STATUS = sql<boolean>`status not in ('queued', 'sending', 'sent')`;
/** Most deliveries end in one of these, so the latest ones are found at once with no index. */
const COMMON_STATUSES = new Set<Status>(["sent", "delivered", "read"]);

function hasStatus(statuses: readonly Status[]): Expression<boolean> {
  const isListed = sql<boolean>`status in (${sql.join(statuses)})`;
  const isOpen = statuses.includes("queued") || statuses.includes("sending");
  if (statuses.length === 1 && statuses[0] !== "sent" && !isOpen)
    return sql`${isListed} and ${HAS_INDEXED_STATUS}`;
  if (statuses.some((status) => COMMON_STATUSES.has(status))) return isListed;
  const indexed = sql`select seq from deliveries where ${isListed} and ${HAS_INDEXED_STATUS}`;
  const queued = sql`union all select seq from deliveries where lane is not null`;
  return sql`${isListed} and seq in (${indexed} ${isOpen ? queued : sql``})`;
}

/**
 * Turns a span of time into a span of `seq`, so that the rows are read in order and need no sorting.
 * Each `+ 0` keeps the planner from an index that would be the worse one there.
 */
async function wasCreatedBetween(queries: Queries, start: number, end: number): Promise<Expression<boolean>> {
  const span = sql<{
    first: number | null;
    last: number | null;
  }>`select min(seq + 0) as first, max(seq + 0) as last
    from deliveries where created_at between ${start} and ${end}`;
  const [found] = (await span.execute(queries)).rows;
  return sql`seq between ${found?.first ?? 0} and ${found?.last ?? -1} and created_at + 0 between ${start} and ${end}`;
}

function conditionsOf(filter: HistoryFilter): Expression<boolean>[] {
  const { channel, status, template_id, user_id, request_id, before, after } = filter;
  const specific = {
    template_id,
    user_id,
    request_id,
    email: filter.recipient_email,
    phone: filter.recipient_phone,
  };
  const conditions: Expression<boolean>[] = Object.entries(specific).flatMap(([column, value]) =>
    value === undefined ? [] : sql<boolean>`${sql.ref(column)} = ${value}`,
  );
  if (status) conditions.push(hasStatus(status));
  // The channel's index narrows a search least, so it is hidden from the planner if there is any other.
  const channelColumn = conditions.length > 0 ? sql`channel || ''` : sql`channel`;
  conditions.push(channel ? sql`${channelColumn} = ${channel}` : sql`channel != ${STATUS_CHANNEL}`);
  if (request_id === undefined) conditions.push(IS_NO_EDIT);
  if (filter.provider !== undefined) conditions.push(sql`provider = ${filter.provider}`);
  if (before !== undefined) conditions.push(sql`seq < ${before}`);
  if (after !== undefined) conditions.push(sql`seq > ${after}`);
  return conditions;
}

function findKeys(database: Database, filter: HistoryFilter): Promise<Sized<"deliveries">[]> {
  const { start_date, end_date } = filter;
  return database.report(async (queries) => {
    const conditions = conditionsOf(filter);
    if (start_date !== undefined || end_date !== undefined)
      conditions.push(await wasCreatedBetween(queries, start_date ?? 0, end_date ?? Number.MAX_SAFE_INTEGER));
    const matching = queries.selectFrom("deliveries").where((where) => where.and(conditions));
    const ordered = matching.orderBy("seq", filter.after === undefined ? "desc" : "asc");
    return selectSizes("deliveries", ordered.limit(filter.limit).offset(filter.offset));
  });
}

/** Newest first, but oldest first with `after`. */
export async function* allDeliveries(
  database: Database,
  filter: HistoryFilter,
): AsyncGenerator<DeliveryRow[]> {
  yield* loadInGroups(database, "deliveries", await findKeys(database, filter));
}

/** The first of `allDeliveries`: fewer than the limit, if they are large. */
export async function findDeliveries(database: Database, filter: HistoryFilter): Promise<DeliveryRow[]> {
  return loadFirstGroup(database, "deliveries", await findKeys(database, filter));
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

/** The channels on which each of these request ids was used. */
export function findRequests(
  database: Database,
  ids: string[],
): Promise<Pick<DeliveryRow, "request_id" | "channel">[]> {
  return database.read((queries) =>
    queries
      .selectFrom("deliveries")
      .select(["request_id", "channel"])
      .where("request_id", "in", ids)
      .execute(),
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

/** The platform's id for the first message that a request led to, if one has been sent. */
export async function findFirstSentId(
  database: Database,
  { request_id, channel }: Pick<DeliveryRow, "request_id" | "channel">,
): Promise<string | undefined> {
  const first = await database.read((queries) =>
    queries
      .selectFrom("deliveries")
      .innerJoin("attempts", "attempts.delivery", "deliveries.seq")
      .select("external_id")
      .where("request_id", "=", request_id)
      .where("channel", "=", channel)
      .where("outcome", "=", "sent")
      .orderBy("attempts.seq")
      .executeTakeFirst(),
  );
  return first?.external_id ?? undefined;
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
  return findFirstGroup(database, "deliveries", (queries) =>
    queries
      .selectFrom("deliveries")
      .where("due_at", "<=", Date.now())
      .where("provider", "not in", providers)
      .where("updated_at", "<", before)
      .limit(ROWS_AT_ONCE),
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
      .where("updated_at", "<", before)
      // A takeover finds its thread in the staff chat through the delivery that opened it.
      .where(
        sql<boolean>`request_id not in (select ${sql.lit(THREAD_PREFIX)} || handoff_id from conversations where handoff_id is not null)`,
      );
    return (
      queries
        .deleteFrom("deliveries")
        .where("seq", "in", ended.limit(ROWS_AT_ONCE))
        // If PostgreSQL has to wait for a row that is being replayed, it checks this again, but not the subquery.
        .where(sql`updated_at + 0`, "<", before)
        .executeTakeFirstOrThrow()
    );
  });
  return numDeletedRows >= ROWS_AT_ONCE;
}
