import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";
import pg from "pg";
import { afterAll, beforeAll } from "vitest";
import { freePort } from "./ports.ts";

/** A server of our own, which can be stopped and started again on the same port. */
function createServer(program, parameters, options, ready, signal) {
  let child;
  return {
    start: () =>
      new Promise((resolve, reject) => {
        let said = "";
        child = spawn(program, parameters, options).on("error", reject);
        child.on("exit", () => reject(new Error(said)));
        for (const stream of [child.stdout, child.stderr])
          stream.on("data", (text) => {
            said = (said + text).slice(-4000);
            if (ready.test(said)) resolve();
          });
      }),
    /** Freezes it and its children, which keep their connections open, while `work` runs. */
    async hangDuring(work) {
      const children = readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, "utf8").split(" ");
      const pids = [child.pid, ...children.filter(Boolean).map(Number)];
      const signalAll = (name) => {
        for (const pid of pids) if (existsSync(`/proc/${pid}`)) process.kill(pid, name);
      };
      signalAll("SIGSTOP");
      try {
        return await work();
      } finally {
        signalAll("SIGCONT");
      }
    },
    stop: async () => child?.kill(signal) && once(child, "exit"),
  };
}

function createPostgres(folder, port) {
  const root = "/usr/lib/postgresql";
  const bin = join(root, String(Math.max(...readdirSync(root).map(Number))), "bin");
  // PostgreSQL will not run as root.
  const idOf = (flag) => Number(execFileSync("id", [flag, "postgres"]));
  const options = { cwd: folder, ...(process.getuid() === 0 && { uid: idOf("-u"), gid: idOf("-g") }) };
  if (options.uid) chownSync(folder, options.uid, options.gid);
  execFileSync(
    join(bin, "initdb"),
    ["-D", "data", "-U", "patois", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"],
    options,
  );
  // Only the server is crashed, never the machine. With fsync, recovery would first sync every test's database.
  const parameters = ["-D", "data", "-h", "127.0.0.1", "-p", String(port), "-k", "", "-c", "fsync=off"];
  // SIGQUIT stops it as a crash would.
  return createServer(join(bin, "postgres"), parameters, options, /ready to accept/, "SIGQUIT");
}

/** Runs PostgreSQL and Redis on free loopback ports, for the current file. */
export function useCluster() {
  const cluster = {};
  let folder;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "patois-cluster-"));
    const sqlPort = await freePort();
    cluster.postgres = createPostgres(folder, sqlPort);
    await cluster.postgres.start();
    const port = await freePort();
    const flags = ["--bind", "127.0.0.1", "--port", String(port), "--save", ""];
    cluster.redis = createServer("redis-server", flags, { cwd: folder }, /Ready to accept/, "SIGKILL");
    await cluster.redis.start();

    const urlOf = (name) => `postgres://patois:database-password@127.0.0.1:${sqlPort}/${name}`;
    const redis_url = `redis://127.0.0.1:${port}`;
    let count = 0;
    cluster.flushRedis = async () => {
      const client = new Redis(redis_url);
      await client.flushall();
      client.disconnect();
    };
    cluster.createStore = async () => {
      const name = `test_${++count}`;
      const client = new pg.Client(urlOf("postgres"));
      await client.connect();
      await client.query(`create database ${name}`);
      await Promise.all([client.end(), cluster.flushRedis()]);
      return { database_url: urlOf(name), redis_url };
    };
  });
  afterAll(async () => {
    await Promise.all([cluster.postgres?.stop(), cluster.redis?.stop()]);
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  return cluster;
}
