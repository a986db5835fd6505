// The statements that change the outbox. None needs another's result, so a list of them goes to the database at once.

import { type Insertable, type RawBuilder, sql } from "kysely";
import type { Database } from "./database.ts";
import { lengthOf } from "./packed.ts";
import { type Columns, isAmong, namesOf, rowsOf } from "./rows.ts";
import { type AttemptsTable, type DeliveryRow, HEAD, WAITING } from "./schema.ts";

export type NewDelivery = Omit<DeliveryRow, "seq">;
export type NewAttempt = Omit<Insertable<AttemptsTable>, "seq" | "delivery" | "receipt">;

/** A worker's progress on a row that it holds. */
export interface Progress {
  /** The row as it should now be. */
  row: DeliveryRow;
  /** Whether `row.parts` is new, and must be written too. */
  hasNewParts?: boolean;
  /** The `updated_at` that the worker last saw. A row that another worker has advanced since refuses the step. */
  basedOn?: number;
  attempt?: NewAttempt;
  /** Deliveries that exist because of this step, such as a fallback. They are stored with it or not at all. */
  followUps?: NewDelivery[];
}

const STATE_COLUMNS = {
  provider: "text",
  status: "text",
  lane: "bigint",
  due_at: "bigint",
  deadline: "bigint",
  has_alternative: "bigint",
  owner: "text",
  next_part: "bigint",
  retries: "bigint",
  possible_duplicate: "bigint",
  error: "text",
  updated_at: "bigint",
  sent_at: "bigint",
} satisfies Columns;
const PLACE_COLUMNS = { priority: "bigint", batch: "bigint" } satisfies Columns;
export const DELIVERY_COLUMNS: Columns = {
  ...STATE_COLUMNS,
  ...PLACE_COLUMNS,
  id: "text",
  request_id: "text",
  channel: "text",
  chat: "text",
  client_id: "text",
  user_id: "text",
  email: "text",
  phone: "text",
  template_id: "text",
  expires_at: "bigint",
  created_at: "bigint",
  job: "text",
  parts: "text",
};
/** What tells whether a step still applies to its row. */
const GUARD_COLUMNS = { seq: "bigint", based_on: "bigint" } satisfies Columns;
const STEP_COLUMNS = {
  ...STATE_COLUMNS,
  ...PLACE_COLUMNS,
  ...GUARD_COLUMNS,
  new_parts: "text",
} satisfies Columns;
const AMENDED_COLUMNS: Columns = {
  ...STATE_COLUMNS,
  ...PLACE_COLUMNS,
  expires_at: "bigint",
  job: "text",
  parts: "text",
};
const ATTEMPT_COLUMNS: Columns = {
  delivery: "bigint",
  part: "bigint",
  provider: "text",
  outcome: "text",
  external_id: "text",
  error: "text",
  at: "bigint",
};
const assignmentsOf = (columns: Columns): RawBuilder<unknown> =>
  sql.raw(
    Object.keys(columns)
      .map((name) => `${name} = step.${name}`)
      .join(", "),
  );
const SET_STATE = assignmentsOf(STATE_COLUMNS);
const SET_AMENDED = assignmentsOf(AMENDED_COLUMNS);
/**
 * A scheduled row takes the place that its step gives it. A claim takes any other row out of its batch, and it goes
 * back only if it is due at once and has not been pulled forward since.
 */
const TAKES_PLACE =
  sql.raw(`deliveries.lane is null or step.batch > 0 and step.priority = deliveries.priority + 1
  and step.status = 'queued' and step.due_at <= step.updated_at`);

export function isOneOf(database: Database, rows: readonly { seq: number }[]): RawBuilder<boolean> {
  const list = JSON.stringify(rows.map(({ seq }) => seq));
  const values =
    database.kind === "postgres"
      ? sql`select value::bigint from jsonb_array_elements_text(${list}::jsonb)`
      : sql`select value from json_each(${list})`;
  return isAmong(database, "deliveries.seq", values);
}

/** Joins each `step` of a list to its row. PostgreSQL must be told to use the index, and SQLite does so unasked. */
function isRowOfStep(database: Database, steps: readonly { seq: number }[]): RawBuilder<boolean> {
  return database.kind === "postgres"
    ? sql`deliveries.seq = step.seq and ${isOneOf(database, steps)}`
    : sql`deliveries.seq = step.seq`;
}

/** A row already has a step's `updated_at` if the step is written again because the answer to its commit was lost. */
const isHeldBy = (owner: string): RawBuilder<boolean> =>
  sql`deliveries.owner = ${owner} and (step.based_on is null or deliveries.updated_at in (step.based_on, step.updated_at))`;

/** The values that come with steps, leaving out those of a step that is stored already or no longer the owner's. */
function selectIfHeld(
  database: Database,
  owner: string,
  columns: Columns,
  values: readonly { seq: number }[],
): RawBuilder<unknown> {
  const names = Object.keys(columns).map((name) => `step.${name}`);
  // The lock keeps another worker from taking a row between this statement and the update.
  const lock = database.kind === "postgres" ? "for update of deliveries" : "";
  return sql`select ${sql.raw(names.join(", "))}
    from ${rowsOf(database, { ...columns, ...GUARD_COLUMNS }, values)} as step cross join deliveries
    where ${isRowOfStep(database, values)} and deliveries.owner = ${owner}
    and (step.based_on is null or deliveries.updated_at = step.based_on) order by step.position ${sql.raw(lock)}`;
}

function insertFrom(source: RawBuilder<unknown>): RawBuilder<{ id: string }> {
  return sql`insert into deliveries (${namesOf(DELIVERY_COLUMNS)}) ${source}
    on conflict (request_id, channel) do nothing returning id`;
}

/** A list of rows is copied several times on its way into a table. A row that is larger than this goes by itself. */
const MAX_LISTED_LENGTH = 256 * 1024;

const isLarge = ({ job, parts }: NewDelivery): boolean => lengthOf(job) + lengthOf(parts) > MAX_LISTED_LENGTH;

function valuesOf(database: Database, rows: readonly NewDelivery[]): RawBuilder<unknown> {
  const [first] = rows;
  if (first && isLarge(first)) {
    const values = Object.keys(DELIVERY_COLUMNS).map((name) => first[name as keyof NewDelivery] ?? null);
    return sql`values (${sql.join(values)})`;
  }
  return sql`select ${namesOf(DELIVERY_COLUMNS)}
    from ${rowsOf(database, DELIVERY_COLUMNS, rows)} as added where true order by position`;
}

/** Inserts deliveries in their order. The statements give the id of each that was not there already. */
export function insertDeliveries(
  database: Database,
  rows: readonly NewDelivery[],
): RawBuilder<{ id: string }>[] {
  const runs: NewDelivery[][] = [];
  let smallRows: NewDelivery[] | undefined;
  for (const row of rows) {
    if (isLarge(row)) {
      runs.push([row]);
      smallRows = undefined;
    } else if (smallRows) {
      smallRows.push(row);
    } else {
      smallRows = [row];
      runs.push(smallRows);
    }
  }
  return runs.map((run) => insertFrom(valuesOf(database, run)));
}

export function amendDeliveries(database: Database, rows: readonly DeliveryRow[]): RawBuilder<unknown> {
  return sql`update deliveries set ${SET_AMENDED}
    from ${rowsOf(database, { ...AMENDED_COLUMNS, seq: "bigint" }, rows)} as step where ${isRowOfStep(database, rows)}`;
}

/** The values of `STEP_COLUMNS`. They are listed, because a spread of a row with more fields beside it is slow. */
function stateOf(row: DeliveryRow, basedOn: number | undefined, hasNewParts = false) {
  return {
    seq: row.seq,
    based_on: basedOn,
    new_parts: hasNewParts ? row.parts : null,
    provider: row.provider,
    status: row.status,
    lane: row.lane,
    due_at: row.due_at,
    deadline: row.deadline,
    has_alternative: row.has_alternative,
    owner: row.owner,
    next_part: row.next_part,
    retries: row.retries,
    possible_duplicate: row.possible_duplicate,
    error: row.error,
    updated_at: row.updated_at,
    sent_at: row.sent_at,
    priority: row.priority,
    batch: row.batch,
  } satisfies Record<keyof typeof STEP_COLUMNS, unknown>;
}

/** Stores a worker's steps. The last statement gives the `seq` of each row that was still that worker's. */
export function recordSteps(
  database: Database,
  owner: string,
  steps: readonly Progress[],
): RawBuilder<unknown>[] {
  const attempts = [];
  const followUps = [];
  const states = [];
  for (const { row, attempt, hasNewParts, basedOn, followUps: added = [] } of steps) {
    const { seq } = row;
    if (attempt) attempts.push({ seq, based_on: basedOn, delivery: seq, ...attempt });
    for (const followUp of added) followUps.push({ seq, based_on: basedOn, ...followUp });
    states.push(stateOf(row, basedOn, hasNewParts));
  }

  // The inserts come first, because the update may give up the row.
  const statements: RawBuilder<unknown>[] = [];
  if (attempts.length > 0) {
    const selected = selectIfHeld(database, owner, ATTEMPT_COLUMNS, attempts);
    statements.push(sql`insert into attempts (${namesOf(ATTEMPT_COLUMNS)}) ${selected}`);
  }
  if (followUps.length > 0)
    statements.push(insertFrom(selectIfHeld(database, owner, DELIVERY_COLUMNS, followUps)));
  statements.push(sql`update deliveries set ${SET_STATE}, parts = coalesce(step.new_parts, deliveries.parts),
    priority = case when ${TAKES_PLACE} then step.priority else deliveries.priority end,
    batch = case when ${TAKES_PLACE} then step.batch else 0 end
    from ${rowsOf(database, STEP_COLUMNS, states)} as step
    where ${isRowOfStep(database, states)} and ${isHeldBy(owner)}
    returning ${sql.raw(database.kind === "postgres" ? "deliveries.seq" : "seq")}`);
  return statements;
}

/**
 * Makes the oldest waiting row the head of each chat that has none. A head takes on the priority of the most
 * urgent row behind it, since that row cannot go before it.
 */
export function promoteHeads(database: Database, chats: readonly string[]): RawBuilder<{ provider: string }> {
  const list = rowsOf(
    database,
    { chat: "text" },
    chats.map((chat) => ({ chat })),
  );
  const narrowed =
    database.kind === "postgres" ? sql`and ${isAmong(database, "seq", sql`select head from heads`)}` : sql``;
  return sql`with heads as materialized (select
      (select seq from deliveries as first where first.chat = list.chat and first.lane is not null order by lane, seq limit 1) as head,
      (select min(priority) from deliveries as later where later.chat = list.chat and later.lane = ${sql.lit(WAITING)} and later.priority < 5) as best
      from ${list} as list)
    update deliveries set lane = ${sql.lit(HEAD)},
      due_at = case when lane = ${sql.lit(WAITING)} then ${Date.now()} else due_at end,
      priority = case when best < priority then best else priority end,
      batch = case when best < priority then 0 else batch end
    from heads where seq = head ${narrowed} and (lane = ${sql.lit(WAITING)} or best < priority)
    returning provider`;
}
