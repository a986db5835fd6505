import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { actions, render, replyButton, root } from "../../src/index.ts";
import { gchat } from "../../src/providers/gchat/index.ts";
import { googleError, serviceAccount, startGoogle } from "../support/google-service.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, DROP, failureOf } from "../support/service.ts";

const PRODUCTS = readFileSync(new URL("../fixtures/render/products.md", import.meta.url), "utf8");
const address = { space: "spaces/AAA" };

async function connect(config = {}) {
  const made = new Map();
  const service = await startGoogle("chat.bot", ({ method, path, query, json }) => {
    expect(`${method} ${path}`).toMatch(
      /^(?:GET \/v1\/spaces|POST \/v1\/spaces\/AAA\/messages|(?:PATCH|DELETE) \/v1\/spaces\/AAA\/messages\/[\w.]+)$/,
    );
    if (json) readAll([json], "gchat/markdown");
    if (method !== "POST") return { json: {} };
    expect(query.has("messageReplyOption")).toBe("thread" in json);
    const key = query.get("requestId");
    if (!made.has(key)) made.set(key, `spaces/AAA/messages/m.${made.size + 1}`);
    return { json: { name: made.get(key) } };
  });
  const provider = await createProvider(gchat, { ...service.config, ...config });
  const send = (message = { text: "Hi" }, to = address, key = undefined) =>
    provider.send(message, to, attemptOn("gchat", key));
  return { service, provider, send };
}

test("sends text and cards with one token", async () => {
  const { service, send } = await connect();
  const messages = [PRODUCTS, "**Long** text. ".repeat(3000)].flatMap(
    (text) => render(text, "gchat").messages,
  );
  await Promise.all(messages.map((message, index) => send(message, address, `key-${index}`)));
  expect(service.requests.map(({ json }) => json)).toEqual(expect.arrayContaining(messages));
  expect(messages.some(({ cardsV2 }) => cardsV2)).toBe(true);
  expect(service.oauth.requests).toHaveLength(1);
});

const ENDPOINT = "https://example.com/hooks/gchat";

test.each([
  [{ audience: ENDPOINT, project_number: "1" }, ENDPOINT],
  [{ audience: ENDPOINT }, "reply"],
  [{ audience: "1", project_number: "1" }, "reply"],
])("with %j, a button's function is %s", async (config, wanted) => {
  const { service, provider, send } = await connect(config);
  const [message] = render(root([actions([replyButton("Yes", "reply")])]), "gchat").messages;
  await provider.edit((await send(message)).id, message, address);
  const clicks = service.requests.map(
    ({ json }) => json.cardsV2[0].card.sections[0].widgets[0].buttonList.buttons[0].onClick.action,
  );
  const action = { function: wanted, parameters: [{ value: "Yes" }, { value: "reply" }] };
  expect(clicks).toMatchObject([action, action]);
});

test("a second try with the same key makes no second message", async () => {
  const { send } = await connect();
  const ids = [];
  for (const key of ["a", "a", "b"]) ids.push((await send({ text: "Hi" }, address, key)).id);
  expect(ids).toEqual(["spaces/AAA/messages/m.1", "spaces/AAA/messages/m.1", "spaces/AAA/messages/m.2"]);
});

test.each([
  { space: "AAA", thread: "T" },
  { space: "spaces/AAA", thread: "spaces/AAA/threads/T" },
])("replies in the thread of %j", async (recipient) => {
  const { service, provider, send } = await connect();
  const [to] = provider.addresses(recipient);
  await send({ text: "Hi" }, to);
  expect(service.requests[0].json).toEqual({ text: "Hi", thread: { name: "spaces/AAA/threads/T" } });
  expect(provider.chat(to)).toBe("spaces/AAA");
});

test("edits, deletes and checks", async () => {
  const { service, provider } = await connect();
  await provider.edit("spaces/AAA/messages/m.1", render("**New**", "gchat").messages[0], address);
  await provider.delete("spaces/AAA/messages/m.1", address);
  await provider.check();
  expect(
    service.requests.map(({ method, query, json }) => [method, Object.fromEntries(query), json]),
  ).toEqual([
    ["PATCH", { updateMask: "text,cards_v2" }, { text: "**New**", markupSyntax: "MARKUP_SYNTAX_MARKDOWN" }],
    ["DELETE", {}, undefined],
    ["GET", { pageSize: "1" }, undefined],
  ]);
});

test.each(["spaces/AAA", "spaces/AAA/messages/..", "spaces/BBB/messages/m"])(
  "does not delete %s",
  async (id) => {
    const { provider } = await connect();
    expect(await failureOf(provider.delete(id, address))).toMatchObject({ code: "bad-message-id" });
  },
);

test.each([
  [
    429,
    "Quota exceeded for 'Writes per minute per space' of project 1",
    { kind: "retryable", pausesProvider: false },
  ],
  [429, "Quota exceeded for 'Writes per minute' of project 1", { kind: "retryable", pausesProvider: true }],
  [503, "The service is unavailable", { kind: "retryable" }],
  [403, "This Chat app is not a member of this space", { kind: "permanent", refusedContent: false }],
  [400, "Missing or malformed space resource name", { kind: "permanent", refusedContent: false }],
  [400, "Invalid value at 'message.cards_v2[0]'", { kind: "permanent", refusedContent: true }],
])("classifies %i %s", async (status, message, failure) => {
  const { service, send } = await connect();
  service.next.push(googleError(status, "STATUS", message));
  expect(await failureOf(send())).toMatchObject({ ...failure, code: "STATUS", message });
});

test("gets a new token after a 401, on the next try", async () => {
  const { service, send } = await connect();
  service.next.push(googleError(401, "UNAUTHENTICATED", "Invalid credentials"));
  expect(await failureOf(send())).toMatchObject({ kind: "retryable" });
  await send();
  expect(service.requests.map(({ headers }) => headers.authorization)).toEqual([
    "Bearer token-1",
    "Bearer token-2",
  ]);
});

test.each([
  [
    { kind: "permanent", code: "invalid_grant" },
    { status: 400, json: { error: "invalid_grant" } },
  ],
  [{ kind: "retryable", code: "200" }, { json: {} }],
  [{ kind: "retryable", code: "ECONNRESET" }, DROP],
])("sends nothing without a token: %j", async (failure, reply) => {
  const { service, send } = await connect();
  service.oauth.next.push(reply);
  expect(await failureOf(send())).toMatchObject(failure);
  expect(service.requests).toEqual([]);
});

test("takes credentials as JSON or by path", async () => {
  const folder = mkdtempSync(join(tmpdir(), "patois-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [json, file] = [JSON.stringify(serviceAccount), join(folder, "key.json")];
  writeFileSync(file, json);
  for (const credentials of [json, file])
    expect(await (await connect({ credentials })).send()).toEqual({ id: "spaces/AAA/messages/m.1" });
});

test.each([
  ["hush/missing.json", "readable file"],
  ['{"private_key": hush}', "JSON key"],
  [{ ...serviceAccount, private_key: "hush" }, "RSA key"],
])("refuses bad credentials without quoting them (%#)", async (credentials, problem) => {
  const error = await connect({ credentials }).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: "invalid-config", message: expect.stringContaining(problem) });
  expect(`${error.message} ${error.cause}`).not.toContain("hush");
});

test.each([
  [{}, "space"],
  [{ space: "spaces/AAA/members" }, "space"],
  [{ space: "AAA?x=1" }, "space"],
  [{ space: "AAA", thread: "spaces/BBB/threads/T" }, "thread"],
])("refuses the recipient %j", async (recipient, field) => {
  const { provider } = await connect();
  expect(() => provider.addresses(recipient)).toThrow(`recipient.${field}:`);
});
