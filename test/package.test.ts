import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { expect, test } from "vitest";
import * as built from "../dist/index.js";
import * as source from "../src/index.ts";
import { projectRoot, tsc } from "./support/command.ts";

async function bundle(contents) {
  const options = { bundle: true, write: false, metafile: true, minify: true, platform: "browser" };
  const { outputFiles, metafile } = await build({ ...options, stdin: { contents, resolveDir: projectRoot } });
  return { code: outputFiles[0].text, inputs: Object.keys(metafile.inputs) };
}

test("the root export bundles for a browser and runs without Node", async () => {
  const { code, inputs } = await bundle(
    'import { render } from "patois"; done(render("**Hi**", "whatsapp").messages[0].text.body);',
  );
  const results = [];
  runInNewContext(code, { TextEncoder, done: (body) => results.push(body) });
  expect(results).toEqual(["*Hi*"]);
  expect(inputs.filter((path) => /node_modules|cli/.test(path))).toEqual([]);
});

test("the build renders as the source does", () => {
  const folder = join(projectRoot, "test/fixtures/render");
  const answers = readdirSync(folder)
    .filter((name) => name.endsWith(".md"))
    .map((name) => readFileSync(join(folder, name), "utf8"));
  for (const markdown of [
    ...answers,
    "&copy; &constructor; @zoë @ada_l <https://bücher.example/ä> [a](https://xn--a.example/%C3%A4) $\\frac{α}{2}$",
  ])
    for (const [channel, { formats }] of Object.entries(source.channels))
      for (const format of Object.keys(formats))
        expect(built.render(markdown, channel, { format })).toEqual(
          source.render(markdown, channel, { format }),
        );
});

test("images and PDFs fit the model SDKs' types", () => {
  const flags = ["--ignoreConfig", "--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext"];
  const forSource = ["--allowImportingTsExtensions", "--types", "node"];
  expect(tsc([...flags, ...forSource, "test/types/models.ts"])).toMatchObject({ status: 0, stdout: "" });
});

test("messages fit the platforms' published types", () => {
  const flags = ["--ignoreConfig", "--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext"];
  expect(tsc([...flags, "--allowImportingTsExtensions", "test/types/payloads.ts"])).toMatchObject({
    status: 0,
    stdout: "",
  });
});

test("an uncaught error is not buried in minified code, and source maps lead to its line", () => {
  const crash = (...flags) =>
    spawnSync(
      process.execPath,
      [...flags, "--input-type=module", "-e", 'import { render } from "patois"; render("Hi", "watsapp");'],
      { cwd: projectRoot, encoding: "utf8" },
    ).stderr;
  const printed = crash();
  expect(printed).toContain('There is no channel "watsapp"');
  expect(printed.length).toBeLessThan(2500);
  const [, file, line] = /^ +at .*(src\/.+\.ts):(\d+)/m.exec(crash("--enable-source-maps"));
  expect(readFileSync(join(projectRoot, file), "utf8").split("\n")[line - 1]).toContain("new PatoisError(");
});
