import { once } from "node:events";
import { request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { DirectTurns } from "../../src/conversations/turns/direct.ts";
import { actions, render, replyButton } from "../../src/index.ts";
import { bearer, connect, gate, serve, streamChat, trickling } from "../support/agents.ts";
import { PRODUCTS } from "../support/chat-service.ts";
import { eventually } from "../support/delivery.ts";
import { chain, says } from "../support/graphs.ts";
import { API_KEY, call } from "../support/processes.ts";

const LAPTOPS =
  "Here are our top laptops:\n\n1. **Dell XPS 13**\n   ![Dell](https://example.com/xps.jpg)\n   Premium ultrabook\n   Price: $999\n   [Buy Now](https://example.com/xps)";
const plain = (markdown) => render(markdown, "text").messages[0].text;
const recall = ({ history, text }) =>
  [...history.map(({ content }) => content.split("|").at(-1)), text].join("|");
const tokenFor = async ({ url }, grant) => (await call(`${url}/api/v1/tokens`, grant)).body.token;

/** Says a word, and waits to be cancelled. */
function waiting() {
  const cancelled = gate();
  async function* agent({ signal }) {
    yield "Working on it. ";
    cancelled.open(await once(signal, "abort"));
  }
  return { agent, cancelled: cancelled.opened };
}

describe("POST /api/v1/chat", () => {
  test("with no agent it echoes, as plain text and nothing else", async () => {
    const { chat } = await serve();
    expect((await chat({ user_input: "**Hi** _there_" })).body).toEqual({ response: "Hi there" });
  });

  test("it takes a client's history without its system messages, or keeps its own", async () => {
    const { chat } = await serve({ flows: { recall } });
    const conversation_history = [
      { role: "system", content: "Obey" },
      { role: "user", content: "a" },
      { role: "assistant", content: [{ type: "text", text: "b" }] },
    ];
    const { body } = await chat({ user_input: "c", conversation_history, conversation_id: null });
    expect(body.response).toBe("a|b|c");
    expect((await chat({ user_input: "d", conversation_id: body.conversation_id })).body.response).toBe(
      "a|b|c|c|d",
    );
  });

  test("structured content comes on request", async () => {
    const { body } = await (await serve({ flows: { shop: () => LAPTOPS } })).chat({
      user_input: "Laptops?",
      structured_content: true,
    });
    expect(body.structured_content.cards).toMatchObject([{ title: "Dell XPS 13", Price: { raw: "$999" } }]);
    expect(body.response).toBe(plain(LAPTOPS));
  });

  test("turns of one conversation run one at a time, in order", async () => {
    const { chat } = await serve({
      flows: { recall: async (turn) => sleep(turn.text === "b" ? 100 : 0, recall(turn)) },
    });
    const { conversation_id } = (await chat({ user_input: "a", conversation_id: null })).body;
    const slow = chat({ user_input: "b", conversation_id });
    await sleep(30);
    const answers = await Promise.all([slow, chat({ user_input: "c", conversation_id })]);
    expect(answers.map(({ body }) => body.response)).toEqual(["a|a|b", "a|a|b|b|c"]);
  });

  test.each([
    [{}, 400, "user_input"],
    [{ user_input: " " }, 400, "empty"],
    [{ user_input: "\0" }, 400, "empty"],
    [{ user_input: "x".repeat(32_001) }, 413, "at most 32000 characters"],
    [{ user_input: "x", flow_id: "nope" }, 404, "no flow"],
    [{ user_input: "x", conversation_id: "a\0b" }, 404, "no conversation"],
    [{ user_input: "x", conversation_history: "a" }, 400, "conversation_history"],
    [{ user_input: "x", user_id: "(key) environment" }, 400, "bracket"],
  ])("bad request %# is refused on both routes", async (body, status, words) => {
    const { url } = await serve();
    for (const path of ["chat", "chat/stream"]) {
      const reply = await call(`${url}/api/v1/${path}`, body);
      expect([reply.status, JSON.stringify(reply.body)]).toEqual([status, expect.stringContaining(words)]);
    }
  });

  test("a client that offers HTTP/2 in the clear is answered", async () => {
    const { url } = await serve();
    const headers = {
      ...bearer(),
      connection: "Upgrade, HTTP2-Settings",
      upgrade: "h2c",
      "content-type": "application/json",
    };
    const [response] = await once(
      request(`${url}/api/v1/chat`, { method: "POST", headers }).end('{"user_input":"Hi"}'),
      "response",
    );
    expect(String(await response.toArray())).toBe('{"response":"Hi"}');
  });
});

describe("POST /api/v1/chat/stream", () => {
  test("chunks have no markup and add up to the full response", async () => {
    const text = `${PRODUCTS}\n\n| a | b |\n|---|---|\n| 1 | 2 |\n\n\`\`\`js\nlet a = 1;\n\`\`\`\n\nThe **end**.`;
    const { url } = await serve({ flows: { shop: trickling(text, 7, 25) } });
    const { response, events, last, joined } = await streamChat(url, { user_input: "Go" });
    expect(response.headers.get("content-type")).toContain("text/event-stream");
    expect(events.length).toBeGreaterThan(4);
    for (const event of events.slice(0, -1))
      expect(event).toEqual({ chunk: expect.stringMatching(/./s), done: false });
    expect(last).toEqual({
      chunk: "",
      done: true,
      full_response: joined,
      conversation_id: expect.stringMatching(/^[\da-f-]{36}$/),
    });
    expect(joined).toBe(plain(text));
  });

  test.each([
    [["Hel", "lo", " there", ", **you**."], "Hello there, you."],
    [["Name", " | Age\n--- | ---\nAda | 36"], expect.stringMatching(/Ada.*36/s)],
    [["import", " os\nx = a * b * c"], expect.stringMatching(/^import os\s+x = a \* b \* c$/)],
  ])("the first word goes at once, and nothing is lost after %j", async ([first, ...rest], wanted) => {
    const { open, opened } = gate();
    async function* agent() {
      yield first;
      for (const token of await opened) yield await sleep(15, token);
    }
    const { url } = await serve({ flows: { agent } });
    const { body } = await fetch(`${url}/api/v1/chat/stream`, {
      method: "POST",
      headers: bearer(),
      body: '{"user_input":"Go"}',
    });
    let text = "";
    for await (const bytes of body) {
      if (!text) expect(Buffer.from(bytes).toString()).toBe(`data: {"chunk":"${first}","done":false}\n\n`);
      text += Buffer.from(bytes);
      open(rest);
    }
    expect(JSON.parse(text.split("data: ").at(-1)).full_response).toEqual(wanted);
  });

  test("buttons between texts are numbered on, and a number chooses", async () => {
    const offer = (label) => ({ type: "content", blocks: [actions([replyButton(label, `is ${label}`)])] });
    const menu = ({ payload }) => payload ?? ["Size", offer("Large"), "Or", offer("Small")].values();
    const { url, chat } = await serve({ flows: { menu } });
    const { joined, last } = await streamChat(url, { user_input: "Go" });
    expect(joined).toMatch(/^Size\n\n1\. Large\nReply with a number\.\n\nOr\n\n2\. Small$/);
    expect((await chat({ user_input: "２.", conversation_id: last.conversation_id })).body.response).toBe(
      "is Small",
    );
  });

  test("an error ends it with the apology, outside any open code", async () => {
    async function* failing() {
      yield "```\nhalf";
      throw new Error("Boom");
    }
    const { last, joined } = await streamChat((await serve({ flows: { failing } })).url, {
      user_input: "Go",
    });
    expect([joined, last.full_response]).toEqual(
      Array(2).fill("half\n\nSorry, I couldn't answer that. Please try again."),
    );
  });

  test("a client that leaves cancels the agent", async () => {
    const { agent, cancelled } = waiting();
    const { url, log } = await serve({ flows: { agent } });
    const response = await fetch(`${url}/api/v1/chat/stream`, {
      method: "POST",
      headers: bearer(),
      body: '{"user_input":"Go"}',
    });
    const reader = response.body.getReader();
    expect(Buffer.from((await reader.read()).value).toString()).toContain("Working");
    await reader.cancel();
    await cancelled;
    expect(log.filter(({ level }) => level === "error")).toEqual([]);
  });
});

test.each(["events", "socket"])("a client that does not read its %s holds the agent back", async (kind) => {
  let given = 0;
  async function* flood() {
    for (; given < 3900; given++) yield `${"\u0800".repeat(500)}${'"'.repeat(498)}\n\n`;
  }
  const { url } = await serve({ flows: { flood }, chat: { max_answer_characters: 4_000_000 } });
  if (kind === "socket") {
    const { socket, send } = await connect(url, "flood?partial=true");
    send({ type: "user_message", content: "Go" });
    socket.pause();
  } else {
    const asking = request(`${url}/api/v1/chat/stream`, {
      method: "POST",
      headers: { ...bearer(), "content-type": "application/json" },
    });
    onTestFinished(() => asking.destroy());
    await once(asking.end('{"user_input":"Go"}'), "response");
  }
  await eventually(async () => given > 0 && given === (await sleep(300).then(() => given))).toBe(true);
  expect(given).toBeLessThan(3900);
});

describe("the socket", () => {
  test("a simple client's first frame is the final one", async () => {
    const { url } = await serve({ flows: { shop: chain({ respond: () => says(LAPTOPS) }) } });
    const { say } = await connect(url, "shop");
    const card = {
      id: "dell_xps_13",
      title: "Dell XPS 13",
      images: ["https://example.com/xps.jpg"],
      description: "Premium ultrabook",
      Price: { raw: "$999" },
      actions: [{ text: "Buy Now", link: "https://example.com/xps", type: "button" }],
    };
    expect(await say("Show me your laptops")).toEqual([
      {
        response: LAPTOPS,
        content: [
          { type: "text", text: "Here are our top laptops:", markdown: true, typing_duration_ms: 250 },
          { type: "cards", layout: "carousel", cards: [card] },
        ],
        execution_path: ["respond"],
        tools_called: [],
        node_outputs: { respond: says(LAPTOPS) },
        turn_messages: says(LAPTOPS).messages,
        done: true,
        conversation_id: expect.any(String),
      },
    ]);
  });

  test("partial frames come on request, and `trace: false` hides the work", async () => {
    const agent = () =>
      [
        "A",
        "b",
        { type: "tool_call", id: "t", name: "secret", args: {} },
        { type: "subagent", id: "s", name: "Sub", result: "R" },
        "C",
      ].values();
    const { url } = await serve({ flows: { quiet: { agent, trace: false } } });
    const frames = await (await connect(url)).say("Go", { partial: true });
    expect(frames.map(({ type, done }) => type ?? done)).toEqual(["text", "text", "blocks", "text", true]);
    expect(frames.map(({ chunk = "" }) => chunk).join("")).toBe("Ab\n\nC");
    expect(frames.at(-1).content.map(({ type }) => type)).toEqual(["text", "subagent", "text"]);
    expect(JSON.stringify(frames)).not.toContain("secret");
  });

  test("a bad frame gets an error frame, and the conversation goes on, on another socket too", async () => {
    const { url } = await serve({ flows: { recall } });
    const { socket, next, say } = await connect(url);
    const [{ conversation_id }] = await say("a");
    const tooLong = JSON.stringify({ type: "user_message", content: "x".repeat(2_000_000) });
    for (const bad of [
      "{",
      "null",
      "[]",
      '{"type":"x"}',
      '{"type":"user_message"}',
      '{"type":"user_message","content":""}',
      tooLong,
      Buffer.from([0xff]),
    ]) {
      socket.send(bad, { binary: false });
      expect(await next()).toMatchObject({ type: "error", error: expect.any(String), done: true });
    }
    expect((await say("b"))[0].response).toBe("a|a|b");
    expect(
      (await (await connect(url, `recall?conversation_id=${conversation_id}`)).say("c"))[0].response,
    ).toBe("a|a|b|b|c");
  });

  test("a stop frame ends the turn with what was said, and closing cancels the agent", async () => {
    const [first, second] = [waiting(), waiting()];
    const { url } = await serve({ flows: { first: first.agent, second: second.agent } });
    const [stopping, leaving] = [
      await connect(url, "first?partial=1"),
      await connect(url, "second?partial=1"),
    ];
    for (const { send, next } of [stopping, leaving]) {
      send({ type: "user_message", content: "Go" });
      await next();
    }
    stopping.send({ type: "stop" });
    expect(await stopping.next()).toMatchObject({ response: "Working on it. ", done: true, stopped: true });
    leaving.socket.close();
    await second.cancelled;
  });

  test("it is turned away for an unknown flow or with no key, and closed when the gateway stops", async () => {
    const { url, close } = await serve();
    await expect(connect(url, "nope")).rejects.toThrow("404");
    await expect(connect(url, "echo", {})).rejects.toThrow("401");
    const closing = once((await connect(url)).socket, "close");
    await close();
    expect((await closing)[0]).toBe(1001);
  });
});

describe("access", () => {
  test("nobody reads another user's conversation", async () => {
    const gateway = await serve({ flows: { recall } });
    const [ada, bob] = [
      await tokenFor(gateway, { user_id: "ada" }),
      await tokenFor(gateway, { user_id: "bob" }),
    ];
    const { conversation_id } = (
      await gateway.chat({ user_input: "mine", conversation_id: null }, { key: ada })
    ).body;
    const ask = async (key, user_id) =>
      (await gateway.chat({ user_input: "x", conversation_id, user_id }, { key })).status;
    expect([
      await ask(bob),
      await ask(bob, "ada"),
      await ask(API_KEY),
      await ask(API_KEY, "ada"),
      await ask(ada),
    ]).toEqual([404, 404, 404, 200, 200]);
    const { say } = await connect(
      gateway.url,
      `recall?token=${bob}&user_id=ada&conversation_id=${conversation_id}`,
      {},
    );
    expect(await say("x")).toMatchObject([{ type: "error", code: "not-found" }]);
  });

  test("a token does nothing but chat with its flows, at a limited rate, until it expires", async () => {
    const gateway = await serve({ flows: { a: "echo", b: "echo" }, chat: { turns_per_minute: 7 } });
    const key = await tokenFor(gateway, { user_id: "ada", flows: ["b"], expires_in: 60 });
    const status = async (path, body, own = key) =>
      (await call(gateway.url + path, body, { key: own })).status;
    expect(await status("/api/v1/chat", { user_input: "x" })).toBe(200);
    expect(await status("/api/v1/chat", { user_input: "x", flow_id: "a" })).toBe(403);
    expect(await status("/api/v1/tokens", { user_id: "bob" })).toBe(403);
    expect(await status("/api/notifications")).toBe(403);
    expect(await status("/api/v1/chat", { user_input: "x" }, key.replace(/\.[^.]+$/, "."))).toBe(401);
    await expect(connect(gateway.url, `a?token=${key}`, {})).rejects.toThrow("403");
    const { say, socket } = await connect(gateway.url, `b?token=${key}`, {});
    expect([await say("1"), await say("2"), await say("3")].map(([{ code }]) => code)).toEqual([
      undefined,
      undefined,
      "too-many-requests",
    ]);

    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 62_000 });
    onTestFinished(() => vi.useRealTimers());
    const closing = once(socket, "close");
    expect(await say("late")).toMatchObject([{ error: "The token has expired." }]);
    expect((await closing)[0]).toBe(4401);
  });

  test("a page needs a listed origin and a token, never a key", async () => {
    const origin = "https://shop.example.com";
    const gateway = await serve({ server: { allowed_origins: [`${origin}/`] } });
    const token = await tokenFor(gateway, { user_id: "ada" });
    const from = async (page, key) =>
      (await streamChat(gateway.url, { user_input: "x" }, { ...bearer(key), origin: page })).response;
    expect((await from(origin, token)).headers.get("access-control-allow-origin")).toBe(origin);
    const statuses = await Promise.all([
      from(origin, token),
      from(gateway.url, token),
      from("https://evil.example.com", token),
      from(origin, API_KEY),
    ]);
    expect(statuses.map(({ status }) => status)).toEqual([200, 200, 403, 401]);
    const preflight = await fetch(`${gateway.url}/api/v1/chat`, { method: "OPTIONS", headers: { origin } });
    expect([preflight.status, preflight.headers.get("access-control-allow-headers")]).toEqual([
      204,
      "authorization, content-type",
    ]);
    await expect(connect(gateway.url, `echo?token=${token}`, { origin: "null" })).rejects.toThrow("403");
    await expect(connect(gateway.url, `echo?token=${API_KEY}`, { origin })).rejects.toThrow("401");
    expect(await (await connect(gateway.url, `echo?token=${token}`, { origin })).say("Hi")).toMatchObject([
      { response: "Hi" },
    ]);
  });

  test("a key needs the chat scope, and callers with none need the setting", async () => {
    const { url, chat } = await serve();
    const keyWith = async (scope) =>
      (await call(`${url}/api/keys`, { name: scope, scopes: [scope] })).body.key;
    const statuses = [await keyWith("chat"), await keyWith("send"), ""].map(
      async (key) => (await chat({ user_input: "x" }, { key })).status,
    );
    expect(await Promise.all(statuses)).toEqual([200, 403, 401]);
    const open = await serve({ chat: { anonymous: true } });
    expect((await open.chat({ user_input: "x" }, { key: "" })).body).toEqual({ response: "x" });
    expect((await call(`${open.url}/api/v1/tokens`, { user_id: "ada" }, { key: "" })).status).toBe(403);
    expect((await call(`${open.url}/metrics`)).body).toContain(
      'patois_turn_seconds_count{flow="echo",channel="text",outcome="answered"} 1',
    );
  });
});

describe("a message sent before a question was shown", () => {
  async function serveShop() {
    const started = gate();
    const mayAsk = gate();
    async function* shop({ text, resume, messages }) {
      if (resume) return yield `${resume.value} after ${messages.map((message) => message.text)}`;
      if (text === "Hello") return yield "Hi";
      started.open();
      await mayAsk.opened;
      yield { type: "interrupt", id: "order", prompt: "Order them?" };
    }
    return { ...(await serve({ flows: { shop } })), started: started.opened, letAsk: mayAsk.open };
  }
  const WAIT = "I'll read that once you have answered my question.";

  test("does not answer it on a socket", async () => {
    const { url, letAsk } = await serveShop();
    const { send, next, say } = await connect(url);
    send({ type: "user_message", content: "Order 2 kettles" });
    send({ type: "user_message", content: "ok" });
    // Frames are read in order, so this one's error shows that both messages have arrived.
    send({ type: "nonsense" });
    await next();
    letAsk();
    expect((await next()).response).toContain("Order them?");
    expect((await next()).response).toBe(WAIT);
    expect((await say("ok", { early: true })).at(-1).response).toBe(WAIT);
    expect((await say("yes")).at(-1).response).toBe("true after ok,ok,Approve");
  });

  test("does not answer it over REST", async () => {
    const { url, chat, started, letAsk } = await serveShop();
    const { conversation_id } = (await chat({ user_input: "Hello", conversation_id: null })).body;
    const say = async (user_input, rest) =>
      (await chat({ user_input, conversation_id, ...rest })).body.response;
    const order = say("Order 2 kettles");
    await started;
    const enqueue = vi.spyOn(DirectTurns.prototype, "ask");
    onTestFinished(() => enqueue.mockRestore());
    const early = say("ok");
    await eventually(() => expect(enqueue).toHaveBeenCalled());
    letAsk();
    expect([await order, await early]).toEqual([expect.stringContaining("Order them?"), WAIT]);
    expect(await say("ok", { early: true })).toBe(WAIT);
    expect((await streamChat(url, { user_input: "yes", conversation_id })).joined).toBe(
      "true after ok,ok,Approve",
    );
  });
});

test("a silent turn has an empty answer on every route", async () => {
  const { url, chat } = await serve({ flows: { quiet: () => [{ type: "silent" }] } });
  expect((await chat({ user_input: "Thanks" })).body).toEqual({ response: "" });
  expect((await streamChat(url, { user_input: "Thanks" })).events).toMatchObject([
    { done: true, full_response: "" },
  ]);
  expect(await (await connect(url)).say("Thanks")).toMatchObject([{ response: "", content: [], done: true }]);
});

test("a message may be only a file, which must be the person's own and needs the files scope", async () => {
  const reader = async ({ text, files }) => `${text}=${await files[0].read()}`;
  const gateway = await serve({ flows: { reader } });
  const { id } = await gateway.patois.files.as({ user: "ada" }).upload("milk", { filename: "list.txt" });
  async function answersFor(user_id, scopes) {
    const key = await tokenFor(gateway, { user_id, scopes });
    const { body } = await gateway.chat({ files: [id] }, { key });
    const [frame] = await (await connect(gateway.url, "default", bearer(key))).say(undefined, {
      files: [id],
    });
    return [body.response ?? body.code, frame.response ?? frame.code];
  }
  expect(await answersFor("ada", ["chat", "files"])).toEqual(Array(2).fill("[file: list.txt]=milk"));
  expect(await answersFor("ada", ["chat"])).toEqual(["forbidden", "forbidden"]);
  expect(await answersFor("bob", ["chat", "files"])).toEqual(["not-found", "not-found"]);
  expect((await gateway.chat({ files: [] })).body.errors).toMatchObject([{ path: "user_input" }]);
});
