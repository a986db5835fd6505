// One call on LiveKit's real session, from the tests' packages. Turns are typed, so that 200 take seconds.
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { startAgents } from "../dist/agents.js";
import { Patois } from "../dist/delivery.js";
import { loadVoice, startSession } from "../dist/voice.js";
import { dispose, Earpiece, Microphone } from "../test/support/phone-line.mjs";
import { heading, median, report } from "./measure.mjs";

const [WARM_UP, TURNS, PAUSE_MS] = [100, 200, 5];
const TOKENS = "We have **two** kettles in stock. The glass one costs $40, and boils fast. Want it?".split(
  /(?= )/,
);
const SECOND_OF_AUDIO = Buffer.alloc(48_000);

async function megabytesInUse() {
  setFlagsFromString("--expose-gc");
  for (let round = 0; round < 3; round++) await sleep(20, runInNewContext("gc")());
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 1e6;
}

export async function run() {
  const [ended, delays] = [[], []];
  async function* agent() {
    for (const [index, token] of TOKENS.entries()) {
      await sleep(PAUSE_MS);
      if (TOKENS[index - 1]?.endsWith(".") || token.endsWith("?")) ended.push(performance.now());
      yield token;
    }
  }
  const server = createServer((request, response) => {
    delays.push(performance.now() - ended.shift());
    request.resume().on("end", () => response.end(SECOND_OF_AUDIO));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const openai = { api_key: "bench", base_url: `http://127.0.0.1:${server.address().port}` };
  const data = mkdtempSync(join(tmpdir(), "patois-bench-"));
  const patois = new Patois({ data });
  const agents = await startAgents(patois, { flows: { agent } });
  const folder = fileURLToPath(new URL("../test", import.meta.url));
  const voice = await loadVoice(patois, agents, { voice: { openai }, folder });
  const audio = { input: new Microphone(), output: new Earpiece(1000) };
  try {
    const { session } = await startSession(voice, {}, { audio });
    async function talk(turns) {
      delays.length = 0;
      for (let turn = 0; turn < turns; turn++)
        await session.generateReply({ userInput: `Question ${turn}` }).waitForPlayout();
      if (delays.length !== turns * 3) throw new Error(`${turns} turns made ${delays.length} requests.`);
      return megabytesInUse();
    }
    const before = await talk(WARM_UP);
    const after = await talk(TURNS);

    heading(`From the token that ends a sentence to its request's arrival, in ${delays.length} sentences`);
    report("median", median(delays), " ms", { atMost: 10 });
    report("95th percentile", delays.toSorted((a, b) => a - b)[Math.floor(delays.length * 0.95)], " ms", {
      atMost: 10,
    });
    heading(`Heap and buffers over ${TURNS} turns of one call`);
    report(`after ${WARM_UP} turns of warming up`, before, " MB");
    report("growth", after - before, " MB", { atMost: 2 });
  } finally {
    audio.input.unplug();
    await voice.close();
    await agents.close();
    await patois.close();
    await dispose();
    server.close().closeAllConnections();
    rmSync(data, { recursive: true, force: true, maxRetries: 5 });
  }
}
