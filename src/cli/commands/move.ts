import { existsSync, renameSync } from "node:fs";
import { dirname } from "node:path";
import { sql } from "kysely";
import { PatoisError } from "../../base/errors.ts";
import { type Database, openDatabase } from "../../store/database.ts";
import type { Queries, Tables } from "../../store/schema.ts";
import { type StoreFlags, sqliteFileOf, storeUrlsOf } from "../open.ts";
import { printTable } from "../print.ts";

/** How many rows of each table are held at once. A table comes after those that it refers to. */
const PAGE_SIZES: Record<Exclude<keyof Tables, "leases">, number> = {
  settings: 500,
  api_keys: 500,
  opt_outs: 500,
  templates: 50,
  deliveries: 50,
  attempts: 500,
  outages: 500,
  events: 50,
  conversations: 50,
  messages: 50,
  memories: 50,
  chat_aliases: 500,
  files: 500,
  file_claims: 500,
  file_chunks: 8,
};
type Table = keyof typeof PAGE_SIZES;
const TABLES = Object.keys(PAGE_SIZES) as Table[];

/** SQLite leaves WAL mode only for a connection that is alone, and the lock then keeps others out. */
async function lockExclusively(source: Database, file: string): Promise<void> {
  await source.read(async (queries) => {
    try {
      await sql`pragma journal_mode = delete`.execute(queries);
      await sql`pragma locking_mode = exclusive`.execute(queries);
    } catch (cause) {
      throw new PatoisError("conflict", `${file} is in use. Stop every process that has it open.`, { cause });
    }
  });
  await source.write(async () => {});
}

async function checkEmpty(target: Queries): Promise<void> {
  for (const table of TABLES) {
    if (table === "settings") continue;
    const row = await target.selectFrom(table).select(sql`1`.as("one")).limit(1).executeTakeFirst();
    if (!row) continue;
    throw new PatoisError(
      "conflict",
      `The PostgreSQL database has ${table} of its own, so nothing was moved. Give DATABASE_URL a new database.`,
    );
  }
}

async function copy(table: Table, source: Database, target: Queries): Promise<number> {
  let count = 0;
  let after = 0;
  let isNumbered = false;
  for (;;) {
    const page = sql<{ place: number }>`select rowid as place, * from ${sql.table(table)}
      where rowid > ${after} order by rowid limit ${PAGE_SIZES[table]}`;
    const { rows } = await source.read((queries) => page.execute(queries));
    const last = rows.at(-1);
    if (!last) break;
    // libsql gives bytes as an ArrayBuffer.
    const values = rows.map(({ place, ...row }) =>
      "bytes" in row ? { ...row, bytes: Buffer.from(row.bytes as ArrayBuffer) } : row,
    );
    await target.insertInto(table).values(values).execute();
    count += rows.length;
    after = last.place;
    isNumbered = "seq" in last;
  }
  // New rows must be numbered after these.
  if (isNumbered)
    await sql`select setval(pg_get_serial_sequence(${table}, 'seq'), max(seq)) from ${sql.table(table)}`.execute(
      target,
    );
  return count;
}

async function withDatabase<Result>(
  opening: Promise<Database>,
  work: (database: Database) => Promise<Result>,
): Promise<Result> {
  const database = await opening;
  return work(database).finally(() => database.close());
}

export async function moveCommand(flags: StoreFlags): Promise<void> {
  const url = storeUrlsOf(flags).database_url;
  const file = sqliteFileOf(flags);
  const backup = `${file}.moved`;
  if (!url)
    throw new PatoisError(
      "invalid-config",
      `Set DATABASE_URL to the PostgreSQL database to move to. If it is in .env, put database_url: \${DATABASE_URL} in the config.`,
    );
  if (!existsSync(file))
    throw new PatoisError("not-found", `There is no ${file}. Name its folder with --data.`);
  if (existsSync(backup))
    throw new PatoisError("conflict", `${backup} would be overwritten. Put it elsewhere first.`);

  const counts = await withDatabase(openDatabase({ url }), (target) =>
    withDatabase(openDatabase({ folder: dirname(file) }), async (source) => {
      await lockExclusively(source, file);
      return target.write(async (queries) => {
        await checkEmpty(queries);
        await queries.deleteFrom("settings").execute();
        const rows: string[][] = [];
        for (const table of TABLES) rows.push([table, String(await copy(table, source, queries))]);
        return rows;
      });
    }),
  );
  printTable(["TABLE", "ROWS"], counts);
  // If the file kept its name, a start without DATABASE_URL would send its queue a second time.
  try {
    renameSync(file, backup);
  } catch (cause) {
    const message = `Everything was copied, but ${file} could not be renamed. Do that before you start Patois.`;
    throw new PatoisError("unreadable-file", message, { cause });
  }
  console.log(`Moved. The old database is kept as ${backup}.`);
}
