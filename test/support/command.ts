import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const projectRoot = fileURLToPath(new URL("../..", import.meta.url));

export function node(parameters, options = {}) {
  return spawnSync(process.execPath, parameters, {
    cwd: projectRoot,
    encoding: "utf8",
    maxBuffer: 2 ** 26,
    ...options,
  });
}

/** Runs TypeScript's native compiler, which checks a few files in a fraction of the time. */
export function tsc(parameters) {
  return node(["test/node_modules/typescript-native/bin/tsc", ...parameters]);
}

/** Runs the built command. */
export function patois(parameters, input = "") {
  return node(["dist/cli.js", ...parameters], { input });
}

/** A folder that is removed after the file's tests. */
export function scratchFolder(parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, "patois-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
