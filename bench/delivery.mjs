import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathOf, startUntil, withServers } from "./delivery/servers.mjs";
import { heading, median, report } from "./measure.mjs";

const ROUNDS = 3;
const COUNT = 10_000;
/** The results of each job, which take turns. */
async function inTurns(...jobs) {
  const results = jobs.map(() => []);
  for (let round = 0; round < ROUNDS; round++)
    for (const [index, job] of jobs.entries()) results[index].push(await job());
  return results;
}

async function throughput(measure) {
  for (const grouped of [false, true]) {
    heading(
      `Accept to sent, ${COUNT} messages ${grouped ? "in batches of 500" : "from 64 callers"}, against BullMQ`,
    );
    const jobs = ["patois", "bullmq"].map((job) => () => measure({ job, grouped, count: COUNT }));
    const [patois, peer] = (await inTurns(...jobs)).map((runs) => ({
      rate: median(runs.map(({ rate }) => rate)),
      cpu: median(runs.map(({ cpu }) => cpu)),
    }));
    report("Patois", patois.rate, "/s");
    report("÷ BullMQ with node:http", patois.rate / peer.rate, "×", {
      atLeast: 1,
      aside: `${peer.rate.toFixed(0)}/s`,
    });
    report("CPU time a message", patois.cpu, " µs", { aside: `${peer.cpu.toFixed(0)} µs, and Redis's` });
  }
}

async function backlog(measure, newFolder) {
  heading(`Sending ${COUNT} with 100,000 queued, as a multiple of the same with ${COUNT} queued`);
  const jobs = [];
  for (const count of [100_000, COUNT]) {
    const full = newFolder();
    await measure({ job: "fill", store: { data: full }, count });
    jobs.push(() => {
      const data = newFolder();
      cpSync(full, data, { recursive: true });
      return measure({ job: "drain", store: { data }, count: COUNT });
    });
  }
  const results = await inTurns(...jobs);
  const [rates, memories] = ["rate", "memory"].map((name) =>
    results.map((runs) => median(runs.map((run) => run[name]))),
  );
  report("rate", rates[0] / rates[1], "×", { atLeast: 0.8, aside: `${rates[0].toFixed(0)}/s` });
  report("peak memory", memories[0] / memories[1], "×", {
    atMost: 1.2,
    aside: `${memories[0].toFixed(0)} MB`,
  });
}

async function idle(sink, newFolder) {
  heading("patois serve, with a new database and one provider");
  const [runs] = await inTurns(async () => {
    const cwd = newFolder();
    const telegram = { config: { token: "1:bench", base_url: sink } };
    writeFileSync(join(cwd, "patois.config.yaml"), JSON.stringify({ providers: { telegram } }));
    const start = performance.now();
    const { child } = await startUntil(
      /Listening/,
      process.execPath,
      [pathOf("../../dist/cli.js"), "serve", "--port", "0"],
      { cwd },
    );
    const ms = performance.now() - start;
    await sleep(2000);
    const memory = Number(execFileSync("ps", ["-o", "rss=", "-p", String(child.pid)])) / 1024;
    child.kill();
    await once(child, "exit");
    return { ms, memory };
  });
  report("start", median(runs.map(({ ms }) => ms)), " ms", { atMost: 1000 });
  report("idle memory", median(runs.map(({ memory }) => memory)), " MB", { atMost: 120 });
}

export function run() {
  return withServers(async ({ sink, newFolder, measure }) => {
    await idle(sink, newFolder);
    await throughput(measure);
    await backlog(measure, newFolder);
  });
}
