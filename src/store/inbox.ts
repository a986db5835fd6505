import { sql } from "kysely";
import type { Database } from "./database.ts";
import type { EventRow, Queries } from "./schema.ts";

export type NewEvent = Pick<EventRow, "source" | "event_id" | "queue"> & { event: string };

const ROWS_AT_ONCE = 1000;

/** Events that platforms sent. Only the oldest open one of each queue is ever due, which is what keeps order. */
export class Inbox {
  private readonly database: Database;
  private readonly owner: string;

  constructor(database: Database, owner: string) {
    this.database = database;
    this.owner = owner;
  }

  /** Stores events, and returns those that were not there already. */
  add(events: readonly NewEvent[]): Promise<EventRow[]> {
    const queues = [...new Set(events.map(({ queue }) => queue))];
    return this.database.write(async (queries) => {
      await this.database.lock(queries, queues);
      const added = [];
      for (const event of events) {
        const insert = queries.insertInto("events").values({ tries: 0, created_at: Date.now(), ...event });
        added.push(
          ...(await insert
            .onConflict((conflict) => conflict.doNothing())
            .returningAll()
            .execute()),
        );
      }
      for (const queue of queues) await promote(queries, queue);
      return added;
    });
  }

  /** Takes up to `count` due events from these sources, until a time. */
  claim(sources: string[], count: number, until: number): Promise<EventRow[]> {
    return this.database.write(async (queries) => {
      const due = queries
        .selectFrom("events")
        .select("seq")
        .where("due_at", "<=", Date.now())
        .where("source", "in", sources)
        .orderBy("due_at")
        .limit(count);
      const rows = await (this.database.kind === "postgres" ? due.forUpdate().skipLocked() : due).execute();
      const claimed = [];
      for (const { seq } of rows) {
        const take = queries
          .updateTable("events")
          .set({ owner: this.owner, due_at: until, tries: sql`tries + 1` });
        claimed.push(await take.where("seq", "=", seq).returningAll().executeTakeFirstOrThrow());
      }
      return claimed;
    });
  }

  /** Changes an event that this process holds. False if it has passed to another. */
  async update(row: EventRow, change: Partial<EventRow>): Promise<boolean> {
    return this.database.write((queries) => this.change(queries, row, change));
  }

  /** Whether this process still holds an event, as part of a larger write. */
  holds(queries: Queries, row: EventRow): Promise<boolean> {
    return this.change(queries, row, { owner: this.owner });
  }

  /** Extends the hold on events, and returns those that are still held. */
  renew(rows: readonly EventRow[], until: number): Promise<EventRow[]> {
    return this.database.write(async (queries) => {
      const held = [];
      for (const row of rows) if (await this.change(queries, row, { due_at: until })) held.push(row);
      return held;
    });
  }

  /** Closes an event as part of a larger write. Only its id is kept, by which a redelivery is known. */
  async finish(queries: Queries, row: EventRow): Promise<boolean> {
    await this.database.lock(queries, [row.queue]);
    const wasHeld = await this.change(queries, row, {
      event: null,
      previews: null,
      owner: null,
      due_at: null,
    });
    if (wasHeld) await promote(queries, row.queue);
    return wasHeld;
  }

  /** Closes an event unanswered, whoever holds it. False if it was closed already. */
  drop({ seq, queue }: EventRow): Promise<boolean> {
    return this.database.write(async (queries) => {
      await this.database.lock(queries, [queue]);
      const { numUpdatedRows } = await queries
        .updateTable("events")
        .set({ event: null, previews: null, owner: null, due_at: null })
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

  async nextDue(sources: string[]): Promise<number | undefined> {
    const next = await this.database.read((queries) =>
      queries
        .selectFrom("events")
        .select("due_at")
        .where("due_at", "is not", null)
        .where("source", "in", sources)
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

  private async change(
    queries: Queries,
    { seq, tries }: EventRow,
    change: Partial<EventRow>,
  ): Promise<boolean> {
    // With the tries, since this same process may have claimed it again.
    const own = queries
      .updateTable("events")
      .set(change)
      .where((where) => where.and({ seq, tries, owner: this.owner }));
    return (await own.executeTakeFirstOrThrow()).numUpdatedRows > 0;
  }
}

async function promote(queries: Queries, queue: string): Promise<void> {
  await sql`update events set due_at = ${Date.now()} where due_at is null
    and seq = (select min(seq) from events where queue = ${queue} and event is not null)`.execute(queries);
}
