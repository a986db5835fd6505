import { describe, expect, test } from "vitest";
import { gate, serve } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { graphError } from "../support/chat-service.ts";
import { eventually, sentCount } from "../support/delivery.ts";
import { signToken } from "../support/signing.ts";
import { telegramError } from "../support/telegram-service.ts";

const statuses = ({ patois }) =>
  eventually(async () => (await patois.history()).map(({ status }) => status).reverse());

async function start(name, { flows, chat, server, ...options } = {}) {
  const app = await startApp(name, options);
  const gateway = await serve({ ...app.settings, flows, chat, server });
  return { app, gateway, send: (event) => app.send(gateway, event) };
}

test("Meta's handshake needs the verify token, and its challenge stays text", async () => {
  const { gateway } = await start("whatsapp");
  const shake = (token) =>
    fetch(
      `${gateway.url}/api/v1/webhooks/whatsapp?hub.mode=subscribe&hub.verify_token=${token}&hub.challenge=<b>1`,
    );
  const good = await shake("verify-me");
  expect([await good.text(), good.headers.get("content-type"), (await shake("wrong")).status]).toEqual([
    "<b>1",
    "text/plain",
    401,
  ]);
});

test("the smallest WhatsApp payload gets a read receipt and the Cloud API's own body", async () => {
  const { app, gateway, send } = await start("whatsapp");
  const messages = [{ from: "1234567890", id: "wamid.xxx", text: { body: "Hello" }, type: "text" }];
  await send({ body: JSON.stringify({ entry: [{ changes: [{ value: { messages } }] }] }) });
  await sentCount(gateway).toBe(1);
  expect(app.room.calls).toContain("read");
  expect(app.api.requests.at(-1).json).toEqual({
    messaging_product: "whatsapp",
    recipient_type: "individual",
    to: "1234567890",
    type: "text",
    text: { preview_url: false, body: "Hello" },
  });
});

test("a batch is answered in order of time, whatever else is in it", async () => {
  const { app, gateway, send } = await start("whatsapp");
  const now = Math.floor(Date.now() / 1000);
  const message = (id, age, rest) => ({ from: "1234567890", id, timestamp: String(now - age), ...rest });
  const messages = [
    message("2", 1, { type: "image", image: { caption: "Look" } }),
    message("1", 2, { type: "text", text: { body: "First" } }),
    message("3", 0, { type: "reaction" }),
    message(undefined, 0, { type: "text", text: { body: 5 } }),
  ];
  const other = {
    metadata: { phone_number_id: "66" },
    messages: [message("4", 0, { text: { body: "Not ours" } })],
  };
  expect(
    (
      await send({
        body: JSON.stringify({ entry: [{ changes: [{ value: { messages } }, { value: other }] }] }),
      })
    ).status,
  ).toBe(200);
  await sentCount(gateway).toBe(2);
  expect(app.room.texts).toEqual(["First", "[image] Look"]);
  expect(gateway.log.filter(({ level }) => level === "warn").map(({ reason }) => reason)).toEqual([
    "it is a reaction",
    expect.stringMatching(/^id: /),
    expect.stringContaining("it is for 66"),
  ]);
});

test.each(["whatsapp", "instagram", "slack", "discord", "teams", "gchat"])(
  "a signed body that makes no sense does not fail %s",
  async (name) => {
    const { gateway, send } = await start(name);
    const odd = {
      type: "message",
      entry: [{ changes: [{ value: null }], messaging: [{}] }],
      event: null,
      from: { id: 1 },
      message: 5,
    };
    const bodies = ["{", "[]", "{}", JSON.stringify(odd), JSON.stringify({ ...odd, type: 2, data: null })];
    const replies = await Promise.all(bodies.map((body) => send({ body })));
    expect(replies.slice(0, 3).map(({ status }) => status)).toEqual([400, 400, 200]);
    for (const { status } of replies) expect(status).toBeLessThan(500);
    expect(await gateway.patois.history()).toEqual([]);
  },
);

test("receipts move a delivery on, even one that comes before its message is recorded", async () => {
  const { gateway, send } = await start("whatsapp");
  await send({ status: { id: "wamid.out1", status: "delivered" } });
  await send("Hi");
  await statuses(gateway).toEqual(["delivered"]);
  await send({ status: { id: "wamid.out1", status: "read" } });
  await statuses(gateway).toEqual(["read"]);
});

describe("a closed WhatsApp window", () => {
  const config = { window_template: { name: "follow_up", language: "en", with_text: true } };
  const template = (text) => ({
    name: "follow_up",
    language: { code: "en" },
    components: [{ type: "body", parameters: [{ type: "text", text }] }],
  });

  test("sends the template when the send is refused, and the agent is told next turn", async () => {
    const turns = [];
    const { app, gateway, send } = await start("whatsapp", {
      config,
      flows: { agent: (turn) => `**Late**\n\nanswer ${turns.push(turn)}` },
    });
    app.fault = () => graphError(131047, "Re-engagement message");
    await send("Hi");
    await statuses(gateway).toEqual(["failed", "sent"]);
    expect(app.templates).toEqual([template("Late answer 1")]);
    app.fault = undefined;
    for (const count of [2, 3]) {
      await send("Again");
      await sentCount(gateway).toBe(count);
    }
    expect(turns.map(({ undelivered }) => undelivered)).toEqual([
      [],
      [{ reason: "Re-engagement message", arrived: 0, parts: 1 }],
      [],
    ]);
    expect(turns[1].hint).toContain("An earlier answer of yours never arrived (Re-engagement message).");
  });

  test("sends it once when the refusal comes later, as a receipt", async () => {
    const { app, gateway, send } = await start("whatsapp", { config });
    await send("Hi");
    await sentCount(gateway).toBe(1);
    const failed = (id) =>
      send({ status: { id, status: "failed", errors: [{ code: 131047, title: "Re-engagement message" }] } });
    await failed("wamid.out1");
    await statuses(gateway).toEqual(["failed", "sent"]);
    await failed("wamid.template1");
    await statuses(gateway).toEqual(["failed", "failed"]);
    expect(app.templates).toEqual([template("Hi")]);
  });

  test("sends a Content template on Twilio", async () => {
    const options = {
      config: { window_template: { content_sid: "HX1", with_text: true } },
      chat: { inline_ms: 0 },
    };
    const { app, gateway, send } = await start("twilio whatsapp", options);
    await send("Hi");
    await sentCount(gateway).toBe(1);
    await send({ status: { MessageSid: "SMout1", MessageStatus: "undelivered", ErrorCode: "63016" } });
    await statuses(gateway).toEqual(["failed", "sent"]);
    expect(Object.fromEntries(app.api.requests.at(-1).form)).toEqual({
      To: "whatsapp:+14155550107",
      From: "whatsapp:+15005550006",
      ContentSid: "HX1",
      ContentVariables: '{"1":"Hi"}',
    });
  });
});

describe("Twilio", () => {
  test("an answer in time is TwiML, a bubble for each part, and is not sent again", async () => {
    const flows = {
      agent: { agent: () => "A <b> & \\<Message> here.\n\nAnd a second bubble.", render: { maxLength: 30 } },
    };
    const { app, gateway, send } = await start("twilio sms", { flows });
    const { type, text } = await send({ id: 1, text: "Hi" });
    expect([type, text.match(/<Message>/g).length, text]).toEqual([
      "text/xml",
      2,
      expect.stringContaining("&amp; &lt;Message&gt; here."),
    ]);
    await sentCount(gateway).toBe(1);
    expect((await send({ id: 1, text: "Hi" })).text).toMatch(/<Response><\/Response>$/);
    expect([app.api.requests, (await gateway.patois.history())[0].possible_duplicate]).toEqual([[], false]);
  });

  test("a late one goes through the outbox", async () => {
    const { open, opened } = gate();
    const { app, gateway, send } = await start("twilio sms", {
      flows: { agent: () => opened },
      chat: { inline_ms: 100 },
    });
    expect((await send("Hi")).text).toMatch(/<Response><\/Response>$/);
    open("Late");
    await sentCount(gateway).toBe(1);
    expect([app.room.texts, app.api.requests.length]).toEqual([["Late"], 1]);
  });

  test("behind a proxy it checks the public address, with its port or without", async () => {
    const { send } = await start("twilio sms", { server: { public_url: "https://bot.example.com/" } });
    const signedFor = async (origin) =>
      (await send({ text: "Hi", signedUrl: `${origin}/api/v1/webhooks/sms` })).status;
    const origins = ["https://bot.example.com", "https://bot.example.com:443", "https://other.example.com"];
    expect(await Promise.all(origins.map(signedFor))).toEqual([200, 200, 401]);
  });
});

test("Teams takes a token only for its own app and service, and sends its own nowhere else", async () => {
  const { app, gateway, send } = await start("teams");
  const elsewhere = app.keys.url;
  const refused = [
    { claims: { aud: "other" } },
    { claims: { iss: "https://example.com" } },
    { claims: { exp: undefined } },
    { serviceUrl: elsewhere },
    { serviceUrl: elsewhere, claims: { serviceurl: elsewhere } },
  ];
  for (const event of refused) expect((await send({ text: "Hi", ...event })).status).toBe(401);
  const activity = {
    type: "message",
    id: "activity-id",
    from: { id: "user", name: "John Doe" },
    conversation: { id: "c1" },
    text: "Sunny",
  };
  await send({ body: JSON.stringify(activity) });
  await sentCount(gateway).toBe(1);
  expect(app.api.requests.at(-1).json).toMatchObject({
    type: "message",
    text: "Sunny",
    replyToId: "activity-id",
  });
  expect(app.keys.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
});

test("when the signing keys cannot be had, the platform is asked to try again", async () => {
  const { app, send } = await start("teams");
  app.keys.next.push({ status: 500 });
  expect([(await send("Hi")).status, (await send("Hi")).status]).toEqual([503, 200]);
});

test("Google Chat's ID token must be its own, or this project's add-on's", async () => {
  const audience = "https://bot.example.com/api/v1/webhooks/gchat";
  const { app, gateway } = await start("gchat", { config: { audience, project_number: 77 } });
  const message = {
    name: "spaces/A/messages/1",
    text: "@Shop Hi",
    argumentText: " Hi",
    thread: { name: "spaces/A/threads/T" },
  };
  const body = JSON.stringify({
    chat: { user: { name: "users/7" }, messagePayload: { message, space: { name: "spaces/A" } } },
  });
  async function from(email, email_verified = true) {
    const token = await signToken({
      iss: "https://accounts.google.com",
      aud: audience,
      email,
      email_verified,
    });
    return (
      await fetch(`${gateway.url}/api/v1/webhooks/gchat`, {
        method: "POST",
        body,
        headers: { authorization: `Bearer ${token}` },
      })
    ).status;
  }
  const addOn = (number) => `service-${number}@gcp-sa-gsuiteaddons.iam.gserviceaccount.com`;
  expect([
    await from("eve@example.com"),
    await from(addOn(78)),
    await from(addOn(77), false),
    await from(addOn(77)),
  ]).toEqual([401, 401, 401, 200]);
  await sentCount(gateway).toBe(1);
  expect([app.room.texts, (await gateway.patois.history())[0].recipient.thread]).toEqual([
    ["Hi"],
    "spaces/A/threads/T",
  ]);
});

test("Slack's challenge is echoed, its markup is read, and a mention's two events get one answer", async () => {
  const heard = [];
  const { gateway, send } = await start("slack", { flows: { agent: ({ text }) => `#${heard.push(text)}` } });
  expect((await send({ body: '{"type":"url_verification","challenge":"abc"}' })).text).toBe(
    '{"challenge":"abc"}',
  );
  const text = "a &lt; b &amp;amp; <https://example.com|example.com> <https://example.com/x|this>";
  for (const type of ["message", "app_mention"]) await send({ id: 5, text, type, group: "mention" });
  // The next message is in another chat, and chats keep no order between them.
  await sentCount(gateway).toBe(1);
  await send("last");
  await sentCount(gateway).toBe(2);
  expect(heard).toEqual(["a < b &amp; example.com this (https://example.com/x)", "last"]);
});

test("Discord's ping gets its pong, and a command its deferral unless it is not allowed", async () => {
  const { send } = await start("discord", { channel: { allow: [7] } });
  const types = [{ body: '{"type":1}' }, "Hi", { text: "Hi", user: 8 }].map(
    async (event) => JSON.parse((await send(event)).text).type,
  );
  expect(await Promise.all(types)).toEqual([1, 5, 4]);
});

test("an allow-list takes ids, handles and chats", async () => {
  const { app, gateway, send } = await start("telegram", { channel: { allow: [1, "@Ada2", "-100"] } });
  for (const user of [3, 1, 2]) await send({ text: `from ${user}`, user });
  await send({ text: "in group", user: 4, group: "mention" });
  await sentCount(gateway).toBe(3);
  expect(app.room.texts.sort()).toEqual(["from 1", "from 2", "in group"]);
});

test("in a group, only the person who was asked can approve", async () => {
  const agent = ({ resume }) =>
    resume ? `Decided ${resume.value}` : [{ type: "interrupt", id: "i" }].values();
  const { app, gateway, send } = await start("telegram", { flows: { agent } });
  await send({ text: "Go", group: "mention" });
  await sentCount(gateway).toBe(1);
  const [click] = app.room.screen.payloads;
  await send({ text: "What time is it?", group: "mention", user: 8 });
  for (const user of [8, 7]) await send({ text: "Approve", click, group: "aside", user });
  await sentCount(gateway).toBe(4);
  expect(app.room.texts.slice(1)).toEqual([
    "I'm waiting for an answer from the person I asked.",
    "I'm waiting for an answer from the person I asked.",
    "Decided true",
  ]);
  expect(app.room.calls.filter((call) => call === "seen")).toHaveLength(2);
});

test("too long a message, a failing agent and an answer that cannot be sent each get words", async () => {
  const agent = ({ text }) => (text === "fail" ? Promise.reject(new Error("Boom")) : "word ".repeat(3000));
  const options = {
    flows: { agent },
    chat: { max_input_characters: 10 },
    channel: { render: { maxLength: 16 } },
  };
  const { app, gateway, send } = await start("telegram", options);
  for (const text of ["x".repeat(11), "fail", "flood"]) await send(text);
  await sentCount(gateway).toBe(3);
  const sorry = "Sorry, I couldn't answer that. Please try again.";
  expect(app.room.texts.join(" ")).toBe(
    `That message is too long for me. Please send a shorter one. ${sorry} ${sorry}`,
  );
  expect(gateway.log.filter(({ level }) => level === "error").map(({ reason }) => reason)).toEqual([
    expect.stringContaining("Boom"),
    expect.stringContaining("the limit is 500"),
  ]);
});

test("the agent hears that an answer arrived only in part", async () => {
  const hints = [];
  const flows = {
    agent: {
      agent: ({ hint }) => hints.push(hint) && "First part here.\n\nSecond part.",
      render: { maxLength: 16 },
    },
  };
  const { app, gateway, send } = await start("telegram", { flows });
  app.fault = (_, body) =>
    body?.text === "Second part." && telegramError(403, "Forbidden: bot was blocked by the user");
  await send("a");
  await statuses(gateway).toEqual(["failed"]);
  await send("b");
  await eventually(() => hints[1]).toContain(
    "only in part, 1 of 2 messages (Forbidden: bot was blocked by the user)",
  );
});

test("a webhook is a 404 where no channel takes one", async () => {
  const { gateway } = await start("telegram");
  expect((await fetch(`${gateway.url}/api/v1/webhooks/slack`, { method: "POST", body: "{}" })).status).toBe(
    404,
  );
});

test("in a group, the number of an option needs no mention, but other numbers do", async () => {
  const agent = ({ resume }) => (resume ? `Decided ${resume.value}` : [{ type: "interrupt", id: "i" }]);
  const { app, gateway, send } = await start("mattermost", { flows: { agent } });
  for (const [count, event] of [
    [0, { text: "1", group: "aside" }],
    [1, "Go"],
    [2, { text: "2", group: "aside" }],
  ]) {
    await send(event);
    await sentCount(gateway).toBe(count);
  }
  expect(app.room.texts.slice(1)).toEqual(["Decided false"]);
});

test("Twilio answers from the number that was written to", async () => {
  const { app, gateway, send } = await start("twilio sms", { chat: { inline_ms: 0 } });
  await send({ status: { MessageSid: "SM1", From: "+14155550107", To: "+15005550007", Body: "Hi" } });
  await sentCount(gateway).toBe(1);
  expect(app.api.requests[0].form.get("From")).toBe("+15005550007");
});
