// The handler inside other people's servers, mounted as docs/http.md shows, and on its own Node listener.
import { once } from "node:events";
import { Agent, createServer, request } from "node:http";
import { connect as connectTcp } from "node:net";
import { text } from "node:stream/consumers";
import { getRequestListener } from "@hono/node-server";
import express from "express";
import { Hono } from "hono";
import { describe, expect, onTestFinished, test } from "vitest";
import { createHandler, startGateway } from "../../src/gateway/index.ts";
import { bearer, connect, gate, serve, streamChat } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { embeddedStore, sentCount, startPatois } from "../support/delivery.ts";
import { download, noise, postFile } from "../support/files.ts";
import { API_KEY, call } from "../support/processes.ts";

const GLOBALS = [Request, Response];
const KEEP_GLOBALS = { overrideGlobalObjects: false };

function inHono(handler) {
  const app = new Hono();
  app.get("/hello", (context) => context.text("Hello"));
  app.all("/patois/*", (context) => handler.fetch(context.req.raw));
  return getRequestListener(app.fetch, KEEP_GLOBALS);
}

function inExpress(handler, app = express()) {
  const listener = getRequestListener(
    (given, { incoming }) => handler.fetch(given, { address: incoming.socket.remoteAddress }),
    KEEP_GLOBALS,
  );
  app.all(/^\/patois(\/|$)/, listener);
  app.use(express.json());
  app.get("/hello", (_request, response) => response.send("Hello"));
  return app;
}

async function mount(host, { providers, ...options } = {}) {
  const patois = await startPatois({ ...embeddedStore(), providers });
  const handler = await createHandler(patois, { apiKey: API_KEY, basePath: "/patois", ...options });
  const server = createServer(host(handler)).listen(0, "127.0.0.1");
  onTestFinished(async () => {
    server.close().closeAllConnections();
    await handler.close();
  });
  await once(server, "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { patois, origin, url: `${origin}/patois` };
}

describe.each([
  ["Hono", inHono],
  ["Express", inExpress],
])("in %s", (_, host) => {
  test("chat, files and a signed webhook work beside the host's own routes", async () => {
    const app = await startApp("twilio sms");
    const gateway = await mount(host, app.settings);
    expect(await (await fetch(`${gateway.origin}/hello`)).text()).toBe("Hello");
    expect((await streamChat(gateway.url, { user_input: "**Hi** there" })).joined).toBe("Hi there");

    const content = noise(300_000);
    const { body: file } = await postFile(gateway, content, "a.bin");
    const { body: link } = await call(`${gateway.url}/api/files/${file.id}/links`, {});
    expect((await download(link.url, {})).bytes.equals(content)).toBe(true);

    expect((await app.send(gateway, { text: "Hi", isForged: true })).status).toBe(401);
    await app.send(gateway, "Hi");
    await sentCount(gateway).toBe(1);
    expect([app.room.texts, app.api.requests]).toEqual([["Hi"], []]);
  });

  test("an answer streams, and a client that leaves cancels the agent", async () => {
    const cancelled = gate();
    async function* agent({ signal }) {
      yield "Working";
      cancelled.open(await once(signal, "abort"));
    }
    const { url } = await mount(host, { flows: { agent } });
    const init = { method: "POST", headers: bearer(), body: '{"user_input":"Go"}' };
    const reader = (await fetch(`${url}/api/v1/chat/stream`, init)).body.getReader();
    expect(String(Buffer.from((await reader.read()).value))).toContain("Working");
    await reader.cancel();
    await cancelled.opened;
  });
});

test("a body parser ahead of the handler is named in the log", async () => {
  const errors = [];
  const logger = { debug() {}, info() {}, warn() {}, error: ({ reason }) => errors.push(reason) };
  const { url } = await mount((handler) => inExpress(handler, express().use(express.json())), { logger });
  expect((await call(`${url}/api/v1/chat`, { user_input: "Hi" })).status).toBe(500);
  expect(errors).toEqual([expect.stringContaining("before any body parser")]);
});

describe("the Node listener", () => {
  test("leaves the global Request and Response alone", async () => {
    const { chat } = await serve();
    await chat({ user_input: "Hi" });
    expect([Request === GLOBALS[0], Response === GLOBALS[1]]).toEqual([true, true]);
  });

  test("serves routes and sockets under a base path", async () => {
    const patois = await startPatois(embeddedStore());
    const { url, close } = await startGateway(patois, { port: 0, apiKey: API_KEY, basePath: "/bot" });
    onTestFinished(close);
    expect([new URL(url).pathname, (await call(`${url}/health`)).status]).toEqual(["/bot", 200]);
    expect(await (await connect(url)).say("Hi")).toMatchObject([{ response: "Hi" }]);
    await expect(connect(new URL(url).origin)).rejects.toThrow("404");
  });

  test("answers HTTP/1.0 with no Host", async () => {
    const socket = connectTcp(Number(new URL((await serve()).url).port), "127.0.0.1");
    socket.write("GET /health HTTP/1.0\r\n\r\n");
    expect(await text(socket)).toMatch(/^HTTP\/1\.1 200 .*"healthy"}$/s);
  });

  test("a connection takes its next request after a body that was refused halfway", async () => {
    const { url } = await serve({ server: { max_body_bytes: 1000 } });
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    onTestFinished(() => agent.destroy());
    async function post(body) {
      const sending = request(`${url}/api/v1/chat`, { method: "POST", headers: bearer(), agent });
      sending.write(body);
      const [response] = await once(sending.end(), "response");
      const { localPort } = response.socket;
      await text(response);
      return [response.statusCode, localPort];
    }
    const [status, port] = await post(" ".repeat(1_000_000));
    expect([status, await post('{"user_input":"Hi"}')]).toEqual([413, [200, port]]);
  });
});
