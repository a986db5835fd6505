import type { Queries } from "./schema.ts";

/** What SQLite and PostgreSQL each implement. */
export interface Driver {
  kind: "sqlite" | "postgres";
  queries: Queries;
  transact<Result>(work: (queries: Queries) => Promise<Result>): Promise<Result>;
  /** Locks these names against every other process until the transaction ends. */
  lock(queries: Queries, names: readonly string[]): Promise<void>;
}

/** An open database. Any failure is thrown as `store-unavailable`. */
export interface Database extends Omit<Driver, "queries" | "transact"> {
  read<Result>(work: (queries: Queries) => Promise<Result>): Promise<Result>;
  /** One transaction, on disk by the time it resolves. */
  write<Result>(work: (queries: Queries) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}
