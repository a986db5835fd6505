// The files that `patois init` writes, and the commands that come next.

import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import manifest from "../../../package.json" with { type: "json" };
import { asRecord } from "../../base/records.ts";
import { home } from "../../install/locate.ts";
import { isInside } from "../../templates/project/files.ts";
import { readYaml } from "../../templates/project/yaml.ts";
import { FRAMEWORKS, type Framework } from "./frameworks.ts";
import { filesUnder, packSelf } from "./tarball.ts";

interface InitPlan {
  files: Record<string, string | Buffer>;
  /** The new text of a package.json that is already there. */
  packageJson?: string;
  steps: string[];
}

type Versions = Record<string, string>;

/**
 * A project gets its own copy of Patois, and so installs on any machine. A path to this copy would exist only here,
 * and a version would name whatever package a registry has under this name.
 */
export const TARBALL: string = `vendor/${manifest.name}-${manifest.version}.tgz`;
const TOOLS: Versions = {
  "@types/node": manifest.devDependencies["@types/node"],
  // It runs the test, which is TypeScript.
  jiti: manifest.dependencies.jiti,
  typescript: manifest.devDependencies.typescript,
};
const SCRIPTS = {
  dev: "patois dev",
  start: "patois serve --sign-in",
  // Not `node --import jiti/register --test`, whose hooks break CommonJS packages that the AI SDK needs.
  test: "jiti agent.test.ts",
  typecheck: "tsc",
};

const NPM_INIT_TEST = 'echo "Error: no test specified" && exit 1';
const NEW_PROJECT_STEPS = ["npm install", "npm run dev"];

export const quoted = (word: string): string => (/^[\p{L}\d@/.:_\\-]+$/u.test(word) ? word : `"${word}"`);

export function textIn(folder: string, file: string): string | undefined {
  return existsSync(join(folder, file)) ? readFileSync(join(folder, file), "utf8") : undefined;
}

/** Whether the copy that is running is one that a project at or above this folder installed. */
const isInstalledFor = (folder: string): boolean =>
  basename(dirname(home())) === "node_modules" && isInside(resolve(home(), "../.."), resolve(folder));

function filesOf(starter: string): InitPlan["files"] {
  const source = join(home(), "starters", starter);
  return Object.fromEntries(filesUnder(source).map((file) => [file, readFileSync(join(source, file))]));
}

function packageFor(folder: string, dependencies: Versions): string {
  const name = basename(resolve(folder))
    .toLowerCase()
    .replace(/[^a-z\d]+/g, "-")
    .replace(/^-|-$/g, "");
  const packageJson = {
    // npm refuses to install a package under one of the same name.
    name: name && !(name in dependencies) ? name : "agent",
    private: true,
    type: "module",
    scripts: SCRIPTS,
    dependencies,
    devDependencies: TOOLS,
  };
  return `${JSON.stringify(packageJson, null, 2)}\n`;
}

/** Whether the project holds no more than `npm init` and the install of Patois wrote. */
function isBlank(packageJson: Record<string, unknown>, present: Record<string, unknown>): boolean {
  const scripts = Object.values(asRecord(packageJson.scripts));
  return Object.keys(present).join() === manifest.name && scripts.every((script) => script === NPM_INIT_TEST);
}

/** A blank project's package.json with what the starter needs. Patois stays as it was installed. */
function completed(packageJson: Record<string, unknown>, { dependencies }: Framework): string {
  const complete = {
    ...packageJson,
    scripts: SCRIPTS,
    dependencies: { ...dependencies, ...asRecord(packageJson.dependencies) },
    devDependencies: { ...TOOLS, ...asRecord(packageJson.devDependencies) },
  };
  return `${JSON.stringify(complete, null, 2)}\n`;
}

const missingOf = (wanted: Versions, present: Record<string, unknown>): string[] =>
  Object.entries(wanted).flatMap(([name, version]) => (name in present ? [] : quoted(`${name}@${version}`)));

export function planAgent(folder: string, frameworkName: string): InitPlan {
  const framework = FRAMEWORKS[frameworkName] as Framework;
  const dependencies = { ...framework.dependencies, [manifest.name]: `file:${TARBALL}` };
  const text = textIn(folder, "package.json");
  const packageJson = text === undefined ? {} : asRecord(readYaml({ file: "package.json", text }).value);
  const present = { ...asRecord(packageJson.dependencies), ...asRecord(packageJson.devDependencies) };
  const files: InitPlan["files"] = {
    "agent.ts": readFileSync(join(home(), "starters/frameworks", `${frameworkName}.ts`)),
    ...filesOf("agent"),
    ".env": `# Patois reads this file, and git ignores it.\n${framework.key}=\n`,
  };
  for (const file of [".env", "tsconfig.json"]) if (existsSync(join(folder, file))) delete files[file];
  if (!(manifest.name in present)) files[TARBALL] = packSelf();
  if (text === undefined)
    return {
      files: { ...files, "package.json": packageFor(folder, dependencies) },
      steps: NEW_PROJECT_STEPS,
    };
  if (isBlank(packageJson, present))
    return { files, packageJson: completed(packageJson, framework), steps: NEW_PROJECT_STEPS };

  // Vitest would find the file, and fail it for having none of its own tests.
  if ("vitest" in present)
    files["agent.test.ts"] = String(files["agent.test.ts"]).replace("node:test", "vitest");
  const tools = missingOf(TOOLS, present);
  const steps = [
    ["npm install", ...missingOf(dependencies, present)].join(" "),
    ...(tools.length > 0 ? [["npm install --save-dev", ...tools].join(" ")] : []),
    "npx patois dev",
  ];
  return { files, steps };
}

export function planTemplates(folder: string, example?: boolean): InitPlan {
  const files = Object.entries(filesOf("templates")).filter(
    ([file]) => example || !file.startsWith("notifications"),
  );
  const command = isInstalledFor(folder) ? "npx patois" : "patois";
  return {
    files: Object.fromEntries(files),
    steps: [example ? "lint" : "new transactional/welcome", "dev"].map((step) => `${command} ${step}`),
  };
}
