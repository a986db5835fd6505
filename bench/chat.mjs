import { fork } from "node:child_process";
import { on, once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { Agent, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { heading, median, report } from "./measure.mjs";

const STREAMS = 1000;
const TOKENS = 300;
const PAUSE_MS = 10;
const ROUNDS = 3;
const headers = { "content-type": "application/json", authorization: "Bearer bench" };

export async function start(file, parameters = []) {
  const options = { cwd: new URL("chat", import.meta.url), env: { PATOIS_API_KEY: "bench" }, silent: true };
  const child = fork(new URL(file, import.meta.url), parameters, options);
  for await (const [said] of on(child.stdout, "data", { close: ["close"] })) {
    const [url] = /http:[\d/.:]+/.exec(said) ?? [];
    if (url) return { child, url, agent: new Agent({ keepAlive: true }) };
  }
  throw new Error(`${file} ended early.`);
}

function stream({ url, agent }, body) {
  return new Promise((resolve, reject) => {
    const start = performance.now();
    const asking = request(`${url}/api/v1/chat/stream`, { method: "POST", headers, agent }, (response) => {
      const chunks = [];
      let firstMs;
      response.on("data", (chunk) => {
        firstMs ??= performance.now() - start;
        chunks.push(chunk);
      });
      response.on("end", () => {
        const text = Buffer.concat(chunks).toString();
        const last = JSON.parse(text.slice(text.lastIndexOf("data: ") + 6));
        if (last.done && last.full_response.includes("kettles")) resolve({ firstMs, ...last });
        else reject(new Error(`A stream ended with ${text.slice(-200)}`));
      });
    });
    asking.on("error", reject).end(JSON.stringify(body));
  });
}

/** The servers take turns, so that a noisy moment falls on both. */
async function inTurns(servers, rounds, measure) {
  const samples = servers.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, server] of servers.entries()) samples[index].push(await measure(server));
  return samples.map(median);
}

/** Asks each server for a figure about its own process. */
function askEach(servers, figure) {
  return Promise.all(
    servers.map(async ({ child }) => {
      child.send(figure);
      const [value] = await once(child, "message");
      return value;
    }),
  );
}

export async function run() {
  const data = mkdtempSync(join(tmpdir(), "patois-bench-"));
  const servers = [
    await start("chat/bare.mjs"),
    await start("../dist/cli.js", ["serve", "--port", "0", "--data", data]),
  ];
  try {
    const user_input = `6 ${PAUSE_MS}`;
    for (const [name, isStored] of [
      ["a new conversation", false],
      ["a stored one", true],
    ]) {
      heading(`Time to the first chunk, in ${name}`);
      const [bare, patois] = await inTurns(servers, 101, async (server) => {
        const { firstMs, conversation_id } = await stream(server, {
          user_input,
          conversation_id: isStored ? server.conversation : null,
        });
        server.conversation = conversation_id;
        return firstMs;
      });
      report("bare Hono", bare, " ms");
      report("added by patois", patois - bare, " ms", { atMost: 5 });
    }

    heading(`${STREAMS} streams at once, of ${TOKENS} tokens ${PAUSE_MS} ms apart`);
    const cpuBefore = await askEach(servers, "cpu");
    const [bare, patois] = await inTurns(servers, ROUNDS, async (server) => {
      const start = performance.now();
      await Promise.all(
        Array.from({ length: STREAMS }, () => stream(server, { user_input: `${TOKENS} ${PAUSE_MS}` })),
      );
      return (STREAMS * TOKENS * 1000) / (performance.now() - start);
    });
    const cpuAfter = await askEach(servers, "cpu");
    const [bareCpu, patoisCpu] = cpuAfter.map((seconds, index) => (seconds - cpuBefore[index]) / ROUNDS);
    const peaks = await askEach(servers, "peak");
    report("bare Hono", bare, " tokens/s");
    report("patois", patois / bare, "×", { atLeast: 1, aside: `${Math.round(patois)}/s` });
    report("bare Hono, CPU time a round", bareCpu, " s");
    report("patois, CPU time a round", patoisCpu / bareCpu, "×", { aside: `${patoisCpu.toFixed(2)} s` });
    report("bare Hono, peak memory", peaks[0], " MB");
    report("patois, peak memory", peaks[1], " MB", { atMost: 300 });
  } finally {
    for (const { child, agent } of servers) {
      agent.destroy();
      child.kill("SIGKILL");
    }
    rmSync(data, { recursive: true, force: true, maxRetries: 5 });
  }
}
