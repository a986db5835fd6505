import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { Kysely, type SqliteDatabase, SqliteDialect, type SqliteStatement } from "kysely";
import Libsql from "libsql";
import type { Driver } from "./driver.ts";
import { grouped } from "./grouped.ts";
import type { Queries, Tables } from "./schema.ts";

const MAX_STATEMENTS = 200;

/** Gives libsql the shape that Kysely expects, and keeps statements prepared. */
function adapt(connection: Libsql.Database): SqliteDatabase {
  const statements = new Map<string, SqliteStatement>();
  // Transaction control is run as it is, without being prepared.
  const direct = (text: string): SqliteStatement => ({
    reader: false,
    all: () => [],
    iterate: () => [].values(),
    run() {
      // After a full disk SQLite has rolled back already, and a second try would hide the cause.
      if (text !== "rollback" || connection.inTransaction) connection.exec(text);
      return { changes: 0, lastInsertRowid: 0 };
    },
  });

  function prepare(text: string): SqliteStatement {
    // A transaction that starts by reading cannot wait for another process's write, so each takes the lock at once.
    if (text === "begin") return direct("begin immediate");
    if (text === "commit" || text === "rollback") return direct(text);
    const statement = connection.prepare(text);
    return {
      reader: /^\s*(?:select|pragma)\b|\breturning\b/.test(text),
      all: (parameters) => statement.all(parameters),
      run: (parameters) => statement.run(parameters),
      iterate: (parameters) => statement.iterate(parameters) as IterableIterator<unknown>,
    };
  }

  return {
    close() {
      // libsql keeps the file open until its statements are collected, and would empty the log only then.
      statements.clear();
      try {
        connection.exec("pragma wal_checkpoint(passive)");
      } catch {
        // On a full disk the log stays, and the next start reads it.
      }
      connection.close();
    },
    prepare(text) {
      const statement = statements.get(text) ?? prepare(text);
      if (statements.size < MAX_STATEMENTS) statements.set(text, statement);
      return statement;
    },
  };
}

type Work = (queries: Queries) => Promise<unknown>;

/** Writes that arrive together share a commit. If one of them fails, each is run again alone. */
function sharingCommits(queries: Queries): Driver["transact"] {
  const together = grouped((works: Work[]) =>
    queries.transaction().execute(async (shared) => {
      const results = [];
      for (const work of works) results.push(await work(shared));
      return results;
    }),
  );
  return (work) => together(work).catch(() => queries.transaction().execute(work)) as ReturnType<typeof work>;
}

export function openSqlite(folder: string): Driver {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const connection = new Libsql(join(folder, "patois.db"));
  // With "full", a commit is on the disk and not only with the operating system.
  connection.exec(
    "pragma busy_timeout = 10000; pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on; pragma temp_store = memory",
  );
  // In a long queue each chat has its own page of the index. These keep such pages in memory (8 MB), and copy
  // each from the log once for many sends, when the log reaches 32 MB.
  connection.exec("pragma cache_size = -8000; pragma wal_autocheckpoint = 8000");
  const queries = new Kysely<Tables>({ dialect: new SqliteDialect({ database: adapt(connection) }) });
  // A transaction already has the whole database to itself.
  return { kind: "sqlite", queries, transact: sharingCommits(queries), lock: async () => {} };
}
