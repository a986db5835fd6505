import { type Insertable, sql } from "kysely";
import type { Database } from "./database.ts";
import { grouped } from "./grouped.ts";
import { type Columns, namesOf, rowsOf } from "./rows.ts";
import { type AttemptsTable, type DeliveryRow, HEAD, type Queries, WAITING } from "./schema.ts";

export type NewDelivery = Omit<DeliveryRow, "seq">;
export type NewAttempt = Omit<Insertable<AttemptsTable>, "seq" | "delivery" | "receipt">;

/** A worker's progress on a row that it holds. */
export interface Progress {
  /** The row as it should now be. */
  row: DeliveryRow;
  /** Whether `row.parts` is new, and must be written too. */
  hasNewParts?: boolean;
  attempt?: NewAttempt;
  /** Deliveries that exist because of this step, such as a fallback. They are stored with it or not at all. */
  followUps?: NewDelivery[];
}

const STATE_COLUMNS: Columns = {
  provider: "text",
  status: "text",
  lane: "bigint",
  due_at: "bigint",
  owner: "text",
  next_part: "bigint",
  retries: "bigint",
  possible_duplicate: "bigint",
  error: "text",
  updated_at: "bigint",
  sent_at: "bigint",
};
const DELIVERY_COLUMNS: Columns = {
  ...STATE_COLUMNS,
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
const STEP_COLUMNS: Columns = { ...STATE_COLUMNS, seq: "bigint", parts: "text" };
const ATTEMPT_COLUMNS: Columns = {
  delivery: "bigint",
  part: "bigint",
  provider: "text",
  outcome: "text",
  external_id: "text",
  error: "text",
  at: "bigint",
};
const SET_STATE = sql.raw(
  Object.keys(STATE_COLUMNS)
    .map((name) => `${name} = step.${name}`)
    .join(", "),
);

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
  claim(provider: string, count: number, now: number, until: number): Promise<DeliveryRow[]> {
    return this.database.write(async (queries) => {
      const due = queries
        .selectFrom("deliveries")
        .selectAll()
        .where("provider", "=", provider)
        .where("due_at", "<=", now)
        .orderBy("due_at")
        .limit(count);
      const rows = await (this.database.kind === "postgres" ? due.forUpdate().skipLocked() : due).execute();
      if (rows.length === 0) return rows;
      await sql`update deliveries set owner = ${this.owner}, due_at = ${until}, status = case when lane is null then status else 'sending' end
        where seq in (select seq from ${rowsOf(this.database, { seq: "bigint" }, rows)} as claimed)`.execute(
        queries,
      );
      return rows;
    });
  }

  /** Extends this worker's hold on rows. */
  async renew(rows: readonly { seq: number }[], until: number): Promise<void> {
    await this.database.write(async (queries) => {
      await sql`update deliveries set due_at = ${until} where seq in (
        select seq from deliveries where owner = ${this.owner} and seq in (select seq from ${rowsOf(this.database, { seq: "bigint" }, rows)} as held)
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
  async nextDue(provider: string): Promise<number | undefined> {
    const next = await this.database.read((queries) =>
      queries
        .selectFrom("deliveries")
        .select("due_at")
        .where("provider", "=", provider)
        .where("due_at", "is not", null)
        .orderBy("due_at")
        .limit(1)
        .executeTakeFirst(),
    );
    return next?.due_at ?? undefined;
  }

  /**
   * Changes one row from outside a worker. `decide` sees the row as it is, locked, and may throw to leave it so.
   * `chats` names any other chats that the step's follow-ups go to.
   */
  async amend(
    { seq, chat }: DeliveryRow,
    chats: readonly string[],
    decide: (row: DeliveryRow, queries: Queries) => Promise<Progress | undefined> | Progress | undefined,
  ): Promise<DeliveryRow | undefined> {
    return this.withChatsLocked(
      [chat, ...chats].map((name) => ({ chat: name })),
      async (queries) => {
        const find = queries.selectFrom("deliveries").selectAll().where("seq", "=", seq);
        const row = await (this.database.kind === "postgres" ? find.forUpdate() : find).executeTakeFirst();
        const step = row && (await decide(row, queries));
        if (!step) return undefined;
        const { seq: _, ...values } = step.row;
        await queries.updateTable("deliveries").set(values).where("seq", "=", seq).execute();
        await this.insert(queries, step.followUps ?? []);
        return step.row;
      },
    );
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

  /** Makes the oldest waiting row the head of each chat that has none. */
  private async promoteHeads(queries: Queries, chats: readonly string[]): Promise<string[]> {
    const list = rowsOf(
      this.database,
      { chat: "text" },
      chats.map((chat) => ({ chat })),
    );
    const { rows } = await sql<{
      provider: string;
    }>`update deliveries set lane = ${sql.lit(HEAD)}, due_at = ${Date.now()}
      where lane = ${sql.lit(WAITING)} and seq in (
        select (select seq from deliveries as first where first.chat = list.chat and first.lane is not null order by lane, seq limit 1)
        from ${list} as list)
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
    // A row that is still its chat's head has not changed that chat's queue, so it needs no lock.
    const queueChanges = steps.flatMap(({ row, followUps = [] }) =>
      row.lane === HEAD ? followUps : [row, ...followUps],
    );
    return this.withChatsLocked(queueChanges, async (queries) => {
      const states = steps.map(({ row, hasNewParts }) => (hasNewParts ? row : { ...row, parts: null }));
      const { rows } = await sql<{
        seq: number;
      }>`update deliveries set ${SET_STATE}, parts = coalesce(step.parts, deliveries.parts)
        from ${rowsOf(this.database, STEP_COLUMNS, states)} as step
        where deliveries.seq = step.seq and deliveries.owner = ${this.owner} returning ${sql.raw(this.database.kind === "postgres" ? "deliveries.seq" : "seq")}`.execute(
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
