import { Redis } from "ioredis";
import { sql } from "kysely";
import { describe, expect, onTestFinished, test } from "vitest";
import { createHandler } from "../../src/gateway/index.ts";
import { openPostgres } from "../../src/store/postgres.ts";
import { useCluster } from "../support/cluster.ts";
import { botAt, deliver, eventually, startPatois, wordOf, wordsTo } from "../support/delivery.ts";
import { describeIsolation } from "../support/isolation-contract.ts";
import { describeOutbox } from "../support/outbox-contract.ts";
import { weatherStorm } from "../support/storm.ts";
import { startTelegram } from "../support/telegram-service.ts";

const cluster = useCluster();

describeOutbox(() => cluster.createStore());
describeIsolation(() => cluster.createStore());

describe("slow statements", () => {
  async function connect(timeoutMs) {
    const driver = await openPostgres((await cluster.createStore()).database_url, timeoutMs);
    onTestFinished(() => driver.queries.destroy());
    return driver;
  }

  test("a migration may take longer than a query's timeout", async () => {
    const { transactUntimed } = await connect(50);
    const { rows } = await transactUntimed((queries) =>
      sql`select 1 as one from pg_sleep(0.3)`.execute(queries),
    );
    expect(rows).toEqual([{ one: 1 }]);
  });

  test("a transaction that timed out is not committed by the next one", async () => {
    const { transact, transactUntimed } = await connect(1000);
    await transactUntimed((queries) => sql`create table steps (name text)`.execute(queries));
    const slow = transact(async (queries) => {
      await sql`insert into steps values ('half')`.execute(queries);
      await sql`select pg_sleep(2.5)`.execute(queries);
    });
    await expect(slow).rejects.toThrow("timeout");
    const { rows } = await transact((queries) => sql`select name from steps`.execute(queries));
    expect(rows).toEqual([]);
  });
});

describe("many processes", () => {
  test("through a killed server, killed workers and a flushed Redis, nothing is lost or out of order", async ({
    annotate,
  }) => {
    const { database_url, redis_url } = await cluster.createStore();
    const flush = () => cluster.flushRedis();
    const tally = await weatherStorm({
      env: { DATABASE_URL: database_url, REDIS_URL: redis_url },
      workers: 2,
      disasters: [
        (kill) => kill(0),
        flush,
        (kill) => kill(1),
        flush,
        (kill) => kill(2),
        (kill) => kill(0),
        flush,
      ],
    });
    expect(tally.kills).toBe(4);
    const { queries } = await openPostgres(database_url);
    onTestFinished(() => queries.destroy());
    const counted = sql`select deadlocks from pg_stat_database where datname = current_database()`;
    expect((await counted.execute(queries)).rows).toEqual([{ deadlocks: 0 }]);
    await annotate(JSON.stringify(tally));
  });

  test("workers share a provider's rate", async () => {
    const [store, telegram] = [await cluster.createStore(), await startTelegram()];
    const options = { ...store, providers: { bot: botAt(telegram, { rate: { per_second: 10, burst: 1 } }) } };
    const workers = await Promise.all([1, 2, 3].map(() => startPatois(options)));
    const callers = new Set();
    for (const worker of workers) worker.on("call", () => callers.add(worker));
    const start = Date.now();
    await workers[0].batch(Array.from({ length: 40 }, (_, chat) => wordsTo(chat + 1, ["a"])));
    await eventually(() => telegram.sent).toHaveLength(40);
    expect(callers.size).toBeGreaterThan(1);
    expect(Date.now() - start).toBeGreaterThanOrEqual(3890);
  });

  test("deliveries go on while Redis is down", async () => {
    const [store, telegram] = [await cluster.createStore(), await startTelegram()];
    const options = { ...store, providers: { bot: botAt(telegram, { rate: { per_second: 50, burst: 1 } }) } };
    const [front] = await Promise.all([startPatois({ ...options, worker: false }), startPatois(options)]);
    await cluster.redis.stop();
    try {
      expect(await deliver(front, wordsTo(1, ["a"]))).toMatchObject({ status: "sent" });
      expect(await front.check()).toContainEqual(
        expect.objectContaining({ name: "dispatcher", status: "failing" }),
      );
    } finally {
      await cluster.redis.start();
    }
  });

  test("a hung Redis is bypassed after one timeout, and used again once it answers", async () => {
    const [store, telegram] = [await cluster.createStore(), await startTelegram()];
    const rate = { per_second: 1000, burst: 1000 };
    const options = { ...store, providers: { bot: botAt(telegram, { rate, chat_rate: rate }) } };
    const patois = await startPatois(options);
    const { limiter } = (await patois.engine).dispatcher;
    await cluster.redis.hangDuring(async () => {
      await deliver(patois, wordsTo(1, ["a"]));
      // An answer that comes before the event loop turns cannot have waited for Redis.
      const nextTurn = new Promise((resolve) => setImmediate(resolve, "waited"));
      expect(await Promise.race([limiter.take("probe", rate, 0), nextTurn])).toBe(0);
      const startedMeanwhile = await startPatois(options);
      expect(await deliver(startedMeanwhile, wordsTo(1, ["b"]))).toMatchObject({ status: "sent" });
    });
    const redis = new Redis(store.redis_url);
    onTestFinished(() => redis.disconnect());
    await eventually(async () => {
      await limiter.take("back", { per_second: 0.01, burst: 100 }, 0);
      return redis.exists("patois:rate:back");
    }).toBe(1);
  });

  test("/health answers 503 while PostgreSQL hangs, long before a query's timeout", async () => {
    const handler = await createHandler(await startPatois(await cluster.createStore()));
    onTestFinished(() => handler.close());
    const health = async () => (await handler.fetch(new Request("http://127.0.0.1/health"))).status;
    await eventually(health).toBe(200);
    await cluster.postgres.hangDuring(async () => {
      // Timers fire in order, however busy the machine is.
      const tooLate = new Promise((resolve) => setTimeout(resolve, 4000, "no answer").unref());
      const statuses = Promise.all(Array.from({ length: 20 }, health));
      expect(await Promise.race([statuses, tooLate])).toEqual(Array(20).fill(503));
    });
    await eventually(health).toBe(200);
  });

  test("a lost database refuses new work, and what was under way ends once it is back", async () => {
    let stopping;
    const telegram = await startTelegram(() => {
      stopping ??= cluster.postgres.stop();
      return stopping.then(() => ({ json: { ok: true, result: { message_id: 1 } } }));
    });
    const patois = await startPatois({
      ...(await cluster.createStore()),
      providers: { bot: botAt(telegram) },
    });
    const { id } = await patois.send(wordsTo(1, ["a", "b"]));
    await eventually(() => telegram.requests).toHaveLength(1);
    await stopping;
    const refusal = await patois.send(wordsTo(2, ["c"])).catch((error) => error);
    await cluster.postgres.start();
    expect(refusal).toMatchObject({
      code: "store-unavailable",
      message: expect.not.stringContaining("database-password"),
    });
    expect(await patois.wait(id)).toMatchObject({ status: "sent" });
    expect(telegram.requests.map(({ json }) => wordOf(json))).toEqual(["a", "b"]);
  });
});
