import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { toE164 } from "../../src/delivery/phone.ts";
import { backoffMs } from "../../src/delivery/sender.ts";
import { defineProvider, ProviderError, secret } from "../../src/providers/index.ts";
import { parseConfig } from "../../src/runtime/config.ts";
import { botAt, deliver, embeddedStore, eventually, startPatois, wordsTo } from "../support/delivery.ts";
import { startService } from "../support/service.ts";
import { startTelegram } from "../support/telegram-service.ts";

test("the health check counts the deliveries that wait for a removed provider", async () => {
  const shared = { ...embeddedStore(), worker: false };
  const bot = botAt(await startTelegram());
  const before = await startPatois({ ...shared, providers: { bot } });
  const after = await startPatois({ ...shared, providers: { renamed: bot } });
  for (const waiting of ["1 delivery waits", "2 deliveries wait"]) {
    await before.send(wordsTo(1, ["Hi"]));
    expect(await after.check()).toContainEqual({
      name: "database",
      status: "failing",
      detail: expect.stringContaining(`${waiting} for "bot"`),
    });
  }
});

test("backoff doubles up to its limit, and half of it is random", () => {
  const random = vi.spyOn(Math, "random");
  onTestFinished(() => random.mockRestore());
  const waits = (luck) => {
    random.mockReturnValue(luck);
    return [1, 2, 3, 40].map((retries) => backoffMs(retries, parseConfig({}).delivery));
  };
  expect(waits(0)).toEqual([250, 500, 1000, 450_000]);
  expect(waits(1)).toEqual([500, 1000, 2000, 900_000]);
});

test("by default the gateway is on loopback, and takes over 1,000 requests a second", () => {
  expect(parseConfig({}).server).toMatchObject({ host: "127.0.0.1", requests_per_second: 2000 });
});

describe("phone numbers", () => {
  test.each([
    ["+1 (415) 555-2671", undefined, "+14155552671"],
    ["0049 30 123456", undefined, "+4930123456"],
    ["+44 (0) 20 7946 0958", undefined, "+442079460958"],
    ["(+33) 6.12.34.56.78", undefined, "+33612345678"],
    ["＋８１ ９０－１２３４－５６７８", undefined, "+819012345678"],
    ["\u202a+٩٧١ ٥٠ ١٢٣ ٤٥٦٧\u202c", undefined, "+971501234567"],
    ["'+14155552671", undefined, "+14155552671"],
    ["030/123456", "DE", "+4930123456"],
    ["011 49 30 123456", "US", "+4930123456"],
    ["4915112345678", "DE", "+4915112345678"],
    ["49 151 12345678", "DE", "+4915112345678"],
    ["436641234567", "AT", "+436641234567"],
    ["15112345678", "DE", "+4915112345678"],
    ["04915 12345", "DE", "+49491512345"],
    ["3931234567", "IT", "+393931234567"],
    ["9198765432", "IN", "+919198765432"],
    ["912345678", "ES", "+34912345678"],
  ])("%s is read", (written, country, number) => {
    expect(toE164(written, country, [])).toBe(number);
  });

  test.each([
    ["415 555 2671", /several countries/],
    ["4.15555E+09", /spreadsheet/],
    ["+1 415 555 2671 ext. 5", /extension/],
    ["+1 415", /not a possible/],
    ["call me", /not a possible/],
  ])("%s is refused", (written, reason) => {
    expect(() => toE164(written, undefined, [])).toThrow(reason);
  });

  test.each([
    ["14155552671", "DE"],
    ["44 7911 123456", "DE"],
    ["4915112345678", "AT"],
  ])("%s, a number abroad with no +, is not taken for one in %s", (written, country) => {
    expect(() => toE164(written, country, [])).toThrow(/lost its \+/);
  });
});

describe("callers' URLs", () => {
  async function setUp(allow_private) {
    const [telegram, receiver] = [await startTelegram(), await startService(() => ({}))];
    const resolver = async () => [{ address: "127.0.0.1", family: 4 }];
    const options = { providers: { bot: botAt(telegram) }, network: { allow_private }, resolver };
    const patois = await startPatois({ ...embeddedStore(), ...options });
    await patois.send(wordsTo(1, ["a"], { webhook_url: receiver.url.replace("127.0.0.1", "hooks.example") }));
    return { receiver, webhooks: () => patois.history({ channel: "status-webhook" }) };
  }

  test("a name that resolves to a private address is never called", async () => {
    const { receiver, webhooks } = await setUp([]);
    await eventually(webhooks).toMatchObject([
      { status: "failed", error: { message: expect.stringContaining("allow_private") } },
    ]);
    expect(receiver.requests).toEqual([]);
  });

  test("unless the config allows it", async () => {
    const { receiver } = await setUp(["hooks.example"]);
    await eventually(() => receiver.requests).toHaveLength(1);
  });
});

test("a sent message can be edited through its provider", async () => {
  const telegram = await startTelegram();
  const patois = await startPatois({ ...embeddedStore(), providers: { bot: botAt(telegram) } });
  const { recipient, attempts } = await deliver(patois, wordsTo(7, ["a"]));
  const bot = await patois.provider("bot");
  await bot.edit(attempts[0].external_id, { text: "b" }, bot.addresses(recipient, "telegram")[0]);
  expect(telegram.requests.at(-1).json).toEqual({ chat_id: 7, message_id: 1, text: "b" });
  await expect(patois.provider("other")).rejects.toMatchObject({ code: "not-found" });
});

describe("variables", () => {
  test("a value is text in Markdown, in a link and in HTML", async () => {
    const sent = [];
    const create = () => ({
      addresses: () => [0],
      chat: () => "",
      send: async (message) => sent.push(message),
    });
    const type = defineProvider({ title: "Mail", channels: { email: "html" }, config: z.unknown(), create });
    const patois = await startPatois({ ...embeddedStore(), providers: { mail: { type } } });
    const variables = { name: "<b>**Ada**</b>\r\nBcc: x", order: { id: "1&admin=true" } };
    const send = (content) => deliver(patois, { channel: "email", recipient: {}, content, variables });
    await send({
      subject: "For {{name}}",
      markdown: "Hi {{ name }}, [track](https://example.com/?id={{order.id}})",
    });
    await send({ subject: "For {{name}}", html: "<p>{{name}}</p>" });
    for (const { subject, html } of sent) {
      expect(subject).toBe("For <b>**Ada**</b> Bcc: x");
      expect(html).toContain("&lt;b&gt;**Ada**&lt;/b&gt;");
    }
    expect(sent[0].html).toContain("https://example.com/?id=1%26admin%3Dtrue");
  });
});

describe("outside providers", () => {
  const PLUGIN = `
    const needing = (field) => ({ safeParse: (data) => data[field]
      ? { success: true, data } : { success: false, error: { issues: [{ path: [field], message: "Required" }] } } });
    export default class Pager {
      manifest = { name: "pager", channel: "pager", requiredCredentials: ["PIN"] };
      getNotificationSchema() { return needing("content"); }
      getRecipientSchema() { return needing("pager_id"); }
      getContentSchema() { return needing("message"); }
      getRateLimitConfig() { return { maxTokens: 100, refillRate: 100 }; }
      async initialize({ credentials }) { this.pin = credentials.PIN; }
      async healthCheck() { return true; }
      async shutdown() {}
      async send({ recipient, content, retry_count }) {
        if (retry_count === 0) return { success: false, error: { code: "BUSY", message: "Busy " + this.pin, retryable: true } };
        return { success: true, messageId: recipient.pager_id + ":" + content.message };
      }
    }`;

  test("a SimpleNS plugin loads by its package name and works as it is", async () => {
    const { data } = embeddedStore();
    const folder = join(data, "node_modules", "simplens-pager");
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      join(folder, "package.json"),
      JSON.stringify({ type: "module", exports: { import: "./index.js" } }),
    );
    writeFileSync(join(folder, "index.js"), PLUGIN);
    const pager = { type: "simplens-pager", config: { credentials: { PIN: "73737373" } } };
    const patois = await startPatois({ data, folder: data, providers: { pager } });

    const request = { channel: "pager", recipient: { pager_id: "p1" } };
    expect((await deliver(patois, { ...request, content: { message: "*as is*" } })).attempts).toMatchObject([
      { outcome: "retryable", error: { code: "BUSY", message: "Busy [secret]" } },
      { outcome: "sent", external_id: "p1:*as is*" },
    ]);
    expect((await deliver(patois, { ...request, content: "**Hi**" })).attempts[1].external_id).toBe("p1:Hi");
    await expect(patois.send({ ...request, content: {} })).rejects.toMatchObject({
      path: ["content", "message"],
    });
    expect(await patois.check()).toContainEqual({ name: "provider pager", status: "ok" });
  });

  test("a setting that is marked secret is hidden, whatever its name", async () => {
    const type = defineProvider({
      title: "Test",
      channels: { sms: "plain" },
      config: z.object({ pin: secret }),
      create: ({ pin }) => ({
        addresses: () => [0],
        chat: () => "",
        send: () => Promise.reject(new ProviderError("permanent", 401, `Bad pin ${pin}`)),
      }),
    });
    const patois = await startPatois({
      ...embeddedStore(),
      providers: { own: { type, config: { pin: "open-sesame" } } },
    });
    const { error } = await deliver(patois, { channel: "sms", recipient: {}, content: "Hi" });
    expect(error.message).toBe("Bad pin [secret]");
  });
});
