import { lstatSync, realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { describe, PatoisError } from "../../base/errors.ts";
import { isInside } from "../../templates/project/files.ts";

const nearest = (path: string): string =>
  lstatSync(path, { throwIfNoEntry: false }) ? path : nearest(dirname(path));

/** Refuses a path that leaves the project, also by way of a link. It need not exist yet. */
export function checkInside(folder: string, given: string, advice: string): void {
  const path = resolve(folder, given);
  try {
    if (isInside(realpathSync(folder), realpathSync(nearest(path)))) return;
  } catch (cause) {
    throw new PatoisError("unreadable-file", `Cannot use ${describe(given)}: ${(cause as Error).message}.`, {
      cause,
    });
  }
  throw new PatoisError("forbidden", `${describe(given)} is outside the project. ${advice}`);
}
