import { once } from "node:events";
import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { describe, expect, onTestFinished, test } from "vitest";
import { defineProvider } from "../../src/providers/index.ts";
import { serve } from "../support/agents.ts";
import { botAt, deliver } from "../support/delivery.ts";
import { bytesIn, download, formIn, noise, PDF, PNG } from "../support/files.ts";
import { freePort } from "../support/ports.ts";
import { call } from "../support/processes.ts";
import { startService } from "../support/service.ts";
import { telegramError } from "../support/telegram-service.ts";

const NAME = "Счёт *№1* <b>.pdf";
const MIB = 1024 * 1024;
const linksIn = (value) => [...new Set(JSON.stringify(value).match(/http:[\d/.:]+\/files\/[\da-f-]+/g))];
const opened = (value) => Promise.all(linksIn(value).map(async (url) => (await download(url, {})).bytes));
const unpack = async (file) => ({ name: file.name, bytes: await bytesIn(file) });

/** A gateway that knows its address, with one file. */
async function start(providers, options) {
  const port = await freePort();
  const gateway = await serve({
    port,
    server: { public_url: `http://127.0.0.1:${port}` },
    providers,
    ...options,
  });
  return { ...gateway, file: await gateway.patois.files.upload(PDF, { filename: NAME }) };
}

async function startBot(fault = () => undefined) {
  const sent = [];
  const service = await startService(async (request) => {
    const method = request.path.split("/").at(-1);
    const body = request.json ?? Object.fromEntries(await formIn(request));
    return fault(method) ?? { json: { ok: true, result: { message_id: sent.push({ method, ...body }) } } };
  });
  return Object.assign(service, { sent });
}
const toBot = (files, rest) => ({
  channel: "telegram",
  recipient: { chat_id: 7 },
  content: "Here.",
  files,
  ...rest,
});

/** For each: its config, a recipient, its API's answers, and how to find the file in what that was sent. */
const NATIVE = {
  telegram: {
    config: { token: "1:a" },
    recipient: { chat_id: 7, thread_id: 3 },
    answer: () => ({ ok: true, result: { message_id: 1 } }),
    async fileIn([, request]) {
      const form = Object.fromEntries(await formIn(request));
      expect([request.path, form]).toMatchObject([
        "/bot1:a/sendDocument",
        { chat_id: "7", message_thread_id: "3" },
      ]);
      return unpack(form.document);
    },
  },
  slack: {
    config: { token: "xoxb" },
    recipient: { channel_id: "C1", thread_ts: "1.2" },
    answer: (url) => ({ ok: true, ts: "1.3", upload_url: `${url}/upload`, file_id: "F1" }),
    fileIn([, asked, bytes, done]) {
      expect([asked.path, asked.form.get("length")]).toEqual([
        "/files.getUploadURLExternal",
        String(PDF.length),
      ]);
      expect([bytes.path, done.path]).toEqual(["/upload", "/files.completeUploadExternal"]);
      expect(done.json).toMatchObject({ files: [{ id: "F1" }], channel_id: "C1", thread_ts: "1.2" });
      return { name: asked.form.get("filename"), bytes: bytes.body };
    },
  },
  discord: {
    config: { token: "a" },
    recipient: { channel_id: "5" },
    answer: () => ({ id: "1" }),
    async fileIn([, request]) {
      const form = await formIn(request);
      expect(request.path).toBe("/channels/5/messages");
      expect(JSON.parse(form.get("payload_json"))).toMatchObject({
        attachments: [{ id: 0 }],
        enforce_nonce: true,
      });
      return unpack(form.get("files[0]"));
    },
  },
  whatsapp: {
    config: { token: "meta-token", phone_number_id: "55" },
    recipient: { phone: "+14155550107" },
    answer: () => ({ id: "M1", messages: [{ id: "wamid.1" }] }),
    async fileIn([, media, { json }]) {
      const form = Object.fromEntries(await formIn(media));
      expect([media.path, form]).toMatchObject([
        "/55/media",
        { messaging_product: "whatsapp", type: "application/pdf" },
      ]);
      expect(json).toMatchObject({ type: "document", document: { id: "M1" }, to: "+14155550107" });
      return { name: json.document.filename, bytes: await bytesIn(form.file) };
    },
  },
  mattermost: {
    config: { token: "a" },
    recipient: { channel_id: "c".repeat(26) },
    answer: () => ({ id: "p", file_infos: [{ id: "f1" }] }),
    async fileIn([, upload, post]) {
      const form = await formIn(upload);
      expect([upload.path, form.get("channel_id")]).toEqual(["/api/v4/files", "c".repeat(26)]);
      expect(post.json.file_ids).toEqual(["f1"]);
      return unpack(form.get("files"));
    },
  },
  signal: {
    config: { number: "+14155550100" },
    recipient: { phone: "+14155550107" },
    answer: () => ({ timestamp: 1 }),
    fileIn([, { json }]) {
      const [, name, data] = /^data:application\/pdf;filename=(.*);base64,(.*)$/.exec(
        json.base64_attachments[0],
      );
      return { name, bytes: Buffer.from(data, "base64") };
    },
  },
  instagram: {
    config: { token: "meta-token", account_id: "55" },
    recipient: { instagram_id: "7" },
    answer: () => ({ message_id: "1" }),
    async fileIn([, { json }]) {
      expect(json.message.attachment.type).toBe("file");
      return fetched(json.message.attachment.payload.url);
    },
  },
  twilio: {
    channel: "whatsapp",
    config: { account_sid: "AC1", auth_token: "a", from: "+15005550006" },
    recipient: { phone: "+14155550107" },
    answer: () => ({ sid: "SM1" }),
    fileIn: ([, { form }]) => fetched(form.get("MediaUrl")),
  },
  resend: {
    channel: "email",
    config: { api_key: "a" },
    recipient: { email: "ada@example.com" },
    answer: () => ({ id: "1" }),
    fileIn: ([{ json }]) => decoded(json.attachments[0]),
  },
  sendgrid: {
    channel: "email",
    config: { api_key: "a", from: "shop@example.com" },
    recipient: { email: "ada@example.com" },
    answer: () => ({}),
    fileIn: ([{ json }]) => decoded(json.attachments[0]),
  },
};
const decoded = ({ filename, content }) => ({ name: filename, bytes: Buffer.from(content, "base64") });
async function fetched(url) {
  const { headers, bytes } = await download(url, {});
  return { name: decodeURIComponent(headers["content-disposition"].split("''")[1]), bytes };
}

test.each(Object.keys(NATIVE))("%s gets the file itself, with its name", async (type) => {
  const { config, recipient, answer, fileIn, channel = type } = NATIVE[type];
  const api = await startService(() => ({ json: answer(api.url) }));
  const { patois, file } = await start({ [type]: { config: { ...config, base_url: api.url } } });
  const { status, error } = await deliver(patois, { channel, recipient, content: "Here.", files: [file.id] });
  expect([status, error]).toEqual(["sent", null]);
  expect(await fileIn(api.requests)).toEqual({ name: NAME, bytes: PDF });
});

const CHANNELS =
  "telegram slack discord whatsapp teams gchat mattermost signal instagram sms email push web text";

test.each(CHANNELS.split(" "))(
  "on %s, a provider that takes no files is sent a link that works",
  async (channel) => {
    const sent = [];
    const provider = {
      addresses: () => ["a"],
      chat: String,
      send: async (message) => void sent.push(message),
    };
    const type = defineProvider({ title: "Plain", channels: "any", create: () => provider });
    const { patois, file } = await start({ plain: { type } });
    const { messages } = await deliver(patois, {
      channel,
      recipient: {},
      content: "Here.",
      files: [file.id],
    });
    expect(await opened(sent)).toEqual([PDF]);
    // Whoever may read the history may not read the file.
    expect((await download(linksIn(messages)[0], {})).status).toBe(404);
  },
);

describe("email", () => {
  async function startSmtp(refuses = () => false) {
    const mails = [];
    const server = new SMTPServer({
      disabledCommands: ["STARTTLS", "AUTH"],
      disableReverseLookup: true,
      closeTimeout: 1,
      async onData(stream, _, done) {
        const mail = await simpleParser(stream);
        if (refuses(mail)) return done(Object.assign(new Error("5.3.4 Too big"), { responseCode: 552 }));
        mails.push(mail);
        done();
      },
    }).on("error", () => {});
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => server.close());
    const config = { host: "127.0.0.1", port: server.server.address().port, from: "shop@example.com" };
    return { mails, ...(await start({ smtp: { config } })) };
  }
  const mailWith = (files) => ({
    channel: "email",
    recipient: { email: "ada@example.com" },
    content: "**Here.**",
    files,
  });

  test("one mail encloses what fits, and links to the rest", async () => {
    const { mails, patois, file } = await startSmtp();
    const big = await patois.files.upload(noise(18 * MIB), { filename: "<big>.bin" });
    await deliver(patois, mailWith([big.id, file.id]));
    expect(mails).toMatchObject([
      { attachments: [{ filename: NAME, contentType: "application/pdf", content: PDF }] },
    ]);
    expect(mails[0].html).toMatch(/&lt;big&gt;\.bin<\/a><\/p><\/body>/);
    expect(linksIn(mails[0].text)).toEqual(linksIn(mails[0].html));
    expect((await opened(mails[0].text)).map(({ length }) => length)).toEqual([18 * MIB]);
  });

  test.each([
    ["an attachment", ({ attachments }) => attachments.length > 0],
    ["formatting too", ({ attachments, html }) => attachments.length > 0 || /<(?:strong|b)\b/.test(html)],
  ])("a server that refuses %s gets a link", async (_, refuses) => {
    const { mails, patois, file } = await startSmtp(refuses);
    expect((await deliver(patois, mailWith([file.id]))).status).toBe("sent");
    expect(await opened(mails[0].text)).toEqual([PDF]);
  });
});

test("a photo goes as one, or as a document if Telegram refuses that, and needs no words or public address", async () => {
  const faults = [undefined, telegramError(400, "PHOTO_INVALID_DIMENSIONS")];
  const bot = await startBot(() => faults.shift());
  const { patois } = await serve({ providers: { bot: botAt(bot) } });
  const photos = await Promise.all(
    ["a.png", "b.png"].map((filename) => patois.files.upload(PNG, { filename })),
  );
  await deliver(
    patois,
    toBot(
      photos.map(({ id }) => id),
      { content: "" },
    ),
  );
  expect(bot.sent).toMatchObject([{ photo: { name: "a.png" } }, { document: { name: "b.png" } }]);
});

test("a file is sent again after a passing failure, and as a link after a refusal", async () => {
  const faults = [telegramError(502, "Bad Gateway"), undefined, telegramError(403, "Not enough rights")];
  const bot = await startBot((method) => (method === "sendDocument" ? faults.shift() : undefined));
  const { patois, file } = await start({ bot: botAt(bot) });
  await deliver(patois, toBot([file.id]));
  await deliver(patois, toBot([file.id]));
  expect(bot.sent.map(({ method }) => method.slice(4))).toEqual([
    "Message",
    "Document",
    "Message",
    "Message",
  ]);
  expect([await bytesIn(bot.sent[1].document), ...(await opened(bot.sent[3]))]).toEqual([PDF, PDF]);
});

test("files follow a message to the next provider and to a fallback channel", async () => {
  const [down, bot] = [
    await startBot((method) => (method === "sendDocument" ? telegramError(502, "") : undefined)),
    await startBot(),
  ];
  const sms = await startService(() => ({ json: { sid: "SM1" } }));
  const twilio = { config: { ...NATIVE.twilio.config, base_url: sms.url } };
  const { patois, file } = await start({ down: botAt(down), bot: botAt(bot, { format: "html" }), twilio });
  await deliver(patois, toBot([file.id]));
  expect(bot.sent).toMatchObject([{ document: { name: NAME } }]);

  for (const { next } of [down, bot]) next.push(telegramError(403, "Blocked"));
  await deliver(
    patois,
    toBot([file.id], { recipient: { chat_id: 7, phone: "+14155550107" }, fallback: ["sms"] }),
  );
  await patois.wait((await patois.history({ channel: "sms" }))[0].id);
  expect(await opened(sms.requests.map(({ form }) => form.get("Body")))).toEqual([PDF]);
});

test("a file that is deleted while its message waits fails that, by name", async () => {
  const bot = await startBot();
  const first = await start({ bot: botAt(bot) }, { worker: false });
  const { id } = await first.patois.send(toBot([first.file.id]));
  await first.patois.files.delete(first.file.id);
  const { patois } = await serve({ store: first.store, providers: { bot: botAt(bot) } });
  expect(await patois.wait(id)).toMatchObject({ status: "failed", error: { code: "file-deleted" } });
});

test("a request is refused for a file that is missing, or that could only be a link with no address", async () => {
  const { patois } = await serve({
    providers: { twilio: { config: { ...NATIVE.twilio.config, base_url: (await startBot()).url } } },
  });
  const { id } = await patois.files.upload(PDF, { filename: "a.pdf" });
  const sms = (files) => ({ channel: "sms", recipient: { phone: "+14155550107" }, content: "Hi", files });
  const results = await patois.batch([["nope"], [{ id }], Array(11).fill(id), [id]].map(sms));
  expect(results.map(({ error }) => error.message)).toEqual([
    'files.0: There is no file with the id "nope".',
    "files.0: Expected the id of a stored file.",
    "files: A message may have at most 10 files.",
    expect.stringContaining("needs server.public_url"),
  ]);
});

test("over HTTP, only a caller who could download a file can send it", async () => {
  const bot = await startBot();
  const { url, patois } = await serve({ providers: { bot: botAt(bot) } });
  const { id } = await patois.files.upload(PDF, { filename: "a.pdf", owner_id: "ada" });
  async function send(scopes, path) {
    const { key } = (await call(`${url}/api/keys`, { name: "k", scopes })).body;
    const recipients = [{ request_id: "1", chat_id: 7 }];
    return call(`${url}/api/notification${path}`, toBot([id], { request_id: "1", recipients }), { key });
  }
  for (const path of ["", "/batch"]) {
    expect((await send(["send"], `${path}?user_id=ada`)).status).toBe(403);
    expect((await send(["send", "files"], path)).status).toBe(404);
  }
  await patois.wait((await send(["send", "files"], "?user_id=ada")).body.notification_ids[0]);
  expect(await bytesIn(bot.sent[1].document)).toEqual(PDF);
});
