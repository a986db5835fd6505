import { createHash, randomBytes } from "node:crypto";
import { PatoisError } from "../base/errors.ts";
import type { Database } from "./database.ts";
import type { Tables } from "./schema.ts";

/**
 * `send` queues and cancels, `read` sees history and metrics, `chat` talks to agents, `files` stores and reads
 * files, `staff` takes conversations over and answers in them, and `admin` does everything.
 */
export const SCOPES = ["send", "read", "chat", "files", "staff", "admin"] as const;
export type Scope = (typeof SCOPES)[number];

interface ApiKey {
  id: string;
  name: string;
  scopes: Scope[];
  created_at: string;
  revoked_at: string | null;
}

/** A key has 256 random bits, so a fast hash is as safe as a slow one. */
export const hashKey = (key: string): string => createHash("sha256").update(key).digest("hex");

function toKey({ id, name, scopes, created_at, revoked_at }: Tables["api_keys"]): ApiKey {
  const iso = (time: number): string => new Date(time).toISOString();
  return {
    id,
    name,
    scopes: scopes.split(" ") as Scope[],
    created_at: iso(created_at),
    revoked_at: revoked_at === null ? null : iso(revoked_at),
  };
}

export class Keys {
  private readonly database: Database;

  constructor(database: Database) {
    this.database = database;
  }

  /** The key itself is in the result and nowhere else: only its hash is stored. */
  async create(
    name: string,
    scopes: readonly Scope[],
    id = `key_${randomBytes(6).toString("hex")}`,
  ): Promise<ApiKey & { key: string }> {
    const key = `patois_${randomBytes(32).toString("base64url")}`;
    const row = {
      id,
      name,
      hash: hashKey(key),
      scopes: scopes.join(" "),
      created_at: Date.now(),
      revoked_at: null,
    };
    const stored = await this.database.write((queries) =>
      queries
        .insertInto("api_keys")
        .values(row)
        .onConflict((conflict) => conflict.doNothing())
        .returning("id")
        .executeTakeFirst(),
    );
    if (!stored) throw new PatoisError("conflict", `There is already a key with the id ${id}.`);
    return { ...toKey(row), key };
  }

  async list(): Promise<ApiKey[]> {
    return (
      await this.database.read((queries) =>
        queries.selectFrom("api_keys").selectAll().orderBy("created_at").execute(),
      )
    ).map(toKey);
  }

  async revoke(id: string): Promise<ApiKey> {
    const row = await this.database.write((queries) =>
      queries
        .updateTable("api_keys")
        .set(({ fn, val }) => ({ revoked_at: fn.coalesce("revoked_at", val(Date.now())) }))
        .where("id", "=", id)
        .returningAll()
        .executeTakeFirst(),
    );
    if (!row) throw new PatoisError("not-found", `There is no key with the id ${id}.`);
    return toKey(row);
  }

  /** The key with this hash, unless it is unknown or revoked. */
  async find(hash: string): Promise<ApiKey | undefined> {
    const row = await this.database.read((queries) =>
      queries
        .selectFrom("api_keys")
        .selectAll()
        .where("hash", "=", hash)
        .where("revoked_at", "is", null)
        .executeTakeFirst(),
    );
    return row && toKey(row);
  }
}
