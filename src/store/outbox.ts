import { type Insertable, type RawBuilder, sql } from "kysely";
import type { Database } from "./database.ts";
import { type Group, selectDue, selectNextDue, type Wanted } from "./due.ts";
import { grouped } from "./grouped.ts";
import { type Columns, isAmong, namesOf, rowsOf } from "./rows.ts";
import { type AttemptsTable, type DeliveryRow, HEAD, type Queries, WAITING } from "./schema.ts";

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

const STATE_COLUMNS: Columns = {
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
};
const PLACE_COLUMNS: Columns = { priority: "bigint", batch: "bigint" };
const DELIVERY_COLUMNS: Columns = {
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
const ROW_COLUMNS = ["seq", ...Object.keys(DELIVERY_COLUMNS)];
const STEP_COLUMNS: Columns = {
  ...STATE_COLUMNS,
  ...PLACE_COLUMNS,
  seq: "bigint",
  parts: "text",
  based_on: "bigint",
};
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

/** The second time matches a step that is written again because the answer to its commit was lost. */
const IS_UP_TO_DATE = sql.raw(
  "(step.based_on is null or deliveries.updated_at in (step.based_on, step.updated_at))",
);

/** Sees a row as it is, locked, and gives the step to store. It may throw to leave every row as it is. */
export type Decide = (
  row: DeliveryRow,
  queries: Queries,
) => Promise<Progress | undefined> | Progress | undefined;

/**
 * The queue of deliveries. Each chat has at most one head, and only a head can be sent, which keeps the chat in
 * order. Every change to a chat's queue takes that chat's lock, and ends by promoting a new head if it has none.
 */
export class Outbox {
  /** Stores deliveries together, and returns the ids of those that were not there already. */
  readonly add: (deliveries: NewDelivery[]) => Promise<Set<string>>;
  /** Stores a step. False if the row is no longer this worker's. */
  readonly record: (progress: Progress) => Promise<boolean>;
  private readonly database: Database;
  private readonly owner: string;
  private readonly onDue: (provider: string) => void;

  /** `onDue` is called after a commit that has made one of a provider's deliveries ready to send. */
  constructor(database: Database, owner: string, onDue: (provider: string) => void) {
    this.database = database;
    this.owner = owner;
    this.onDue = onDue;
    this.add = grouped(async (groups) => {
      const rows = groups.flat();
      const added = await this.withChatsLocked(rows, (queries) => this.insert(queries, rows));
      return groups.map(() => added);
    });
    this.record = grouped((steps) => this.recordAll(steps));
  }

  /** Stores a delivery in one commit with other work, unless that work returns false. */
  addWith(delivery: NewDelivery, work: (queries: Queries) => Promise<boolean>): Promise<boolean> {
    return this.withChatsLocked([delivery], async (queries) => {
      const isWanted = await work(queries);
      if (isWanted) await this.insert(queries, [delivery]);
      return isWanted;
    });
  }

  /** Takes up to `count` of a provider's due rows. Each comes back with the status it had, and is this worker's until `until`. */
  claim(wanted: Wanted, until: number): Promise<DeliveryRow[]> {
    return this.database.write(async (queries) => {
      const rows = await selectDue(this.database, queries, wanted, ROW_COLUMNS);
      if (rows.length === 0) return rows;
      await sql`update deliveries set owner = ${this.owner}, due_at = ${until}, priority = priority - priority % 2, batch = 0,
        status = case when lane is null then status else 'sending' end
        where ${this.isOneOf(rows)}`.execute(queries);
      return rows;
    });
  }

  /** Extends this worker's hold on rows. */
  async renew(rows: readonly { seq: number }[], until: number): Promise<void> {
    await this.database.write(async (queries) => {
      await sql`update deliveries set due_at = ${until} where seq in (
        select seq from deliveries where owner = ${this.owner} and ${this.isOneOf(rows)}
        ${sql.raw(this.database.kind === "postgres" ? "for update skip locked" : "")})`.execute(queries);
    });
  }

  /** Makes the rows of workers that have died due at once, without waiting for their leases to end. */
  async recover(isDead: (owner: string) => boolean, now: number): Promise<void> {
    await this.database.write(async (queries) => {
      const held = queries
        .selectFrom("deliveries")
        .select("owner")
        .distinct()
        .where("due_at", "is not", null)
        .where("owner", "is not", null);
      for (const { owner } of await held.execute()) {
        if (isDead(owner as string))
          await queries
            .updateTable("deliveries")
            .set({ due_at: now })
            .where("due_at", "is not", null)
            .where("owner", "=", owner)
            .execute();
      }
    });
  }

  /** When a provider's next row is due, if it has one. */
  nextDue(provider: string, group: Group = "queued"): Promise<number | undefined> {
    return selectNextDue(this.database, provider, group);
  }

  /** Changes one row from outside a worker. `chats` names any other chats that the step's follow-ups go to. */
  async amend(row: DeliveryRow, chats: readonly string[], decide: Decide): Promise<DeliveryRow | undefined> {
    return (await this.amendAll([row], chats, decide))[0];
  }

  /** Changes rows in one commit, and returns those that changed. */
  amendAll(rows: readonly DeliveryRow[], chats: readonly string[], decide: Decide): Promise<DeliveryRow[]> {
    return this.withChatsLocked([...rows, ...chats.map((chat) => ({ chat }))], async (queries) => {
      const current = await sql<DeliveryRow>`select * from deliveries
        where ${this.isOneOf(rows)}
        order by seq ${sql.raw(this.database.kind === "postgres" ? "for update" : "")}`.execute(queries);
      const steps: Progress[] = [];
      for (const row of current.rows) {
        const step = await decide(row, queries);
        if (step) steps.push(step);
      }
      const changed = steps.map(({ row }) => row);
      if (changed.length === 0) return changed;
      await sql`update deliveries set ${SET_AMENDED}
        from ${rowsOf(this.database, { ...AMENDED_COLUMNS, seq: "bigint" }, changed)} as step
        where deliveries.seq = step.seq ${this.narrowedTo(changed)}`.execute(queries);
      await this.insert(
        queries,
        steps.flatMap(({ followUps = [] }) => followUps),
      );
      return changed;
    });
  }

  /** Deletes rows, sent or not, and everything in some other chats. A worker that holds one stops after its current part. */
  async remove(rows: readonly DeliveryRow[], chats: readonly string[]): Promise<void> {
    await this.withChatsLocked([...rows, ...chats.map((chat) => ({ chat }))], (queries) =>
      queries
        .deleteFrom("deliveries")
        .where((where) =>
          where(
            "seq",
            "in",
            rows.map(({ seq }) => seq),
          ).or("chat", "in", chats),
        )
        .execute(),
    );
  }

  private isOneOf(rows: readonly { seq: number }[]): RawBuilder<boolean> {
    const list = JSON.stringify(rows.map(({ seq }) => seq));
    const values =
      this.database.kind === "postgres"
        ? sql`select value::bigint from jsonb_array_elements_text(${list}::jsonb)`
        : sql`select value from json_each(${list})`;
    return isAmong(this.database, "deliveries.seq", values);
  }

  /** Makes PostgreSQL join a list of steps to their rows by the index. SQLite does that unasked. */
  private narrowedTo(rows: readonly { seq: number }[]): RawBuilder<unknown> {
    return this.database.kind === "postgres" ? sql`and ${this.isOneOf(rows)}` : sql``;
  }

  private async withChatsLocked<Result>(
    rows: readonly { chat: string }[],
    change: (queries: Queries) => Promise<Result>,
  ): Promise<Result> {
    const chats = [...new Set(rows.map(({ chat }) => chat))];
    const [result, heads] = await this.database.write(async (queries) => {
      if (chats.length === 0) return [await change(queries), []] as const;
      await this.database.lock(queries, chats);
      return [await change(queries), await this.promoteHeads(queries, chats)] as const;
    });
    for (const provider of new Set(heads)) this.onDue(provider);
    return result;
  }

  /**
   * Makes the oldest waiting row the head of each chat that has none. A head takes on the priority of the most
   * urgent row behind it, since that row cannot go before it.
   */
  private async promoteHeads(queries: Queries, chats: readonly string[]): Promise<string[]> {
    const list = rowsOf(
      this.database,
      { chat: "text" },
      chats.map((chat) => ({ chat })),
    );
    const narrowed =
      this.database.kind === "postgres"
        ? sql`and ${isAmong(this.database, "seq", sql`select head from heads`)}`
        : sql``;
    const { rows } = await sql<{ provider: string }>`with heads as materialized (select
        (select seq from deliveries as first where first.chat = list.chat and first.lane is not null order by lane, seq limit 1) as head,
        (select min(priority) from deliveries as later where later.chat = list.chat and later.lane = ${sql.lit(WAITING)} and later.priority < 5) as best
        from ${list} as list)
      update deliveries set lane = ${sql.lit(HEAD)},
        due_at = case when lane = ${sql.lit(WAITING)} then ${Date.now()} else due_at end,
        priority = case when best < priority then best else priority end,
        batch = case when best < priority then 0 else batch end
      from heads where seq = head ${narrowed} and (lane = ${sql.lit(WAITING)} or best < priority)
      returning provider`.execute(queries);
    return rows.map(({ provider }) => provider);
  }

  private async insert(queries: Queries, deliveries: readonly NewDelivery[]): Promise<Set<string>> {
    if (deliveries.length === 0) return new Set();
    const { rows } = await sql<{ id: string }>`insert into deliveries (${namesOf(DELIVERY_COLUMNS)})
      select ${namesOf(DELIVERY_COLUMNS)} from ${rowsOf(this.database, DELIVERY_COLUMNS, deliveries)} as added where true order by position
      on conflict (request_id, channel) do nothing returning id`.execute(queries);
    return new Set(rows.map(({ id }) => id));
  }

  private recordAll(steps: Progress[]): Promise<boolean[]> {
    // Even a step that changes no queue takes its chat's lock, or it could deadlock with one that pulls heads forward.
    const touched = steps.flatMap(({ row, followUps = [] }) => [row, ...followUps]);
    return this.withChatsLocked(touched, async (queries) => {
      const states = steps.map(({ row, hasNewParts, basedOn }) => ({
        based_on: basedOn,
        ...row,
        parts: hasNewParts ? row.parts : null,
      }));
      const { rows } = await sql<{
        seq: number;
      }>`update deliveries set ${SET_STATE}, parts = coalesce(step.parts, deliveries.parts),
        priority = case when ${TAKES_PLACE} then step.priority else deliveries.priority end,
        batch = case when ${TAKES_PLACE} then step.batch else 0 end
        from ${rowsOf(this.database, STEP_COLUMNS, states)} as step
        where deliveries.seq = step.seq ${this.narrowedTo(states)}
        and ${IS_UP_TO_DATE} and deliveries.owner = ${this.owner} returning ${sql.raw(this.database.kind === "postgres" ? "deliveries.seq" : "seq")}`.execute(
        queries,
      );
      const held = new Set(rows.map(({ seq }) => seq));
      const accepted = steps.filter(({ row }) => held.has(row.seq));

      const attempts = accepted.flatMap(({ row, attempt }) =>
        attempt ? { delivery: row.seq, ...attempt } : [],
      );
      if (attempts.length > 0) {
        await sql`insert into attempts (${namesOf(ATTEMPT_COLUMNS)})
          select ${namesOf(ATTEMPT_COLUMNS)} from ${rowsOf(this.database, ATTEMPT_COLUMNS, attempts)} as made order by position`.execute(
          queries,
        );
      }
      await this.insert(
        queries,
        accepted.flatMap(({ followUps = [] }) => followUps),
      );
      return steps.map(({ row }) => held.has(row.seq));
    });
  }
}
