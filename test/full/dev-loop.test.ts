// A new user's first minutes, from the packed tarball and with the packages that npm installs.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { startModels } from "../support/agents.ts";
import { servePolling } from "../support/apps/telegram.ts";
import { startApp } from "../support/chat-apps.ts";
import { projectRoot, scratchFolder } from "../support/command.ts";
import { eventually } from "../support/delivery.ts";
import { installed, npm } from "../support/packed.ts";
import { startService } from "../support/service.ts";

const TIMEOUT_MS = 600_000;
const scratch = scratchFolder();
/** None of this machine's keys or settings. */
const env = { PATH: process.env.PATH, HOME: scratch };
const cliIn = (folder) => join(folder, "node_modules/patois/dist/cli.js");
const node = (cwd, parameters, more) =>
  promisify(execFile)(process.execPath, parameters, { cwd, env: { ...env, ...more } });

/** Makes a project, and installs it somewhere else, as a colleague who clones it would. */
async function initAndMove(name, ...flags) {
  const origin = await installed();
  const first = join(scratch, "here", name);
  const moved = join(scratch, "elsewhere/deeper", name);
  mkdirSync(first, { recursive: true });
  await node(first, [cliIn(origin), "init", "--agent", ...flags]);
  await npm(first, "install", "--package-lock-only");
  cpSync(first, moved, { recursive: true });
  rmSync(first, { recursive: true });
  for (const file of ["package.json", "package-lock.json"])
    for (const path of [origin, projectRoot, scratch, "file:.."])
      expect(readFileSync(join(moved, file), "utf8")).not.toContain(path);
  await npm(moved, "ci");
  return moved;
}

async function startDev(cwd) {
  const child = spawn(process.execPath, [cliIn(cwd), "dev", "--port", "0"], { cwd, env });
  const ended = once(child, "close");
  onTestFinished(() => child.kill("SIGINT") && ended);
  let printed = "";
  child.stderr.setEncoding("utf8").on("data", (text) => {
    printed += text;
  });
  await eventually(() => printed).toContain("An admin key");
  const [url] = /http:[^#]+(?=\/#)/.exec(printed);
  const [, key] = /until you stop: (\S+)/.exec(printed);
  async function ask(user_input, conversation_id = null) {
    const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
    const body = JSON.stringify({ user_input, conversation_id });
    return (await fetch(`${url}/api/v1/chat`, { method: "POST", headers, body })).json();
  }
  return { ask, printed: () => printed };
}

test("init --agent, connect, dev, an edit and a changed answer", { timeout: TIMEOUT_MS }, async () => {
  const cwd = await initAndMove("my-bot");
  const app = await startApp("telegram");
  const write = servePolling(app);
  const { token, base_url } = app.config;
  await node(cwd, [cliIn(cwd), "connect", "telegram", "--token", token], { TELEGRAM_BASE_URL: base_url });
  expect(readFileSync(join(cwd, "patois.config.yaml"), "utf8")).not.toContain(token);

  const dev = await startDev(cwd);
  write("Hello");
  await eventually(() => app.room.texts).toEqual([expect.stringContaining("You wrote on telegram.")]);

  const agent = join(cwd, "agent.ts");
  writeFileSync(agent, readFileSync(agent, "utf8").replace("You wrote on", "Greetings from"));
  await eventually(dev.printed).toContain("Reloaded assistant (agent.ts).");
  write("Again");
  await eventually(() => app.room.texts[1]).toContain("Greetings from telegram.");

  appendFileSync(agent, "const = 1;\n");
  await eventually(dev.printed).toMatch(/agent\.ts:\d+:7: SyntaxError.*\nThe last good version/);
  write("Still there?");
  await eventually(() => app.room.texts[2]).toContain("Greetings from telegram.");
});

test.each(["langgraph", "ai-sdk", "claude", "model"])(
  "the %s starter type-checks, passes its test, and answers with a model once .env has a key",
  { timeout: TIMEOUT_MS },
  async (framework) => {
    const cwd = await initAndMove(`with-${framework}`, "--framework", framework);
    await npm(cwd, "run", "typecheck");
    expect(await npm(cwd, "test")).toMatch(/pass 1\b/);

    const dev = await startDev(cwd);
    expect((await dev.ask("Hello")).response).toContain("There is no model yet");
    const models = await startModels();
    models.onMessage(/What else/, { content: "A pot." });
    models.onMessage(/kettle/, { content: "We have an **iron** one." });
    // Whatever else an SDK would call comes here, and goes no further.
    const proxy = await startService(() => ({ status: 502 }));
    const variables = {
      OPENAI_API_KEY: "test",
      OPENAI_BASE_URL: `${models.url}/v1`,
      ANTHROPIC_API_KEY: "test",
      ANTHROPIC_BASE_URL: models.url,
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
      HTTPS_PROXY: proxy.url,
      NO_PROXY: "127.0.0.1",
    };
    writeFileSync(
      join(cwd, ".env"),
      Object.entries(variables)
        .map((pair) => pair.join("="))
        .join("\n"),
    );
    await eventually(dev.printed).toContain("Restarted (.env).");
    const first = await dev.ask("Do you have a kettle?");
    expect(first.response, dev.printed()).toBe("We have an iron one.");
    expect((await dev.ask("What else?", first.conversation_id)).response, dev.printed()).toBe("A pot.");
    const sent = JSON.stringify(models.getRequests().at(-1).body);
    for (const words of ["You are a helpful assistant.", "iron"]) expect(sent).toContain(words);
  },
);
