import { PatoisError } from "../base/errors.ts";
import { migrate } from "./migrations.ts";
import type { Queries } from "./schema.ts";

/** What the two kinds of database differ in. */
export interface Driver {
  kind: "sqlite" | "postgres";
  queries: Queries;
  transact<Result>(work: (queries: Queries) => Promise<Result>): Promise<Result>;
  /** Holds these names until the transaction ends, against every other process. */
  lock(queries: Queries, names: readonly string[]): Promise<void>;
}

export interface Database extends Omit<Driver, "queries" | "transact"> {
  read<Result>(work: (queries: Queries) => Promise<Result>): Promise<Result>;
  /** One transaction, on disk by the time it resolves. */
  write<Result>(work: (queries: Queries) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

/** A folder for SQLite, or the address of a PostgreSQL database. */
export type Location = { folder: string } | { url: string };

function unavailable(cause: unknown): never {
  if (cause instanceof PatoisError) throw cause;
  const { code, message } = cause as NodeJS.ErrnoException;
  const isFull = /^(?:SQLITE_FULL|ENOSPC|53100)$/.test(code ?? "");
  const reason = isFull ? "its disk is full" : message || code;
  throw new PatoisError(
    "store-unavailable",
    `The database cannot be used, so nothing was accepted or changed: ${reason}.`,
    { cause },
  );
}

async function connect(location: Location): Promise<Driver> {
  if ("url" in location) return (await import("./postgres.ts")).openPostgres(location.url);
  return (await import("./sqlite.ts")).openSqlite(location.folder);
}

export async function openDatabase(location: Location): Promise<Database> {
  const { queries, transact, ...driver } = await connect(location).catch(unavailable);
  const database: Database = {
    ...driver,
    read: (work) => work(queries).catch(unavailable),
    write: (work) => transact(work).catch(unavailable),
    close: () => queries.destroy(),
  };
  try {
    await migrate(database);
  } catch (error) {
    await database.close();
    throw error;
  }
  return database;
}
