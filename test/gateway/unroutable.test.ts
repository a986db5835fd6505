import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { startGateway } from "../../src/gateway/server.ts";
import { serve } from "../support/agents.ts";
import { embeddedStore, eventually, startPatois } from "../support/delivery.ts";
import { API_KEY, call } from "../support/processes.ts";

const open = ({ url }) => connect(Number(new URL(url).port), "127.0.0.1");

async function replyOn(socket) {
  const [head, body] = (await text(socket)).split("\r\n\r\n");
  return [Number(head.split(" ")[1]), JSON.parse(body)];
}

const invalid = (words) => ({
  message: "Validation error",
  code: "invalid-input",
  errors: [{ path: "", message: expect.stringContaining(words) }],
});

test("a request that reaches no route is refused in the gateway's own shape", async () => {
  const gateway = await serve();
  for (const [id, ...wanted] of [
    ["%ff", 400, invalid("percent-encoded")],
    ["a".repeat(500), 414, { code: "invalid-input", message: "An id in the path is too long." }],
    ["a".repeat(20_000), 431, { code: "input-too-large", message: expect.stringContaining("too long") }],
  ]) {
    const { status, body } = await call(`${gateway.url}/api/files/${id}`);
    expect([status, body]).toEqual(wanted);
  }
  expect(await replyOn(open(gateway).end("hello\r\n\r\n"))).toEqual([400, invalid("not valid HTTP")]);
});

test("so is one that arrives while the gateway stops", async () => {
  const gateway = await startGateway(await startPatois(embeddedStore()), { port: 0, apiKey: API_KEY });
  const socket = open(gateway);
  await once(socket, "connect");
  socket.write("GET /health HTTP/1.1\r\nhost: here\r\n");
  await call(`${gateway.url}/health`);
  const closed = gateway.close();
  await eventually(() => fetch(`${gateway.url}/health`).catch(() => "refused")).toBe("refused");
  socket.write("\r\n");
  expect(await replyOn(socket)).toEqual([
    503,
    { code: "stopping", message: expect.stringContaining("stopping") },
  ]);
  await closed;
});
