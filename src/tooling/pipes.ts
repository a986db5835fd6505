import { existsSync, realpathSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import type { Pipe } from "../templates/language/pipes.ts";
import { importPipes } from "../templates/project/project.ts";
import type { ProjectSettings } from "../templates/project/settings.ts";

/** Changes whenever the file is written, replaced, made or removed. */
export function stampOf(path: string): string {
  try {
    const { ino, size, ctimeMs } = statSync(path);
    return `${ino}-${size}-${ctimeMs}`;
  } catch {
    return "none";
  }
}

/** A project's own pipes as they are on disk now, for a process that outlives edits to them. */
export async function currentPipes(
  folder: string,
  { pipes }: ProjectSettings,
): Promise<Record<string, Pipe>> {
  if (typeof pipes !== "string") return {};
  const path = resolve(folder, pipes);
  // Node caches a CommonJS module by its real path and ignores the query, so that entry must be removed.
  if (existsSync(path)) delete createRequire(path).cache[realpathSync(path)];
  return importPipes(folder, pipes, `?${stampOf(path)}`);
}
