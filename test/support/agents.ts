import { on, once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { LLMock } from "@copilotkit/aimock";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { startGateway } from "../../src/gateway/index.ts";
import { startAgents } from "../../src/runtime/exports/agents.ts";
import { projectRoot } from "./command.ts";
import { embeddedStore, startPatois } from "./delivery.ts";
import { API_KEY, call } from "./processes.ts";

/** Where the tests' copy of LangGraph is installed. */
export const folder = join(projectRoot, "test");

function recordingLogger() {
  const lines = [];
  const write = (level) => (fields, message) => lines.push({ level, message, ...fields });
  return {
    lines,
    ...Object.fromEntries(["debug", "info", "warn", "error"].map((level) => [level, write(level)])),
  };
}

/** A gateway in this process, which is closed after the current test. */
export async function serve({
  flows,
  channels,
  chat,
  transcribe,
  voice,
  store = embeddedStore(),
  port = 0,
  ...options
} = {}) {
  const logger = recordingLogger();
  const patois = await startPatois({ ...store, ...options });
  const settings = { flows, channels, transcribe, voice, chat: { preview_ms: 15, ...chat }, folder, logger };
  const gateway = await startGateway(patois, { ...settings, port, apiKey: API_KEY });
  onTestFinished(() => gateway.close());
  return {
    url: gateway.url,
    patois,
    store,
    log: logger.lines,
    chat: (body, settings) => call(`${gateway.url}/api/v1/chat`, body, settings),
    async close() {
      await gateway.close();
      await patois.close();
    },
  };
}

/** Talks to one agent with no server. `say` resolves with the answer, and the changes that built it. */
export async function converse(flow, { store = embeddedStore(), conversation, chat } = {}) {
  const logger = recordingLogger();
  const patois = await startPatois(store);
  const agents = await startAgents(patois, { flows: { flow }, chat, folder, logger });
  onTestFinished(() => agents.close());
  const talk = {
    store,
    conversation,
    agents,
    patois,
    errors: () => logger.lines.map(({ reason }) => reason).join("\n"),
  };
  talk.say = async (text, rest) => {
    const changes = [];
    const onStart = () => (change) => void changes.push({ ...change });
    const turn = await agents.ask({
      text,
      user: { id: "ada" },
      conversation: talk.conversation,
      onStart,
      ...rest,
    });
    talk.conversation = turn.conversation;
    const chunks = changes.flatMap((change) => change.text ?? []);
    const blocks = turn.answer.input("all").children ?? [];
    const buttons = blocks.find(({ type }) => type === "actions")?.children;
    return {
      ...turn,
      changes,
      chunks,
      blocks,
      buttons,
      text: turn.answer.markdown,
      trace: turn.answer.trace,
    };
  };
  talk.click = ({ label, payload }, rest) => talk.say(label, { payload, ...rest });
  return talk;
}

/** A mock of the model services, on loopback. */
export async function startModels(options) {
  const mock = new LLMock({ port: 0, host: "127.0.0.1", chunkSize: 5, logLevel: "silent", ...options });
  await mock.start();
  onTestFinished(() => mock.stop());
  return mock;
}

/** An agent that says a text in pieces, with a pause after each. */
export const trickling = (text, size = 40, pauseMs = 2) =>
  async function* () {
    for (let at = 0; at < text.length; at += size) {
      yield text.slice(at, at + size);
      await sleep(pauseMs);
    }
  };

/** Lets a test decide when an agent goes on. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

export const bearer = (key = API_KEY) => ({ authorization: `Bearer ${key}` });

export async function streamChat(url, body, headers = bearer()) {
  const response = await fetch(`${url}/api/v1/chat/stream`, {
    method: "POST",
    headers,
    body: JSON.stringify(body),
  });
  const events = [...(await response.text()).matchAll(/^data: (.*)\n\n/gm)].map(([, json]) =>
    JSON.parse(json),
  );
  return { response, events, last: events.at(-1), joined: events.map(({ chunk }) => chunk).join("") };
}

/** Opens a flow's socket. It rejects with the status if the gateway turns it away. */
export async function connect(url, path = "default", headers = bearer()) {
  const socket = new WebSocket(`${url.replace("http", "ws")}/api/v1/agent-flows/execute-ws/${path}`, {
    headers,
  });
  onTestFinished(() => socket.terminate());
  const frames = on(socket, "message");
  await once(socket, "open");
  const next = async () => JSON.parse((await frames.next()).value[0]);
  const send = (frame) => socket.send(JSON.stringify(frame));
  async function say(content, rest) {
    send({ type: "user_message", content, ...rest });
    const all = [await next()];
    while (!all.at(-1).done) all.push(await next());
    return all;
  }
  return { socket, next, send, say };
}
