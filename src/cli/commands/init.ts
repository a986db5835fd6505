import { chmodSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { openDialog } from "../connect/dialog.ts";
import { ignoreEnv, isIgnoredByGit } from "../connect/git-ignore.ts";
import { DEFAULT_FRAMEWORK, FRAMEWORKS } from "../init/frameworks.ts";
import { planAgent, planTemplates, quoted, TARBALL, textIn } from "../init/plan.ts";
import { writeNew } from "../project.ts";

interface Flags {
  agent?: boolean;
  framework?: string;
  example?: boolean;
}

async function chooseFramework(): Promise<string> {
  const { ask } = await openDialog();
  const options = Object.entries(FRAMEWORKS).map(([value, { label }]) => ({ value, label }));
  return ask ? ask.select("What will you write the agent with?", options) : DEFAULT_FRAMEWORK;
}

export async function initCommand(folder: string, { agent, framework, example }: Flags): Promise<void> {
  const { files, packageJson, steps } =
    agent || framework
      ? planAgent(folder, framework ?? (await chooseFramework()))
      : planTemplates(folder, example);
  const ignored = textIn(folder, ".gitignore");
  if (ignored === undefined) files[".gitignore"] = "node_modules\n.patois\n.env\n";
  writeNew(folder, files);
  if (packageJson) writeFileSync(join(folder, "package.json"), packageJson);
  if (".env" in files) chmodSync(join(folder, ".env"), 0o600);

  if (ignored !== undefined && ignoreEnv(folder))
    console.error("Added .env to .gitignore: it will hold secrets.");
  if (!textIn(folder, ".gitignore")?.includes(".patois"))
    console.error("Add .patois to .gitignore: it will hold the database, with people's messages in it.");
  if (TARBALL in files && isIgnoredByGit(folder, TARBALL))
    console.error(`Git ignores ${TARBALL}, which every clone needs. Run: git add --force ${TARBALL}`);
  const commands = relative(".", folder) ? [`cd ${quoted(folder)}`, ...steps] : steps;
  const written = new Set(Object.keys(files).map((file) => file.replace(/\/.*/, "/")));
  if (packageJson) written.add("package.json");
  console.log(`Wrote ${[...written].join(", ")}. Next:\n\n  ${commands.join("\n  ")}`);
}
