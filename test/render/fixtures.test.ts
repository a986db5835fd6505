import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { showMessage } from "../../src/cli/view.ts";
import { deliver, targets } from "../support/platforms.ts";

// Each input in fixtures/render has its output on every channel beside it. To add a case, add a Markdown
// file, run `npx vitest run fixtures --update`, and read the result as a person would.
const folder = new URL("../fixtures/render/", import.meta.url);

test.each(readdirSync(folder).filter((name) => name.endsWith(".md")))("%s", async (name) => {
  const markdown = readFileSync(new URL(name, folder), "utf8");
  const sections = [...targets, "web/content", "voice/speech", "push/plain"].map((target) => {
    const { messages, codes } = deliver(markdown, target);
    const shown = messages
      .map(showMessage)
      .join("\n┄┄┄┄ next message\n")
      .replaceAll("\u200B", "‹zero width›");
    return `━━━━ ${target} [${[...new Set(codes)].join(", ")}]\n${shown}\n`;
  });
  await expect(sections.join("\n")).toMatchFileSnapshot(`../fixtures/render/${name.replace(/md$/, "txt")}`);
});
