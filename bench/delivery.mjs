import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { heading, median, report } from "./measure.mjs";

const ROUNDS = 3;
const COUNT = 10_000;
const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));

/** Resolves with the process, and with what it printed to say that it is ready. */
function startUntil(ready, program, parameters, cwd) {
  const child = spawn(program, parameters, {
    cwd,
    env: { PATH: process.env.PATH },
    stdio: ["ignore", "pipe", "ignore"],
  });
  return new Promise((resolve, reject) => {
    child.on("error", (cause) => reject(new Error(`This suite needs ${program}.`, { cause })));
    child.on("exit", () => reject(new Error(`${program} ended early.`)));
    child.stdout.on("data", (text) => ready.test(text) && resolve({ child, said: ready.exec(text)[0] }));
  });
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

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
    const tasks = [{ job: "patois" }, { job: "bullmq", client: "fetch" }, { job: "bullmq", client: "http" }];
    const jobs = tasks.map((task) => () => measure({ grouped, count: COUNT, ...task }));
    const [own, bare, tuned] = (await inTurns(...jobs)).map(median);
    report("Patois", own, "/s");
    report("÷ a bare worker, with fetch", own / bare, "×", { atLeast: 1, aside: `${bare.toFixed(0)}/s` });
    report("÷ a tuned worker, with node:http", own / tuned, "×", { aside: `${tuned.toFixed(0)}/s` });
  }
}

async function backlog(measure, newFolder) {
  heading(`Sending ${COUNT} with 100,000 queued, as a multiple of the same with ${COUNT} queued`);
  const jobs = [];
  for (const count of [100_000, COUNT]) {
    const full = newFolder();
    await measure({ job: "fill", data: full, count });
    jobs.push(() => {
      const data = newFolder();
      cpSync(full, data, { recursive: true });
      return measure({ job: "drain", data, count: COUNT });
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
      [pathOf("../dist/cli.js"), "serve", "--port", "0"],
      cwd,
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

export async function run() {
  const scratch = mkdtempSync(join(tmpdir(), "patois-bench-"));
  const newFolder = () => mkdtempSync(join(scratch, "run-"));
  const servers = [];
  try {
    const redisPort = await freePort();
    const flags = ["--bind", "127.0.0.1", "--port", String(redisPort), "--save", ""];
    servers.push(await startUntil(/Ready to accept/, "redis-server", flags, scratch));
    servers.push(await startUntil(/http\S+/, process.execPath, [pathOf("delivery/sink.mjs")]));
    const sink = servers[1].said;
    async function measure(task) {
      const parameters = [
        pathOf("delivery/subject.mjs"),
        JSON.stringify({ sink, redisPort, data: newFolder(), ...task }),
      ];
      return JSON.parse((await promisify(execFile)(process.execPath, parameters)).stdout);
    }
    await idle(sink, newFolder);
    await throughput(measure);
    await backlog(measure, newFolder);
  } finally {
    for (const { child } of servers) child.kill();
    rmSync(scratch, { recursive: true, force: true });
  }
}
