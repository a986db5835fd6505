// Searches and clean-ups among a million deliveries on SQLite, against the same among ten thousand.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { sql } from "kysely";
import { Patois } from "../dist/delivery.js";
import { createHandler } from "../dist/gateway.js";
import { heading, median, report } from "./measure.mjs";

const SIZES = [10_000, 1_000_000];
const ROUNDS = 7;
const DAY_MS = 24 * 3600_000;
const SPAN_MS = 25 * DAY_MS;
const KEY = "a-key-for-the-bench-only";
/** Below this, a time is mostly noise. */
const FLOOR_MS = 2;

/** Copies one sent delivery, evenly over the last 25 days. Each of the rare values is on one of the oldest rows. */
async function fill(size) {
  const data = mkdtempSync(join(tmpdir(), "patois-bench-"));
  const patois = new Patois({ data, worker: false });
  const content = "Your order has shipped, and should reach you on Friday.";
  await patois.send({ channel: "sms", recipient: { phone: "+4915112345678" }, content });
  const { database } = await patois.engine;
  const start = Date.now() - SPAN_MS;
  await database.write((queries) =>
    sql`with recursive copies(n, at) as (
        select 1, ${sql.lit(start)} union all
        select n + 1, ${sql.lit(start)} + n * ${sql.lit(SPAN_MS / size)} from copies where n < ${sql.lit(size)})
      insert into deliveries (id, request_id, channel, chat, provider, status, user_id, template_id, next_part, retries,
        possible_duplicate, created_at, updated_at, sent_at, job, parts)
      select printf('%08x-%04x-7000-8000-%012x', at >> 16, at & 65535, n), 'r' || n, iif(n = 1, 'email', 'sms'), 'sms:' || n,
        provider, iif(n = 2, 'failed', 'sent'), 'u' || n, iif(n = 3, 'rare', 'usual'), 1, 0, 0, at, at, at, job, parts
      from copies, deliveries where seq = 1`.execute(queries),
  );
  const handler = await createHandler(patois, { apiKey: KEY });
  async function call(path, method = "GET") {
    const headers = { authorization: `Bearer ${KEY}` };
    const response = await handler.fetch(new Request(`http://localhost${path}`, { method, headers }));
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
    return response.json();
  }
  async function close() {
    await handler.close();
    await patois.close();
    rmSync(data, { recursive: true, force: true });
  }
  return { data, call, start, close };
}

const search = (query) => async (store) => {
  const { notifications } = await store.call(`/api/notifications?limit=1&${query(store)}`);
  if (notifications.length !== 1) throw new Error(`${query(store)} found nothing.`);
};
const iso = (time) => new Date(time).toISOString();

/** A worker looks for what has expired as it starts, and closing waits for that. */
async function cleanUp({ data }) {
  // Under another name, so that the one queued delivery stays queued.
  const providers = { other: { type: "console" } };
  const worker = new Patois({ data, providers });
  await worker.ready();
  await worker.close({ drainMs: 0 });
}

const JOBS = {
  "By status": search(() => "status=failed"),
  "By open status": search(() => "status=queued,sending"),
  "By channel": search(() => "channel=email"),
  "By template": search(() => "template_id=rare"),
  "By user": search(() => "user_id=u4"),
  "By date": search(({ start }) => `start_date=${iso(start)}&end_date=${iso(start + DAY_MS)}`),
  "Erasing a user": ({ call }, round) => call(`/api/users/u${10 + round}`, "DELETE"),
  "Starting a worker, with its clean-up": cleanUp,
  "A day's stats": ({ call }) => call("/api/stats"),
};

export async function run() {
  const stores = [];
  try {
    for (const size of SIZES) stores.push(await fill(size));
    heading("Among 1,000,000 deliveries, against 10,000");
    const delay = monitorEventLoopDelay({ resolution: 1 });
    delay.enable();
    for (const [name, job] of Object.entries(JOBS)) {
      const samples = stores.map(() => []);
      for (let round = 0; round < ROUNDS; round++)
        for (const [index, store] of stores.entries()) {
          const start = performance.now();
          await job(store, round);
          samples[index].push(performance.now() - start);
        }
      const [few, many] = samples.map(median);
      // Stats count every delivery of the day, so they do grow.
      const atMost = name.includes("stats") ? undefined : 3;
      report(name, Math.max(many, FLOOR_MS) / Math.max(few, FLOOR_MS), "×", {
        atMost,
        aside: `${many.toFixed(1)} ms`,
      });
    }
    delay.disable();
    report("Longest wait of the event loop", delay.max / 1e6, " ms", { atMost: 100 });
  } finally {
    for (const { close } of stores) await close();
  }
}
