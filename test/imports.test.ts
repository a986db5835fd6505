import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { node, scratchFolder } from "./support/command.ts";

const scratch = scratchFolder();

function checkImports(folder, files) {
  for (const [name, code] of Object.entries(files)) {
    const path = join(scratch, folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, code);
  }
  return node(["scripts/check-imports.mjs", join(scratch, folder)]);
}

test("the import check catches each kind of wrong turn", () => {
  const { status, stdout } = checkImports("layers", {
    "document/a.ts": 'import type { B } from "../layout/b.ts";',
    "layout/b.ts": 'import "node:fs"; import "../document/a.ts";',
    "channels/sms/c.ts": 'export * from "../slack/d.ts";',
  });
  expect(status).toBe(1);
  expect(stdout.match(/(?<=: ).*/g).sort()).toEqual([
    "channels share code through layout",
    "document comes before layout",
    "layout must run in browsers",
    "these imports form a cycle",
  ]);
});

test("a cycle fails the check, even through a type-only or dynamic import, but a shared import does not", () => {
  const { status, stdout } = checkImports("cycles", {
    "store/a.ts": 'import type { B } from "./b.ts";',
    "store/b.ts": 'export type { C } from "./inner/c.ts";',
    "store/inner/c.ts": 'export const load = () => import("../a.ts");',
    "queue/d.ts": 'export type D = import("./e.ts").E;',
    "queue/e.ts": 'import "./d.ts";',
    "files/f.ts": 'import "./g.ts"; import "./h.ts";',
    "files/g.ts": 'import "./h.ts";',
    "files/h.ts": "",
  });
  expect(status).toBe(1);
  expect(stdout.replaceAll("\\", "/").trim().split("\n")).toEqual([
    "queue/d.ts -> queue/e.ts -> queue/d.ts: these imports form a cycle",
    "store/a.ts -> store/b.ts -> store/inner/c.ts -> store/a.ts: these imports form a cycle",
  ]);
});
