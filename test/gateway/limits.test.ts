import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { checkJsonShape } from "../../src/base/json.ts";
import { parseField } from "../../src/base/validation.ts";
import { replyWithJson } from "../../src/gateway/http/json-stream.ts";
import { render } from "../../src/index.ts";
import { connect, serve, streamChat } from "../support/agents.ts";
import { botAt, embeddedStore } from "../support/delivery.ts";
import { API_KEY, call, launchDaemon, writeConfig } from "../support/processes.ts";
import { ID, writeProject } from "../support/project.ts";
import { startService } from "../support/service.ts";

const NOWHERE = { url: "http://127.0.0.1:9" };
const providers = {
  telegram: botAt(NOWHERE),
  resend: { config: { api_key: "re_1", base_url: NOWHERE.url } },
};
const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
const email = (content, rest) => ({
  request_id: crypto.randomUUID(),
  channel: "email",
  recipient: { email: "ada@example.com" },
  content,
  ...rest,
});
/** OpenAI's routes put the message inside `error`. */
const refusalOf = ({ status, body }) =>
  `${status} ${body.errors?.[0].message ?? body.message ?? body.error.message}`;
const table = (rows) => `| a | b |\n|---|---|\n${"| kettle | **12** |\n".repeat(rows)}`;

test("every route that takes JSON refuses it past each limit, and names the limit", async () => {
  const { url } = await serve({ server: { max_body_bytes: 300_000 } });
  const { paths } = (await call(`${url}/openapi.json`)).body;
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods)
      .filter(([, { requestBody }]) => requestBody?.content["application/json"])
      .map(([method]) => ({ method: method.toUpperCase(), path })),
  );
  const refusals = [
    [`"${"a".repeat(300_000)}"`, /^413 .*300000 bytes/],
    [`{"a":${nested(10_000)}}`, /^400 .*200 levels/],
    [`[${"1,".repeat(100_001)}1]`, /^413 .*100000 values/],
    [`{${'"a":1,'.repeat(20_000)}"a":1}`, /^413 .*20000 fields/],
  ];
  expect(routes.length).toBeGreaterThan(20);
  for (const { method, path } of routes) {
    for (const [body, expected] of refusals) {
      const reply = await call(url + path.replace(/\{\w+\}/g, "x"), body, { method });
      expect(refusalOf(reply), `${method} ${path}`).toMatch(expected);
    }
  }
});

test("every list of checked items in a body has a limit, since half a million faults would fill the heap", async () => {
  const { paths } = (await call(`${(await serve()).url}/openapi.json`)).body;
  const lists = [];
  function collect(schema, route) {
    if (typeof schema !== "object" || schema === null) return;
    if (schema.type === "array") lists.push({ route, ...schema });
    // The lists inside a list's items are counted together, before they are parsed.
    else for (const child of Object.values(schema)) collect(child, route);
  }
  for (const [path, methods] of Object.entries(paths))
    for (const { requestBody } of Object.values(methods)) collect(requestBody, path);
  expect(lists.length).toBeGreaterThan(20);
  expect(lists.filter(({ items, maxItems }) => items?.type && maxItems === undefined)).toEqual([]);
});

test("brackets, commas and escaped quotes inside strings are only text", async () => {
  const { chat } = await serve({ flows: { count: ({ text }) => String(text.length) } });
  const user_input = `\\"${"[{:,".repeat(300)}\\`;
  expect((await chat({ user_input })).body.response).toBe(String(user_input.length));
});

test("a string of any length ends at its first quote that is not escaped", () => {
  for (const escapes of ['"', "\\", '\\"', '""', "\\\\"]) {
    for (let length = 0; length < 120; length++) {
      const text = `${"a".repeat(length)}${escapes}[,,,${"b".repeat(length)}${escapes}`;
      const bytes = Buffer.from(JSON.stringify([text, text, 1]));
      checkJsonShape(bytes, 3);
      expect(() => checkJsonShape(bytes, 2), text).toThrow("limit of 2 values");
    }
  }
});

test("a large value is checked only as far as its first fault, and a small one for its most useful", () => {
  let checked = 0;
  const item = z.preprocess((value) => ++checked && value, z.string());
  expect(() => parseField(z.array(item), Array(100_000).fill(1))).toThrow("expected string");
  expect(checked).toBe(1);
  expect(() => parseField(z.strictObject({ name: item }), { nmae: "Ada" })).toThrow(
    "nmae: There is no such field",
  );
});

test("a long reply is written in pieces, and reads as it would have whole", async () => {
  const text = `a${'😀"\n'.repeat(300_000)}`;
  const value = {
    none: undefined,
    list: [undefined, { text }, new Date(0)],
    many: Array(50_000).fill({ a: 1 }),
  };
  const chunks = [];
  for await (const chunk of (await replyWithJson(value)).body) chunks.push(chunk);
  expect(Math.max(...chunks.map(({ length }) => length))).toBeLessThan(1_000_000);
  expect(JSON.parse(Buffer.concat(chunks).toString())).toEqual(JSON.parse(JSON.stringify(value)));
});

test("a webhook's body has the same kind of limits", async () => {
  const telegram = botAt(NOWHERE);
  telegram.config.secret_token = "secret";
  const { url } = await serve({ providers: { telegram }, channels: { telegram: {} } });
  async function post(body) {
    const headers = { "x-telegram-bot-api-secret-token": "secret" };
    const response = await fetch(`${url}/api/v1/webhooks/telegram`, { method: "POST", headers, body });
    return refusalOf({ status: response.status, body: await response.json() });
  }
  expect(await post(`{"a":${nested(10_000)}}`)).toMatch(/^400 .*200 levels/);
  expect(await post(`{"a":[${"1,".repeat(100_000)}1]}`)).toMatch(/^413 .*100000 values/);
});

describe("values that are used many times", () => {
  const a = "x".repeat(10_000);

  test.each([
    { subject: "Hi", html: "<p>{{a}}</p>".repeat(2000) },
    { markdown: "{{ a }} ".repeat(2000) },
    { message: "{{\na}} ".repeat(2000) },
  ])("are refused in content (%#)", async (content) => {
    const { url } = await serve({ providers, worker: false });
    const reply = await call(`${url}/api/notification`, email(content, { variables: { a } }));
    expect(refusalOf(reply)).toMatch(/^413 .*20000000 characters.*5242880/);
  });

  test("are refused in a template's loop", async () => {
    const folder = writeProject({ "message.md": "::: each items as item\n{{ a }}\n:::" });
    const { url } = await serve({ providers, folder, worker: false });
    const data = { a, items: Array(2000).fill(1) };
    const reply = await call(`${url}/api/send`, { notification: ID, to: { chat_id: 1 }, data });
    expect(refusalOf(reply)).toMatch(/^400 .*at most 5242880 characters/);
  });

  test("count for their escaped length", async () => {
    const { url } = await serve({ providers, worker: false });
    const content = { subject: "Hi", html: "{{a}}".repeat(450) };
    const reply = await call(
      `${url}/api/notification`,
      email(content, { variables: { a: "&".repeat(10_000) } }),
    );
    expect(refusalOf(reply)).toMatch(/^413 .*limit is 20000000/);
  });
});

test("a caller's history has the limits of its messages, over REST and on a socket", async () => {
  const chat = { max_input_characters: 100, max_answer_characters: 500, history_messages: 4 };
  const gateway = await serve({ chat });
  const { say } = await connect(gateway.url);
  async function outcomesOf(role, length, count) {
    const conversation_history = Array(count).fill({ role, content: "a".repeat(length) });
    const { body } = await gateway.chat({ user_input: "Hi", conversation_history });
    const [frame] = await say("Hi", { conversation_history });
    expect(frame.error).toBe(body.message);
    return body.message ?? body.response;
  }
  expect(await outcomesOf("user", 100, 50)).toBe("Hi");
  expect(await outcomesOf("assistant", 400, 1)).toBe("Hi");
  expect(await outcomesOf("user", 101, 1)).toContain("at most 100 characters");
  expect(await outcomesOf("assistant", 501, 1)).toContain("at most 500 characters");
  expect(await outcomesOf("assistant", 101, 4)).toContain("at most 400 characters in all");
});

describe("a socket", () => {
  test("checks its sender's rate before it parses a large frame", async () => {
    const { url } = await serve({ chat: { anonymous: true, turns_per_minute: 2 } });
    const { socket, next } = await connect(url, "default", {});
    const errors = [];
    for (let count = 0; count < 2; count++) {
      socket.send(nested(10_000));
      errors.push((await next()).error);
    }
    expect(errors).toEqual([
      expect.stringContaining("200 levels"),
      expect.stringContaining("2 messages a minute"),
    ]);
  });

  test.each(["{", '{"type":"stop"}'])("is closed when it floods the gateway with %s", async (frame) => {
    const { socket } = await connect((await serve()).url);
    let last: string;
    socket.on("message", (bytes) => {
      last = String(bytes);
    });
    for (let count = 0; count < 2000; count++) socket.send(frame);
    expect((await once(socket, "close"))[0]).toBe(4429);
    expect(JSON.parse(last)).toMatchObject({
      code: "too-many-requests",
      error: expect.stringContaining("20 frames"),
    });
  });
});

test("long messages come in short pages, and long lists and exports come whole", async () => {
  const { url } = await serve({
    flows: { count: ({ history }) => String(history.length) },
    chat: { history_tokens: 1e9 },
  });
  const long = (mark) => `${mark}é"`.padEnd(900_000, "x");
  const ids = [];
  for (let count = 0; count < 6; count++)
    ids.push(
      (await call(`${url}/api/conversations`, { user_id: "ada", system_prompt: long(count) })).body.id,
    );
  const messages = `${url}/api/conversations/${ids[0]}/messages`;
  for (let count = 0; count < 9; count++) await call(messages, { role: "assistant", content: long(count) });

  const pages = [];
  for (let cursor = 0; cursor !== null; ) {
    const { body } = await call(`${messages}?cursor=${cursor}`);
    pages.push(body.messages.map(({ content }) => content[0]).join(""));
    cursor = body.next_cursor;
  }
  expect(pages).toEqual(["0123", "4567", "8"]);

  const listed = await call(`${url}/api/conversations`);
  expect(listed.headers.has("content-length")).toBe(false);
  expect(listed.body.conversations.map(({ id }) => id).sort()).toEqual(ids.toSorted());
  const { conversations } = (await call(`${url}/api/users/ada/export`)).body;
  const exported = conversations.flatMap((conversation) => conversation.messages);
  expect(exported.map(({ content }, index) => content === long(index))).toEqual(Array(9).fill(true));
  // An agent's history stops with the message that takes it past 6 MiB.
  const turn = await call(`${url}/api/v1/chat`, {
    user_input: "Hi",
    user_id: "ada",
    conversation_id: ids[0],
  });
  expect(turn.body.response).toBe("7");
});

test("the render process gives the same messages and errors, and only it dies when memory runs out", async () => {
  const { data: folder } = embeddedStore();
  writeConfig(folder, { providers });
  const daemon = await launchDaemon(["serve", "--port", "0", "--no-worker"], {
    cwd: folder,
    env: { PATOIS_API_KEY: API_KEY },
    nodeFlags: ["--max-old-space-size=80", "--max-semi-space-size=4"],
  });
  // From the source there is no render process, so this gateway does everything itself.
  const inline = await serve({ providers, worker: false });
  async function outcomeOf(url, body) {
    const reply = await call(`${url}/api/notification`, { ...body, request_id: crypto.randomUUID() });
    if (reply.status !== 202) return reply.body;
    return (await call(`${url}/api/notifications/${reply.body.notification_ids[0]}`)).body.messages;
  }

  const reply = await call(`${daemon.url}/api/notification`, email("- a\n".repeat(1_000_000)));
  expect(refusalOf(reply)).toMatch(/^413 Rendering it went past the limit of \d+ MB/);

  const content = "{{ items | length }} items";
  for (const { url } of [daemon, inline])
    await call(`${url}/api/templates/create`, { template_id: "list", name: "list", content });
  const bodies = [
    email(`Hi {{name}}\n\n${table(1000)}`, {
      variables: { name: "<Ada>" },
      fallback: "telegram",
      recipient: { email: "ada@example.com", chat_id: 1 },
    }),
    email(`Hi {{name}}\n\n${table(1000)}`, { variables: {} }),
    email(undefined, { template_id: "list", variables: { items: Array(20_000).fill(1) } }),
  ];
  const outcomes = [];
  for (const body of bodies) {
    outcomes.push(await outcomeOf(daemon.url, body));
    expect(outcomes.at(-1)).toEqual(await outcomeOf(inline.url, body));
  }
  expect(outcomes).toMatchObject([
    [{ message: { html: expect.stringContaining("Hi &lt;Ada&gt;") } }],
    { errors: [{ path: "variables.name" }] },
    [{ message: { text: "20000 items" } }],
  ]);
});

test("the render process checks a long Jinja template, and converts a long answer that is streamed", async () => {
  const { data: folder } = embeddedStore();
  const agent = `export default async function* ({ text }) { yield ${JSON.stringify(table(2000))}; yield* JSON.parse(text); }`;
  writeFileSync(join(folder, "agent.mjs"), agent);
  writeConfig(folder, { providers, flows: { long: { agent: "./agent.mjs" } } });
  const { url } = await launchDaemon(["serve", "--port", "0", "--no-worker"], {
    cwd: folder,
    env: { PATOIS_API_KEY: API_KEY },
  });

  const content = "Hello {{ name }}.\n".repeat(3000);
  const create = (name, text) => call(`${url}/api/templates/create`, { name, content: text });
  expect((await create("good", content)).status).toBe(201);
  expect((await create("bad", `${content}{% if %}`)).body.errors).toMatchObject([
    { path: "content", message: expect.stringContaining("line 3001") },
  ]);

  for (const more of [[], ["| pot | 3 |\n\nThe **e", "nd**."]]) {
    const { joined, last } = await streamChat(url, { user_input: JSON.stringify(more) });
    expect(joined).toBe(render(table(2000) + more.join(""), "text").messages[0].text);
    expect(last.full_response).toBe(joined);
  }
});

test("a long answer is streamed before the apology if its turn times out while it is converted", async () => {
  const { data: folder } = embeddedStore();
  const agent = `export default async function* () { yield ${JSON.stringify(table(2000))}; await new Promise(() => {}); }`;
  writeFileSync(join(folder, "agent.mjs"), agent);
  writeConfig(folder, { providers, flows: { long: { agent: "./agent.mjs", timeout_ms: 1 } } });
  const { url } = await launchDaemon(["serve", "--port", "0", "--no-worker"], {
    cwd: folder,
    env: { PATOIS_API_KEY: API_KEY },
  });

  const { joined, last } = await streamChat(url, { user_input: "Show me the whole table, please." });
  const { text } = render(table(2000), "text").messages[0];
  expect(joined.slice(0, text.length)).toBe(text);
  expect(joined.slice(text.length)).toContain("Sorry");
  expect(last.full_response).toBe(joined);
});

test("a batch's long content is stored compressed, and reads back and is sent as it was given", async () => {
  const service = await startService(() => ({ json: { id: "1" } }));
  const resend = { config: { api_key: "re_1", base_url: service.url }, rate: false };
  const { url, patois } = await serve({ providers: { resend } });
  const recipients = Array.from({ length: 120 }, (_, index) => ({
    request_id: `r${index}`,
    email: `${index}@example.com`,
  }));
  const html = "<p>Héllo</p>".repeat(2000);
  const batch = await call(`${url}/api/notification/batch`, {
    channel: "email",
    content: { subject: "Hi", html },
    recipients,
  });
  // This one does not compress, and is too large to come with a claim.
  const noise = randomBytes(300_000).toString("base64");
  const single = await call(`${url}/api/notification`, email({ subject: "Hi", html: noise }));

  for (const [{ body }, expected] of [
    [batch, html],
    [single, noise],
  ]) {
    const sent = await patois.wait(body.notification_ids.at(-1));
    expect([sent.status, sent.parts, sent.messages[0].message.html === expected]).toEqual(["sent", 1, true]);
    expect(service.requests.some((request) => request.json.html === expected)).toBe(true);
  }
  const { database } = await patois.engine;
  const rows = await database.read((queries) =>
    queries.selectFrom("deliveries").selectAll().orderBy("seq").execute(),
  );
  expect(rows.map(({ request_id }) => request_id).slice(0, 120)).toEqual(
    recipients.map(({ request_id }) => request_id),
  );
  expect(rows[0].job.length + rows[0].parts.length).toBeLessThan(html.length / 10);
  expect((await call(`${url}/api/notifications?limit=1000`)).body.notifications).toHaveLength(121);
});

test("a send that is slow to prepare is not overtaken by the next to the same person", async () => {
  const { patois } = await serve({ providers, worker: false });
  const contents = { slow: { subject: "Hi", html: "a".repeat(1_000_000) }, quick: "Hi" };
  await Promise.all(
    Object.entries(contents).map(([request_id, content]) => patois.send(email(content, { request_id }))),
  );
  expect((await patois.history()).map(({ request_id }) => request_id)).toEqual(["quick", "slow"]);
});
