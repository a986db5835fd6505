import { type RawBuilder, sql } from "kysely";
import type { Database } from "./database.ts";
import { rowsOf } from "./rows.ts";
import type { EventRow, Queries } from "./schema.ts";

export interface NewEvent extends Pick<EventRow, "source" | "event_id" | "queue"> {
  event: string;
  person?: string;
  /**
   * Which earlier events of its queue it stops: its sender's running turn, all of its sender's, or everyone's.
   * `agent` interrupts whichever turn is running, because staff have stepped in.
   */
  stops?: "running" | "sender" | "everyone" | "agent";
}

interface ClaimOptions {
  count: number;
  /** When the lease ends. */
  until: number;
  /** Whether one of them may be an event that a crash left. */
  takesCrashed: boolean;
  /** A lease can run out while its turn goes on, under load or in an outage. That is no new attempt, so it is passed over. */
  isRunning(seq: number): boolean;
}

interface Claimed {
  rows: EventRow[];
  crashed: EventRow | undefined;
}

/** The values of `is_stopped` besides 0. A person stops a turn on purpose, and interrupts one by writing again. */
export const STOPPED = 1;
const INTERRUPTED = 2;

const ROWS_AT_ONCE = 1000;

/** All that stays of a handled event is its id, by which a redelivery is recognised. */
const CLOSED = { event: null, previews: null, person: null, turn: null, owner: null, due_at: null };

/** Events that platforms sent. Only the oldest open one of each queue is ever due, which is what keeps order. */
export class Inbox {
  private readonly database: Database;
  private readonly owner: string;
  /** True of an event that no other process has left a claim on. */
  private readonly isFree: RawBuilder<boolean>;

  constructor(database: Database, owner: string) {
    this.database = database;
    this.owner = owner;
    this.isFree = sql<boolean>`(owner is null or owner = ${owner})`;
  }

  /** Stores events, and returns those that were not there already. Their time is that of their arrival, not of this write. */
  add(events: readonly NewEvent[], arrivedAt: number): Promise<EventRow[]> {
    const queues = [...new Set(events.map(({ queue }) => queue))];
    return this.database.write(async (queries) => {
      await this.database.lock(queries, queues);
      const added = [];
      for (const { stops, ...event } of events) {
        const row = await queries
          .insertInto("events")
          .values({ tries: 0, created_at: arrivedAt, ...event })
          .onConflict((conflict) => conflict.doNothing())
          .returningAll()
          .executeTakeFirst();
        if (!row) continue;
        added.push(row);
        if (stops) await stopEarlier(queries, row, stops);
      }
      for (const queue of queues) await promote(queries, queue);
      return added;
    });
  }

  /** Stores an event that is due at a later time, as part of a larger write. It has a queue to itself, and holds up nothing. */
  async addTimer(queries: Queries, timer: Omit<NewEvent, "queue" | "stops">, dueAt: number): Promise<void> {
    await queries
      .insertInto("events")
      .values({ tries: 0, created_at: Date.now(), due_at: dueAt, queue: timer.event_id, ...timer })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }

  async cancelTimer(queries: Queries, key: Pick<NewEvent, "source" | "event_id">): Promise<void> {
    await queries
      .updateTable("events")
      .set(CLOSED)
      .where((where) => where.and(key))
      .execute();
  }

  /** Takes due events from these sources. `crashed` is the one among them, if any, whose process died while holding it. */
  claim(sources: string[], { count, until, takesCrashed, isRunning }: ClaimOptions): Promise<Claimed> {
    return this.database.write(async (queries) => {
      const findDue = async (isCrashed: boolean, limit: number): Promise<{ seq: number }[]> => {
        const due = queries
          .selectFrom("events")
          .select("seq")
          .where("due_at", "<=", Date.now())
          .where("source", "in", sources)
          .where(isCrashed ? sql<boolean>`not ${this.isFree}` : this.isFree)
          .orderBy("due_at")
          .limit(limit);
        return (this.database.kind === "postgres" ? due.forUpdate().skipLocked() : due).execute();
      };
      const crashed = takesCrashed ? await findDue(true, 1) : [];
      const free = (await findDue(false, count - crashed.length)).filter(({ seq }) => !isRunning(seq));
      const due = [...crashed, ...free];
      if (due.length === 0) return { rows: [], crashed: undefined };
      const rows = await queries
        .updateTable("events")
        .set({ owner: this.owner, due_at: until, tries: sql`tries + 1` })
        .where(this.isAmong(due))
        .returningAll()
        .execute();
      return { rows, crashed: rows.find(({ seq }) => seq === crashed[0]?.seq) };
    });
  }

  /** The open events of a queue that come after one, oldest first. */
  openAfter({ queue, seq }: Pick<EventRow, "queue" | "seq">, limit: number): Promise<EventRow[]> {
    return this.database.read((queries) =>
      queries
        .selectFrom("events")
        .selectAll()
        .where("queue", "=", queue)
        .where("seq", ">", seq)
        .where("event", "is not", null)
        .orderBy("seq")
        .limit(limit)
        .execute(),
    );
  }

  async hasOpen(queue: string): Promise<boolean> {
    return (await this.openAfter({ queue, seq: 0 }, 1)).length > 0;
  }

  async isOpen({ queue, seq }: EventRow): Promise<boolean> {
    const [first] = await this.openAfter({ queue, seq: seq - 1 }, 1);
    return first?.seq === seq;
  }

  /** The `seq` of each event that this process holds and that has been told to stop. */
  async stopped(): Promise<number[]> {
    const rows = await this.database.read((queries) =>
      queries
        .selectFrom("events")
        .select("seq")
        .where("due_at", "is not", null)
        .where("owner", "=", this.owner)
        .where("is_stopped", "!=", 0)
        .execute(),
    );
    return rows.map(({ seq }) => seq);
  }

  /** Changes an event that this process holds. False if it has passed to another. */
  update(row: EventRow, change: Partial<EventRow>): Promise<boolean> {
    return this.database.write((queries) => this.updateIn(queries, row, change));
  }

  /** As `update`, as part of a larger write. */
  async updateIn(queries: Queries, { seq, tries }: EventRow, change: Partial<EventRow>): Promise<boolean> {
    // The count of tries tells this claim from a later one by the same process.
    const { numUpdatedRows } = await queries
      .updateTable("events")
      .set(change)
      .where((where) => where.and({ seq, tries, owner: this.owner }))
      .executeTakeFirstOrThrow();
    return numUpdatedRows > 0;
  }

  /** Lets go of an event, to be tried again after a wait. */
  async retryLater(row: EventRow, waitMs: number): Promise<void> {
    await this.update(row, { owner: null, due_at: Date.now() + Math.ceil(waitMs) });
  }

  /** Lets go of an event whose turn has not begun, so that this claim does not count as a try. */
  async postpone(row: EventRow, waitMs: number): Promise<void> {
    await this.update(row, { owner: null, due_at: Date.now() + Math.ceil(waitMs), tries: row.tries - 1 });
  }

  /**
   * Lets go of an event as if its turn had never begun, so that the message that interrupted it can join it. False,
   * with no change, if it was not interrupted or has since been stopped.
   */
  startOverIfInterrupted(row: EventRow): Promise<boolean> {
    const unclaimed = {
      owner: null,
      due_at: Date.now(),
      tries: row.tries - 1,
      turn: null,
      is_stopped: 0,
    } as const;
    return this.database.write(async (queries) => {
      const { numUpdatedRows } = await queries
        .updateTable("events")
        .set(unclaimed)
        .where((where) =>
          where.and({ seq: row.seq, tries: row.tries, owner: this.owner, is_stopped: INTERRUPTED }),
        )
        .executeTakeFirstOrThrow();
      return numUpdatedRows > 0;
    });
  }

  /** Whether this process still holds an event, as part of a larger write. */
  holds(queries: Queries, row: EventRow): Promise<boolean> {
    return this.updateIn(queries, row, { owner: this.owner });
  }

  /** Extends the hold on events, and returns those that are still held. */
  async renew(rows: readonly EventRow[], until: number): Promise<EventRow[]> {
    const renewed = await this.database.write((queries) =>
      queries
        .updateTable("events")
        .set({ due_at: until })
        .where("owner", "=", this.owner)
        .where(this.isAmong(rows))
        .returning("seq")
        .execute(),
    );
    const held = new Set(renewed.map(({ seq }) => seq));
    return rows.filter(({ seq }) => held.has(seq));
  }

  /** Closes an event and those that were joined to it, as part of a larger write. False if it is no longer held. */
  async finish(queries: Queries, row: EventRow, joined: readonly number[] = []): Promise<boolean> {
    await this.database.lock(queries, [row.queue]);
    if (!(await this.updateIn(queries, row, CLOSED))) return false;
    if (joined.length > 0)
      await queries.updateTable("events").set(CLOSED).where("seq", "in", joined).execute();
    await promote(queries, row.queue);
    return true;
  }

  /** Closes an event unanswered, whoever holds it. False if it was closed already. */
  drop({ seq, queue }: EventRow): Promise<boolean> {
    return this.database.write(async (queries) => {
      await this.database.lock(queries, [queue]);
      const { numUpdatedRows } = await queries
        .updateTable("events")
        .set(CLOSED)
        .where("seq", "=", seq)
        .where("event", "is not", null)
        .executeTakeFirstOrThrow();
      await promote(queries, queue);
      return numUpdatedRows > 0;
    });
  }

  /** Makes the events of processes that have died due at once. */
  recover(isDead: (owner: string) => boolean): Promise<void> {
    return this.database.write(async (queries) => {
      const held = queries.selectFrom("events").select(["seq", "owner"]).where("due_at", "is not", null);
      for (const { seq, owner } of await held.execute())
        if (owner && isDead(owner))
          await queries.updateTable("events").set({ due_at: Date.now() }).where("seq", "=", seq).execute();
    });
  }

  async nextDue(sources: string[], withCrashed: boolean): Promise<number | undefined> {
    const next = await this.database.read((queries) =>
      queries
        .selectFrom("events")
        .select("due_at")
        .where("due_at", "is not", null)
        .where("source", "in", sources)
        .$if(!withCrashed, (query) => query.where(this.isFree))
        .orderBy("due_at")
        .limit(1)
        .executeTakeFirst(),
    );
    return next?.due_at ?? undefined;
  }

  /** Forgets some of the events that were closed and came before a time. Returns whether there may be more. */
  async prune(before: number): Promise<boolean> {
    const { numDeletedRows } = await this.database.write((queries) => {
      const old = queries
        .selectFrom("events")
        .select("seq")
        .where("event", "is", null)
        .where("created_at", "<", before);
      return queries
        .deleteFrom("events")
        .where("seq", "in", old.limit(ROWS_AT_ONCE))
        .executeTakeFirstOrThrow();
    });
    return numDeletedRows >= ROWS_AT_ONCE;
  }

  private isAmong(rows: readonly { seq: number }[]): RawBuilder<boolean> {
    const list = rowsOf(
      this.database,
      { seq: "bigint" },
      rows.map(({ seq }) => ({ seq })),
    );
    return sql`seq in (select seq from ${list} as listed)`;
  }
}

/** Tells the process that is handling a queue's event, if one is, to end its turn. */
export async function interruptTurn(queries: Queries, queue: string): Promise<void> {
  await queries
    .updateTable("events")
    .set({ is_stopped: INTERRUPTED })
    .where("queue", "=", queue)
    .where("event", "is not", null)
    .where("owner", "is not", null)
    .where("is_stopped", "=", 0)
    .execute();
}

async function stopEarlier(
  queries: Queries,
  row: EventRow,
  stops: NonNullable<NewEvent["stops"]>,
): Promise<void> {
  if (stops === "agent") return interruptTurn(queries, row.queue);
  let earlier = queries
    .updateTable("events")
    .set({ is_stopped: stops === "running" ? INTERRUPTED : STOPPED })
    .where("queue", "=", row.queue)
    .where("event", "is not", null)
    .where("seq", "<", row.seq);
  if (stops !== "everyone") earlier = earlier.where("person", "=", row.person);
  // A turn has begun once its messages are fixed. Until then the new message can still join it.
  if (stops === "running") earlier = earlier.where("turn", "is not", null).where("is_stopped", "=", 0);
  const { numUpdatedRows } = await earlier.executeTakeFirstOrThrow();
  // On the request itself, the flag records that there was something to stop.
  if (stops !== "running" && numUpdatedRows > 0)
    await queries.updateTable("events").set({ is_stopped: STOPPED }).where("seq", "=", row.seq).execute();
}

/** Makes the oldest open event of a queue due. */
async function promote(queries: Queries, queue: string): Promise<void> {
  await sql`update events set due_at = ${Date.now()} where due_at is null
    and seq = (select min(seq) from events where queue = ${queue} and event is not null)`.execute(queries);
}
