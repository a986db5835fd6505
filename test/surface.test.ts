// What users' programs may depend on. A line may be added to the snapshot, but none may go.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import manifest from "../package.json" with { type: "json" };
import { createProgram } from "../src/cli/program.ts";
import { serve } from "./support/agents.ts";
import { projectRoot } from "./support/command.ts";
import { call } from "./support/processes.ts";

function exportsOf([subpath, { types }]) {
  if (!types) return [];
  const [, list] = [...readFileSync(join(projectRoot, types), "utf8").matchAll(/^export \{([^}]*)\};/gm)].at(
    -1,
  );
  return list
    .split(",")
    .map((name) => `${subpath.replace(".", "patois")} ${name.trim().replace(/.* /, "")}`)
    .sort();
}

function flagsOf(command, above = "") {
  const name = above + command.name();
  const own = [
    ...command.registeredArguments.map((argument) => `<${argument.name()}>`),
    ...command.options.map(({ flags }) => flags),
  ];
  return [
    name,
    ...own.map((flag) => `${name} ${flag}`),
    ...command.commands.flatMap((inner) => flagsOf(inner, `${name} `)),
  ];
}

const subpaths = Object.entries(manifest.exports).filter(([, { types }]) => types);

test.each(subpaths)("the API page names every value of %s", async (_, { default: file }) => {
  const page = readFileSync(join(projectRoot, "docs/api.md"), "utf8");
  const names = Object.keys(await import(join(projectRoot, file)));
  expect(names.filter((name) => !new RegExp(`\`${name}[\`(]`).test(page))).toEqual([]);
});

test("a name is in two subpaths only where it is one thing", () => {
  const names = subpaths.flatMap(exportsOf).map((line) => line.split(" ")[1]);
  const repeated = names.filter((name, index) => names.indexOf(name) < index);
  expect(repeated.sort()).toEqual(["FieldError", "PatoisError", "Recipient"]);
});

test("the exports, flags and routes are those on record", async () => {
  const { paths } = (await call(`${(await serve()).url}/openapi.json`)).body;
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  const sections = [
    Object.entries(manifest.exports).flatMap(exportsOf),
    flagsOf(createProgram()),
    routes.sort(),
  ];
  await expect(`${sections.map((lines) => lines.join("\n")).join("\n\n")}\n`).toMatchFileSnapshot(
    "fixtures/surface.txt",
  );
});
