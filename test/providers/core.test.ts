import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ProviderError } from "../../src/providers/core/errors.ts";
import { createGuard } from "../../src/providers/core/guard.ts";
import { createApi, createHttp } from "../../src/providers/core/http.ts";
import { cacheToken } from "../../src/providers/core/token.ts";
import { freePort } from "../support/ports.ts";
import { DROP, failureOf, HANG, startService } from "../support/service.ts";

function httpFor(options) {
  const http = createHttp({ timeoutMs: 5000, ...options });
  onTestFinished(http.close);
  return http;
}

describe("http", () => {
  const call = (baseUrl, options) =>
    failureOf(createApi(httpFor(options), { baseUrl })("/hush?key=hush", { json: {} }));
  const failureFor = async (reply, options) => call((await startService(() => reply)).url, options);

  test("a refused connection is retryable, and the error names only the host", async () => {
    const host = `127.0.0.1:${await freePort()}`;
    expect(await call(`http://${host}`)).toEqual({
      kind: "retryable",
      code: "ECONNREFUSED",
      message: `${host} could not be reached (ECONNREFUSED).`,
    });
  });

  test.each([
    ["timeout", HANG],
    ["ECONNRESET", DROP],
  ])("%s after the request is unknown", async (code, reply) => {
    expect(await failureFor(reply, { timeoutMs: 1000 })).toEqual({
      kind: "unknown",
      code,
      message: expect.not.stringContaining("hush"),
    });
  });

  test("a drop on a kept connection is unknown, and is not tried again", async () => {
    const [service, http] = [await startService(() => ({})), httpFor()];
    await http({ url: service.url });
    service.next.push(DROP);
    expect(await failureOf(http({ url: service.url, json: {} }))).toMatchObject({ kind: "unknown" });
    expect(service.requests).toHaveLength(2);
  });

  test.each([
    [400, "permanent"],
    [401, "permanent"],
    [408, "retryable"],
    [429, "retryable"],
    [500, "retryable"],
  ])("%i is %s", async (status, kind) => {
    expect(await failureFor({ status })).toEqual({
      kind,
      code: `${status}`,
      message: `The service answered ${status}.`,
    });
  });

  test("reads Retry-After in seconds and as a date", async () => {
    const waitFor = async (value) =>
      (await failureFor({ status: 429, headers: { "retry-after": value } })).retryAfterMs;
    expect(await waitFor("7")).toBe(7000);
    expect(await waitFor(new Date(Date.now() + 120_000).toUTCString())).toBeCloseTo(120_000, -4);
    for (const value of ["0", "soon", new Date(0).toUTCString()])
      expect(await waitFor(value)).toBeUndefined();
  });

  test("follows no redirect", async () => {
    const other = await startService(() => ({}));
    expect(await failureFor({ status: 307, headers: { location: other.url } })).toMatchObject({
      kind: "permanent",
      code: "307",
    });
    expect(other.requests).toEqual([]);
  });

  test("an error page that is not JSON is quoted on one line", async () => {
    const server = createServer((_, response) =>
      response.writeHead(502).end("<h1>Bad\n Gateway</h1>".repeat(99)),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => server.close().closeAllConnections());
    const url = `http://127.0.0.1:${server.address().port}`;
    expect((await httpFor()({ url })).json).toEqual({});
    expect(await call(url)).toMatchObject({ kind: "retryable", message: "<h1>Bad Gateway</h1>".repeat(99) });
  });
});

describe("cacheToken", () => {
  function counting() {
    let count = 0;
    const fetchToken = vi.fn(async () => ({ value: `t${++count}`, expiresInMs: 60 * 60_000 }));
    return { fetchToken, token: cacheToken(fetchToken) };
  }

  test("keeps a token until five minutes before it expires", async () => {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const { token } = counting();
    const values = [];
    for (const wait of [0, 55 * 60_000 - 1, 1]) {
      vi.advanceTimersByTime(wait);
      values.push(await token.get());
    }
    expect(values).toEqual(["t1", "t1", "t2"]);
  });

  test("callers share one fetch, even if one of them forgets the old token meanwhile", async () => {
    const { token } = counting();
    expect(await Promise.all([token.get(), token.get()])).toEqual(["t1", "t1"]);
    token.forget();
    const first = token.get();
    token.forget();
    expect(await Promise.all([first, token.get()])).toEqual(["t2", "t2"]);
  });

  test.each([
    ["permanent", "permanent"],
    ["unknown", "retryable"],
  ])("a fetch that fails as %s is %s, and is not kept", async (given, kind) => {
    const { token, fetchToken } = counting();
    fetchToken.mockRejectedValueOnce(new ProviderError(given, "x", "No token."));
    expect(await failureOf(token.get())).toMatchObject({ kind });
    expect(await token.get()).toBe("t1");
  });
});

describe("guard", () => {
  const resolver = (addresses) => async () =>
    addresses.map((address) => ({ address, family: address.includes(":") ? 6 : 4 }));
  const checking =
    (host, allowed = []) =>
    () =>
      createGuard(allowed, resolver([])).check(new URL(`http://${host}/`));
  const lookUp = (resolve, allowed = [], options = {}) =>
    new Promise((done) =>
      createGuard(allowed, resolve).lookup("app.test", options, (error, ...found) =>
        done(error?.code ?? found),
      ),
    );

  test.each([
    ...[
      "127.0.0.1",
      "2130706433",
      "0x7f.1",
      "0.0.0.0",
      "10.1.2.3",
      "172.16.0.1",
      "192.168.1.1",
      "169.254.1.1",
    ],
    ...["100.64.0.1", "224.0.0.1", "[::1]", "[::]", "[fd00::1]", "[fe80::1]", "[::ffff:10.1.2.3]"],
    ...["[64:ff9b::a01:203]", "localhost", "LOCALHOST.", "app.localhost"],
  ])("refuses %s", (host) => {
    expect(checking(host)).toThrow("is a private address");
  });

  test.each([
    ["example.com", []],
    ["93.184.216.34", []],
    ["10.1.2.3", ["10.0.0.0/8"]],
    ["[::1]", ["10.0.0.0/8", "::1"]],
    ["localhost", ["LocalHost"]],
  ])("lets %s through when %j is allowed", (host, allowed) => {
    expect(checking(host, allowed)).not.toThrow();
  });

  test("allows no more than is listed, and no other protocol", () => {
    expect(checking("10.1.2.4", ["10.1.2.3"])).toThrow("is a private address");
    expect(() => createGuard([], resolver([])).check(new URL("ftp://example.com"))).toThrow(
      "Only http and https",
    );
  });

  test("refuses a name if any of its addresses is private", async () => {
    for (const addresses of [["10.1.2.3"], ["93.184.216.34", "::1"], ["::ffff:127.0.0.1"], []])
      expect(await lookUp(resolver(addresses))).toBe("private-address");
  });

  test("answers with the addresses that it vetted, or the resolver's error", async () => {
    expect(await lookUp(resolver(["93.184.216.34"]))).toEqual(["93.184.216.34", 4]);
    expect(await lookUp(resolver(["10.1.2.3"]), ["app.test"], { all: true })).toEqual([
      [{ address: "10.1.2.3", family: 4 }],
    ]);
    expect(await lookUp(() => Promise.reject({ code: "ENOTFOUND" }))).toBe("ENOTFOUND");
  });

  test("a name that leads to loopback is reached only if allowed", async () => {
    const service = await startService(() => ({}));
    const url = service.url.replace("127.0.0.1", "app.test");
    const get = (allowed) => httpFor({ guard: createGuard(allowed, resolver(["127.0.0.1"])) })({ url });
    expect(await failureOf(get([]))).toMatchObject({ kind: "permanent", code: "private-address" });
    expect(service.requests).toEqual([]);
    expect(await get(["app.test"])).toMatchObject({ status: 200 });
  });
});
