import { Writable } from "node:stream";

/**
 * Standard output, for a protocol alone. What anything else prints, such as a project's pipes or the console
 * provider, goes to standard error.
 */
export function claimStdout(): Writable {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  return new Writable({
    write(chunk, _encoding, done) {
      write(chunk, () => done());
    },
  });
}
