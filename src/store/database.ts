import { PatoisError } from "../base/errors.ts";
import type { Database, Driver } from "./driver.ts";
import { migrate } from "./migrations.ts";

export type { Database };

/** SQLite's, the operating system's and PostgreSQL's code for a full disk. */
const DISK_FULL_CODES = new Set(["SQLITE_FULL", "ENOSPC", "53100"]);

/** A folder for SQLite, or the address of a PostgreSQL database. */
type Location = { folder: string } | { url: string };

function unavailable(cause: unknown): never {
  if (cause instanceof PatoisError) throw cause;
  const { code, message } = cause as NodeJS.ErrnoException;
  const isFull = DISK_FULL_CODES.has(code ?? "");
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

/** Connects, and brings the tables up to date. */
export async function openDatabase(location: Location): Promise<Database> {
  const { queries, reports, transact, transactAll, transactUntimed, ...driver } =
    await connect(location).catch(unavailable);
  const database: Database = {
    ...driver,
    read: (work) => work(queries).catch(unavailable),
    report: (work) => work(reports).catch(unavailable),
    write: (work) => transact(work).catch(unavailable),
    writeAll(statements, locks = []) {
      const compiled = statements.map((statement) =>
        "compile" in statement ? statement.compile(queries) : statement,
      );
      return transactAll(compiled, locks).catch(unavailable);
    },
    async close() {
      // The reader first, since it would keep SQLite's log from being emptied.
      for (const connection of new Set([reports, queries])) await connection.destroy();
    },
  };
  try {
    await migrate({ ...database, write: (work) => transactUntimed(work).catch(unavailable) });
  } catch (error) {
    await database.close();
    throw error;
  }
  return database;
}
