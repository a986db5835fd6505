import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import * as patois from "../src/index.ts";
import { projectRoot } from "./support/command.ts";

const pages = [
  "README.md",
  ...readdirSync(join(projectRoot, "docs"), { recursive: true }).map((file) => `docs/${file}`),
]
  .filter((file) => file.endsWith(".md"))
  .map((file) => [file, readFileSync(join(projectRoot, file), "utf8")]);

const examples = pages.flatMap(([file, text]) =>
  [...text.matchAll(/^```js\n(.*?)^```/gms)].map(([, code]) => [file, code]),
);

test.each(examples)("an example in %s gives what it says", (_, code) => {
  expect.hasAssertions();
  const body = code
    .replace(/^import (.*) from "patois";$/m, "const $1 = patois;")
    .replace(/^(.*); \/\/ → (.*)$/gm, "expect($1).toEqual($2);");
  new Function("patois", "expect", body)(patois, expect);
});

test("every link leads to a page and a heading", () => {
  const anchorsOf = (text) =>
    text.match(/^#+ .*/gm).map((line) =>
      line
        .replace(/^#+ |[^\w -]/g, "")
        .replaceAll(" ", "-")
        .toLowerCase(),
    );
  const broken = pages.flatMap(([file, text]) =>
    [...text.matchAll(/\]\((?!https?:)([\w/.-]*)(?:#([\w-]+))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = join(projectRoot, path ? join(dirname(file), path) : file);
      const isSound =
        existsSync(target) && (!anchor || anchorsOf(readFileSync(target, "utf8")).includes(anchor));
      return isSound ? [] : `${file}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
