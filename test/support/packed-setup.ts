import { mkdtempSync, realpathSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Gives all of a run's test files one folder outside the checkout, for `packed.ts` to fill when first asked. */
export default function setup(project) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "patois-packed-")));
  project.provide("packedFolder", folder);
  // It holds whole installs. Removing them synchronously would keep Vitest from hearing its last worker stop.
  return () => rm(folder, { recursive: true, force: true });
}
