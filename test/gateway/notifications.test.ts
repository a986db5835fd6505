import { randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Validator } from "@seriousme/openapi-schema-validator";
import { sql } from "kysely";
import { describe, expect, onTestFinished, test } from "vitest";
import { startGateway } from "../../src/gateway/index.ts";
import * as shapes from "../../src/gateway/shapes.ts";
import { botAt, embeddedStore, eventually, startPatois } from "../support/delivery.ts";
import { API_KEY, call } from "../support/processes.ts";
import { startTelegram } from "../support/telegram-service.ts";

async function setUp(options = {}) {
  const telegram = await startTelegram();
  const twilio = {
    config: {
      account_sid: `AC${"0".repeat(32)}`,
      auth_token: "twilio-token",
      from: "+14155550100",
      base_url: telegram.url,
    },
  };
  const patois = await startPatois({
    ...embeddedStore(),
    providers: { bot: botAt(telegram), twilio },
    ...options,
  });
  const gateway = await startGateway(patois, { port: 0, apiKey: API_KEY });
  onTestFinished(() => gateway.close());
  const api = (path, ...rest) => call(gateway.url + path, ...rest);
  return { patois, api, url: gateway.url, texts: () => telegram.sent.map(({ text }) => text) };
}

const SINGLE = {
  request_id: "r1",
  client_id: "shop",
  client_name: "Shop",
  channel: ["telegram"],
  recipient: { user_id: "u1", chat_id: 1 },
  content: { telegram: { markdown: "**Hi** {{name}}" } },
  variables: { name: "*Ada*" },
};
const { request_id: _id, recipient: _recipient, ...BATCH } = SINGLE;

describe("the SimpleNS routes", () => {
  test("a notification is accepted once, and its variables stay text", async () => {
    const { api, texts, url } = await setUp();
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    const first = await api("/api/notification", SINGLE);
    expect([first.status, first.body]).toEqual([
      202,
      {
        message: expect.any(String),
        notification_ids: [expect.any(String)],
        created_count: 1,
        duplicate_count: 0,
      },
    ]);
    const second = await api("/api/notification", SINGLE);
    expect([second.status, second.body]).toEqual([
      409,
      {
        message: expect.any(String),
        duplicateCount: 1,
        duplicates: [{ request_id: "r1", channel: "telegram" }],
      },
    ]);
    const show = async () => (await api(`/api/notifications/${first.body.notification_ids[0]}`)).body;
    await eventually(show).toMatchObject({ status: "sent", client_id: "shop" });
    expect(shapes.deliveryDetails.parse(await show())).toEqual(await show());
    expect(texts()).toEqual(["Hi *Ada*"]);
  });

  test.each([
    ["request_id", { request_id: undefined }],
    ["channel", { channel: [] }],
    ["channel.1", { channel: ["telegram", "fax"], content: "Hi" }],
    ["provider.0", { provider: ["twilio"] }],
    ["recipient.chat_id", { recipient: {} }],
    [
      "recipient.phone",
      { channel: ["telegram", "sms"], content: "Hi", recipient: { chat_id: 1, phone: "030 123456" } },
    ],
    ["content.sms", { channel: ["telegram", "sms"], recipient: { chat_id: 1, phone: "+14155552671" } }],
    ["content.telegram.markdown", { content: { telegram: { markdown: 5 } } }],
    ["content.telegram", { content: { telegram: { markdown: " " } } }],
    ["content.telegram.options", { content: { telegram: { markdown: "Hi", options: { tables: "round" } } } }],
    ["variables.name", { variables: {} }],
    ["scheduled_at", { scheduled_at: "tomorrow" }],
    ["scheduledAt", { scheduledAt: "2030-01-01T00:00:00Z" }],
    ["template_id.0", { template_id: ["welcome"] }],
    ["webhook_url", { webhook_url: "http://127.0.0.1:1/" }],
    ["metadata", { metadata: JSON.parse(`${'{"a":'.repeat(200)}1${"}".repeat(200)}`) }],
  ])("a fault in %s is named, and nothing is queued", async (path, change) => {
    const { api, patois } = await setUp();
    expect(await api("/api/notification", { ...SINGLE, ...change })).toMatchObject({
      status: 400,
      body: { errors: [{ path, message: expect.any(String) }] },
    });
    expect(await patois.history()).toEqual([]);
  });

  test.each([
    ["cut short", '{"request_id": '],
    ["empty", ""],
    ["null", "null"],
    ["Latin-1", Buffer.from(JSON.stringify({ ...SINGLE, content: "é" }), "latin1")],
    [
      "nested without end",
      `{"content":{"a":${"[".repeat(1e5)}${"]".repeat(1e5)}},"channel":"telegram","request_id":"r","recipient":{},"recipients":[{"request_id":"r"}]}`,
    ],
  ])("a body that is %s gets 400", async (_, body) => {
    const { api } = await setUp();
    for (const path of ["/api/notification", "/api/notification/batch"])
      expect(await api(path, body)).toMatchObject({ status: 400, body: { code: "invalid-input" } });
  });

  test("bad rows of a batch are named, and the rest go", async () => {
    const { api, texts } = await setUp();
    const recipients = [
      { request_id: "a", chat_id: 1, variables: { name: "Bo" } },
      { request_id: "b" },
      null,
      { request_id: "a", chat_id: 1 },
      { request_id: "c", chat_id: 1 },
    ];
    const { status, body } = await api("/api/notification/batch", { ...BATCH, recipients });
    expect([status, shapes.accepted.parse(body)]).toMatchObject([
      202,
      {
        created_count: 2,
        duplicate_keys: [{ request_id: "a", channel: "telegram" }],
        errors: [{ path: "recipients.2" }, { path: "recipients.1.chat_id", request_id: "b" }],
      },
    ]);
    await eventually(texts).toEqual(["Hi Bo", "Hi *Ada*"]);
  });

  test("limits of size are stated and kept", async () => {
    const { api } = await setUp({ worker: false, server: { max_body_bytes: 200_000 } });
    const people = (length) => Array.from({ length }, (_, n) => ({ request_id: `r${n}`, chat_id: n + 1 }));
    const batch = (change) => api("/api/notification/batch", { ...BATCH, ...change });
    expect((await batch({ recipients: people(1000) })).body.created_count).toBe(1000);
    expect(await batch({ recipients: people(1001) })).toMatchObject({
      status: 400,
      body: { errors: [{ path: "recipients" }] },
    });
    expect((await batch({ recipients: people(1000), content: "a ".repeat(50_000) })).status).toBe(413);
    expect(await batch({ content: "a".repeat(200_000) })).toMatchObject({
      status: 413,
      body: { message: expect.stringContaining("200000") },
    });
  });
});

describe("the other routes", () => {
  test("history, cancel, retry, receipts and opt-outs", async () => {
    const { api, patois } = await setUp();
    const scheduled_at = "2100-01-01T00:00:00+02:00";
    const [id] = (await api("/api/notification", { ...SINGLE, scheduled_at })).body.notification_ids;
    expect((await api("/api/notifications?status=pending,failed&limit=5")).body.notifications).toMatchObject([
      { id },
    ]);
    expect((await api("/api/notifications?limit=0")).body.errors).toMatchObject([{ path: "limit" }]);
    expect((await api("/api/notifications/nothing")).status).toBe(404);
    expect((await api(`/api/notifications/${id}/retry`, "")).status).toBe(409);
    expect((await api(`/api/notifications/${id}/cancel`, "")).body.status).toBe("cancelled");
    await api(`/api/notifications/${id}/retry`, "");
    const [{ external_id }] = (await patois.wait(id)).attempts;
    expect((await api("/api/receipts", { provider: "bot", external_id, status: "read" })).body.status).toBe(
      "read",
    );

    for (const [route, status] of [
      ["opt-outs", "suppressed"],
      ["opt-ins", "sent"],
    ]) {
      await api(`/api/${route}`, { recipient: { user_id: "u1" } });
      const { body } = await api("/api/notification", {
        ...SINGLE,
        request_id: route,
        category: "promotional",
      });
      expect(await patois.wait(body.notification_ids[0])).toMatchObject({ status });
    }
  });

  test("plugins, metrics and OpenAPI describe the running gateway", async () => {
    const { api, patois } = await setUp();
    await patois.wait((await api("/api/notification", SINGLE)).body.notification_ids[0]);
    const { body: plugins } = await api("/api/plugins");
    expect(plugins.channels.telegram).toEqual({ default: "bot", providers: ["bot"] });
    expect(JSON.stringify(plugins)).not.toMatch(/token/);
    expect((await api("/metrics")).body.split("\n")).toEqual(
      expect.arrayContaining([
        'patois_deliveries_total{channel="telegram",status="sent"} 1',
        'patois_http_requests_total{method="POST",route="/api/notification",status="202"} 1',
        'patois_queued{provider="bot"} 0',
      ]),
    );
    const { body: document } = await api("/openapi.json", undefined, { key: "" });
    expect(await new Validator().validate(document)).toEqual({ valid: true });
    const { schema } = document.paths["/api/notification"].post.requestBody.content["application/json"];
    expect(schema.required).toEqual(expect.arrayContaining(["request_id", "recipient", "channel"]));
  });
});

describe("access", () => {
  test("every route but health, the signed webhooks and signed links needs a key", async () => {
    const { api } = await setUp();
    for (const [path, methods] of Object.entries((await api("/openapi.json")).body.paths))
      for (const method of Object.keys(methods))
        for (const key of ["", "wrong"])
          expect((await api(path, undefined, { key, method: method.toUpperCase() })).status).toBe(
            path === "/health" ? 200 : /\/webhooks\/|^\/(?:files|unsubscribe)\//.test(path) ? 404 : 401,
          );
  });

  test("a key does only what its scope allows, until it is revoked", async () => {
    const { api } = await setUp();
    const { key, id } = (await api("/api/keys", { name: "shop", scopes: ["send"] })).body;
    expect((await api("/api/notification", SINGLE, { key })).status).toBe(202);
    for (const path of ["/api/notifications", "/api/keys", "/metrics"])
      expect((await api(path, undefined, { key })).status).toBe(403);
    expect(JSON.stringify((await api("/api/keys")).body)).not.toContain(key);
    await api(`/api/keys/${id}`, undefined, { method: "DELETE" });
    expect((await api("/api/notification", SINGLE, { key })).status).toBe(401);
  });

  test("a flood gets 429, and only on its own key", async () => {
    const { api } = await setUp({ server: { requests_per_second: 2 } });
    const { key } = (await api("/api/keys", { name: "other", scopes: ["read"] })).body;
    const replies = await Promise.all(Array.from({ length: 100 }, () => api("/api/plugins")));
    expect(replies.find(({ status }) => status === 429).headers.get("retry-after")).toBe("1");
    expect((await api("/api/plugins", undefined, { key })).status).toBe(200);
  });

  test("a full disk refuses new work, and takes it once there is room", async () => {
    const { api, patois, texts } = await setUp();
    const { database } = await patois.engine;
    const allow = (pages) =>
      database.read((queries) => sql.raw(`pragma max_page_count = ${pages}`).execute(queries));
    const large = { ...SINGLE, metadata: { padding: randomBytes(50_000).toString("base64") } };
    await allow(1);
    expect(await api("/api/notification", large)).toMatchObject({
      status: 503,
      body: { code: "store-unavailable", message: expect.stringContaining("disk is full") },
    });
    await allow(100_000);
    expect((await api("/api/notification", large)).status).toBe(202);
    await eventually(texts).toHaveLength(1);
  });
});

describe("outages and bulk changes", () => {
  test("what matches a filter is cancelled and replayed", async () => {
    const { api } = await setUp({ worker: false });
    for (const request_id of ["r1", "r2"]) await api("/api/notification", { ...SINGLE, request_id });
    expect((await api("/api/notifications/cancel", {})).status).toBe(400);
    const cancelled = await api("/api/notifications/cancel", { start_date: "2020-01-01" });
    expect([cancelled.status, cancelled.body]).toEqual([200, { cancelled: 2, skipped: 0 }]);
    const retried = await api("/api/notifications/retry", { status: "cancelled", request_id: "r2" });
    expect([retried.status, retried.body]).toEqual([200, { retried: 1, skipped: 0 }]);
  });

  test("filters in the URL are refused with a message that asks for a body", async () => {
    const { url } = await setUp({ worker: false });
    const headers = { authorization: `Bearer ${API_KEY}` };
    const reply = await fetch(`${url}/api/notifications/retry?request_id=r1`, { method: "POST", headers });
    expect([reply.status, (await reply.json()).errors]).toEqual([
      400,
      [{ path: "", message: "The request has no body. Send this route's fields as JSON." }],
    ]);
  });

  test("the metrics show a paused provider", async () => {
    const telegram = await startTelegram();
    const bot = botAt(telegram, { config: { token: "1:revoked", base_url: telegram.url } });
    const { api, url } = await setUp({ providers: { bot } });
    const headers = { authorization: `Bearer ${API_KEY}` };
    const metrics = async () => (await fetch(`${url}/metrics`, { headers })).text();
    expect(await metrics()).toContain('patois_provider_paused{provider="bot"} 0');
    const recipients = [1, 2].map((chat_id) => ({ request_id: `r${chat_id}`, chat_id }));
    await api("/api/notification/batch", { ...BATCH, recipients });
    await eventually(metrics).toContain('patois_provider_paused{provider="bot"} 1');
  });

  test("every send route passes on fallback_after_ms and show_to_agent", async () => {
    const { data: folder } = embeddedStore();
    mkdirSync(join(folder, "notifications/system/code"), { recursive: true });
    writeFileSync(join(folder, "notifications/system/code/message.md"), "Your code is 1234.");
    const { api, patois } = await setUp({ worker: false, folder });
    const fields = { fallback: ["sms"], fallback_after_ms: 30_000, show_to_agent: false };
    const to = { chat_id: 1, phone: "+14155552671" };
    const message = { channel: "telegram", content: "Hi", ...fields };
    const notification = { notification: "system/code", channels: ["telegram"], ...fields };
    await api("/api/notification", { ...message, request_id: "a", recipient: to });
    await api("/api/notification/batch", { ...message, recipients: [{ request_id: "b", ...to }] });
    await api("/api/send", { ...notification, to });
    await api("/api/send/batch", { ...notification, recipients: [{ to }] });
    const { database } = await patois.engine;
    const rows = await database.read((queries) => queries.selectFrom("deliveries").select("job").execute());
    expect(rows.map(({ job }) => JSON.parse(job))).toMatchObject(
      Array(4).fill({ fallback_after_ms: 30_000, show_to_agent: false }),
    );
  });
});
