// Each fixture is a database that an earlier version wrote, with what that version said was in it. None is ever changed.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { sql } from "kysely";
import { expect, test } from "vitest";
import { migrate } from "../../src/store/migrations.ts";
import { openPostgres } from "../../src/store/postgres.ts";
import { openSqlite } from "../../src/store/sqlite.ts";
import { serve } from "./agents.ts";
import { projectRoot } from "./command.ts";
import { botAt, embeddedStore } from "./delivery.ts";
import { MemoryChat } from "./memory-chat.ts";
import { call } from "./processes.ts";
import { startTelegram } from "./telegram-service.ts";

const FIXTURES = join(projectRoot, "test/fixtures/databases");
const versions = readdirSync(FIXTURES).flatMap((name) => /^(.*)\.db\.gz$/.exec(name)?.[1] ?? []);

/** Runs work on a database as it is, with no migration. */
async function withDriver({ data, database_url }, work) {
  const driver = database_url ? await openPostgres(database_url) : openSqlite(data);
  const migrateTo = (version) => migrate({ ...driver, write: driver.transact }, version);
  return work(driver.queries, migrateTo).finally(() => driver.queries.destroy());
}

/** Fills a store with a fixture. PostgreSQL gets the fixture's schema version, and then its rows. */
async function restore(store, version) {
  const source = store.data ? store : embeddedStore();
  writeFileSync(join(source.data, "patois.db"), gunzipSync(readFileSync(join(FIXTURES, `${version}.db.gz`))));
  if (source === store) return;
  await withDriver(source, (from) =>
    withDriver(store, async (to, migrateTo) => {
      const rowsOf = (table) => from.selectFrom(table).selectAll().execute();
      await migrateTo(Number((await rowsOf("settings")).find(({ name }) => name === "schema_version").value));
      await to.deleteFrom("settings").execute();
      for (const { type, name } of await rowsOf("sqlite_master")) {
        const rows = type === "table" && name !== "sqlite_sequence" ? await rowsOf(name) : [];
        for (const row of rows)
          await to
            .insertInto(name)
            .values(row.bytes ? { ...row, bytes: Buffer.from(row.bytes) } : row)
            .execute();
        if (rows[0]?.seq)
          await sql`select setval(pg_get_serial_sequence(${name}, 'seq'), max(seq)) from ${sql.table(name)}`.execute(
            to,
          );
      }
    }),
  );
}

/** `createStore` gives the options for a new, empty database. */
export function describeUpgrades(createStore) {
  test.each(versions)("the database %s opens whole, and what waited in it is sent", async (version) => {
    const { key, file, waiting, replies } = JSON.parse(
      readFileSync(join(FIXTURES, `${version}.json`), "utf8"),
    );
    const [store, telegram] = [await createStore(), await startTelegram()];
    await restore(store, version);
    const { url, patois } = await serve({
      store,
      providers: { console: botAt(telegram) },
      delivery: { retention_days: 100_000 },
    });

    for (const [path, reply] of Object.entries(replies))
      expect((await call(url + path)).body, path).toMatchObject(reply);
    expect((await call(`${url}/api/notifications`, undefined, { key })).status).toBe(200);
    expect(String(await patois.files.read(file.id))).toBe(file.text);
    expect((await patois.wait(waiting)).status).toBe("sent");
    expect(telegram.sent).toMatchObject([{ text: "Queued 🎉" }]);
  });

  test("a chat from schema 3 goes on with its history, its question and its waiting message", async () => {
    const store = await createStore();
    const id = "eefee2eb-39dd-8cfc-a74c-06671be41fa5";
    const now = Date.now();
    const times = { created_at: now - 2000, updated_at: now - 2000 };
    const counts = { input_tokens: 0, output_tokens: 0 };
    const options = [
      { label: "Approve", value: true },
      { label: "Reject", value: false },
    ];
    const question = { id: "q", nonce: "n", user: "7", options, isApproval: true, askedAt: now - 2000 };
    const message = {
      type: "message",
      id: "m",
      channel: "telegram",
      chat: "7",
      user: { id: "7" },
      text: "yes",
      recipient: { chat_id: "7" },
    };
    const job = {
      recipient: { user_id: "7", chat_id: "7" },
      content: {},
      category: "transactional",
      fallback: [],
      providers: ["telegram"],
    };
    const sent = {
      ...times,
      channel: "telegram",
      chat: "telegram:7",
      provider: "telegram",
      status: "sent",
      user_id: "7",
      parts: "[]",
      next_part: 0,
      retries: 0,
      possible_duplicate: 0,
    };
    await withDriver(store, async (queries, migrateTo) => {
      const insert = (table, row) => queries.insertInto(table).values(row).execute();
      await migrateTo(3);
      await insert("conversations", {
        id,
        owner: "telegram:7",
        chat: "telegram:7",
        flow: "agent",
        channel: "telegram",
        is_public: 0,
        message_count: 1,
        state: JSON.stringify({ question }),
        ...counts,
        ...times,
      });
      await insert("messages", {
        conversation: id,
        seq: 1,
        role: "user",
        person: "telegram:7",
        content: "A kettle",
        created_at: now,
        ...counts,
      });
      await insert("events", {
        source: "telegram",
        event_id: "e",
        queue: id,
        due_at: now,
        tries: 0,
        created_at: now,
        event: JSON.stringify(message),
      });
      await insert("deliveries", {
        ...sent,
        id: "answer",
        request_id: "turn:1",
        job: JSON.stringify({ ...job, metadata: { flow: "agent", conversation: id } }),
      });
      await insert("deliveries", {
        ...sent,
        id: "notification",
        request_id: "turn:2",
        job: JSON.stringify(job),
      });
    });

    const turns = [];
    const chat = new MemoryChat(store, (turn) => turns.push(turn) && "Ordered.");
    const { patois } = await chat.start();
    await chat.idle();
    expect(turns).toMatchObject([
      { conversation: id, resume: { id: "q", value: true }, history: [{ content: "A kettle" }] },
    ]);
    expect(await patois.history({ user_id: "7" })).toMatchObject([{ id: "notification" }]);
    expect(await patois.history({ user_id: "telegram:7" })).toMatchObject([{}, { id: "answer" }]);
  });
}
