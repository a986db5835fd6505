#!/usr/bin/env node
import { program } from "./program.ts";

// A reader such as `head` may leave before the output ends.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit(0);
});

try {
  await program.parseAsync();
} catch (error) {
  // Loaded late, so that --help stays quick and the library stays in one piece.
  const { PatoisError } = await import("../index.ts");
  if (!(error instanceof PatoisError)) throw error;
  console.error(`patois: ${error.message} [${error.code}]`);
  process.exitCode = 1;
}
