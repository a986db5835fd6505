import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stringifyMarkdown } from "../../src/index.ts";
import { openProject } from "../../src/templates/index.ts";
import { projectRoot } from "./command.ts";
import { embeddedStore } from "./delivery.ts";

export const EXAMPLES = join(projectRoot, "starters/templates");
export const ID = "transactional/note";

/** Writes a project for the current test. A name with no slash is a file of the notification `ID`. */
export function writeProject(files) {
  const { data: folder } = embeddedStore();
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name.includes("/") ? name : `notifications/${ID}/${name}`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(
      path,
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
  return folder;
}

export const projectOf = (files) => openProject(writeProject(files));
export const notificationOf = async (files) => (await projectOf(files)).get(ID);

export async function blocksOf(template, data, options, files = {}) {
  return (await notificationOf({ "message.md": template, ...files })).prepare(data, options)("text").document
    .children;
}

export const markdownOf = async (...given) =>
  stringifyMarkdown({ type: "root", children: await blocksOf(...given) }).trim();
