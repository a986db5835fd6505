import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { projectRoot } from "./command.ts";

export const ORDER = "transactional/order-confirmation";

/** A copy of the example project, for the current test. `../` leads to an empty folder that is not part of it. */
export function exampleProject(files = {}) {
  const outside = realpathSync(mkdtempSync(join(tmpdir(), "patois-")));
  const folder = join(outside, "Küche & Co");
  onTestFinished(() => rmSync(outside, { recursive: true, force: true }));
  cpSync(join(projectRoot, "starters/templates"), folder, { recursive: true });
  const write = (file, text) => {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  };
  for (const [file, text] of Object.entries(files)) write(file, text);
  return { folder, outside, write };
}
