// Each chat app from both sides: a strict fake of its API, and the signed webhooks that it would send.
import { generateKeyPairSync, sign } from "node:crypto";
import twilio from "twilio/lib/webhooks/webhooks.js";
import { expect } from "vitest";
import { ChatRoom } from "./chat-room.ts";
import { startGoogle } from "./google-service.ts";
import { startService } from "./service.ts";
import { hmac, signToken, startKeys } from "./signing.ts";
import { TELEGRAM_TOKEN } from "./telegram-service.ts";

const SECRET = "webhook-secret";
const JSON_TYPE = { "content-type": "application/json" };
const FORM_TYPE = { "content-type": "application/x-www-form-urlencoded" };
const secretFor = ({ isForged }) => (isForged ? "another-secret" : SECRET);
const seconds = ({ at }) => Math.floor(at / 1000);
const unknown = ({ method, path }) => expect.unreachable(`${method} ${path}`);

async function telegram() {
  const room = new ChatRoom("telegram/entities", Number);
  const ok = (result = true) => ({ json: { ok: true, result } });
  const api = await startService((request) => {
    const method = request.path.replace(`/bot${TELEGRAM_TOKEN}/`, "");
    const { chat_id, message_id, message_thread_id: _, draft_id, ...body } = request.json ?? {};
    const instead = app.fault?.(method, request.json);
    if (instead) return instead;
    if (method === "getMe") return ok({ id: 123, username: "shop_bot" });
    if (method === "sendMessage" || method === "sendPhoto") return ok({ message_id: room.post(body) });
    if (method === "editMessageText") return ok(room.edit(message_id, body));
    if (method === "deleteMessage") return ok(room.remove(message_id));
    if (method === "editMessageCaption")
      return { status: 400, json: { ok: false, description: "there is no caption in the message to edit" } };
    if (method === "sendChatAction") return ok(room.note("typing"));
    if (method === "answerCallbackQuery") return ok(room.note("seen"));
    if (method !== "sendMessageDraft") return unknown(request);
    expect([chat_id > 0, draft_id > 0]).toEqual([true, true]);
    new ChatRoom(room.target).post(body);
    return ok(room.note("draft"));
  });
  function update({ id, text, click, at, isOwn, group, user = 7 }) {
    const from = { id: isOwn ? 123 : user, is_bot: !!isOwn, first_name: "Ada", username: `ada${user}` };
    const chat = group ? { id: -100, type: "supergroup" } : { id: user, type: "private" };
    const message = {
      message_id: id,
      date: seconds({ at }),
      chat,
      from,
      text: group === "mention" ? `@Shop_Bot ${text}` : text,
    };
    if (!click) return { update_id: id, message };
    const reply_markup = { inline_keyboard: [[{ text, callback_data: click }]] };
    return {
      update_id: id,
      callback_query: { id: `q${id}`, from, data: click, message: { ...message, reply_markup } },
    };
  }
  const app = {
    room,
    api,
    update,
    config: { token: TELEGRAM_TOKEN, secret_token: SECRET, base_url: api.url },
    request: (event) => ({
      headers: { ...JSON_TYPE, "x-telegram-bot-api-secret-token": secretFor(event) },
      body: JSON.stringify(update(event)),
    }),
  };
  return app;
}

async function slack() {
  const room = new ChatRoom("slack/blocks", (count) => `100.${count}`);
  const streams = new Map();
  const api = await startService((request) => {
    const method = request.path.slice(1);
    const { channel: _, ts, thread_ts, markdown_text, ...body } = request.json;
    const answer = (fields) => ({ json: { ok: true, ...fields } });
    const instead = app.fault?.(method, request.json);
    if (instead) return instead;
    if (method === "chat.postMessage") return answer({ ts: room.post(body) });
    if (method === "chat.delete") return answer(room.remove(ts));
    if (method === "agents.sessions.setStatus")
      return answer(room.note(body.status === "processing" ? "typing" : "idle"));
    if (method === "chat.update")
      return streams.has(ts)
        ? { json: { ok: false, error: "streaming_state_conflict" } }
        : answer(room.edit(ts, body));
    if (method === "chat.stopStream") return answer(streams.delete(ts));
    expect(markdown_text).not.toMatch(/^$|<[!@#]/);
    room.note("stream");
    if (method === "chat.appendStream") {
      streams.set(ts, streams.get(ts) + markdown_text);
      expect(streams.get(ts).length).toBeLessThanOrEqual(12_000);
      return answer();
    }
    expect([method, !!thread_ts, body]).toEqual([
      "chat.startStream",
      true,
      { recipient_user_id: "U7", recipient_team_id: "T1" },
    ]);
    const id = room.idOf(++room.count);
    room.messages.set(id, { text: "…", blocks: [{ type: "divider" }] });
    streams.set(id, markdown_text);
    return answer({ ts: id });
  });
  function bodyOf({ id, text, click, at, isOwn, group, user = 7, type = "message" }) {
    const [channel, ts] = [group ? "C1" : `D${user}`, `${seconds({ at })}.${id}`];
    if (click) {
      const actions = [{ text: { type: "plain_text", text }, value: click, action_ts: ts }];
      const payload = {
        type: "block_actions",
        user: { id: `U${user}`, team_id: "T1" },
        channel: { id: channel },
        message: {},
        actions,
      };
      return new URLSearchParams({ payload: JSON.stringify(payload) }).toString();
    }
    const said = group === "mention" ? `<@UBOT> ${text}` : text;
    const event = {
      type,
      channel,
      channel_type: group ? "channel" : "im",
      user: isOwn ? "UBOT" : `U${user}`,
      text: said,
      ts,
    };
    return JSON.stringify({
      type: "event_callback",
      event_id: `Ev${type}${id}`,
      team_id: "T1",
      authorizations: [{ user_id: "UBOT", is_bot: true }],
      event,
    });
  }
  const app = {
    room,
    streams,
    config: { token: "xoxb-token", signing_secret: SECRET, base_url: api.url },
    request(event) {
      const body = event.body ?? bodyOf(event);
      const signature = `v0=${hmac(secretFor(event), `v0:${seconds(event)}:${body}`)}`;
      return {
        body,
        headers: {
          ...(event.click ? FORM_TYPE : JSON_TYPE),
          "x-slack-request-timestamp": seconds(event),
          "x-slack-signature": signature,
        },
      };
    },
  };
  return app;
}

async function discord() {
  const room = new ChatRoom("discord/markdown");
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const originals = new Map();
  const api = await startService((request) => {
    const { method, path, json = {} } = request;
    const { nonce: _, enforce_nonce: __, ...given } = json;
    const body = Object.fromEntries(Object.entries(given).filter(([, value]) => value.length !== 0));
    const [, token] = /^\/webhooks\/99\/(\w+)\/messages\/@original$/.exec(path) ?? [];
    if (path === "/gateway/bot") return { json: { url: app.socketUrl } };
    if (path.endsWith("/typing")) return { status: 204, json: room.note("typing") };
    if (path.endsWith("/callback")) return { status: 204, json: room.note(`callback ${json.type}`) };
    if (method === "POST" && path === "/channels/500/messages") return { json: { id: room.post(body) } };
    if (method === "DELETE") return { status: 204, json: room.remove(path.split("/").at(-1)) };
    if (method !== "PATCH") return unknown(request);
    if (token && !originals.has(token)) originals.set(token, room.post(body));
    else room.edit(originals.get(token) ?? path.split("/").at(-1), body);
    return { json: {} };
  });
  function interaction({ id, text, click, user = 7 }) {
    const common = {
      id: String(id),
      application_id: "99",
      token: `token${id}`,
      channel_id: "500",
      member: { user: { id: String(user), username: "ada" } },
    };
    if (!click)
      return { ...common, type: 2, data: { name: "ask", options: [{ name: "question", value: text }] } };
    return {
      ...common,
      type: 3,
      data: { custom_id: click },
      message: { components: [{ components: [{ label: text, custom_id: click }] }] },
    };
  }
  const public_key = Buffer.from(publicKey.export({ format: "jwk" }).x, "base64url").toString("hex");
  const app = {
    room,
    interaction,
    config: { token: "discord-token", public_key, base_url: api.url },
    request(event) {
      const body = event.body ?? JSON.stringify(interaction(event));
      const key = event.isForged ? generateKeyPairSync("ed25519").privateKey : privateKey;
      const signature = sign(null, Buffer.from(seconds(event) + body), key).toString("hex");
      return {
        body,
        headers: { ...JSON_TYPE, "x-signature-timestamp": seconds(event), "x-signature-ed25519": signature },
      };
    },
  };
  return app;
}

async function teams() {
  const room = new ChatRoom("teams/markdown");
  const keys = await startKeys();
  const streams = new Map();
  function stream({ streamId, streamType, streamSequence }, body) {
    const id = streamId ?? room.idOf(++room.count);
    const before = streams.get(id) ?? { text: "", streamSequence: 0 };
    if (app.isExpired?.(before)) return { status: 403, json: { error: { code: "ContentStreamNotAllowed" } } };
    expect(body.text.startsWith(before.text)).toBe(true);
    expect(streamSequence).toBe(streamType === "final" ? undefined : before.streamSequence + 1);
    streams.set(id, { text: body.text, streamSequence });
    room.messages.set(id, { textFormat: "markdown", ...body, type: "message" });
    room.note(streamType === "final" ? "final" : "stream");
    return { json: streamId ? {} : { id } };
  }
  const api = await startService((request) => {
    if (request.path === "/token") return { json: { access_token: "bot-token", expires_in: 3600 } };
    expect(request.headers.authorization).toBe("Bearer bot-token");
    const { replyToId, id: _, entities, ...body } = request.json ?? {};
    const id = request.path.split("/").at(-1);
    const info = entities?.find(({ type }) => type === "streaminfo");
    if (info) return stream(info, body);
    if (request.method === "PUT") return { json: room.edit(id, body) };
    if (request.method === "DELETE") return { json: room.remove(id) };
    if (body.type === "typing") return { json: room.note("typing") };
    expect(replyToId).toBe(id);
    return { json: { id: room.post(body) } };
  });
  const app = {
    room,
    api,
    keys,
    path: "channels/teams/messages",
    config: {
      app_id: "app",
      app_password: "password",
      base_url: api.url,
      token_url: `${api.url}/token`,
      keys_url: keys.url,
    },
    async request(event) {
      const { id, text, click, isOwn, group, user = 7, serviceUrl = api.url, claims } = event;
      const mention = { type: "mention", text: "<at>Shop</at>", mentioned: { id: "28:app" } };
      const activity = {
        type: "message",
        id: `a${id}`,
        serviceUrl,
        from: { id: isOwn ? "28:app" : `29:${user}`, name: "Ada" },
        recipient: { id: "28:app" },
        conversation: {
          id: group ? "19:group" : `a:${user}`,
          conversationType: group ? "groupChat" : "personal",
        },
        ...(group === "mention" ? { text: `<at>Shop</at> ${text}`, entities: [mention] } : { text }),
        value: click && { payload: click },
      };
      const token = await signToken(
        { iss: "https://api.botframework.com", aud: "app", serviceurl: api.url, ...claims },
        event,
      );
      return {
        body: event.body ?? JSON.stringify(activity),
        headers: { ...JSON_TYPE, authorization: `Bearer ${token}` },
      };
    },
  };
  return app;
}

async function gchat() {
  const room = new ChatRoom("gchat/markdown", (count) => `spaces/A/messages/${count}`);
  const keys = await startKeys();
  const api = await startGoogle("chat.bot", ({ method, path, json: { thread: _, ...body } = {} }) => {
    if (method === "POST") return { json: { name: room.post(body) } };
    return { json: method === "PATCH" ? room.edit(path.slice(4), body) : room.remove(path.slice(4)) };
  });
  return {
    room,
    config: { ...api.config, audience: "1234", keys_url: keys.url },
    async request(event) {
      const { id, text, click, at, isOwn, user = 7, claims } = event;
      const body = {
        type: click ? "CARD_CLICKED" : "MESSAGE",
        eventTime: new Date(at).toISOString(),
        space: { name: "spaces/A", type: "DM" },
        user: { name: `users/${user}`, type: isOwn ? "BOT" : "HUMAN" },
        message: { name: `spaces/A/messages/in${id}`, text, thread: { name: `spaces/A/threads/${id}` } },
        common: click && { parameters: { label: text, payload: click } },
      };
      const token = await signToken(
        { iss: "chat@system.gserviceaccount.com", aud: "1234", ...claims },
        event,
      );
      return {
        body: event.body ?? JSON.stringify(body),
        headers: { ...JSON_TYPE, authorization: `Bearer ${token}` },
      };
    },
  };
}

/** Meta writes everything beyond ASCII as escapes, and signs that. */
function fromMeta(event, entry) {
  const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const body = event.body ?? JSON.stringify({ entry: [entry] }).replace(/[^ -~]/g, escaped);
  return { body, headers: { ...JSON_TYPE, "x-hub-signature-256": `sha256=${hmac(secretFor(event), body)}` } };
}
const META = { token: "meta-token", app_secret: SECRET, verify_token: "verify-me" };

async function whatsapp() {
  const room = new ChatRoom("whatsapp/cloud", (count) => `wamid.out${count}`);
  const templates = [];
  const api = await startService(
    ({ json: { messaging_product: _, recipient_type: __, to, status, typing_indicator, ...body } }) => {
      if (status) return { json: room.note(typing_indicator ? "typing" : "read") };
      expect(to).toMatch(/^123456789\d+$/);
      if (body.template)
        return { json: { messages: [{ id: `wamid.template${templates.push(body.template)}` }] } };
      return app.fault?.() ?? { json: { messages: [{ id: room.post(body) }] } };
    },
  );
  const app = {
    room,
    api,
    templates,
    config: { ...META, phone_number_id: "55", base_url: api.url },
    request(event) {
      const { id, text, click, status, user = 7 } = event;
      const content = click
        ? { type: "interactive", interactive: { button_reply: { id: click, title: text } } }
        : { type: "text", text: { body: text } };
      const messages = [
        { from: `123456789${user}`, id: `wamid.${id}`, timestamp: String(seconds(event)), ...content },
      ];
      return fromMeta(event, {
        changes: [
          {
            value: {
              metadata: { phone_number_id: "55" },
              ...(status ? { statuses: [status] } : { messages }),
            },
          },
        ],
      });
    },
  };
  return app;
}

async function instagram() {
  const room = new ChatRoom("instagram/message");
  const api = await startService(({ json: { recipient: _, sender_action, ...body } }) => ({
    json: sender_action
      ? room.note(sender_action === "typing_on" ? "typing" : "read")
      : { message_id: room.post(body) },
  }));
  return {
    room,
    config: { ...META, account_id: "55", base_url: api.url },
    request(event) {
      const { id, text, click, at, isOwn, user = 7 } = event;
      const message = { mid: `mid.${id}`, text, is_echo: isOwn, quick_reply: click && { payload: click } };
      return fromMeta(event, {
        id: "55",
        messaging: [{ sender: { id: isOwn ? "55" : String(user) }, timestamp: at, message }],
      });
    },
  };
}

const mattermostId = (start) => String(start).padEnd(26, "m");

async function mattermost() {
  const room = new ChatRoom("mattermost/markdown");
  const api = await startService(({ method, path, json = {} }) => {
    const { message, props } = json;
    const body = { message, ...(props?.attachments.length > 0 && { props }) };
    if (path === "/api/v4/users/me") return { json: { id: mattermostId("bot"), username: "shop" } };
    if (path.endsWith("/typing")) return { json: room.note("typing") };
    if (method === "POST") return { json: { id: room.post(body) } };
    return { json: method === "PUT" ? room.edit(path.split("/")[4], body) : room.remove(path.split("/")[4]) };
  });
  return {
    room,
    api,
    config: { token: "mattermost-token", webhook_token: SECRET, base_url: api.url },
    request(event) {
      const { id, text, at, isOwn, group, user = 7 } = event;
      const where = {
        channel_id: mattermostId("room"),
        user_id: mattermostId(isOwn ? "bot" : user),
        user_name: "ada",
      };
      const form = {
        token: secretFor(event),
        post_id: mattermostId(id),
        timestamp: at,
        text: group === "aside" ? text : `@shop ${text}`,
        ...where,
      };
      return { headers: FORM_TYPE, body: new URLSearchParams(form).toString() };
    },
  };
}

const onTwilio = (channel) => async () => {
  const room = new ChatRoom(channel === "sms" ? "text/plain" : "whatsapp/twilio", (count) => `SMout${count}`);
  const show = (text) => room.post(channel === "sms" ? { text } : { body: text });
  const api = await startService(({ path, form }) => {
    if (path.includes("Typing")) return { json: room.note("typing") };
    return (
      app.fault?.(form) ?? {
        status: 201,
        json: { sid: form.has("ContentSid") ? "SMtemplate" : show(form.get("Body")) },
      }
    );
  });
  const app = {
    room,
    api,
    show,
    type: "twilio",
    channel,
    config: { account_sid: "AC1", auth_token: SECRET, from: "+15005550006", base_url: api.url },
    request(event, url) {
      const { id, text, user = 7, status } = event;
      const form = status ?? {
        MessageSid: `SM${id}`,
        SmsStatus: "received",
        From: `${channel === "sms" ? "" : "whatsapp:"}+1415555010${user}`,
        Body: text,
      };
      const signature = twilio.getExpectedTwilioSignature(secretFor(event), event.signedUrl ?? url, form);
      return {
        body: new URLSearchParams(form).toString(),
        headers: { ...FORM_TYPE, "x-twilio-signature": signature },
      };
    },
  };
  return app;
};

const APPS = {
  telegram,
  slack,
  discord,
  teams,
  gchat,
  whatsapp,
  instagram,
  mattermost,
  "twilio sms": onTwilio("sms"),
  "twilio whatsapp": onTwilio("whatsapp"),
};

export const appNames = Object.keys(APPS);

/** `settings` is the config for a gateway that answers there, and `send` posts one of the app's webhooks to it. */
export async function startApp(name, { config, channel: own } = {}) {
  const app = await APPS[name]();
  const { channel = name, type = name, path = channel } = app;
  const start = Date.now();
  let count = 0;
  app.settings = {
    providers: { [type]: { config: { ...app.config, ...config }, rate: false, chat_rate: false } },
    channels: { [channel]: { ...own } },
  };
  app.send = async ({ url }, given) => {
    const event = { id: ++count, at: start, ...(typeof given === "string" ? { text: given } : given) };
    const address = `${url}/api/v1/webhooks/${path}`;
    const response = await fetch(address, { method: "POST", ...(await app.request(event, address)) });
    const text = await response.text();
    for (const [, bubble] of text.matchAll(/<Message>(.*?)<\/Message>/gs))
      app.show(bubble.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&"));
    return { status: response.status, type: response.headers.get("content-type"), text };
  };
  return Object.assign(app, { channel });
}
