import { expect, test } from "vitest";
import { startAgents } from "../../src/runtime/exports/agents.ts";
import { serve, trickling } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { embeddedStore, eventually, sentCount, startPatois } from "../support/delivery.ts";
import { noise, OGG, PDF, PNG } from "../support/files.ts";
import { startService } from "../support/service.ts";
import { startSpeech } from "../support/speech.ts";

const NAME = "Счёт.pdf";
const now = () => Math.floor(Date.now() / 1000);

/** Stands in front of an app's fake API, answers the paths in `routes` and passes on the rest. */
async function startWithFiles(name, routesAt) {
  const app = await startApp(name);
  const [{ config }] = Object.values(app.settings.providers);
  const behind = config.base_url;
  const front = await startService(async ({ method, path, headers, body, ...request }) => {
    const own = Object.entries(routesAt(front.url)).find(([end]) => path.endsWith(end))?.[1];
    if (own) return typeof own === "function" ? own(request) : own;
    const { authorization = "", "content-type": type = "" } = headers;
    const sent = {
      method,
      headers: { authorization, "content-type": type },
      body: body.length > 0 ? body : undefined,
    };
    const response = await fetch(behind + path, sent);
    return { status: response.status, bytes: await response.text() };
  });
  config.base_url = front.url;
  return Object.assign(app, { front });
}

/** A gateway whose agent notes each turn, with its files' bytes. */
async function listen(app, options) {
  const turns = [];
  async function flow({ text, files, history }) {
    turns.push({ text, history, files, bytes: await Promise.all(files.map((file) => file.read())) });
    return "Thanks";
  }
  return { turns, ...(await serve({ ...app.settings, flows: { flow }, ...options })) };
}

async function sendOnTelegram(app, { url }, fields, id = 1) {
  const update = app.update({ id, at: Date.now() });
  const body = JSON.stringify({ ...update, message: { ...update.message, ...fields } });
  const { headers } = app.request({ at: 0 });
  expect((await fetch(`${url}/api/v1/webhooks/telegram`, { method: "POST", headers, body })).status).toBe(
    200,
  );
}

const onTelegram = (files) =>
  startWithFiles("telegram", () => ({
    "/getFile": ({ json }) => ({ json: { ok: true, result: { file_path: `docs/${json.file_id}` } } }),
    ...Object.fromEntries(
      Object.entries(files).map(([id, reply]) => [`/file/bot123:secret-token/docs/${id}`, reply]),
    ),
  }));

const event = (body) => ({ body: JSON.stringify(body) });

/** For each: how a document comes, what else its API is asked, and the credentials that the download must carry. */
const APPS = {
  slack: {
    authorization: "Bearer xoxb-token",
    event: (url) =>
      event({
        authorizations: [{ user_id: "UBOT", is_bot: true }],
        event: {
          ...{
            type: "message",
            subtype: "file_share",
            channel: "D7",
            channel_type: "im",
            user: "U7",
            ts: `${now()}.1`,
          },
          files: [{ name: NAME, mimetype: "application/pdf", url_private_download: `${url}/bytes` }],
        },
      }),
  },
  discord: {
    event: (url) =>
      event({
        ...{ id: "1", type: 2, application_id: "99", token: "token1", channel_id: "500", user: { id: "7" } },
        data: {
          name: "ask",
          options: [{ value: "88" }],
          resolved: { attachments: { 88: { url: `${url}/bytes`, filename: NAME } } },
        },
      }),
  },
  whatsapp: {
    authorization: "Bearer meta-token",
    routes: (url) => ({ "/M1": { json: { url: `${url}/bytes` } } }),
    event() {
      const messages = [
        { from: "1234567897", id: "wamid.1", type: "document", document: { id: "M1", filename: NAME } },
      ];
      return event({ entry: [{ changes: [{ value: { messages } }] }] });
    },
  },
  instagram: {
    filename: "file.pdf",
    event(url) {
      const message = { mid: "1", attachments: [{ type: "file", payload: { url: `${url}/bytes` } }] };
      return event({ entry: [{ id: "55", messaging: [{ sender: { id: "7" }, message }] }] });
    },
  },
  teams: {
    authorization: "Bearer bot-token",
    event: (url) => ({
      claims: { serviceurl: url },
      ...event({
        ...{ type: "message", id: "a1", serviceUrl: url, from: { id: "29:7" }, conversation: { id: "a:7" } },
        attachments: [{ contentType: "text/html" }, { name: NAME, content: { downloadUrl: `${url}/bytes` } }],
      }),
    }),
  },
  gchat: {
    authorization: "Bearer token-1",
    path: "/v1/media/R1",
    event: () =>
      event({
        ...{ type: "MESSAGE", space: { name: "spaces/A", type: "DM" }, user: { name: "users/7" } },
        message: {
          name: "spaces/A/messages/1",
          attachment: [{ contentName: NAME, attachmentDataRef: { resourceName: "R1" } }],
        },
      }),
  },
  mattermost: {
    authorization: "Bearer mattermost-token",
    path: "/api/v4/files/f1",
    routes: () => ({ "/files/f1/info": { json: { name: NAME, mime_type: "application/pdf" } } }),
    event: () => ({ text: "Look" }),
    amend: ({ body, headers }) => ({ headers, body: `${body}&file_ids=f1` }),
  },
  "twilio whatsapp": {
    authorization: `Basic ${btoa("AC1:webhook-secret")}`,
    filename: "file.pdf",
    event: (url) => ({
      status: {
        MessageSid: "MM1",
        From: "whatsapp:+14155550107",
        MediaContentType0: "application/pdf",
        MediaUrl0: `${url}/bytes`,
      },
    }),
  },
};

test.each(Object.keys(APPS))(
  "a document from %s is stored as its sender's, and handed to the agent",
  async (name) => {
    const { event: eventAt, routes, amend, authorization, path = "/bytes", filename = NAME } = APPS[name];
    const app = await startWithFiles(name, (url) => ({ [path]: { bytes: PDF }, ...routes?.(url) }));
    const { request } = app;
    if (amend) app.request = (given) => amend(request(given));
    const gateway = await listen(app);
    expect((await app.send(gateway, eventAt(app.front.url))).status).toBe(200);
    await sentCount(gateway).toBe(1);
    const owner_id = expect.stringMatching(new RegExp(`^${app.channel}:.*7`));
    const file = { filename, content_type: "application/pdf", owner_id, is_public: false };
    expect(gateway.turns).toMatchObject([{ files: [file], bytes: [PDF] }]);
    expect(await gateway.patois.files.list()).toMatchObject([file]);
    expect(app.front.requests.find((own) => own.path === path).headers.authorization).toBe(authorization);
  },
);

test("on Telegram the largest photo is kept, a voice note becomes its words, and a place is only named", async () => {
  const app = await onTelegram({ large: { bytes: PNG }, note: { bytes: OGG }, doc: { bytes: PDF } });
  const heard = [];
  const transcribe = async (...given) => heard.push(given) && " One kettle, please. ";
  const gateway = await listen(app, { transcribe });
  await sendOnTelegram(
    app,
    gateway,
    { photo: [{ file_id: "small" }, { file_id: "large" }], caption: "This" },
    1,
  );
  await sendOnTelegram(app, gateway, { voice: { file_id: "note", mime_type: "audio/ogg" } }, 2);
  await sendOnTelegram(app, gateway, { document: { file_id: "doc", file_name: `../${NAME}` } }, 3);
  await sendOnTelegram(app, gateway, { location: { latitude: 1, longitude: 2 } }, 4);
  await sentCount(gateway).toBe(4);
  expect(gateway.turns).toMatchObject([
    { text: "[photo] This", files: [{ filename: "photo.png" }], bytes: [PNG] },
    { text: "One kettle, please.", files: [{ transcript: "One kettle, please." }], bytes: [OGG] },
    { text: `[document: ${NAME}]` },
    { text: "[location]", files: [] },
  ]);
  expect(gateway.turns[2].history[2].content).toBe("One kettle, please.");
  expect(heard).toEqual([[OGG, "audio/ogg"]]);
  expect(await gateway.patois.files.erase("telegram:7")).toBe(3);
});

test("a configured speech service transcribes voice notes", async () => {
  const [app, speech] = [await onTelegram({ note: { bytes: OGG } }), await startSpeech()];
  speech.transcripts.push("Two kettles");
  const gateway = await listen(app, { voice: speech.config });
  await sendOnTelegram(app, gateway, { voice: { file_id: "note" } });
  await sentCount(gateway).toBe(1);
  expect(gateway.turns[0].text).toBe("Two kettles");
});

test.each([
  ["is not configured", undefined, "[voice]"],
  ["fails", () => Promise.reject(new Error("No credit")), "[voice, not transcribed]"],
  ["hangs", () => new Promise(() => {}), "[voice, not transcribed]"],
])("where speech %s, the agent still gets the voice note", async (_, transcribe, text) => {
  const app = await onTelegram({ note: { bytes: OGG } });
  const gateway = await listen(app, { transcribe, chat: { timeout_ms: 3000 } });
  await sendOnTelegram(app, gateway, { voice: { file_id: "note" } });
  await sentCount(gateway).toBe(1);
  expect(gateway.turns).toMatchObject([{ text, bytes: [OGG] }]);
});

test("a download is tried again, and the agent is told why a file did not come", async () => {
  const flaky = [{ status: 502 }, { bytes: PDF }];
  const app = await onTelegram({
    flaky: () => flaky.shift(),
    big: { bytes: noise(200_000) },
    gone: { status: 404 },
    photo: { bytes: PNG },
  });
  const gateway = await listen(app, {
    files: { max_inbound_bytes: 100_000, allowed_types: ["application/*"] },
  });
  for (const [index, file_id] of ["flaky", "big", "gone", "photo"].entries())
    await sendOnTelegram(app, gateway, { document: { file_id }, caption: "Hi" }, index + 1);
  await sentCount(gateway).toBe(4);
  expect(gateway.turns.map(({ text }) => text)).toEqual([
    "[document] Hi",
    "[document, not received: The file is over the limit of 100000 bytes.] Hi",
    "[document, not received: It could not be fetched.] Hi",
    "[document, not received: The file is image/png, and only these are allowed: application/*.] Hi",
  ]);
  expect(await gateway.patois.files.list()).toHaveLength(1);
  expect(JSON.stringify(gateway.log)).not.toContain("secret-token");
});

test("a redirect to another host carries no credentials, and is not followed to a private one", async () => {
  const elsewhere = await startService(() => ({ bytes: PDF }));
  const app = await startWithFiles("slack", () => ({
    "/bytes": { status: 302, headers: { location: elsewhere.url } },
  }));
  for (const allow_private of [[], ["127.0.0.1"]]) {
    const gateway = await listen(app, { network: { allow_private } });
    await app.send(gateway, APPS.slack.event(app.front.url));
    await sentCount(gateway).toBe(1);
    expect([gateway.turns[0].files.length, elsewhere.requests.length]).toEqual(
      Array(2).fill(allow_private.length),
    );
  }
  expect(elsewhere.requests[0].headers.authorization).toBeUndefined();
});

test("a turn that runs again finds its file, and does not store a second", async () => {
  const app = await onTelegram({ doc: { bytes: PDF } });
  const [{ providers, channels }, store] = [app.settings, embeddedStore()];
  const patois = await startPatois({ ...store, providers });
  const agents = await startAgents(patois, { channels, flows: { stuck: () => new Promise(() => {}) } });
  const update = app.update({ id: 1, at: Date.now() });
  update.message.document = { file_id: "doc" };
  const { headers } = app.request({ at: 0 });
  await agents.receive("telegram", {
    method: "POST",
    url: "",
    headers,
    body: Buffer.from(JSON.stringify(update)),
  });
  await eventually(() => patois.files.list()).toHaveLength(1);
  await agents.close({ patienceMs: 0 });

  const second = await listen(app, { store });
  await sentCount(second).toBe(1);
  expect(second.turns[0].files).toMatchObject(await second.patois.files.list());
  expect(app.front.requests.filter(({ path }) => path.endsWith("/getFile"))).toHaveLength(1);
});

test("an agent's file follows its streamed words on a chat app, and is a link over HTTP", async () => {
  const app = await startWithFiles("telegram", () => ({
    "/sendDocument": { json: { ok: true, result: {} } },
  }));
  async function* flow() {
    yield* trickling("Here is the invoice that you asked for.", 5, 20)();
    yield { type: "file", id };
  }
  const gateway = await serve({
    ...app.settings,
    flows: { flow },
    server: { public_url: "https://shop.example" },
  });
  const { id } = await gateway.patois.files.upload(PDF, { filename: "invoice.pdf" });
  await app.send(gateway, { text: "Invoice?", group: "mention" });
  await sentCount(gateway).toBe(1);
  expect(app.room.texts).toEqual(["Here is the invoice that you asked for."]);
  expect(app.front.requests.at(-1).body.includes(PDF)).toBe(true);

  const { body } = await gateway.chat({ user_input: "Invoice?" });
  expect(body.response).toContain(`invoice.pdf (https://shop.example/files/${id}-`);
});

test("over HTTP a person hands the agent their own uploads, and nobody else's", async () => {
  const gateway = await listen({});
  const { id } = await gateway.patois.files.upload(PDF, { filename: NAME, owner_id: "ada" });
  const sayAs = async (user_id) => (await gateway.chat({ user_input: "Look", user_id, files: [id] })).status;
  expect([await sayAs("eve"), await sayAs("ada")]).toEqual([404, 200]);
  expect(gateway.turns).toMatchObject([{ text: `[file: ${NAME}] Look`, bytes: [PDF] }]);
});
