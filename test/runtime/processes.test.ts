import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { connect, folder, startModels } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { projectRoot } from "../support/command.ts";
import { embeddedStore, eventually } from "../support/delivery.ts";
import { runCommand } from "../support/in-process.ts";
import { API_KEY, call, launch, launchDaemon, writeConfig } from "../support/processes.ts";

const serveIn = (cwd, env, ...flags) =>
  launchDaemon(["serve", "--port", "0", ...flags], { cwd, env: { PATOIS_API_KEY: API_KEY, ...env } });
const serveShop = (env) =>
  serveIn(embeddedStore().data, env, "--config", join(projectRoot, "examples/shop/patois.config.yaml"));

test("after kill -9 in mid-answer, a graph goes on from its checkpoint and its preview is replaced", async () => {
  const [app, { data: cwd }] = [await startApp("telegram"), embeddedStore()];
  writeConfig(cwd, {
    ...app.settings,
    flows: { graph: join(folder, "support/crashing-graph.mjs") },
    chat: { preview_ms: 20 },
  });
  const first = await serveIn(cwd, { HANG: "1" });
  for (const text of ["one", "two"])
    expect((await app.send(first, { text, group: "mention" })).status).toBe(200);
  await eventually(() => app.room.texts).toEqual(["Charged for one."]);
  // The preview's id is on disk by the time that it is edited.
  await eventually(() => app.room.calls).toContain("edit");
  await first.stop();

  await serveIn(cwd);
  await eventually(() => app.room.texts).toEqual([
    "Charged for one.\n\nShipped, after 2.",
    "Charged for two.\n\nShipped, after 5.",
  ]);
  expect(readFileSync(join(cwd, "charges"), "utf8")).toBe("one\ntwo\n");
});

test("a message that keeps ending the process is apologised for", async () => {
  const [app, { data: cwd }] = [await startApp("telegram"), embeddedStore()];
  writeFileSync(
    join(cwd, "agent.mjs"),
    'export default ({ text }) => (text === "poison" ? new Promise(() => setTimeout(process.exit, 300, 1)) : text);',
  );
  writeConfig(cwd, { ...app.settings, flows: { agent: "./agent.mjs" } });
  const first = await serveIn(cwd);
  for (const text of ["poison", "next"]) await app.send(first, text);
  await first.ended;
  for (let count = 0; count < 3; count++) await launch(["serve", "--port", "0"], { cwd }).ended;
  await serveIn(cwd);
  await eventually(() => app.room.texts).toEqual([
    "Sorry, I couldn't answer that. Please try again.",
    "next",
  ]);
});

test("an agent's stray rejection is logged without secrets, and its timer does not outlast SIGTERM", async () => {
  const [app, { data: cwd }] = [await startApp("telegram"), embeddedStore()];
  writeFileSync(
    join(cwd, "agent.mjs"),
    `setInterval(() => {}, 1000);
    export default ({ text }) => {
      if (text === "bug") Promise.reject(new Error("Refused: " + process.env.CRM_API_KEY));
      return text;
    };`,
  );
  writeConfig(cwd, { ...app.settings, flows: { agent: "./agent.mjs" } });
  const gateway = await serveIn(cwd, { CRM_API_KEY: "crm-key-123456" });
  for (const text of ["bug", "next"]) await app.send(gateway, text);
  await eventually(() => app.room.texts).toEqual(["bug", "next"]);
  const { status, stdout, stderr } = await gateway.stop("SIGTERM");
  expect([status, stdout.includes("Refused: [secret]"), (stdout + stderr).includes("crm-key")]).toEqual([
    0,
    true,
    false,
  ]);
});

test.each([
  ["flows:\n  a: ./missing.js", ":2: flows.a: ./missing.js failed to load"],
  [
    "flows:\n  a: ./empty.mjs#graph",
    ":2: flows.a: ./empty.mjs exports no function or compiled graph as graph.",
  ],
  ["flows:\n  a:\n    prompt: Hi", ":2: flows.a: Set one of agent, model and remote."],
  [
    "flows:\n  a:\n    model: { type: openai, name: m }",
    ":3: flows.a.model.api_key: This is required without base_url.",
  ],
  [
    "flows:\n  a:\n    agent: echo\n    render: { card: off }",
    ':4: flows.a.render: There is no option "card".',
  ],
  ["chat:\n  default_flow: b", ':2: chat.default_flow: There is no flow "b". The flows are: echo.'],
  ["channels:\n  telegram:", ':2: channels.telegram: The provider "console" cannot receive messages.'],
  [
    "providers:\n  slack: { config: { token: x } }\nchannels:\n  slack: { listen: true }",
    ":4: channels.slack: Slack Web API has only webhooks",
  ],
])("a fault in the config names its line: %j", async (config, message) => {
  const { data: cwd } = embeddedStore();
  writeFileSync(join(cwd, "empty.mjs"), "");
  writeConfig(cwd, config);
  const { status, stderr } = await runCommand(["serve", "--port", "0", "--log-level", "error"], { cwd });
  expect([status, stderr]).toEqual([1, expect.stringContaining(`patois.config.yaml${message}`)]);
});

test("the shop runs with no key, and says that it is rule-based", async () => {
  const { say } = await connect((await serveShop()).url, "shop");
  expect((await say("Hello"))[0].response).toContain("rule-based");
  const [listed] = await say("Show me kettles");
  expect(listed.content.find(({ cards }) => cards).cards.map(({ title }) => title)).toEqual([
    "Gooseneck kettle",
    "Glass kettle",
  ]);
  expect(listed.execution_path).toEqual(["assistant", "tools", "assistant"]);
  const [{ text, payload }] = (await say("Order 2 glass kettles"))[0].content.at(-1).actions;
  expect((await say(text, { payload }))[0].response).toMatch(
    /^Order A-\d+ is placed: 2 × Glass kettle, €78\.$/,
  );
});

test.each(["openai", "anthropic"])("the shop runs on a model of %s when one is set", async (service) => {
  const mock = await startModels();
  mock.on({ toolResultContains: "Iron teapot" }, { content: "We have an iron one." });
  mock.on(
    { toolName: "search_catalogue" },
    { toolCalls: [{ name: "search_catalogue", arguments: { query: "teapot" } }] },
  );
  const env = {
    OPENAI_API_KEY: "key",
    OPENAI_BASE_URL: `${mock.url}/v1`,
    ANTHROPIC_API_KEY: "key",
    ANTHROPIC_BASE_URL: mock.url,
  };
  const { url } = await serveShop({ ...env, SHOP_MODEL: `${service}:model` });
  expect((await call(`${url}/api/v1/chat`, { user_input: "Teapots?" })).body.response).toMatch(
    /We have an iron one\.$/,
  );
});

test("init --agent writes a project that answers, and overwrites nothing", async () => {
  const { data } = embeddedStore();
  const cwd = join(data, "My Bot");
  const init = () => runCommand(["init", "--agent", "My Bot"], { cwd: data });
  expect(await init()).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('cd "My Bot"\n  npm install'),
  });
  expect(readFileSync(join(cwd, ".gitignore"), "utf8").split("\n")).toContain(".env");
  const { name, dependencies } = JSON.parse(readFileSync(join(cwd, "package.json"), "utf8"));
  expect([name, dependencies.patois]).toEqual(["my-bot", expect.stringMatching(/^file:vendor\/patois-/)]);
  const tarball = dependencies.patois.replace("file:", "");
  expect(execFileSync("tar", ["-tzf", tarball], { cwd, encoding: "utf8" })).toContain(
    "package/dist/cli.js\n",
  );
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(join(folder, "node_modules/@langchain"), join(cwd, "node_modules/@langchain"));
  const { url } = await serveIn(cwd);
  expect((await call(`${url}/api/v1/chat`, { user_input: "Hi" })).body.response).toContain(
    "You wrote on text.",
  );
  expect(await launch(["doctor"], { cwd }).ended).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/flows +ok +assistant/),
  });
  expect(await init()).toMatchObject({ status: 1, stderr: expect.stringContaining("would be overwritten") });
});

test("init --agent fits into a CommonJS project, and names what it lacks", async () => {
  const { data: cwd } = embeddedStore();
  writeFileSync(
    join(cwd, "package.json"),
    '{ "dependencies": { "@langchain/core": "1" }, "type": "commonjs" }',
  );
  writeFileSync(join(cwd, ".gitignore"), "node_modules\n");
  const { stdout, stderr } = await launch(["init", "--agent"], { cwd }).ended;
  expect(stdout).toMatch(
    /npm install "@langchain\/langgraph@\S+ @langchain\/openai@1\S+ "?patois@file:vendor/,
  );
  expect(stderr).toContain("Add .patois to .gitignore");
  expect(readFileSync(join(cwd, ".gitignore"), "utf8")).toBe("node_modules\n.env\n");
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(join(folder, "node_modules/@langchain"), join(cwd, "node_modules/@langchain"));
  expect((await launch(["doctor"], { cwd }).ended).stdout).toMatch(/flows +ok +assistant/);
});

const ONLY_PATOIS = { dependencies: { patois: "file:../patois.tgz" } };
const AFTER_NPM_INIT = { name: "shop", scripts: { test: 'echo "Error: no test specified" && exit 1' } };

async function initBeside(packageJson) {
  const { data: cwd } = embeddedStore();
  writeFileSync(join(cwd, "package.json"), JSON.stringify(packageJson));
  const { stdout } = await runCommand(["init", "--agent"], { cwd });
  return { stdout, text: readFileSync(join(cwd, "package.json"), "utf8") };
}

test.each([
  ["an empty folder", ONLY_PATOIS],
  ["a folder from npm init", { ...AFTER_NPM_INIT, ...ONLY_PATOIS }],
])("after Patois is installed in %s, init --agent leaves only npm install to do", async (_, before) => {
  const { stdout, text } = await initBeside(before);
  expect(stdout).toContain("package.json. Next:\n\n  npm install\n  npm run dev");
  const { name, scripts, dependencies, devDependencies } = JSON.parse(text);
  expect([name, dependencies.patois]).toEqual([before.name, "file:../patois.tgz"]);
  expect(scripts).toMatchObject({ dev: "patois dev", test: "jiti agent.test.ts" });
  expect(dependencies).toHaveProperty(["@langchain/langgraph"]);
  expect(devDependencies).toHaveProperty("jiti");
});

test.each([
  ["a script", { ...ONLY_PATOIS, scripts: { start: "node app.js" } }],
  ["another package", { ...ONLY_PATOIS, devDependencies: { eslint: "9" } }],
])("init --agent does not edit a package.json that has %s", async (_, before) => {
  const { stdout, text } = await initBeside(before);
  expect(text).toBe(JSON.stringify(before));
  expect(stdout).toContain('npm install "@langchain/core');
});
