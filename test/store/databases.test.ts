import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as tick } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { sql } from "kysely";
import { expect, onTestFinished, test, vi } from "vitest";
import { Patois } from "../../src/runtime/exports/delivery.ts";
import { grouped } from "../../src/store/grouped.ts";
import { readSetting } from "../../src/store/settings.ts";
import { embeddedStore, startPatois } from "../support/delivery.ts";
import { describeUpgrades } from "../support/upgrade-contract.ts";

describeUpgrades(embeddedStore);

test("after close, patois.db holds everything without its log", async () => {
  const [from, to] = [embeddedStore().data, embeddedStore().data];
  const first = new Patois({ data: from, worker: false });
  const { id } = await first.send({ channel: "sms", recipient: { phone: "+4915112345678" }, content: "Hi" });
  await first.close();
  copyFileSync(join(from, "patois.db"), join(to, "patois.db"));
  const second = new Patois({ data: to, worker: false });
  expect(await second.get(id).finally(() => second.close())).toMatchObject({ id, status: "queued" });
});

test("a SQLite thread that dies in a transaction is replaced, and the transaction is undone", async () => {
  const patois = await startPatois({ ...embeddedStore(), worker: false });
  const { database } = await patois.engine;
  const posting = vi.spyOn(Worker.prototype, "postMessage");
  onTestFinished(() => posting.mockRestore());
  const dying = database.write(async (queries) => {
    await queries.insertInto("settings").values({ name: "half", value: "done" }).execute();
    await posting.mock.contexts.at(-1).terminate();
  });
  await expect(dying).rejects.toMatchObject({ code: "store-unavailable" });
  const { id } = await patois.send({ channel: "sms", recipient: { phone: "+4915112345678" }, content: "Hi" });
  expect(await patois.get(id)).toMatchObject({ status: "queued" });
  expect(await readSetting(database, "half")).toBeUndefined();
});

test("transactions that share a commit fail alone, and keep their order with other writes", async () => {
  const { database } = await (await startPatois({ ...embeddedStore(), worker: false })).engine;
  const insert = (name) => sql`insert into settings values (${name}, 'set') returning name`;
  const outcomes = await Promise.allSettled([
    database.writeAll([insert("first")]),
    database.writeAll([insert("undone"), insert("first")]),
    database.writeAll([insert("third"), insert("fourth")]),
    readSetting(database, "fourth"),
  ]);
  expect(outcomes).toMatchObject([
    { value: [[{ name: "first" }]] },
    { reason: { code: "store-unavailable" } },
    { value: [[{ name: "third" }], [{ name: "fourth" }]] },
    { value: "set" },
  ]);
  expect(await readSetting(database, "undone")).toBeUndefined();
});

test("grouped writes go on while an application's fake timers hold back nextTick", async () => {
  const write = grouped(async (items) => items);
  const written = [];
  const held = [];
  // Vitest puts its own nextTick back just after a test has begun.
  await tick();
  const nextTick = vi.spyOn(process, "nextTick").mockImplementation((...call) => held.push(call));
  try {
    void write(1).then(async (first) => written.push(first, await write(2)));
    for (let round = 0; round < 5; round++) await tick();
  } finally {
    nextTick.mockRestore();
    for (const call of held) process.nextTick(...call);
  }
  expect(written).toEqual([1, 2]);
});
