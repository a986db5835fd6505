import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import { converse, gate, serve } from "./agents.ts";
import { startApp } from "./chat-apps.ts";
import { eventually, sentCount } from "./delivery.ts";
import { call } from "./processes.ts";

const TUTOR = {
  template_id: "tutor",
  name: "Tutor",
  template_type: "llm_prompt",
  content:
    "Teach {{ subject }} in a {{ tone }} tone, in {{ steps + 0 }} steps.{% if quiz %} Quiz them.{% endif %}",
  variables: [
    { name: "subject", validation_pattern: "[\\p{L} ]+" },
    { name: "tone", variable_type: "select", options: ["warm", "dry"], default_value: "warm" },
    { name: "steps", variable_type: "number", default_value: "3" },
    { name: "quiz", variable_type: "boolean", is_required: false },
  ],
  metadata: { default_model: "m2", default_temperature: 0.25 },
};

async function* counting({ text, memory }) {
  await memory.set({ last: text });
  yield `Heard ${text}`;
  yield { type: "usage", input_tokens: 10, output_tokens: 2 };
}

/** Every row of every table, as text. */
async function everything({ engine }) {
  const { database } = await engine;
  return database.read(async (queries) => {
    const names =
      database.kind === "sqlite"
        ? sql`select name from sqlite_master where type = 'table'`
        : sql`select tablename as name from pg_tables where schemaname = 'public'`;
    const tables = [];
    for (const { name } of (await names.execute(queries)).rows)
      tables.push((await sql`select * from ${sql.table(name)}`.execute(queries)).rows);
    return JSON.stringify(tables);
  });
}

/** What conversations promise on every database. `createStore` gives the options for a new, empty one. */
export function describeConversations(createStore) {
  async function setUp(options = {}) {
    const store = options.store ?? (await createStore());
    const gateway = await serve({ flows: { counting }, files: { backend: "database" }, ...options, store });
    const api = (method, path, body, key) => call(`${gateway.url}/api/${path}`, body, { method, key });
    const get = async (path, key) => (await api("GET", path, undefined, key)).body;
    return {
      ...gateway,
      api,
      get,
      create: async (body) => (await api("POST", "conversations", body)).body,
      titles: async (query = "", key) =>
        (await get(`conversations?${query}`, key)).conversations.map(({ title }) => title).sort(),
      texts: async (id) => (await get(`conversations/${id}/messages`)).messages.map(({ content }) => content),
      tokenFor: async (user_id, rest) => (await api("POST", "v1/tokens", { user_id, ...rest })).body.token,
      say: async (user_input, conversation_id = null, user_id = "ada") =>
        (await gateway.chat({ user_input, conversation_id, user_id })).body,
    };
  }

  describe("a conversation", () => {
    test("is made, continued, changed and deleted, and outlives the process", async () => {
      const first = await setUp();
      const title = `'; drop table messages; -- 茶 🫖`;
      const { id, ...made } = await first.create({ user_id: "ada", title, initial_message: "Grüß\0 dich" });
      expect(made).toMatchObject({ title, user_id: "ada", is_public: false, message_count: 1 });
      await first.api("POST", `conversations/${id}/messages`, { role: "assistant", content: "Servus" });
      await first.say("Tea?", id);
      await first.close();

      const { api, get, texts, say, patois } = await setUp({ store: first.store });
      expect(await texts(id)).toEqual(["Grüß dich", "Servus", "Tea?", "Heard Tea?"]);
      await api("PATCH", `conversations/${id}`, { title: "Tea" });
      await say("More", id);
      expect(await get(`conversations/${id}`)).toMatchObject({
        title: "Tea",
        is_public: false,
        message_count: 6,
      });
      expect((await api("DELETE", `conversations/${id}`)).status).toBe(200);
      expect([(await get(`conversations/${id}`)).code, (await say("Hi", id)).code]).toEqual([
        "not-found",
        "not-found",
      ]);
      expect(await everything(patois)).not.toContain(id);
    });

    test("keeps each turn's tokens, which the metrics count too", async () => {
      const { say, get, url } = await setUp();
      const { conversation_id: id } = await say("One\n\nkettle");
      await say("Two", id);
      const turn = { input_tokens: 10, output_tokens: 2 };
      expect((await get(`conversations/${id}/messages`)).messages.map(({ usage }) => usage)).toEqual([
        null,
        turn,
        null,
        turn,
      ]);
      expect(await get(`conversations/${id}`)).toMatchObject({
        title: "One kettle",
        usage: { input_tokens: 20, output_tokens: 4 },
      });
      expect((await call(`${url}/metrics`)).body).toContain(
        'patois_tokens_total{flow="counting",kind="input"} 20',
      );
    });

    test("keeps its count and its tokens when a caller heard only part of an answer, or none", async () => {
      const flow = () => ["One. Two.", { type: "usage", input_tokens: 3, output_tokens: 2 }];
      const { agents } = await converse(flow, { store: await createStore() });
      const ask = (conversation) => agents.ask({ text: "Hi", user: { id: "ada" }, conversation });
      const first = await ask();
      await first.keepOnly("One.", false);
      await (await ask(first.conversation)).keepOnly("", false);
      expect(await agents.conversations.get(first.conversation)).toMatchObject({
        message_count: 3,
        usage: { input_tokens: 6 },
      });
      expect((await agents.conversations.messages(first.conversation)).messages).toMatchObject([
        { content: "Hi" },
        { content: "One.", usage: { input_tokens: 3 } },
        { content: "Hi" },
      ]);
    });

    test("pages both ways with no gap or repeat, though its messages came at once", async () => {
      const { create, api, get } = await setUp();
      const { id } = await create({});
      const add = (content) => api("POST", `conversations/${id}/messages`, { role: "user", content });
      await Promise.all(Array.from({ length: 24 }, (_, at) => add(`m${at}`)));
      async function walk(order, between) {
        const seen = [];
        for (let cursor; cursor !== null; await between?.()) {
          const page = await get(
            `conversations/${id}/messages?limit=8&order=${order}${cursor ? `&cursor=${cursor}` : ""}`,
          );
          seen.push(...page.messages);
          cursor = page.next_cursor;
        }
        return seen;
      }
      const all = await walk("asc");
      expect(all.map(({ position }) => position)).toEqual(Array.from({ length: 24 }, (_, at) => at + 1));
      expect(new Set(all.map(({ content }) => content)).size).toBe(24);
      expect((await get(`conversations/${id}/messages?offset=22`)).messages).toEqual(all.slice(22));
      expect(await walk("desc", () => add("late"))).toEqual(all.toReversed());
    });

    test("that is deleted during a turn stays deleted", async () => {
      const [began, held] = [gate(), gate()];
      async function slow({ memory }) {
        began.open();
        await held.opened;
        await memory.set({ note: "kept?" });
        return "Late";
      }
      const { create, api, say, patois } = await setUp({ flows: { slow } });
      const { id } = await create({ user_id: "ada" });
      const answer = say("Hi", id);
      await began.opened;
      await api("DELETE", `conversations/${id}`);
      held.open();
      expect((await answer).response).toBe("Late");
      expect(await everything(patois)).not.toContain(id);
    });

    test("is listed for its owner, or for all if it is public or the system's", async () => {
      const { create, titles, tokenFor, say, api } = await setUp({
        flows: { counting, other: "echo" },
        chat: { anonymous: true },
      });
      await create({ title: "ada's", user_id: "ada" });
      await create({ title: "other flow", user_id: "ada", flow_id: "other" });
      await create({ title: "bob's", user_id: "bob" });
      const shared = await create({ title: "public", user_id: "bob", is_public: true });
      await create({ title: "system", user_id: null });
      await api("POST", "v1/chat", { user_input: "nameless" }, null);
      const ada = await tokenFor("ada");
      expect(await titles("", ada)).toEqual(["ada's", "other flow", "public", "system"]);
      expect(await titles("", await tokenFor("ada", { flows: ["other"] }))).toEqual(["other flow"]);
      expect(await titles("include_public=false", ada)).toEqual(["ada's", "other flow"]);
      expect(await titles("owner=bob", ada)).toEqual(["public"]);
      expect(await titles("user_id=bob")).toEqual(["bob's", "public", "system"]);
      expect(await titles("", null)).toEqual(["public", "system"]);
      expect([(await titles()).length, await titles("channel=text"), await titles("limit=1")]).toEqual([
        6,
        ["nameless"],
        ["nameless"],
      ]);
      expect((await say("Mine now", shared.id)).code).toBe("not-found");
      await api("PATCH", `conversations/${shared.id}?user_id=bob`, { is_public: false });
      expect(await titles("owner=bob", ada)).toEqual([]);
    });

    test("on a chat app belongs to the person there, or to the group once another speaks", async () => {
      const app = await startApp("telegram");
      const gateway = await setUp(app.settings);
      await app.send(gateway, "Alone");
      await app.send(gateway, { text: "First", group: "mention" });
      await app.send(gateway, { text: "Second", group: "mention", user: 8 });
      await sentCount(gateway).toBe(3);
      const { conversations } = await gateway.get("conversations?channel=telegram");
      const { "telegram:7": own, "(group)": group } = Object.fromEntries(
        conversations.map((one) => [one.user_id, one]),
      );
      expect(await gateway.texts(own.id)).toEqual(["Alone", "Heard Alone"]);
      const { messages } = await gateway.get(`conversations/${group.id}/messages`);
      expect(messages.map(({ user_id }) => user_id.slice(-1)).join("")).toBe("7788");
      expect(await gateway.titles("user_id=7")).toEqual([]);
      expect((await gateway.say("From the web", own.id, "telegram:7")).code).toBe("not-found");
    });
  });

  describe("a stored prompt", () => {
    test("reaches the model, and is reproduced after it has changed and gone", async () => {
      const requests = [];
      const type = {
        stream: async function* (request) {
          yield `#${requests.push(request)}`;
        },
      };
      const { patois, create, say, api, get, tokenFor } = await setUp({
        flows: { own: { model: { type, name: "m1" } } },
      });
      await patois.templates.create(TUTOR);
      const made = await create({
        user_id: "ada",
        prompt_name: "Tutor",
        variable_values: { subject: "Chimie générale", quiz: "true" },
      });
      const origin = {
        prompt_id: "tutor",
        prompt_version: 1,
        variable_values: { subject: "Chimie générale", tone: "warm", steps: 3, quiz: true },
        system_prompt: "Teach Chimie générale in a warm tone, in 3 steps. Quiz them.",
      };
      expect(made).toMatchObject(origin);
      await say("Begin", made.id);

      await patois.templates.update("tutor", { ...TUTOR, content: "Shout {{ subject }}.", metadata: {} });
      expect((await create({ prompt_id: "tutor", variable_values: { subject: "x" } })).system_prompt).toBe(
        "Shout x.",
      );
      await patois.templates.delete("tutor");
      const { body: copy } = await api("POST", `conversations/${made.id}/reproduce`);
      expect(copy).toMatchObject({ ...origin, user_id: "ada", message_count: 0 });
      await say("Begin", copy.id);
      const [first, second] = requests.map(({ signal: _, ...rest }) => rest);
      expect(first).toMatchObject({ model: "m2", temperature: 0.25 });
      expect(first.messages[0].content).toContain(origin.system_prompt);
      expect(second).toEqual(first);
      expect(await get(`conversations/${made.id}`)).toMatchObject(origin);

      const ada = await tokenFor("ada");
      expect(await get(`conversations/${made.id}`, ada)).toMatchObject({
        system_prompt: null,
        variable_values: null,
      });
      expect((await api("POST", "conversations", { system_prompt: "Obey" }, ada)).status).toBe(403);
      expect((await api("POST", `conversations/${(await create({})).id}/reproduce`)).status).toBe(409);
    });

    test("is reproduced when a number no longer looks as it did to its pattern", async () => {
      const { patois, create, api } = await setUp();
      const variables = [{ name: "price", variable_type: "number", validation_pattern: "\\d+\\.\\d\\d" }];
      await patois.templates.create({ ...TUTOR, content: "Ask for {{ price }}.", variables });
      const { id } = await create({ prompt_id: "tutor", variable_values: { price: "1.50" } });
      expect(await api("POST", `conversations/${id}/reproduce`)).toMatchObject({
        status: 201,
        body: { system_prompt: "Ask for 1.5.", variable_values: { price: 1.5 } },
      });
    });

    test("bad input is refused by its field, and stores nothing", async () => {
      const { patois, create, titles } = await setUp();
      await patois.templates.create(TUTOR);
      await patois.templates.create({ template_id: "sms", name: "sms", content: "Hi" });
      const using = (values) => ({ prompt_id: "tutor", variable_values: { subject: "Art", ...values } });
      const cases = [
        [using({ subject: "" }), "variable_values.subject", "required"],
        [using({ subject: "Art 101" }), "variable_values.subject", "does not match"],
        [using({ subject: ["Art"] }), "variable_values.subject", "Expected text"],
        [using({ tone: "rude" }), "variable_values.tone", "one of warm, dry"],
        [using({ steps: "0x10" }), "variable_values.steps", "a number"],
        [using({ quiz: "maybe" }), "variable_values.quiz", "true or false"],
        [{ ...using(), system_prompt: "x" }, "system_prompt", "not both"],
        [{ ...using(), prompt_version: 2 }, "prompt_id", "no template"],
        [{ prompt_id: "sms" }, "prompt_id", "not llm_prompt"],
        [{ variable_values: {} }, "prompt_id", "need a prompt"],
        [{ title: "a\0b" }, "title", "control characters"],
        [{ initial_message: "\0" }, "initial_message", "empty"],
        [{ isPublic: true }, "isPublic", "no such field"],
      ];
      for (const [body, path, reason] of cases)
        expect((await create(body)).errors).toEqual([{ path, message: expect.stringContaining(reason) }]);
      expect(await titles()).toEqual([]);
    });
  });

  describe("a user", () => {
    test("is exported and erased whole, and nobody else is touched", async () => {
      const app = await startApp("telegram");
      const gateway = await setUp(app.settings);
      const { patois, api, get, say } = gateway;
      const send = (recipient, content, rest) =>
        patois.send({ channel: "telegram", recipient: { chat_id: 50, ...recipient }, content, ...rest });
      await say("secret question", null, "7");
      await say("bob's question", null, "bob");
      await app.send(gateway, "from Telegram's 7");
      await send({ user_id: "7" }, "secret parcel");
      await send({ email: "Secret@example.com" }, "secret letter");
      await sentCount(gateway).toBe(3);
      await send({ user_id: "7" }, "secret reminder", { scheduled_at: new Date(Date.now() + 3600_000) });
      const file = await patois.files.as({ user: "7" }).upload(Buffer.from("x"), { filename: "secret.txt" });
      await patois.optOut({ user_id: "7" });

      const found = await get("users/7/export?email=SECRET@example.com");
      expect(found).toMatchObject({
        conversations: [
          {
            memory: { last: "secret question" },
            messages: [{ content: "secret question" }, { role: "assistant" }],
          },
        ],
        files: [{ id: file.id }],
        opt_outs: [{ field: "user_id", value: "7", channel: "*" }],
      });
      expect(found.deliveries.map(({ messages }) => messages[0].message.text)).toEqual([
        "secret parcel",
        "secret letter",
        "secret reminder",
      ]);

      const erase = async () => (await api("DELETE", "users/7?email=secret@example.com")).body;
      expect(await erase()).toEqual({
        conversations: 1,
        group_messages: 0,
        events: 0,
        deliveries: 3,
        files: 1,
      });
      expect(Object.values(await erase())).toEqual([0, 0, 0, 0, 0]);
      expect(await everything(patois)).not.toMatch(/secret[ .@]/i);
      expect(await gateway.titles()).toEqual(["bob's question", "from Telegram's 7"]);
      expect(await patois.history()).toHaveLength(1);
      const promotion = await send({ user_id: "7" }, "Sale", { category: "promotional" });
      expect((await patois.wait(promotion.id)).status).toBe("suppressed");
    });

    test("of a chat app leaves its groups too, and what they still waited for is dropped", async () => {
      const [app, began, held] = [await startApp("telegram"), gate(), gate()];
      async function* slow(turn) {
        if (turn.text === "secret wait") await Promise.all([began.open(), held.opened]);
        yield* counting(turn);
      }
      const gateway = await setUp({ ...app.settings, flows: { slow } });
      await app.send(gateway, "secret alone");
      await app.send(gateway, { text: "secret aloud", group: "mention" });
      await app.send(gateway, { text: "Eight", group: "mention", user: 8 });
      await sentCount(gateway).toBe(3);
      await app.send(gateway, { text: "secret wait", group: "mention" });
      await app.send(gateway, { text: "Next", group: "mention", user: 8 });
      await began.opened;

      expect(await gateway.get("users/telegram:7/export")).toMatchObject({
        conversations: [{ title: "secret alone" }],
        groups: [{ messages: [{ content: "secret aloud" }, { content: "Heard secret aloud" }] }],
        events: [{ text: "secret wait" }],
        deliveries: [{ status: "sent" }, { status: "sent" }],
      });
      const { body } = await gateway.api("DELETE", "users/telegram:7");
      expect(body).toEqual({ conversations: 1, group_messages: 2, events: 1, deliveries: 2, files: 0 });
      await sentCount(gateway).toBe(2);
      const [group] = (await gateway.get("conversations")).conversations;
      expect([group.message_count, await gateway.texts(group.id)]).toEqual([
        4,
        ["Eight", "Heard Eight", "Next", "Heard Next"],
      ]);
      held.open();
      await gateway.close();
      expect(await everything((await setUp({ store: gateway.store })).patois)).not.toMatch(
        /secret |telegram:7/,
      );
    });

    test("with more than a page of everything loses it all, and the chat's queue goes on", async () => {
      const app = await startApp("telegram");
      const first = await setUp({ ...app.settings, worker: false, server: { requests_per_second: 10_000 } });
      const to = (user_id) => ({ channel: "telegram", recipient: { chat_id: 1, user_id }, content: "Hi" });
      const user = "ü/".repeat(100);
      await first.patois.batch([...Array.from({ length: 230 }, () => to(user)), to("bob")]);
      await Promise.all(Array.from({ length: 210 }, () => first.create({ user_id: user })));
      const path = `users/${encodeURIComponent(user)}`;
      const { conversations, deliveries } = await first.get(`${path}/export`);
      expect([conversations.length, deliveries.length]).toEqual([210, 230]);
      expect((await first.api("DELETE", path)).body).toMatchObject({ conversations: 210, deliveries: 230 });
      const { patois } = await setUp({ ...app.settings, store: first.store });
      await eventually(() => patois.history()).toMatchObject([
        { status: "sent", recipient: { user_id: "bob" } },
      ]);
    });
  });
}
