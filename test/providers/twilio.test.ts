import { expect, onTestFinished, test, vi } from "vitest";
import { media, paragraph, render, root } from "../../src/index.ts";
import { toResponse } from "../../src/providers/core/http.ts";
import { twilio } from "../../src/providers/twilio/index.ts";
import { startEmulator } from "../support/chat-emulator.ts";
import { LONG_TEXT, PRODUCTS, sendAll, startRoutes } from "../support/chat-service.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const account_sid = `AC${"0".repeat(32)}`;
const messaging_service_sid = `MG${"0".repeat(32)}`;
const from = "+15551234567";
const settings = { account_sid, auth_token: "twilio_test_auth_token", from };
const authorization = `Basic ${btoa(`${account_sid}:${settings.auth_token}`)}`;
const ACCOUNT = `/2010-04-01/Accounts/${account_sid}`;
const FIELDS = "To From MessagingServiceSid Body MediaUrl StatusCallback ValidityPeriod".split(" ");
const PICTURE = "https://example.com/shop.png";
const sms = { to: "+15550001111" };
const chat = { to: "whatsapp:+15550001111" };
const [hello] = render("Hello", "sms").messages;
const picture = (alt) => ({ type: "root", children: [media(PICTURE, alt)] });
const twilioError = (status, code, message) => ({ status, json: { code, message, status } });

async function connect(config) {
  const sent = [];
  const service = await startRoutes(
    {
      [`POST ${ACCOUNT}/Messages.json`]({ headers, form }) {
        expect(headers["content-type"]).toBe("application/x-www-form-urlencoded");
        expect(FIELDS).toEqual(expect.arrayContaining([...form.keys()]));
        const [body, mediaUrl] = [form.get("Body") ?? "", form.getAll("MediaUrl")];
        expect(mediaUrl.length).toBeLessThanOrEqual(10);
        if (form.get("To").startsWith("whatsapp:")) readAll([{ body, mediaUrl }], "whatsapp/twilio");
        else expect(body).toMatch(/^.{1,1600}$/s);
        return { status: 201, json: { sid: `SM${sent.push(Object.fromEntries(form))}` } };
      },
      "POST /v2/Indicators/Typing.json": ({ form }) => ({
        json: { success: sent.push(Object.fromEntries(form)) > 0 },
      }),
      [`GET ${ACCOUNT}.json`]: () => ({ json: { sid: account_sid } }),
    },
    ({ headers }) => headers.authorization !== authorization && twilioError(401, 20003, "Authenticate"),
  );
  const provider = await createProvider(twilio, { ...settings, base_url: service.url, ...config });
  const send = (to = sms, attempt = attemptOn("sms")) => provider.send(hello, to, attempt);
  return { service, provider, sent, send };
}

test.each([
  ["cards", PRODUCTS],
  ["long text", LONG_TEXT],
])("sends %s by SMS, without the encoding or the count of segments", async (_name, markdown) => {
  const StatusCallback = "https://example.com/status#rc=3";
  const { provider, sent } = await connect({ status_callback: StatusCallback });
  const { messages, ids } = await sendAll(provider, markdown, "sms/plain", sms);
  expect(sent).toEqual(messages.map(({ body }) => ({ To: sms.to, From: from, Body: body, StatusCallback })));
  expect(ids).toEqual(messages.map((_, index) => `SM${index + 1}`));
});

test("sends cards by WhatsApp, and a picture with or without words", async () => {
  const { provider, sent } = await connect();
  const { messages } = await sendAll(provider, PRODUCTS, "whatsapp/twilio", chat);
  await sendAll(provider, picture("Our shop"), "whatsapp/twilio", chat);
  await sendAll(provider, picture(), "whatsapp/twilio", chat);
  const ends = { To: chat.to, From: `whatsapp:${from}` };
  expect(sent).toEqual([
    ...messages.map(({ body, mediaUrl }) => ({ ...ends, Body: body, MediaUrl: mediaUrl?.[0] })),
    { ...ends, Body: "Our shop", MediaUrl: PICTURE },
    { ...ends, MediaUrl: PICTURE },
  ]);
});

test.each(["video", "audio", "file"])("no words go beside a %s, where Twilio would drop them", (kind) => {
  const url = "https://example.com/a";
  const document = root([paragraph("Look"), { ...media(url, "Our shop"), kind }, paragraph("Bye")]);
  expect(render(document, "whatsapp", { format: "twilio" }).messages).toEqual([
    { body: "Look\n\nOur shop" },
    { body: "", mediaUrl: [url] },
    { body: "Bye" },
  ]);
});

test.each(["svg", "webp", "gif", "avif"])("a picture in %s goes as a link", (extension) => {
  const url = `https://example.com/a.${extension}`;
  expect(render(root([media(url)]), "whatsapp", { format: "twilio" }).messages).toEqual([{ body: url }]);
});

const viaService = { MessagingServiceSid: messaging_service_sid };

test.each([
  [{}, { From: from }, { From: `whatsapp:${from}` }],
  [{ whatsapp_from: "+15557654321" }, { From: from }, { From: "whatsapp:+15557654321" }],
  [{ from: undefined, messaging_service_sid }, viaService, viaService],
  [{ messaging_service_sid }, { From: from, ...viaService }, viaService],
  [
    { from: undefined, messaging_service_sid, whatsapp_from: "whatsapp:+15557654321" },
    viaService,
    { From: "whatsapp:+15557654321" },
  ],
])("picks each channel's sender from %j", async (config, smsSender, whatsappSender) => {
  const { sent, send } = await connect(config);
  await send(sms);
  await send(chat);
  expect(sent.map(({ To, Body, ...sender }) => sender)).toEqual([smsSender, whatsappSender]);
});

test.each([
  ["2026-01-01T00:05:00Z", "300"],
  ["2026-01-02T00:00:00Z", "36000"],
  ["2025-12-31T23:59:00Z", "1"],
  [null, undefined],
])("turns an expiry of %s into a validity of %s", async (expires_at, validity) => {
  vi.useFakeTimers({ toFake: ["Date"], now: new Date("2026-01-01T00:00:00Z") });
  onTestFinished(() => vi.useRealTimers());
  const { sent, send } = await connect();
  const attempt = attemptOn("sms");
  attempt.delivery.expires_at = expires_at;
  await send(sms, attempt);
  expect(sent[0].ValidityPeriod).toBe(validity);
});

test("shows typing only on WhatsApp, in reply to a message", async () => {
  const { provider, sent } = await connect();
  await provider.typing(sms, "SM7");
  await provider.typing(chat);
  await provider.typing(chat, "SM8");
  expect(sent).toEqual([{ channel: "whatsapp", messageId: "SM8" }]);
});

test("names Twilio's own host for typing", async () => {
  const http = vi.fn(async () => toResponse(200, {}, "{}"));
  const provider = await twilio.create(twilio.config.parse(settings), { http });
  await provider.typing(chat, "SM8");
  expect(http.mock.calls).toMatchObject([
    [{ url: "https://messaging.twilio.com/v2/Indicators/Typing.json" }],
  ]);
});

test.each([
  [
    { ...twilioError(429, 20429, "Too many requests"), headers: { "retry-after": "3" } },
    { kind: "retryable", retryAfterMs: 3000, pausesProvider: true },
  ],
  [twilioError(400, 21611, "Queue is full"), { kind: "retryable", pausesProvider: true }],
  [twilioError(429, 63038, "Daily cap"), { kind: "retryable", pausesProvider: true }],
  [twilioError(503, 20503, "Unavailable"), { kind: "retryable", pausesProvider: false }],
  [twilioError(400, 21610, "Unsubscribed"), { kind: "permanent", code: "21610", optedOut: true }],
  [twilioError(400, 21211, "Bad number"), { kind: "permanent", optedOut: false, refusedContent: false }],
  [twilioError(400, 63016, "Outside the window"), { kind: "permanent", refusedContent: false }],
  [twilioError(400, 21620, "Bad media URL"), { kind: "permanent", refusedContent: true }],
])("classifies $json.message", async (reply, failure) => {
  const { service, send } = await connect();
  service.next.push(reply);
  expect(await failureOf(send())).toMatchObject(failure);
  expect(service.requests).toHaveLength(1);
});

test("needs a phone, which is a separate chat on each channel", async () => {
  const { provider } = await connect();
  const both = ["sms", "whatsapp"].flatMap((channel) => provider.addresses({ phone: sms.to }, channel));
  expect(both.map(provider.chat)).toEqual([sms.to, chat.to]);
  expect(provider.addresses({ whatsapp_id: "US.1349" }, "whatsapp")).toEqual([{ to: "whatsapp:US.1349" }]);
  expect(() => provider.addresses({ email: "a@example.com" }, "whatsapp")).toThrow("recipient.phone");
  expect(() => provider.addresses({ whatsapp_id: "US.1349" }, "sms")).toThrow("recipient.phone");
});

test("needs a sender, and checks its token", async () => {
  expect(() => twilio.config.parse({ ...settings, from: undefined })).toThrow(
    "from or messaging_service_sid",
  );
  expect(await failureOf((await connect()).provider.check())).toBe("no failure");
  const { provider } = await connect({ auth_token: "wrong" });
  expect(await failureOf(provider.check())).toMatchObject({ kind: "permanent", code: "20003" });
});

// It has no typing indicator and ignores ValidityPeriod, so only the fake covers those.
test("sends through emulate's Twilio", async () => {
  const base_url = await startEmulator("twilio", {
    twilio: { phone_numbers: [{ phone_number: `whatsapp:${from}` }] },
  });
  const connected = (config) => createProvider(twilio, { ...settings, base_url, ...config });
  const stored = async (id) =>
    (await fetch(`${base_url}${ACCOUNT}/Messages/${id}.json`, { headers: { authorization } })).json();

  for (const [config, content, target, { to }, sender] of [
    [{}, PRODUCTS, "sms/plain", sms, from],
    [{ from: undefined, messaging_service_sid }, PRODUCTS, "sms/plain", sms, from],
    [{}, picture("Our shop"), "whatsapp/twilio", chat, `whatsapp:${from}`],
  ]) {
    const { messages, ids } = await sendAll(await connected(config), content, target, { to });
    expect(await Promise.all(ids.map(stored))).toMatchObject(
      messages.map(({ body, mediaUrl = [] }) => ({
        to,
        from: sender,
        body,
        num_media: `${mediaUrl.length}`,
      })),
    );
  }

  expect(await failureOf((await connected()).check())).toBe("no failure");
  expect(await failureOf((await connected({ auth_token: "wrong" })).check())).toMatchObject({
    code: "20003",
  });
  const stranger = await connected({ from: "+15550002222" });
  expect(await failureOf(stranger.send(hello, sms, attemptOn("sms")))).toMatchObject({
    kind: "permanent",
    code: "21606",
  });
});
