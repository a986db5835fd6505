// Runs one measurement in a process of its own, and prints the result as JSON.
import { once } from "node:events";
import { Agent, request } from "node:http";
import { Queue, Worker } from "bullmq";
import { Patois } from "../../dist/delivery.js";
import { render } from "../../dist/index.js";
import { peakMegabytes } from "../measure.mjs";

const { job, sink, redisPort, store, count, grouped } = JSON.parse(process.argv[2]);
const [AT_ONCE, BATCH, CHATS, WARM_UP] = [64, 500, 1000, 2000];

const requestAt = (n) => ({
  channel: "telegram",
  recipient: { chat_id: 1 + (n % CHATS) },
  content: `**Order ${n}** has shipped and arrives on _Friday_. [Track it](https://example.com/orders/${n}).`,
});
const listOf = (length, from = 0) => Array.from({ length }, (_, n) => requestAt(from + n));

/** Milliseconds from the first accept until `watch` has seen the last send. */
async function timeThrough(items, { one, many, watch }) {
  const { promise, resolve } = withResolvers();
  let left = items.length;
  watch(() => --left === 0 && resolve());
  const start = performance.now();
  if (grouped) for (let at = 0; at < items.length; at += BATCH) await many(items.slice(at, at + BATCH));
  else {
    const shared = items.values();
    const caller = async () => {
      for (const item of shared) await one(item);
    };
    await Promise.all(Array.from({ length: AT_ONCE }, caller));
  }
  await promise;
  return performance.now() - start;
}

function withResolvers() {
  let resolve;
  const promise = new Promise((done) => {
    resolve = done;
  });
  return { promise, resolve };
}

function openPatois(worker = true) {
  const telegram = { config: { token: "1:bench", base_url: sink }, rate: false, chat_rate: false };
  return new Patois({ ...store, worker, providers: { telegram }, delivery: { concurrency: AT_ONCE } });
}

async function rateOf(prepare, system) {
  await timeThrough(listOf(WARM_UP).map(prepare), system);
  const items = listOf(count).map(prepare);
  const before = process.cpuUsage();
  const ms = await timeThrough(items, system);
  const used = process.cpuUsage(before);
  return { rate: (1000 * count) / ms, cpu: (used.user + used.system) / count };
}

const url = `${sink}/bot1:bench/sendMessage`;
const options = {
  agent: new Agent({ keepAlive: true }),
  method: "POST",
  headers: { "content-type": "application/json" },
};
const post = (body) =>
  new Promise((resolve, reject) =>
    request(url, options, (reply) => reply.resume().on("end", resolve))
      .on("error", reject)
      .end(body),
  );

const jobs = {
  async patois() {
    const patois = openPatois();
    const rate = await rateOf((given) => given, {
      one: (given) => patois.send(given),
      many: (given) => patois.batch(given),
      watch: (sent) => patois.on("status", ({ status }) => status === "sent" && sent()),
    });
    await patois.close();
    return rate;
  },

  // Its payloads are rendered before the clock starts.
  async bullmq() {
    const connection = { host: "127.0.0.1", port: redisPort };
    const queue = new Queue("bench", { connection, defaultJobOptions: { removeOnComplete: true } });
    const worker = new Worker("bench", ({ data: body }) => post(JSON.stringify(body)), {
      connection,
      concurrency: AT_ONCE,
    });
    const rate = await rateOf(
      ({ recipient, content }) => ({ ...recipient, ...render(content, "telegram").messages[0] }),
      {
        one: (body) => queue.add("send", body),
        many: (bodies) => queue.addBulk(bodies.map((body) => ({ name: "send", data: body }))),
        watch: (sent) => worker.on("completed", sent),
      },
    );
    await Promise.all([worker.close(), queue.close()]);
    return rate;
  },

  /** Queues with no worker, and gives the rate of that. */
  async fill() {
    const patois = openPatois(false);
    await patois.ready();
    const start = performance.now();
    for (let at = 0; at < count; at += BATCH) await patois.batch(listOf(BATCH, at));
    const rate = (1000 * count) / (performance.now() - start);
    await patois.close();
    return rate;
  },

  /** Sends until it is stopped. */
  async work() {
    const patois = openPatois();
    await patois.ready();
    console.log("Working");
    await once(process, "SIGINT");
    await patois.close({ drainMs: 0 });
    return null;
  },

  /** The rate and the memory over `count` sends from a queue that is already there. */
  async drain() {
    const patois = openPatois();
    const { promise, resolve } = withResolvers();
    let [sent, start] = [0, 0];
    patois.on("status", () => {
      if (++sent === WARM_UP) start = performance.now();
      if (sent === count) resolve((1000 * (count - WARM_UP)) / (performance.now() - start));
    });
    const rate = await promise;
    await patois.close();
    return { rate, memory: peakMegabytes() };
  },
};

console.log(JSON.stringify(await jobs[job]()));
