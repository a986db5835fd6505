#!/usr/bin/env node
import { runProgram } from "./program.ts";

// A reader such as `head` may leave before the output ends.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit(0);
});

/** These go on serving after they have returned. */
const SERVES_STDIO = new Set(["lsp", "mcp-server"]);
/** Long enough for the last output to be written. */
const EXIT_AFTER_MS = 1000;

function exitOnceWritten(): void {
  if (process.stdout.writableLength + process.stderr.writableLength === 0) process.exit();
}

const parameters = process.argv.slice(2);
await runProgram(parameters);
// The module of an agent, a provider or a pipe may hold a timer or a pool, which would keep the process alive for good.
if (!SERVES_STDIO.has(parameters[0] ?? "")) setInterval(exitOnceWritten, EXIT_AFTER_MS).unref();
