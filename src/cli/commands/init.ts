import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import manifest from "../../../package.json" with { type: "json" };
import { home } from "../../gateway/home.ts";
import { writeNew } from "../project.ts";

function packageFor(folder: string): string {
  const name = basename(resolve(folder))
    .toLowerCase()
    .replace(/[^a-z\d]+/g, "-")
    .replace(/^-|-$/g, "");
  const dependencies = {
    "@langchain/core": "^1.5.0",
    "@langchain/langgraph": "^1.7.0",
    // The last for Node 20.
    "@langchain/openai": "1.5.8",
    // The copy that is running, which need not be in any registry.
    [manifest.name]: `file:${home()}`,
  };
  const own = {
    name: name || "agent",
    private: true,
    type: "module",
    scripts: { start: "patois serve --sign-in" },
    dependencies,
  };
  return `${JSON.stringify(own, null, 2)}\n`;
}

function filesOf(starter: string): Record<string, Buffer> {
  const source = join(home(), "starters", starter);
  const files = readdirSync(source, { recursive: true, encoding: "utf8" }).filter((file) =>
    statSync(join(source, file)).isFile(),
  );
  return Object.fromEntries(files.map((file) => [file, readFileSync(join(source, file))]));
}

export function initCommand(
  folder: string,
  { agent, example }: { agent?: boolean; example?: boolean },
): void {
  const starter = Object.entries(filesOf(agent ? "agent" : "templates")).filter(
    ([file]) => example || !file.startsWith("notifications"),
  );
  const usual = {
    ...(agent && { "package.json": packageFor(folder) }),
    ".gitignore": "node_modules\n.patois\n",
  };
  const files = Object.fromEntries([
    ...starter,
    ...Object.entries(usual).filter(([file]) => !existsSync(join(folder, file))),
  ]);
  writeNew(folder, files);

  const forAgent = files["package.json"]
    ? ["npm install", "npm start"]
    : ["npm install @langchain/core @langchain/langgraph @langchain/openai", "npx patois serve --sign-in"];
  const forTemplates = [example ? "patois lint" : "patois new transactional/welcome", "patois dev"];
  const steps = [...(relative(".", folder) ? [`cd ${folder}`] : []), ...(agent ? forAgent : forTemplates)];
  const written = new Set(Object.keys(files).map((file) => file.replace(/[\\/].*/, "/")));
  console.log(`Wrote ${[...written].join(", ")}. Next:\n\n  ${steps.join("\n  ")}`);
}
