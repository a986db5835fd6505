import type { Database } from "./database.ts";
import type { Queries } from "./schema.ts";

/** Names that one process at a time may hold. A process that goes silent loses them after `leaseMs`. */
export class Leases {
  private readonly database: Database;
  private readonly owner: string;
  private readonly leaseMs: number;

  constructor(database: Database, owner: string, leaseMs: number) {
    this.database = database;
    this.owner = owner;
    this.leaseMs = leaseMs;
  }

  /** Takes a name or extends the hold on it. False if another process has it. */
  async take(name: string): Promise<boolean> {
    const hold = { owner: this.owner, ends_at: Date.now() + this.leaseMs };
    const taken = await this.database.write((queries) =>
      queries
        .insertInto("leases")
        .values({ name, ...hold })
        .onConflict((conflict) =>
          conflict
            .column("name")
            .doUpdateSet(hold)
            .where((where) => where("leases.owner", "=", this.owner).or("leases.ends_at", "<", Date.now())),
        )
        .returning("name")
        .executeTakeFirst(),
    );
    return taken !== undefined;
  }

  /** Give `queries` to make it part of a larger write. */
  async release(name: string, queries?: Queries): Promise<void> {
    const remove = (transaction: Queries): Promise<unknown> =>
      transaction.deleteFrom("leases").where("name", "=", name).where("owner", "=", this.owner).execute();
    await (queries ? remove(queries) : this.database.write(remove));
  }

  /** Frees what has run out, and what dead processes held. */
  recover(isDead: (owner: string) => boolean): Promise<void> {
    return this.database.write(async (queries) => {
      for (const { name, owner, ends_at } of await queries.selectFrom("leases").selectAll().execute())
        if (ends_at < Date.now() || isDead(owner))
          await queries
            .deleteFrom("leases")
            .where((where) => where.and({ name, ends_at }))
            .execute();
    });
  }
}
