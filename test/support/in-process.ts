// Runs the command line inside the test's process, which saves the half second that a new one takes to load.
// A test of signals, daemons, module resolution or the built files needs a real process: see processes.ts.
import { Console } from "node:console";
import { Readable, Writable } from "node:stream";
import { runProgram } from "../../src/cli/program.ts";
import { projectRoot } from "./command.ts";

/** Thrown in place of ending the process, as Commander does after a bad flag. */
class Exit extends Error {}

function capture() {
  const chunks = [];
  const stream = new Writable({
    write(chunk, _encoding, done) {
      chunks.push(chunk);
      done();
    },
  });
  return { stream, text: () => Buffer.concat(chunks).toString() };
}

/** Replaces properties of an object, and returns a function that puts them back. */
function replace(target, values) {
  const originals = Object.keys(values).map((name) => [name, Object.getOwnPropertyDescriptor(target, name)]);
  for (const [name, value] of Object.entries(values))
    Object.defineProperty(target, name, { value, configurable: true, writable: true });
  return () => Object.defineProperties(target, Object.fromEntries(originals));
}

function enter(folder) {
  const original = process.cwd();
  process.chdir(folder);
  return () => process.chdir(original);
}

/** Returns a function that removes the listeners added since, which a real process would take with it. */
function watchListeners(signal) {
  const original = process.listeners(signal);
  return () => {
    for (const listener of process.listeners(signal))
      if (!original.includes(listener)) process.off(signal, listener);
  };
}

function exit(code) {
  process.exitCode = code;
  throw new Exit();
}

let isRunning = false;

/** Runs `patois` with none of this machine's settings. It takes over the process, so only one can run at a time. */
export async function runCommand(parameters, { cwd = projectRoot, env, input = "" } = {}) {
  if (isRunning) throw new Error("Another command is running in this process. Await it, or use launch().");
  const stdout = capture();
  const stderr = capture();
  const restorers = [
    enter(cwd),
    watchListeners("SIGINT"),
    watchListeners("SIGTERM"),
    replace(globalThis, { console: new Console(stdout.stream, stderr.stream) }),
    replace(process, {
      env: { PATH: process.env.PATH, ...env },
      stdin: Readable.from([Buffer.from(input)]),
      stdout: stdout.stream,
      stderr: stderr.stream,
      exit,
    }),
  ];
  isRunning = true;
  try {
    await runProgram(parameters).catch((error) => {
      if (!(error instanceof Exit)) throw error;
    });
    return { status: process.exitCode ?? 0, stdout: stdout.text(), stderr: stderr.text() };
  } finally {
    isRunning = false;
    process.exitCode = undefined;
    for (const restore of restorers) restore();
  }
}
