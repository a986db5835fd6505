import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { createGuard } from "../../src/providers/core/guard.ts";
import { createHttp } from "../../src/providers/core/http.ts";

/** A reply that never comes. */
export const HANG = Symbol("hang");
/** A reply that is a dropped connection. */
export const DROP = Symbol("drop");

/**
 * Starts a fake service on loopback, for the current test. `answer` gets each request and returns
 * `{ status, headers, json }`, or `bytes` for `json`; if it throws, as a failed `expect` does, the request is refused with a 400
 * and the test fails. Replies pushed to `next` are given first, in its place.
 */
export async function startService(answer) {
  const service = { url: "", requests: [], next: [] };
  const faults = [];
  const server = createServer(async (incoming, outgoing) => {
    const body = Buffer.concat(await incoming.toArray().catch(() => []));
    const { pathname: path, searchParams: query } = new URL(incoming.url, service.url);
    const { method, headers } = incoming;
    const request = { method, path, query, headers, body, form: new URLSearchParams(body.toString()) };
    if (headers["content-type"]?.includes("json") && body.length > 0) request.json = JSON.parse(body);
    service.requests.push(request);
    const reply = await Promise.resolve()
      .then(() => service.next.shift() ?? answer(request))
      .catch((fault) => faults.push(fault) && { status: 400 });
    if (reply === DROP) incoming.socket.destroy();
    else if (reply !== HANG) {
      const { status = 200, headers: own, json, bytes } = reply ?? {};
      outgoing
        .writeHead(status, { "content-type": "application/json", ...own })
        .end(bytes ?? JSON.stringify(json));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  service.url = `http://127.0.0.1:${server.address().port}`;
  service.server = server;
  service.dropAll = () => server.close().closeAllConnections();
  onTestFinished(() => {
    service.dropAll();
    if (faults.length > 0) throw faults[0];
  });
  return service;
}

/** Makes a provider as the outbox would, for the current test. Its guard lets only loopback through. */
export async function createProvider(type, config, { timeoutMs = 5000, allowed = ["127.0.0.1"] } = {}) {
  const guard = createGuard(allowed, async () => [{ address: "127.0.0.1", family: 4 }]);
  const [http, guardedHttp] = [createHttp({ timeoutMs }), createHttp({ timeoutMs, guard })];
  const provider = await type.create(type.config.parse(config), { http, guardedHttp, timeoutMs });
  onTestFinished(async () => {
    await provider.close?.();
    http.close();
    guardedHttp.close();
  });
  return provider;
}

export function attemptOn(channel, key = "k".repeat(24)) {
  const delivery = {
    id: "d1",
    request_id: "r1",
    client_id: null,
    created_at: "2026-01-01T00:00:00.000Z",
    part: 0,
    parts: 1,
    retries: 0,
    expires_at: null,
  };
  return { channel, key, delivery };
}

/** The error that a call fails with, as `{ kind, code, message, ...details }`. */
export function failureOf(call) {
  return call.then(
    () => "no failure",
    ({ kind, code, message, details }) => ({ kind, code, message, ...details }),
  );
}
