import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { Webhook } from "standardwebhooks";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { defineProvider, ProviderError } from "../../src/providers/index.ts";
import { Patois } from "../../src/runtime/exports/delivery.ts";
import { botAt, deliver, eventually, failing, startPatois, wordOf, wordsTo } from "./delivery.ts";
import { DROP, HANG, startService } from "./service.ts";
import { startTelegram, TELEGRAM_TOKEN, telegramError } from "./telegram-service.ts";

const DOWN = telegramError(502, "Bad Gateway");
const BLOCKED = telegramError(403, "Forbidden: bot was blocked by the user");
const inMs = (ms) => new Date(Date.now() + ms);

/** A provider whose `send` is the given function, and which has a device for each of `recipient.devices`. */
function providerOf(send, rest = {}) {
  const create = () => ({ addresses: ({ devices = ["only"] }) => devices, chat: () => "chat", send });
  return {
    type: defineProvider({ title: "Test", channels: { sms: "plain" }, config: z.unknown(), create, ...rest }),
  };
}

/** What the outbox promises on every set-up. `createStore` gives the options for a new, empty one. */
export function describeOutbox(createStore) {
  async function setUp(fault, options = {}, bot = {}) {
    const [store, telegram] = [await createStore(), await startTelegram(fault)];
    const settings = { ...store, ...options, providers: { bot: botAt(telegram, bot), ...options.providers } };
    const start = (more) => startPatois({ ...settings, ...more });
    return { patois: await start(), telegram, words: () => telegram.sent.map(wordOf), start, settings };
  }

  describe("accepting", () => {
    test("a message is rendered, sent in order and recorded part by part", async () => {
      const { patois, words } = await setUp();
      const statuses = [];
      patois.on("status", ({ status }) => statuses.push(status));
      const delivery = await deliver(patois, wordsTo(1, ["a", "b", "c"]));
      expect(words()).toEqual(["a", "b", "c"]);
      expect(delivery).toMatchObject({ status: "sent", parts: 3, parts_done: 3, possible_duplicate: false });
      expect(delivery.attempts.map(({ part, outcome }) => [part, outcome])).toEqual(
        [0, 1, 2].map((n) => [n, "sent"]),
      );
      await eventually(() => statuses).toEqual(["queued", "sent"]);
    });

    test("what is accepted outlives the process that accepted it", async () => {
      const { patois, start, words } = await setUp(undefined, { worker: false });
      const { id } = await patois.send(wordsTo(1, ["a"]));
      await patois.close();
      expect(words()).toEqual([]);
      expect(await (await start({ worker: true })).wait(id)).toMatchObject({ status: "sent" });
    });

    test("a request id sends once on each channel, however many ask at once", async () => {
      const { patois, start, words } = await setUp(undefined, {
        providers: { sms: providerOf(async () => ({})) },
      });
      const other = await start();
      const request = wordsTo(1, ["a"], { request_id: "once" });
      const all = await Promise.all([patois, other, patois, other].map((each) => each.send(request)));
      expect(all.filter(({ duplicate }) => !duplicate)).toHaveLength(1);
      expect(new Set(all.map(({ id }) => id)).size).toBe(1);
      await patois.wait(all[0].id);
      expect(words()).toEqual(["a"]);
      expect(await patois.send({ ...request, channel: "sms" })).toMatchObject({ duplicate: false });
    });

    test("a bad request does not stop the rest of its batch", async () => {
      const { patois, words } = await setUp();
      const results = await patois.batch([wordsTo(1, ["a"]), wordsTo(undefined, ["b"]), wordsTo(1, ["c"])]);
      expect(results.map(({ error }) => error?.path)).toEqual([
        undefined,
        ["recipient", "chat_id"],
        undefined,
      ]);
      await eventually(words).toEqual(["a", "c"]);
    });

    test("text that databases dislike is stored whole", async () => {
      const { patois } = await setUp();
      const metadata = { odd: "\0 \ud800 '); drop table deliveries; -- \\u0000 😀" };
      const request_id = `it's "?" $1 \\ 😀`;
      expect(await deliver(patois, wordsTo(1, ["a"], { metadata, request_id }))).toMatchObject({
        metadata,
        request_id,
      });
      expect(await patois.history({ request_id })).toHaveLength(1);
    });
  });

  describe("retrying", () => {
    test("a retry resumes at the first unsent part, and later messages wait behind it", async () => {
      const { patois, words } = await setUp(failing("b", DOWN, DOWN));
      const [first, second] = await patois.batch([wordsTo(1, ["a", "b", "c"]), wordsTo(1, ["d"])]);
      await patois.wait(second.delivery.id);
      expect(words()).toEqual(["a", "b", "c", "d"]);
      const { attempts, possible_duplicate } = await patois.get(first.delivery.id);
      expect(attempts.map(({ outcome }) => outcome)).toEqual([
        "sent",
        "retryable",
        "retryable",
        "sent",
        "sent",
      ]);
      expect(possible_duplicate).toBe(false);
    });

    test("the wait that a service asks for is kept, and holds up no other chat", async () => {
      const { patois, words } = await setUp(
        failing("a", telegramError(429, "Too Many Requests", { retry_after: 600 })),
      );
      const { id } = await patois.send(wordsTo(1, ["a"]));
      await eventually(() => patois.get(id)).toMatchObject({
        status: "queued",
        error: { kind: "retryable" },
      });
      await deliver(patois, wordsTo(2, ["b"]));
      expect(words()).toEqual(["b"]);
      const { next_attempt_at, attempts } = await patois.get(id);
      expect(Date.parse(next_attempt_at) - Date.parse(attempts[0].at)).toBeGreaterThanOrEqual(600_000);
    });

    test("a wait that is asked of the whole account holds every chat", async () => {
      const calls = [];
      async function send() {
        if (calls.push(Date.now()) > 1) return {};
        throw new ProviderError("retryable", 429, "Slow down.", { retryAfterMs: 400, pausesProvider: true });
      }
      const create = () => ({ addresses: ({ chat_id }) => [chat_id], chat: String, send });
      const { patois } = await setUp(undefined, { providers: { sms: providerOf(send, { create }) } });
      const { id } = await patois.send(wordsTo(1, ["a"], { channel: "sms" }));
      await eventually(async () => (await patois.get(id)).attempts).not.toEqual([]);
      await deliver(patois, wordsTo(2, ["b"], { channel: "sms" }));
      expect(calls[1] - calls[0]).toBeGreaterThanOrEqual(400);
    });

    test("a busy provider gets no more calls at once than its concurrency, and none while it asks for a pause", async () => {
      let underWay = 0;
      let most = 0;
      let pausedAt;
      const times = [];
      async function send() {
        const number = times.push(Date.now());
        most = Math.max(most, ++underWay);
        await sleep(1);
        underWay--;
        if (number !== 200) return {};
        pausedAt = Date.now();
        throw new ProviderError("retryable", "slow-down", "Slow down.", {
          retryAfterMs: 500,
          pausesProvider: true,
        });
      }
      const create = () => ({ addresses: ({ chat_id }) => [chat_id], chat: String, send });
      const { patois } = await setUp(undefined, {
        providers: { sms: providerOf(send, { create }) },
        delivery: { concurrency: 16 },
      });
      const requests = Array.from({ length: 400 }, (_, chat) => wordsTo(chat + 1, ["a"], { channel: "sms" }));
      await patois.batch(requests);
      await eventually(async () => (await patois.history({ status: "sent", limit: 1000 })).length).toBe(400);
      expect(most).toBeLessThanOrEqual(16);
      expect(times.slice(200 + 16).filter((time) => time < pausedAt + 400)).toEqual([]);
    });

    test("deliveries that fail over keep to the next provider's concurrency", async () => {
      let underWay = 0;
      let most = 0;
      async function sendSlowly() {
        most = Math.max(most, ++underWay);
        await sleep(10);
        underWay--;
        return {};
      }
      const refuse = () => Promise.reject(new ProviderError("permanent", "refused", "Refused."));
      const withChats = (send) =>
        providerOf(send, { create: () => ({ addresses: ({ chat_id }) => [chat_id], chat: String, send }) });
      const { patois } = await setUp(undefined, {
        providers: { first: withChats(refuse), second: withChats(sendSlowly) },
        delivery: { concurrency: 2 },
      });
      await patois.batch(
        Array.from({ length: 20 }, (_, chat) => wordsTo(chat + 1, ["a"], { channel: "sms" })),
      );
      await eventually(async () => (await patois.history({ status: "sent" })).length).toBe(20);
      expect(most).toBeLessThanOrEqual(2);
    });

    test("more hung chats than there are places hold up no other", async () => {
      const options = { delivery: { concurrency: 2, timeout_ms: 100_000 } };
      const { patois, words, telegram } = await setUp(
        ({ chat_id }) => (chat_id < 5 ? HANG : undefined),
        options,
      );
      await patois.batch([1, 2, 3, 4].map((chat) => wordsTo(chat, ["stuck"])));
      await deliver(patois, wordsTo(5, ["free"]));
      expect(words()).toEqual(["free"]);
      telegram.dropAll();
    });

    test("a permanent failure is tried once, does not block the chat, and can be replayed", async () => {
      const { patois, words } = await setUp(failing("b", BLOCKED));
      const failed = await deliver(patois, wordsTo(1, ["a", "b", "c"]));
      expect(failed).toMatchObject({ status: "failed", parts_done: 1, error: { kind: "permanent" } });
      expect(failed.attempts).toHaveLength(2);
      await deliver(patois, wordsTo(1, ["d"]));
      expect((await patois.history({ status: "failed" })).map(({ id }) => id)).toEqual([failed.id]);

      await patois.retry(failed.id);
      expect(await patois.wait(failed.id)).toMatchObject({ status: "sent", error: null });
      expect(words()).toEqual(["a", "d", "b", "c"]);
      await expect(patois.retry(failed.id)).rejects.toMatchObject({ code: "conflict" });
    });

    test("it gives up after max_attempts, and its error holds no secret", async () => {
      const echo = telegramError(500, `${"word ".repeat(98)} ${TELEGRAM_TOKEN}`);
      const { patois } = await setUp(() => echo, { delivery: { max_attempts: 3 } });
      const delivery = await deliver(patois, wordsTo(1, ["a"]));
      expect([delivery.status, delivery.attempts.length]).toEqual(["failed", 3]);
      expect(delivery.error.message).toMatch(/word \[secret\]$/);
    });

    test.each([
      ["a timeout", HANG],
      ["a dropped connection", DROP],
    ])("after %s it retries and marks a possible duplicate", async (_, silence) => {
      const { patois } = await setUp(failing("a", silence), { delivery: { timeout_ms: 500 } });
      const delivery = await deliver(patois, wordsTo(1, ["a"]));
      expect(delivery).toMatchObject({ status: "sent", possible_duplicate: true });
      expect(delivery.attempts[0].outcome).toBe("unknown");
    });

    test("where the service has idempotency keys, a retry repeats the key and marks nothing", async () => {
      const keys = [];
      async function send(_message, _address, { key }) {
        if (keys.push(key) === 1) throw new ProviderError("unknown", "timeout", "No answer.");
        return {};
      }
      const { patois } = await setUp(undefined, {
        providers: { sms: providerOf(send, { idempotentForMs: 600_000 }) },
      });
      const delivery = await deliver(patois, wordsTo(1, ["a", "b"], { channel: "sms" }));
      expect(delivery).toMatchObject({ status: "sent", possible_duplicate: false });
      expect([keys.length, keys[0] === keys[1], keys[1] === keys[2]]).toEqual([3, true, false]);
    });

    test("a refused rich message is sent again as plain text, with its link", async () => {
      const refused = telegramError(400, "Bad Request: can't parse entities");
      const { patois, telegram } = await setUp(({ entities }) => (entities?.length ? refused : undefined));
      const content = "**Paid.** See [the receipt](https://example.com/r).";
      expect(await deliver(patois, { ...wordsTo(1, []), content })).toMatchObject({ status: "sent" });
      expect(telegram.sent.map(({ text }) => text)).toEqual([
        "Paid. See the receipt (https://example.com/r).",
      ]);
    });

    test("a provider that never answers is given up on, and its fallback is marked", async () => {
      const providers = { sms: providerOf(() => new Promise(() => {})) };
      const { patois } = await setUp(undefined, {
        providers,
        delivery: { timeout_ms: 400, max_attempts: 1 },
      });
      await patois.send(wordsTo(1, ["a"], { channel: "sms", fallback: ["telegram"] }));
      await eventually(() => patois.history()).toMatchObject([
        { channel: "telegram", possible_duplicate: true },
        { status: "failed", error: { kind: "unknown", code: "timeout" } },
      ]);
    });

    test("a step that cannot be recorded until after its lease has ended is not sent again", async () => {
      const { patois, words } = await setUp(undefined, { delivery: { lease_ms: 300 } });
      const { outbox } = await patois.engine;
      const { record, claim } = outbox;
      let reclaimed = false;
      outbox.record = (step) =>
        reclaimed ? record(step) : Promise.reject(new Error("The database is away."));
      outbox.claim = async (...wanted) => {
        const rows = await claim.apply(outbox, wanted);
        reclaimed ||= rows.some(({ status }) => status === "sending");
        return rows;
      };
      await patois.send(wordsTo(1, ["a"]));
      await deliver(patois, wordsTo(1, ["b"]));
      expect(words()).toEqual(["a", "b"]);
    });

    test("a step that is stored again, because the answer to its commit was lost, counts once", async () => {
      const { patois, words } = await setUp();
      const { outbox } = await patois.engine;
      const { record } = outbox;
      outbox.record = async (step) => {
        const wasStored = await record(step);
        return step.row.status === "sending" ? record(step) : wasStored;
      };
      const { status, attempts } = await deliver(patois, wordsTo(1, ["a", "b", "c"]));
      expect([status, ...attempts.map(({ part }) => part)]).toEqual(["sent", 0, 1, 2]);
      expect(words()).toEqual(["a", "b", "c"]);
    });

    test("each device has its own result", async () => {
      async function send(_message, device) {
        if (device === "gone") throw new ProviderError("permanent", "unregistered", "It is gone.");
        return { id: device };
      }
      const { patois } = await setUp(undefined, { providers: { sms: providerOf(send) } });
      const to = (...devices) => deliver(patois, { channel: "sms", recipient: { devices }, content: "Hi" });
      const { status, messages } = await to("one", "gone", "two");
      expect([status, ...messages.map(({ failed }) => failed)]).toEqual(["sent", false, true, false]);
      expect(await to("gone", "gone")).toMatchObject({ status: "failed" });
    });
  });

  describe("falling back", () => {
    test("the next provider sends only what is left", async () => {
      const spare = await startTelegram();
      const { patois, words } = await setUp((body) => (wordOf(body) === "a" ? undefined : DOWN), {
        providers: { spare: botAt(spare) },
      });
      expect(await deliver(patois, wordsTo(1, ["a", "b", "c"]))).toMatchObject({
        status: "sent",
        provider: "spare",
      });
      expect([words(), spare.sent.map(wordOf)]).toEqual([["a"], ["b", "c"]]);
    });

    test("no other provider is tried for a person who told the service to stop", async () => {
      const stop = () =>
        Promise.reject(new ProviderError("permanent", "stop", "Stopped.", { optedOut: true }));
      const { patois } = await setUp(undefined, {
        providers: { first: providerOf(stop), second: providerOf(async () => ({})) },
      });
      expect(await deliver(patois, wordsTo(1, ["a"], { channel: "sms" }))).toMatchObject({
        status: "failed",
        provider: "first",
      });
    });

    test("a receipt of failure starts the next channel", async () => {
      const { patois, words } = await setUp(undefined, {
        providers: { sms: providerOf(async () => ({ id: "m1" })) },
      });
      await deliver(patois, wordsTo(1, ["a"], { channel: "sms", fallback: ["telegram"] }));
      expect(await patois.receipt({ provider: "sms", external_id: "m1", status: "failed" })).toMatchObject({
        status: "failed",
      });
      await eventually(words).toEqual(["a"]);
    });

    test("the next channel gets the message in its own form", async () => {
      const sent = [];
      const { patois } = await setUp(() => BLOCKED, {
        providers: { sms: providerOf(async (body) => sent.push(body)) },
      });
      const recipient = { chat_id: 1, phone: "+1 (415) 555-2671" };
      await patois.send({
        request_id: "r",
        channel: "telegram",
        recipient,
        content: "**Hi**",
        fallback: ["sms"],
      });
      await eventually(() => patois.history({ request_id: "r" })).toMatchObject([
        { channel: "sms", status: "sent", recipient: { phone: "+14155552671" } },
        { channel: "telegram", status: "failed" },
      ]);
      expect(sent).toMatchObject([{ body: "Hi" }]);
    });
  });

  describe("time", () => {
    test("a scheduled message waits for its time and holds up nothing", async () => {
      const { patois, words } = await setUp();
      const never = await patois.send(wordsTo(1, ["never"], { scheduled_at: inMs(3600_000) }));
      const scheduled_at = inMs(300);
      const soon = await deliver(patois, wordsTo(1, ["soon"], { scheduled_at }));
      expect(Date.parse(soon.attempts[0].at)).toBeGreaterThanOrEqual(scheduled_at.getTime());
      expect(await patois.cancel(never.id)).toMatchObject({ status: "cancelled" });
      await expect(patois.cancel(soon.id)).rejects.toMatchObject({ code: "conflict" });
      expect(words()).toEqual(["soon"]);
    });

    test("a message that expires or is cancelled lets the next one go", async () => {
      const later = telegramError(429, "Too Many Requests", { retry_after: 600 });
      const { patois, words } = await setUp((body) => (wordOf(body) === "c" ? undefined : later));
      const [a, b, c] = (
        await patois.batch([
          wordsTo(1, ["a"], { expires_at: inMs(300) }),
          wordsTo(1, ["b"]),
          wordsTo(1, ["c"]),
        ])
      ).map(({ delivery }) => delivery.id);
      expect(await patois.wait(a)).toMatchObject({ status: "expired" });
      await eventually(() => patois.get(b)).toMatchObject({ status: "queued", error: { kind: "retryable" } });
      await patois.cancel(b);
      await patois.wait(c);
      expect(words()).toEqual(["c"]);
    });

    test.each([
      ["chat_rate", () => 1],
      ["rate", (n) => n],
    ])("the %s spaces out sends", async (limit, chatOf) => {
      const { patois } = await setUp(undefined, {}, { [limit]: { per_second: 10, burst: 1 } });
      const start = Date.now();
      const results = await patois.batch([1, 2, 3, 4, 5].map((n) => wordsTo(chatOf(n), ["a"])));
      await Promise.all(results.map(({ delivery }) => patois.wait(delivery.id)));
      expect(Date.now() - start).toBeGreaterThanOrEqual(395);
    });

    test("closing finishes the part under way, and the next start sends the rest", async () => {
      let closing;
      const { patois, start, words } = await setUp(() => {
        closing ??= patois.close({ drainMs: 0 });
      });
      const { id } = await patois.send(wordsTo(1, ["a", "b", "c"]));
      await eventually(words).toEqual(["a"]);
      await closing;
      expect(words()).toEqual(["a"]);
      expect(await (await start()).wait(id)).toMatchObject({ status: "sent", possible_duplicate: false });
      expect(words()).toEqual(["a", "b", "c"]);
    });

    test("by default, closing first stores and sends what it was handed", async () => {
      const { patois, words } = await setUp(failing("b", DOWN));
      const sending = patois.send(wordsTo(1, ["a", "b"]));
      await patois.close();
      expect([(await sending).duplicate, ...words()]).toEqual([false, "a", "b"]);
    });

    test("a delivery whose provider has left the config fails, frees its chat and can be replayed", async () => {
      const { patois, start, telegram, words } = await setUp(undefined, { worker: false });
      const { id } = await patois.send(wordsTo(1, ["a"]));
      const next = await start({
        worker: true,
        providers: { renamed: botAt(telegram) },
        delivery: { lease_ms: 300 },
      });
      await deliver(next, wordsTo(1, ["b"]));
      expect(await next.get(id)).toMatchObject({ status: "failed", error: { code: "unknown-provider" } });
      await next.retry(id);
      await eventually(words).toEqual(["b", "a"]);
    });

    test("retention removes what has ended, and nothing that waits", async () => {
      const { patois, start } = await setUp();
      await deliver(patois, wordsTo(1, ["a"]));
      await patois.send(wordsTo(1, ["b"], { scheduled_at: inMs(3600_000) }));
      await patois.close();
      const next = await start({ delivery: { retention_days: 1e-9 } });
      await eventually(() => next.history()).toMatchObject([{ status: "pending" }]);
    });
  });

  describe("afterwards", () => {
    test("receipts move a status forward only, once every part has one", async () => {
      const { patois } = await setUp();
      const [one, two] = (await deliver(patois, wordsTo(1, ["a", "b"]))).attempts.map(
        (made) => made.external_id,
      );
      const statuses = [];
      for (const [external_id, status] of [
        [one, "read"],
        [two, "delivered"],
        [one, "delivered"],
        [two, "read"],
        [two, "failed"],
        ["unheard-of", "read"],
      ])
        statuses.push((await patois.receipt({ provider: "bot", external_id, status }))?.status);
      expect(statuses).toEqual(["sent", "delivered", "delivered", "read", "read", undefined]);
    });

    test("only promotional messages heed an opt-out", async () => {
      const { patois, words } = await setUp();
      await patois.optOut({ chat_id: "1" }, "telegram");
      const send = (category) => deliver(patois, wordsTo(1, [category], { category }));
      expect(await send("promotional")).toMatchObject({ status: "suppressed" });
      await send("system");
      await send("transactional");
      await patois.optIn({ chat_id: 1 });
      await send("promotional");
      expect(words()).toEqual(["system", "transactional", "promotional"]);
    });

    test("an opt-out reaches only its person, and one that could do nothing is refused", async () => {
      const { patois } = await setUp();
      await patois.optOut({ chat_id: 1, team_id: "shared" });
      const colleague = { category: "promotional", recipient: { chat_id: 2, team_id: "shared" } };
      expect(await deliver(patois, wordsTo(2, ["a"], colleague))).toMatchObject({ status: "sent" });
      await expect(patois.optOut({ chat_id: 1 }, "Telegram")).rejects.toMatchObject({ path: ["channel"] });
      await expect(patois.optIn({ chat_id: 1 }, "telegram")).rejects.toMatchObject({ code: "conflict" });
    });

    test("a status webhook is signed, and retried until it is taken", async () => {
      const receiver = await startService(() => ({}));
      receiver.next.push({ status: 500 }, DROP);
      const { patois } = await setUp(undefined, { network: { allow_private: ["127.0.0.1"] } });
      const { id } = await patois.send(
        wordsTo(1, ["a"], { request_id: "r", client_id: "c", webhook_url: receiver.url }),
      );
      await eventually(() => receiver.requests).toHaveLength(3);
      const { body, headers } = receiver.requests[2];
      expect(new Webhook(await patois.webhookSecret()).verify(body, headers)).toEqual({
        request_id: "r",
        client_id: "c",
        notification_id: id,
        status: "DELIVERED",
        channel: "telegram",
        message: expect.any(String),
        occurred_at: expect.any(String),
      });
      expect(headers["webhook-id"]).toBe(receiver.requests[0].headers["webhook-id"]);
      expect(await patois.history()).toHaveLength(1);
    });

    test("history filters and pages, newest first", async () => {
      const { patois } = await setUp(undefined, { worker: false });
      const people = [{ email: "Ada@Example.com" }, { phone: "+49 30 123456" }, { user_id: 7 }];
      await patois.batch(
        people.map((person, n) =>
          wordsTo(1, ["a"], { request_id: `r${n}`, recipient: { chat_id: 1, ...person } }),
        ),
      );
      const found = async (query) => (await patois.history(query)).map(({ request_id }) => request_id).join();
      expect(await found({ channel: "telegram", status: ["queued"], start_date: "2020-01-01" })).toBe(
        "r2,r1,r0",
      );
      expect(await found({ limit: 1, offset: 1 })).toBe("r1");
      expect(await found({ recipient_email: "ada@example.COM" })).toBe("r0");
      expect(await found({ recipient_phone: "0049 (30) 123456" })).toBe("r1");
      expect(await found({ user_id: "7" })).toBe("r2");
      for (const none of [
        { channel: "sms" },
        { status: "sent" },
        { end_date: "2020-01-01" },
        { template_id: "t" },
      ])
        expect(await found(none)).toBe("");
    });

    test("a database from a newer version is refused", async () => {
      const { patois, settings } = await setUp();
      const { database } = await patois.engine;
      await database.write((queries) =>
        sql`update settings set value = '99' where name = 'schema_version'`.execute(queries),
      );
      await patois.close();
      await expect(new Patois(settings).ready()).rejects.toMatchObject({ code: "newer-database" });
    });
  });
}
