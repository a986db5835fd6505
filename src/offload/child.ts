// Runs tasks in a child process, one at a time. A thread would not do: one that runs out of memory in a single
// large allocation takes its whole process with it.
import { type ChildProcess, fork } from "node:child_process";
import { existsSync } from "node:fs";
import { getHeapStatistics } from "node:v8";
import { PatoisError } from "../base/errors.ts";
import { memoize } from "../base/memoize.ts";
import { besideChunks } from "../install/locate.ts";
import { giveWay } from "./pace.ts";
import { fromSentError, type Task, type TaskCall, type TaskReply } from "./tasks.ts";

const MAX_TASK_MS = 60_000;
/** The child is ended after this long without work, which gives its memory back. */
const IDLE_MS = 30_000;
const ENTRY_FILE = "render-process.js";

/** The entry is beside the built chunks. It is missing where an application is deployed as a bundle. */
const findEntry = memoize((): string | undefined => {
  try {
    const path = besideChunks(ENTRY_FILE);
    return existsSync(path) ? path : undefined;
  } catch {
    return undefined;
  }
});

let child: ChildProcess | undefined;
let hasFailedToStart = false;
let idleTimer: NodeJS.Timeout | undefined;
let lastTask: Promise<unknown> = Promise.resolve();

export const canOffload = (): boolean => !hasFailedToStart && findEntry() !== undefined;

const heapMegabytes = (): number => Math.round(getHeapStatistics().heap_size_limit / 2 ** 20);

const pastLimits = (maxMs: number): PatoisError =>
  new PatoisError(
    "input-too-large",
    `Rendering it went past the limit of ${heapMegabytes()} MB of memory or ${maxMs / 1000} seconds. Send it as a file or in pieces.`,
  );

/** Resolves with nothing if the child ends, fails or takes too long. */
function nextMessage(from: ChildProcess, maxMs = MAX_TASK_MS): Promise<unknown> {
  return new Promise((resolve) => {
    const giveUp = (): void => settle(undefined);
    // It also keeps this process alive while it waits.
    const timer = setTimeout(giveUp, maxMs);
    function settle(message: unknown): void {
      clearTimeout(timer);
      from.off("message", settle).off("exit", giveUp).off("error", giveUp);
      resolve(message);
    }
    from.on("message", settle).on("exit", giveUp).on("error", giveUp);
  });
}

function stop(): void {
  child?.kill("SIGKILL");
  child = undefined;
}

/** Leaves `child` unset on a host that cannot start one. */
async function start(): Promise<void> {
  const { TZ, LANG, LC_ALL, SystemRoot, HOME, DISABLE_SYSTEM_FONTS_LOAD } = process.env;
  try {
    child = fork(findEntry() as string, [], {
      // It needs no secrets, and must not load the host's preloads or open its debugger's port.
      // Pictures look for fonts in the home folder too.
      env: { TZ, LANG, LC_ALL, SystemRoot, HOME, DISABLE_SYSTEM_FONTS_LOAD, ELECTRON_RUN_AS_NODE: "1" },
      execArgv: [`--max-old-space-size=${heapMegabytes()}`],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    // A failure while it is idle is found by the next task.
    child.on("error", () => {});
    hasFailedToStart = !(await nextMessage(child));
    child.unref();
    child.channel?.unref();
  } catch {
    hasFailedToStart = true;
  }
  if (hasFailedToStart) stop();
}

/** Whether there is a child. The first task starts it. */
async function ensureChild(): Promise<boolean> {
  if (!child?.connected && canOffload()) await start();
  return child !== undefined;
}

async function runInChild<Input, Output>(
  task: Task<Input, Output>,
  input: Input,
  maxMs: number,
): Promise<Awaited<Output>> {
  await giveWay();
  const running = child as ChildProcess;
  running.send({ name: task.name, input: JSON.stringify(input) } satisfies TaskCall);
  const reply = (await nextMessage(running, maxMs)) as TaskReply | undefined;
  if (!reply) {
    stop();
    throw pastLimits(maxMs);
  }
  if ("error" in reply) throw fromSentError(reply.error);
  await giveWay();
  const output = JSON.parse(reply.output);
  await giveWay();
  return output;
}

/** Runs work after all that was asked for before it. */
function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const result = lastTask.then(() => {
    clearTimeout(idleTimer);
    return work();
  });
  // The chain must not hold on to a result, which may be large.
  const stopWhenIdle = (): void => {
    if (child) idleTimer = setTimeout(stop, IDLE_MS).unref();
  };
  lastTask = result.then(stopWhenIdle, stopWhenIdle);
  return result;
}

/** Runs a task in the render process. Where there can be none, it runs in this one. */
export function offload<Input, Output>(task: Task<Input, Output>, input: Input): Promise<Output> {
  return inTurn(async () => ((await ensureChild()) ? runInChild(task, input, MAX_TASK_MS) : task.run(input)));
}

/**
 * Runs a task that the caller can do without, and never in this process. The time limit counts the wait for other
 * tasks too. It resolves with nothing where there can be no render process.
 */
export function offloadWithin<Input, Output>(
  task: Task<Input, Output>,
  input: Input,
  maxMs: number,
): Promise<Awaited<Output> | undefined> {
  const deadline = performance.now() + maxMs;
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(pastLimits(maxMs)), maxMs);
    async function run(): Promise<Awaited<Output> | undefined> {
      if (!(await ensureChild())) return undefined;
      const msLeft = deadline - performance.now();
      if (msLeft <= 0) throw pastLimits(maxMs);
      return runInChild(task, input, msLeft);
    }
    inTurn(run)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}
