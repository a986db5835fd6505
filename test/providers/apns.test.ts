import { execFile } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { constants, createServer } from "node:http2";
import { createServer as createTcpServer } from "node:net";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { buildSync } from "esbuild";
import { jwtVerify } from "jose";
import { expect, onTestFinished, test, vi } from "vitest";
import { render } from "../../src/index.ts";
import { apns } from "../../src/providers/apns/index.ts";
import { readAll } from "../support/platforms.ts";
import { freePort } from "../support/ports.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
const account = {
  team_id: "TEAM123456",
  key_id: "KEY1234567",
  private_key: privateKey.export({ type: "pkcs8", format: "pem" }),
  topic: "com.example.shop",
};
const [PHONE, TABLET] = ["ab".repeat(32), "cd".repeat(32)];
const [message] = render(`# Shipped\n\n${"Привет! ".repeat(900)}`, "push", { format: "apns" }).messages;

const refuse = (status, reason) => (stream) => {
  stream.respond({ ":status": status });
  stream.end(JSON.stringify({ reason }));
};

async function accept(stream, headers, body) {
  const [, jwt] = /^bearer (.+)$/.exec(headers.authorization);
  const { protectedHeader } = await jwtVerify(jwt, publicKey, { issuer: account.team_id, maxTokenAge: "1h" });
  expect(protectedHeader).toEqual({ alg: "ES256", kid: account.key_id });
  expect(headers).toMatchObject({
    ":method": "POST",
    "apns-topic": account.topic,
    "apns-push-type": "alert",
  });
  expect(headers[":path"]).toMatch(/^\/3\/device\/[\da-f]{64}$/);
  readAll([body], "push/apns");
  stream.respond({ ":status": 200, "apns-id": "id-1" }, { endStream: true });
}

/** A strict fake of APNs. Functions pushed to `next` handle a stream in its place. */
async function startApns() {
  const service = { sessions: [], requests: [], next: [] };
  const faults = [];
  const server = createServer().on("session", (session) => service.sessions.push(session));
  server.on("stream", (stream, headers) => {
    const chunks = [];
    stream.on("error", () => {}).on("data", (chunk) => chunks.push(chunk));
    stream.on("end", async () => {
      try {
        const body = JSON.parse(Buffer.concat(chunks));
        service.requests.push({ headers, body });
        await (service.next.shift() ?? accept)(stream, headers, body);
      } catch (fault) {
        faults.push(fault);
        stream.destroy();
      }
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const session of service.sessions) session.destroy();
    server.close();
    if (faults.length > 0) throw faults[0];
  });
  return Object.assign(service, { url: `http://127.0.0.1:${server.address().port}` });
}

async function connect(config = {}, options = {}) {
  const service = await startApns();
  const provider = await createProvider(apns, { ...account, base_url: service.url, ...config }, options);
  const send = (attempt = attemptOn("push")) => provider.send(message, { token: PHONE }, attempt);
  return { service, provider, send };
}

/** Returns a function that moves the date on, leaving timers alone. */
function fakeDate() {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  return (minutes) => vi.setSystemTime(Date.now() + minutes * 60_000);
}

/** For each request, the first request that had the same token. */
const tokenUses = ({ requests }) =>
  requests.map(({ headers }) =>
    requests.findIndex((other) => other.headers.authorization === headers.authorization),
  );

test("sends over one connection, with a delivery's expiry", async () => {
  const { service, send } = await connect();
  expect(await Promise.all([send(), send()])).toEqual([{ id: "id-1" }, { id: "id-1" }]);
  const attempt = attemptOn("push");
  attempt.delivery.expires_at = "2100-01-01T00:00:00.000Z";
  await send(attempt);
  expect(service.requests.map(({ headers, body }) => [headers["apns-expiration"], body])).toEqual([
    [undefined, message],
    [undefined, message],
    ["4102444800", message],
  ]);
  expect(service.sessions).toHaveLength(1);
});

test("connects again after the server has closed", async () => {
  const { service, send } = await connect();
  await send();
  service.sessions[0].close();
  await once(service.sessions[0], "close");
  await send();
  expect(service.sessions).toHaveLength(2);
});

test("keeps a process alive during a call, and not after", async () => {
  const service = await startApns();
  service.next.push((stream) => setTimeout(refuse(410, "Unregistered"), 200, stream));
  const contents = `import { createHttp2 } from "./http2.ts";
    console.log((await createHttp2("${service.url}", 60000).post("/", {}, "{}")).status);`;
  const resolveDir = fileURLToPath(new URL("../../src/providers/apns", import.meta.url));
  const [{ text }] = buildSync({
    stdin: { contents, resolveDir },
    bundle: true,
    platform: "node",
    format: "esm",
    write: false,
  }).outputFiles;
  const run = promisify(execFile)(process.execPath, ["--input-type=module"], { timeout: 30_000 });
  run.child.stdin.end(text);
  expect((await run).stdout).toBe("410\n");
});

test("signs a new token after 20 minutes and before 60", async () => {
  const wait = fakeDate();
  const { service, send } = await connect();
  for (const minutes of [0, 20, 39, 19]) {
    wait(minutes);
    await send();
  }
  expect(tokenUses(service)).toEqual([0, 0, 2, 2]);
});

test("replaces a token that is said to have expired, unless it is new", async () => {
  const wait = fakeDate();
  const { service, send } = await connect();
  for (const minutes of [0, 21]) {
    wait(minutes);
    service.next.push(refuse(403, "ExpiredProviderToken"));
    expect(await failureOf(send())).toMatchObject({ kind: "retryable" });
  }
  await send();
  expect(tokenUses(service)).toEqual([0, 0, 2]);
});

test.each([
  [400, "BadDeviceToken", { kind: "permanent", refusedContent: false }],
  [400, "IdleTimeout", { kind: "retryable" }],
  [403, "InvalidProviderToken", { kind: "permanent" }],
  [410, "Unregistered", { kind: "permanent" }],
  [413, "PayloadTooLarge", { kind: "permanent", refusedContent: true }],
  [429, "TooManyRequests", { kind: "retryable", pausesProvider: false }],
  [429, "TooManyProviderTokenUpdates", { kind: "retryable", pausesProvider: true }],
  [503, "ServiceUnavailable", { kind: "retryable", retryAfterMs: 900_000 }],
])("classifies %i %s", async (status, code, failure) => {
  const { service, send } = await connect();
  service.next.push(refuse(status, code));
  expect(await failureOf(send())).toMatchObject({ ...failure, code });
});

test.each([
  ["no answer", "unknown", () => {}],
  ["a dropped connection", "unknown", (stream) => stream.session.destroy()],
  ["a reset stream", "unknown", (stream) => stream.close(constants.NGHTTP2_INTERNAL_ERROR)],
  ["a refused stream", "retryable", (stream) => stream.close(constants.NGHTTP2_REFUSED_STREAM)],
])("%s is %s, and the next send works", async (_, kind, handle) => {
  const { service, send } = await connect({}, { timeoutMs: 1500 });
  service.next.push(handle);
  const failure = await failureOf(send());
  expect(failure).toMatchObject({ kind, message: expect.not.stringContaining(PHONE) });
  expect(await send()).toEqual({ id: "id-1" });
});

test("a connection that is refused, or never ready, is retryable", async () => {
  const refused = await connect({ base_url: `http://127.0.0.1:${await freePort()}` });
  expect(await failureOf(refused.send())).toMatchObject({ kind: "retryable", code: "ECONNREFUSED" });
  const silent = createTcpServer((socket) => socket.on("error", () => {}).resume());
  await once(silent.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => silent.close());
  const { send } = await connect(
    { base_url: `http://127.0.0.1:${silent.address().port}` },
    { timeoutMs: 200 },
  );
  expect(await failureOf(send())).toMatchObject({ kind: "retryable", code: "timeout" });
});

test("prefers a recipient's APNs tokens, and refuses bad ones", async () => {
  const { provider } = await connect();
  const tokensOf = (recipient) => provider.addresses(recipient).map(({ token }) => token);
  expect(tokensOf({ apns_tokens: [PHONE, TABLET, PHONE.toUpperCase()], device_token: "fcm:1" })).toEqual([
    PHONE,
    TABLET,
  ]);
  expect(tokensOf({ device_token: TABLET })).toEqual([TABLET]);
  expect(() => tokensOf({})).toThrow("recipient.device_token:");
  expect(() => tokensOf({ apns_token: "../x" })).toThrow("recipient.apns_token:");
});

test("refuses a key that cannot sign", async () => {
  await expect(connect({ private_key: "hush" })).rejects.toThrow(/^private_key must be the text of the .p8/);
});
