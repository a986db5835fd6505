import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { channels, render } from "../../src/index.ts";
import { lint, openProject, runTests } from "../../src/templates/index.ts";
import { guides } from "../../src/tooling/guides.ts";
import { limitsOf } from "../../src/tooling/limits.ts";
import { projectRoot } from "../support/command.ts";
import { exampleProject } from "../support/example-project.ts";

test.each([...guides().keys()])("%s is current; if not, run npm run guides", (file) => {
  expect(readFileSync(join(projectRoot, file), "utf8").replaceAll("\r\n", "\n")).toBe(guides().get(file));
});

test("the guides' example has no findings, and passes its own test", async () => {
  const id = "transactional/order-shipped";
  const files = [
    ...guides()
      .get("llms.txt")
      .matchAll(/^`(\S+)`:\n\n```\w+\n(.*?)^```/gms),
  ];
  const { folder } = exampleProject(
    Object.fromEntries(files.map(([, name, text]) => [`notifications/${id}/${name}`, text])),
  );
  const project = await openProject(folder);
  expect(lint(project, [id])).toEqual([]);
  expect(runTests(project, [id])).toMatchObject([{ failures: [] }]);
});

test("each format's limit is in the unit that is named for it", () => {
  for (const channel of Object.values(channels)) {
    for (const { format, unit, splits } of limitsOf(channel)) {
      if (!splits) continue;
      const count = (letter) =>
        render(letter.repeat(4000), channel, { format, maxLength: 1000 }).messages.length;
      expect(count("ж") > count("a") * 1.5, `${channel.name}/${format}`).toBe(unit === "bytes");
    }
  }
});

test("a push's limit is the size that its payload is shortened to", () => {
  for (const { format, limits } of limitsOf(channels.push)) {
    const [message] = render("word ".repeat(2000), "push", { format }).messages;
    const spare = limits.length - Buffer.byteLength(JSON.stringify(message));
    expect(spare, format).toBeGreaterThanOrEqual(0);
    expect(spare, format).toBeLessThan(20);
  }
});
