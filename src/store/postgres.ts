import { Kysely, PostgresDialect, sql } from "kysely";
import { importPeer } from "../base/peers.ts";
import type { Driver } from "./driver.ts";
import type { Tables } from "./schema.ts";

const BIGINT = 20;

export async function openPostgres(url: string): Promise<Driver> {
  const { default: pg } = await importPeer("DATABASE_URL", "pg", () => import("pg"));
  const pool = new pg.Pool({
    connectionString: url,
    connectionTimeoutMillis: 5000,
    query_timeout: 30_000,
    // A process that freezes must not keep its chats locked.
    idle_in_transaction_session_timeout: 30_000,
    allowExitOnIdle: true,
    // Every bigint here is a count or a time, well within a number.
    types: {
      getTypeParser: ((id: number) =>
        id === BIGINT ? Number : pg.types.getTypeParser(id)) as typeof pg.types.getTypeParser,
    },
  });
  // A lost connection fails the query that meets it. Without listeners it would also end the process.
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));

  const all = new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) });
  return {
    kind: "postgres",
    queries: all,
    reports: all,
    transact: (work) => all.transaction().execute(work),
    async lock(queries, names) {
      // Always in one order, so that two transactions cannot each wait for the other.
      const keys = sql`select distinct hashtextextended(name, 0) as key from unnest(${names}::text[]) as name order by key`;
      await sql`select count(pg_advisory_xact_lock(key)) from (${keys}) as keys`.execute(queries);
    },
  };
}
