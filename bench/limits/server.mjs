// A gateway with the default limits on size, whose providers send to the benchmark's own server.
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Patois } from "../../dist/delivery.js";
import { startGateway } from "../../dist/gateway.js";
import { peakMegabytes } from "../measure.mjs";

const [data, base_url] = process.argv.slice(2);
const unpaced = { rate: false, chat_rate: false };
const patois = new Patois({
  data,
  folder: fileURLToPath(new URL(".", import.meta.url)),
  providers: {
    resend: { config: { api_key: "re_bench", base_url }, ...unpaced },
    telegram: { config: { token: "1:bench", secret_token: "bench", base_url }, ...unpaced },
  },
});

/** Echoes a message, or answers "long" with a table of nearly the most that an answer may have. */
function echo({ text }) {
  return text === "long"
    ? `| a | b |\n|---|---|\n${"| a glass kettle with a filter | 39.00 |\n".repeat(24_000)}`
    : text;
}
async function* stream() {
  yield "Hello";
}
const { url } = await startGateway(patois, {
  port: 0,
  apiKey: "bench",
  flows: { echo, model: { model: { type: { stream }, name: "bench" } } },
  channels: { telegram: { flow: "echo" } },
});

// The CPU time of this thread, unlike the time on the clock, does not depend on what else the machine is doing.
const SCHEDULER_STATS = "/proc/thread-self/schedstat";
const threadMs = existsSync(SCHEDULER_STATS)
  ? () => Number(readFileSync(SCHEDULER_STATS, "utf8").split(" ")[0]) / 1e6
  : () => performance.now();
let lastTick = threadMs();
let longestMs = 0;
setInterval(() => {
  const now = threadMs();
  longestMs = Math.max(longestMs, now - lastTick);
  lastTick = now;
}, 2);

process.on("message", () => {
  process.send({ longestMs, peak: peakMegabytes() });
  longestMs = 0;
});
process.on("disconnect", () => process.exit());
process.send({ url });
