// The servers and processes that the delivery benchmarks run on loopback.
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import pg from "pg";

export const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));

/** Resolves with the process, and with what it printed to say that it is ready. */
export function startUntil(ready, program, parameters, options = {}) {
  const child = spawn(program, parameters, {
    ...options,
    env: { PATH: process.env.PATH, ...options.env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  return new Promise((resolve, reject) => {
    child.on("error", (cause) => reject(new Error(`This suite needs ${program}.`, { cause })));
    child.on("exit", () => reject(new Error(`${program} ended early.`)));
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (text) => ready.test(text) && resolve({ child, said: ready.exec(text)[0] }));
  });
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** PostgreSQL from Debian's package, with its default settings, so each commit is synced. */
async function startPostgres(cwd) {
  const root = "/usr/lib/postgresql";
  const bin = join(root, String(Math.max(...readdirSync(root).map(Number))), "bin");
  // PostgreSQL will not run as root.
  const idOf = (flag) => Number(execFileSync("id", [flag, "postgres"]));
  const options = { cwd, ...(process.getuid() === 0 && { uid: idOf("-u"), gid: idOf("-g") }) };
  if (options.uid) chownSync(cwd, options.uid, options.gid);
  execFileSync(
    join(bin, "initdb"),
    ["-D", "data", "-U", "bench", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"],
    options,
  );
  const port = await freePort();
  const flags = ["-D", "data", "-h", "127.0.0.1", "-p", String(port), "-k", ""];
  const { child } = await startUntil(/ready to accept/, join(bin, "postgres"), flags, options);
  return { child, urlOf: (name) => `postgres://bench@127.0.0.1:${port}/${name}` };
}

/** Runs `work` with a sink, a Redis and, once `newCluster` is called, a PostgreSQL. All are removed afterwards. */
export async function withServers(work) {
  const scratch = mkdtempSync(join(tmpdir(), "patois-bench-"));
  chmodSync(scratch, 0o711);
  const newFolder = () => mkdtempSync(join(scratch, "run-"));
  const servers = [];
  try {
    const redisPort = await freePort();
    const flags = ["--bind", "127.0.0.1", "--port", String(redisPort), "--save", ""];
    servers.push(await startUntil(/Ready to accept/, "redis-server", flags, { cwd: scratch }));
    servers.push(await startUntil(/http\S+/, process.execPath, [pathOf("sink.mjs")]));
    const sink = servers[1].said;

    async function measure(task) {
      const store = { data: newFolder() };
      const parameters = [pathOf("subject.mjs"), JSON.stringify({ sink, redisPort, store, ...task })];
      return JSON.parse((await promisify(execFile)(process.execPath, parameters)).stdout);
    }

    let postgres;
    let databases = 0;
    /** The options for a new PostgreSQL database, with Redis. */
    async function newCluster() {
      if (!postgres) {
        postgres = await startPostgres(newFolder());
        servers.push(postgres);
      }
      const name = `bench_${++databases}`;
      const client = new pg.Client(postgres.urlOf("postgres"));
      await client.connect();
      await client.query(`create database ${name}`);
      await client.end();
      return { database_url: postgres.urlOf(name), redis_url: `redis://127.0.0.1:${redisPort}` };
    }

    await work({ sink, newFolder, newCluster, measure, postgresPid: () => postgres.child.pid });
  } finally {
    await Promise.all(servers.map(({ child }) => child.kill("SIGINT") && once(child, "exit")));
    rmSync(scratch, { recursive: true, force: true });
  }
}
