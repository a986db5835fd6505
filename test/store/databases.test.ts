// Each fixture is a database that an earlier version wrote, with what that version said was in it. None is ever changed.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Patois } from "../../src/runtime/exports/delivery.ts";
import { serve } from "../support/agents.ts";
import { projectRoot } from "../support/command.ts";
import { botAt, embeddedStore } from "../support/delivery.ts";
import { call } from "../support/processes.ts";
import { startTelegram } from "../support/telegram-service.ts";

const FIXTURES = join(projectRoot, "test/fixtures/databases");
const versions = readdirSync(FIXTURES).flatMap((name) => /^(.*)\.db\.gz$/.exec(name)?.[1] ?? []);

test.each(versions)("the database %s opens whole, and what waited in it is sent", async (version) => {
  const { key, file, waiting, replies } = JSON.parse(readFileSync(join(FIXTURES, `${version}.json`), "utf8"));
  const [store, telegram] = [embeddedStore(), await startTelegram()];
  writeFileSync(join(store.data, "patois.db"), gunzipSync(readFileSync(join(FIXTURES, `${version}.db.gz`))));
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

test("after close, patois.db holds everything without its log", async () => {
  const [from, to] = [embeddedStore().data, embeddedStore().data];
  const first = new Patois({ data: from, worker: false });
  const { id } = await first.send({ channel: "sms", recipient: { phone: "+4915112345678" }, content: "Hi" });
  await first.close();
  copyFileSync(join(from, "patois.db"), join(to, "patois.db"));
  const second = new Patois({ data: to, worker: false });
  expect(await second.get(id).finally(() => second.close())).toMatchObject({ id, status: "queued" });
});
