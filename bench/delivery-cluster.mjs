// The outbox on PostgreSQL with Redis, with one worker process and with two. It needs Linux, for CPU times.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { pathOf, startUntil, withServers } from "./delivery/servers.mjs";
import { heading, report } from "./measure.mjs";

const COUNT = 20_000;
const WARM_UP = 4000;
const MICROSECONDS_PER_TICK = 10_000;

/** The CPU time of a process and all of its children, living and ended, in microseconds. */
function cpuOf(pid) {
  const stat = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  const ticks = stat.slice(11, 15).reduce((sum, field) => sum + Number(field), 0);
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
  return children.reduce((sum, child) => sum + cpuOf(child), ticks * MICROSECONDS_PER_TICK);
}

const sentSoFar = async (sink) => (await (await fetch(sink)).json()).result.message_id;

async function drain({ sink, newCluster, measure, postgresPid }, processes) {
  const store = await newCluster();
  const acceptRate = await measure({ job: "fill", store, count: COUNT });
  const first = await sentSoFar(sink);
  const parameters = [pathOf("subject.mjs"), JSON.stringify({ job: "work", sink, store })];
  const workers = await Promise.all(
    Array.from({ length: processes }, () => startUntil(/Working/, process.execPath, parameters)),
  );

  async function sampleAt(count) {
    while ((await sentSoFar(sink)) - first < count) await sleep(20);
    const workerCpu = workers.reduce((sum, { child }) => sum + cpuOf(child.pid), 0);
    return {
      sent: await sentSoFar(sink),
      ms: performance.now(),
      workerCpu,
      postgresCpu: cpuOf(postgresPid()),
    };
  }
  try {
    const start = await sampleAt(WARM_UP);
    const end = await sampleAt(COUNT);
    const perMessage = (name) => (end[name] - start[name]) / (end.sent - start.sent);
    heading(
      `PostgreSQL and Redis: ${COUNT} queued, then sent by ${processes === 1 ? "one worker" : "two workers"}`,
    );
    report("accepting, in one process", acceptRate, "/s");
    report("sending", 1000 / perMessage("ms"), "/s");
    report("workers' CPU time a message", perMessage("workerCpu"), " µs");
    report("PostgreSQL's", perMessage("postgresCpu"), " µs");
  } finally {
    await Promise.all(workers.map(({ child }) => child.kill("SIGINT") && once(child, "exit")));
  }
}

export function run() {
  return withServers(async (servers) => {
    for (const processes of [1, 2]) await drain(servers, processes);
  });
}
