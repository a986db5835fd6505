import { randomBytes } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { webhook } from "../../src/providers/webhook/index.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, DROP, failureOf, startService } from "../support/service.ts";

const SECRET = `whsec_${randomBytes(32).toString("base64")}`;
const [message] = render("**Привет** 👋", "slack").messages;

async function connect(config = {}, options = {}, verifier = new Webhook(SECRET)) {
  const service = await startService(({ method, headers, body }) => {
    expect([method, headers["content-type"]]).toEqual(["POST", "application/json"]);
    readAll([verifier.verify(body, headers).message], "slack/blocks");
    return { status: 204 };
  });
  const provider = await createProvider(
    webhook,
    { secret: SECRET, url: `${service.url}/hush`, ...config },
    options,
  );
  const send = (recipient = { user_id: "u1" }) =>
    provider.send(message, provider.addresses(recipient)[0], attemptOn("slack", "key-1"));
  return { service, provider, send };
}

test("posts a message that standardwebhooks verifies", async () => {
  const { service, send } = await connect();
  await send();
  const [{ path, headers, json }] = service.requests;
  expect([path, headers["webhook-id"]]).toEqual(["/hush", "key-1"]);
  expect(json).toEqual({
    id: "d1",
    request_id: "r1",
    channel: "slack",
    part: 0,
    parts: 1,
    recipient: { user_id: "u1" },
    message,
  });
});

test.each(["any string", "whsec_not base64!"])("signs with the bytes of %j", async (secret) => {
  const { send } = await connect({ secret }, {}, new Webhook(Buffer.from(secret), { format: "raw" }));
  expect(await failureOf(send())).toBe("no failure");
});

test("prefers the recipient's url", async () => {
  const { service, send } = await connect();
  await send({ url: `${service.url}/own` });
  expect(service.requests).toMatchObject([{ path: "/own" }]);
});

test("only the configured url may be private", async () => {
  const { service, send } = await connect({}, { allowed: [] });
  expect(await failureOf(send({ url: `${service.url}/hush` }))).toMatchObject({ code: "private-address" });
  await send();
  expect(service.requests).toHaveLength(1);
});

test.each([
  [
    { kind: "permanent", code: "302" },
    { status: 302, headers: { location: "/elsewhere" } },
  ],
  [
    { kind: "permanent", code: "404" },
    { status: 404, json: "Cannot POST /hush" },
  ],
  [
    { kind: "retryable", retryAfterMs: 4000 },
    { status: 429, headers: { "retry-after": "4" } },
  ],
  [{ kind: "retryable", code: "500" }, { status: 500 }],
  [{ kind: "unknown" }, DROP],
])("classifies a failure as %j", async (failure, reply) => {
  const { service, send } = await connect();
  service.next.push(reply);
  expect(await failureOf(send())).toMatchObject({ ...failure, message: expect.not.stringContaining("hush") });
});

test("a chat is a recipient, and shows no url", async () => {
  const { provider } = await connect();
  const chatOf = (recipient) => provider.chat(provider.addresses(recipient)[0]);
  const url = "https://example.com/hush";
  expect(chatOf({ url, room: 1 })).toBe(chatOf({ room: 1, url }));
  expect(chatOf({ url, room: 1 })).not.toBe(chatOf({ url, room: 2 }));
  expect(chatOf({ user_id: "u1", name: "Ada" })).toBe(chatOf({ user_id: "u1" }));
  expect(chatOf({ url }) + JSON.stringify(provider.addresses({}))).not.toContain("hush");
});

test.each([undefined, 7, "example.com", "ftp://example.com", "https://user:pass@example.com"])(
  "refuses the url %j",
  async (url) => {
    const { provider } = await connect({ url: undefined });
    expect(() => provider.addresses({ url })).toThrow("recipient.url:");
  },
);
