import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import manifest from "../../../package.json" with { type: "json" };
import { PatoisError } from "../../document/errors.ts";
import { home } from "../../gateway/home.ts";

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

export function initCommand(folder: string): void {
  const source = join(home(), "starters", "agent");
  const files = readdirSync(source);
  const taken = files.filter((file) => existsSync(join(folder, file)));
  if (taken.length > 0)
    throw new PatoisError(
      "conflict",
      `${taken.join(" and ")} would be overwritten, so nothing was written. Choose another folder.`,
    );
  const own = { "package.json": packageFor(folder), ".gitignore": "node_modules\n.patois\n" };
  const added = Object.entries(own).filter(([file]) => !existsSync(join(folder, file)));
  try {
    mkdirSync(folder, { recursive: true });
    cpSync(source, folder, { recursive: true });
    for (const [file, text] of added) writeFileSync(join(folder, file), text);
  } catch (cause) {
    throw new PatoisError("unreadable-file", `Cannot write to ${folder}: ${(cause as Error).message}.`, {
      cause,
    });
  }
  const isNew = added.some(([file]) => file === "package.json");
  const steps = [
    ...(relative(".", folder) ? [`cd ${folder}`] : []),
    ...(isNew
      ? ["npm install", "npm start"]
      : ["npm install @langchain/core @langchain/langgraph @langchain/openai", "npx patois serve --sign-in"]),
  ];
  console.log(
    `Wrote ${[...files, ...added.map(([file]) => file)].join(", ")}. Next:\n\n  ${steps.join("\n  ")}`,
  );
}
