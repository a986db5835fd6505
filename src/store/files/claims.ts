// Bytes that no file refers to always have a claim: it is made before an upload's first byte, and in the commit
// that deletes a file. So the sweep finds every orphan without listing a folder or a bucket.
import type { Database } from "../database.ts";
import type { BackendName, ClaimRow, Queries } from "../schema.ts";

export type BlobLocation = Pick<ClaimRow, "key" | "backend">;

export class Claims {
  private readonly database: Database;
  private readonly owner: string;

  constructor(database: Database, owner: string) {
    this.database = database;
    this.owner = owner;
  }

  async take(location: BlobLocation, ends_at: number): Promise<void> {
    const row = { owner: this.owner, ends_at, ...location };
    await this.database.write((queries) => queries.insertInto("file_claims").values(row).execute());
  }

  async renew({ key }: BlobLocation, ends_at: number): Promise<void> {
    await this.database.write((queries) =>
      queries
        .updateTable("file_claims")
        .set({ ends_at })
        .where((where) => where.and({ key, owner: this.owner }))
        .execute(),
    );
  }

  /** Ends an upload's claim, as part of the write that stores its file. False if the sweep came first. */
  async settle(queries: Queries, { key }: BlobLocation): Promise<boolean> {
    const removal = queries.deleteFrom("file_claims").where((where) => where.and({ key, owner: this.owner }));
    return (await removal.executeTakeFirstOrThrow()).numDeletedRows > 0;
  }

  /** Marks bytes for removal, as part of a larger write. */
  async markForRemoval(queries: Queries, { key, backend }: BlobLocation): Promise<void> {
    await queries
      .insertInto("file_claims")
      .values({ key, backend, owner: null, ends_at: 0 })
      .onConflict((conflict) => conflict.column("key").doUpdateSet({ owner: null }))
      .execute();
  }

  /** Marks a failed upload's bytes for removal. False if its commit went through, and only the answer was lost. */
  abandon(location: BlobLocation): Promise<boolean> {
    return this.database.write(async (queries) => {
      // This waits for that commit, if it is still under way.
      await this.settle(queries, location);
      const file = queries.selectFrom("files").select("id").where("key", "=", location.key);
      if (await file.executeTakeFirst()) return false;
      await this.markForRemoval(queries, location);
      return true;
    });
  }

  /** Marks the uploads of dead or silent processes for removal, and returns everything that is marked. */
  async due(backends: readonly BackendName[], isDead: (owner: string) => boolean): Promise<BlobLocation[]> {
    const now = Date.now();
    const all = await this.database.read((queries) =>
      queries.selectFrom("file_claims").selectAll().where("backend", "in", backends).execute(),
    );
    const due = all.filter(({ owner }) => owner === null);
    for (const { key, owner, ends_at } of all) {
      if (owner === null || (ends_at > now && !isDead(owner))) continue;
      // Only if it has been neither renewed nor settled since.
      const taken = await this.database.write((queries) =>
        queries
          .updateTable("file_claims")
          .set({ owner: null })
          .where((where) => where.and({ key, ends_at }))
          .returningAll()
          .execute(),
      );
      due.push(...taken);
    }
    return due;
  }

  /** Deletes the claim once the bytes are gone. */
  async forget({ key }: BlobLocation): Promise<void> {
    await this.database.write((queries) =>
      queries.deleteFrom("file_claims").where("key", "=", key).execute(),
    );
  }
}
