// Patterns run on a thread of their own, with a time limit, so that one that backtracks holds up nothing else.
import { Worker } from "node:worker_threads";

export const MAX_PATTERN_MS = 250;

const SOURCE = `
const { parentPort } = require("node:worker_threads");
const { createContext, Script } = require("node:vm");
const [clock, timed] = [createContext({}), new Script("work()")];
parentPort.on("message", ([pattern, text]) => {
  clock.work = () => new RegExp("^(?:" + pattern + ")$", "u").test(text);
  try {
    parentPort.postMessage(timed.runInContext(clock, { timeout: ${MAX_PATTERN_MS} }));
  } catch {
    parentPort.postMessage(undefined);
  }
});`;

interface Matcher {
  worker: Worker;
  /** It answers in the order that it is asked. */
  waiting: PromiseSettlers[];
}
type PromiseSettlers = [resolve: (isMatch: boolean | undefined) => void, reject: (error: Error) => void];

let matcher: Matcher | undefined;

function start(): Matcher {
  const own: Matcher = { worker: new Worker(SOURCE, { eval: true, execArgv: [] }), waiting: [] };
  own.worker.on("message", (isMatch) => {
    own.waiting.shift()?.[0](isMatch);
    if (own.waiting.length === 0) own.worker.unref();
  });
  own.worker.on("error", (error) => {
    matcher = undefined;
    for (const [, reject] of own.waiting) reject(error);
  });
  return own;
}

/** Whether all of a text matches. Undefined if finding out took too long. */
export function matches(pattern: string, text: string): Promise<boolean | undefined> {
  matcher ??= start();
  const { worker, waiting } = matcher;
  worker.ref();
  worker.postMessage([pattern, text]);
  return new Promise((...settlers) => waiting.push(settlers));
}
