import { type RawBuilder, sql } from "kysely";
import type { Database } from "./database.ts";
import { claimDue, type Group, selectNextDue, type Wanted } from "./due.ts";
import { grouped } from "./grouped.ts";
import {
  amendDeliveries,
  insertDeliveries,
  isOneOf,
  type NewAttempt,
  type NewDelivery,
  type Progress,
  promoteHeads,
  recordSteps,
} from "./outbox-sql.ts";
import type { DeliveryRow, Queries } from "./schema.ts";

export type { NewAttempt, NewDelivery, Progress };

type InChat = Pick<DeliveryRow, "chat">;

const chatsOf = (rows: readonly InChat[]): string[] => [...new Set(rows.map(({ chat }) => chat))];

/** Sees a row as it is, locked, and gives the step to store. It may throw to leave every row as it is. */
type Decide = (row: DeliveryRow, queries: Queries) => Promise<Progress | undefined> | Progress | undefined;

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
      const inserted = await this.changeQueues<{ id: string }>(rows, insertDeliveries(database, rows));
      const added = new Set(inserted.flat().map(({ id }) => id));
      return groups.map(() => added);
    });
    this.record = grouped((steps) => this.recordAll(steps));
  }

  /** Stores deliveries in one commit with other work, unless that work returns false. */
  addWith(
    given: NewDelivery | readonly NewDelivery[],
    work: (queries: Queries) => Promise<boolean>,
  ): Promise<boolean> {
    const deliveries = [given].flat();
    return this.withChatsLocked(deliveries, async (queries) => {
      const isWanted = await work(queries);
      if (isWanted) await this.insert(queries, deliveries);
      return isWanted;
    });
  }

  /** Takes up to `count` of a provider's due rows. Each comes back with the status it had, and is this worker's until `until`. */
  claim(wanted: Wanted, until: number): Promise<DeliveryRow[]> {
    return claimDue(this.database, wanted, this.owner, until);
  }

  /** Extends this worker's hold on rows. */
  async renew(rows: readonly { seq: number }[], until: number): Promise<void> {
    const isHeld = sql`owner = ${this.owner} and ${isOneOf(this.database, rows)}`;
    await this.database.write((queries) => this.setDue(isHeld, until).execute(queries));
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
          await this.setDue(sql`owner = ${owner} and due_at is not null`, now).execute(queries);
      }
    });
  }

  /** It takes no chat's lock, so to wait for a row could deadlock. One that it skips is left to its lease. */
  private setDue(condition: RawBuilder<unknown>, time: number): RawBuilder<unknown> {
    const lock = sql.raw(this.database.kind === "postgres" ? "for update skip locked" : "");
    return sql`update deliveries set due_at = ${time} where seq in (select seq from deliveries where ${condition} ${lock})`;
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
        where ${isOneOf(this.database, rows)}
        order by seq ${sql.raw(this.database.kind === "postgres" ? "for update" : "")}`.execute(queries);
      const steps: Progress[] = [];
      for (const row of current.rows) {
        const step = await decide(row, queries);
        if (step) steps.push(step);
      }
      const changed = steps.map(({ row }) => row);
      if (changed.length === 0) return changed;
      await amendDeliveries(this.database, changed).execute(queries);
      const followUps = steps.flatMap(({ followUps = [] }) => followUps);
      await this.insert(queries, followUps);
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

  /** Changes the queues of these rows' chats with a list of statements, and gives the rows of each. */
  private async changeQueues<Row>(
    rows: readonly InChat[],
    statements: readonly RawBuilder<unknown>[],
  ): Promise<Row[][]> {
    const chats = chatsOf(rows);
    const results = await this.database.writeAll([...statements, promoteHeads(this.database, chats)], chats);
    this.announceDue(results.pop() as { provider: string }[]);
    return results as Row[][];
  }

  /** As `changeQueues`, for work that reads before it writes. */
  private async withChatsLocked<Result>(
    rows: readonly InChat[],
    change: (queries: Queries) => Promise<Result>,
  ): Promise<Result> {
    const chats = chatsOf(rows);
    if (chats.length === 0) return this.database.write(change);
    const { result, heads } = await this.database.write(async (queries) => {
      await this.database.lock(queries, chats);
      const result = await change(queries);
      return { result, heads: await promoteHeads(this.database, chats).execute(queries) };
    });
    this.announceDue(heads.rows);
    return result;
  }

  private async insert(queries: Queries, deliveries: readonly NewDelivery[]): Promise<void> {
    for (const statement of insertDeliveries(this.database, deliveries)) await statement.execute(queries);
  }

  private announceDue(heads: readonly { provider: string }[]): void {
    for (const provider of new Set(heads.map((head) => head.provider))) this.onDue(provider);
  }

  private async recordAll(steps: Progress[]): Promise<boolean[]> {
    // Even a step that changes no queue takes its chat's lock, or it could deadlock with one that pulls heads forward.
    const touched = steps.flatMap(({ row, followUps = [] }) => [row, ...followUps]);
    const results = await this.changeQueues<{ seq: number }>(
      touched,
      recordSteps(this.database, this.owner, steps),
    );
    const held = new Set(results.at(-1)?.map(({ seq }) => seq));
    return steps.map(({ row }) => held.has(row.seq));
  }
}
