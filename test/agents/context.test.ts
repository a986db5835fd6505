// What each adapter passes on of a conversation: context, edits, early messages and silence.
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Annotation, interrupt, START, StateGraph } from "@langchain/langgraph";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { readMarkers } from "../../src/agents/markers.ts";
import { claudeNode, fromClaude } from "../../src/runtime/exports/agents.ts";
import { folder, gate, startModels } from "../support/agents.ts";
import { projectRoot } from "../support/command.ts";
import { deliver } from "../support/delivery.ts";
import { startChat } from "../support/every-app.ts";
import { chain, orderingGraph, says } from "../support/graphs.ts";

const chatWith = (flow, options) => startChat("telegram", { flows: { flow }, ...options });
const linesOf = (messages) => messages.map(({ type, role = type, content }) => `${role}: ${content}`);
const notify = ({ gateway }, content) =>
  deliver(gateway.patois, { channel: "telegram", recipient: { chat_id: "7" }, content });
const EARLY = "[Sent before your question was shown, so not an answer to it]";

/** Sends a second message while the first one's turn is held back by `opened`. */
async function sayBoth(chat, { open }, first, second) {
  await chat.post(first);
  await chat.post(second);
  open();
  await chat.idle();
}

/** A `query` that gives each prompt to `answer`, and says what that returns. */
function claudeThat(answer) {
  const calls = [];
  async function* query(call) {
    const result = await answer(call, calls.push(call));
    yield { type: "result", subtype: "success", session_id: "s", result };
  }
  return Object.assign(query, { calls });
}

describe("a graph", () => {
  test("gets notifications, edits and who is speaking, also after a turn that failed", async () => {
    const runs = [];
    const graph = chain({
      answer({ messages }, { configurable }) {
        if (runs.push({ messages, configurable }) === 2) throw new Error("Down");
        return says("Noted.");
      },
    });
    const chat = await chatWith(graph);
    await chat.say({ id: 50, text: "A table for 2" });
    await notify(chat, "Shall we confirm?");
    await chat.say({ edit: 50, text: "A table for 6" }, "yes please", "Hello?");
    const { messages, configurable } = runs.at(-1);
    expect(linesOf(messages)).toEqual([
      "human: A table for 6",
      "ai: Noted.",
      expect.stringMatching(/^ai: .*Shall we confirm\?/s),
      "human: yes please",
      "human: Hello?",
    ]);
    expect(configurable).toMatchObject({
      owner: "telegram:7",
      chat: { id: "7", isGroup: false },
      messages: [{ text: "Hello?" }],
    });
  });

  test("that only appends is told of an edit in a note", async () => {
    let seen;
    const messages = Annotation({ reducer: (old, added) => old.concat(added), default: () => [] });
    const graph = new StateGraph(Annotation.Root({ messages }))
      .addNode("answer", (state) => {
        seen = state.messages;
        return says("Noted.");
      })
      .addEdge(START, "answer")
      .compile();
    await (await chatWith(graph)).say(
      { id: 50, text: "For 2" },
      { edit: 50, text: "For 6" },
      { photo: true },
    );
    expect(linesOf(seen).slice(2)).toEqual([
      'user: [An earlier message was edited or deleted, and now reads: "For 6"]',
      "user: [photo]",
    ]);
  });

  test("gets an early message and a notification after the tool's result", async () => {
    const mock = await startModels();
    const held = gate();
    const chat = await chatWith(chain({ wait: () => held.opened, shop: orderingGraph(mock) }));
    await sayBoth(chat, held, "A kettle", "Are you open?");
    await notify(chat, "Sale today");
    await chat.say("yes");
    expect(linesOf(mock.getLastRequest().body.messages).slice(3)).toEqual([
      "tool: placed",
      "assistant: It is **on its way**.",
      expect.stringMatching(/^assistant: .*Sale today/s),
      `user: ${EARLY}\nAre you open?`,
    ]);
    expect(chat.app.room.texts.at(-1)).toMatch(/^It is on its way\.\s+Hello from the shop/);
  });

  test("that asks again gets the early message with its next input, once", async () => {
    const held = gate();
    let seen;
    const graph = chain({
      async ask({ messages }) {
        await held.opened;
        seen = messages;
        return says(messages.length === 1 ? `${interrupt("Sure?")} ${interrupt("Really?")}` : "Noted.");
      },
    });
    const chat = await chatWith(graph);
    await sayBoth(chat, held, "Go", "In red");
    await chat.say("yes", "yes", "Thanks", "Bye");
    expect(linesOf(seen)).toEqual([
      "human: Go",
      "ai: true true",
      `human: ${EARLY}\nIn red`,
      "human: Thanks",
      "ai: Noted.",
      "human: Bye",
    ]);
  });

  test("reacts and stays silent, and still runs to its end", async () => {
    const counts = [];
    const graph = chain({
      decide(_, { writer }) {
        writer({ patois: { type: "react", emoji: "👍" } });
        writer({ patois: { type: "silent" } });
        return says("Not for the person.");
      },
      count: ({ messages }) => void counts.push(messages.length),
    });
    const chat = await chatWith(graph);
    await chat.say("Thanks", "Bye");
    expect([chat.app.room.texts, chat.app.room.reactions, counts]).toEqual([[], ["👍", "👍"], [2, 4]]);
  });
});

describe.each([
  ["fromClaude", (query) => fromClaude(query)],
  ["claudeNode", (query) => chain({ claude: claudeNode(query) })],
])("%s", (_, agentOf) => {
  test("is told of notifications and edits, once", async () => {
    const query = claudeThat(() => "Noted.");
    const chat = await chatWith(agentOf(query));
    await chat.say({ id: 50, text: "For 2" });
    await notify(chat, "Shall we confirm?");
    await chat.say({ edit: 50, text: "For 6" }, "yes please", "Bye");
    expect(query.calls.map(({ prompt }) => prompt)).toEqual([
      "For 2",
      expect.stringMatching(
        /^\[Sent in your name.*Shall we confirm\?"\]\n\n\[.*now reads: "For 6"\]\n\nyes please$/,
      ),
      "Bye",
    ]);
  });

  test("gets an early message once, when its question has been answered", async () => {
    const held = gate();
    const query = claudeThat(async ({ options }, count) => {
      await held.opened;
      if (count === 1) await options.canUseTool("Bash", { command: "make" }, { toolUseID: "t1" });
      return "Noted.";
    });
    const chat = await chatWith(agentOf(query));
    await sayBoth(chat, held, "Build", "And test it");
    await chat.say("yes");
    const prompts = query.calls.map(({ prompt }) => prompt);
    expect(prompts[1]).toContain("I approve. Call Bash");
    expect(prompts.join().split(`${EARLY}\nAnd test it`)).toHaveLength(2);
  });

  test("is told in a group how to react and stay silent", async () => {
    const query = claudeThat(() => "[Reacted with 👍] [NO_REPLY]");
    const chat = await chatWith(agentOf(query));
    await chat.say({ text: "Thanks", group: "mention" });
    expect(query.calls[0].options.systemPrompt).toContain("[NO_REPLY]");
    expect([chat.app.room.texts, chat.app.room.reactions]).toEqual([[], ["👍"]]);
  });
});

describe("a model's markers", () => {
  test("are explained only in a group, where they reach no message and no preview", async () => {
    const mock = (await startModels({ chunkSize: 2, latency: 10 })).on({}, { content: "`[NO_REPLY]`" });
    const chat = await chatWith({ model: { type: "openai", name: "m", base_url: `${mock.url}/v1` } });
    const system = () => mock.getLastRequest().body.messages[0].content;
    await chat.say({ text: "Lunch, Bob?", group: "mention" });
    expect(system()).toContain("[NO_REPLY]");
    expect(chat.app.room.calls.filter((call) => call !== "typing")).toEqual([]);
    await chat.say("Hi");
    expect(system()).not.toContain("NO_REPLY");
  });

  test.each([
    ["[NO_REPLY]", "", ["silent"]],
    ["\n**[no_reply]**.\n", "", ["silent"]],
    ["[Reacted with 👩‍👧]", "", ["react"]],
    ["[NO_REPLY]Well, yes.", "Well, yes.", []],
    ["Fine. [NO_REPLY][Reacted with 🎉]", "Fine. ", ["react"]],
    ["**See** [NO_RE](https://a.example) [Reacted with joy] [", undefined, []],
    ["...", undefined, []],
  ])("in %j are read alike however it is cut", async (written, wanted = written, types) => {
    const check = async (cuts) => {
      const edges = [0, ...cuts.sort((a, b) => a - b), written.length];
      const tokens = edges
        .slice(1)
        .map((end, index) => ({ type: "text", text: written.slice(edges[index], end) }));
      let text = "";
      const others = [];
      for await (const event of readMarkers(tokens)) {
        if (event.type === "text") text += event.text;
        else others.push(event.type);
      }
      expect([text, others]).toEqual([wanted, types]);
    };
    await fc.assert(
      fc.asyncProperty(fc.array(fc.nat(written.length), { maxLength: 40, size: "max" }), check),
      { seed: 1 },
    );
  });
});

describe("the shop example", () => {
  /** A copy in a folder from which the tests' LangGraph is found. */
  function copyOfShop() {
    const source = join(projectRoot, "examples/shop");
    const copy = mkdtempSync(join(folder, ".shop-"));
    onTestFinished(() => rmSync(copy, { recursive: true }));
    for (const name of readdirSync(source).filter((name) => name.endsWith(".js")))
      copyFileSync(join(source, name), join(copy, name));
    return {
      graph: join(copy, "graph.js"),
      ...parse(readFileSync(join(source, "patois.config.yaml"), "utf8")),
    };
  }

  test.each(["as configured", "with each message a turn"])(
    '%s, an "ok" sent before the question places no order',
    async (mode) => {
      const shop = copyOfShop();
      const { default: graph } = await import(shop.graph);
      const held = gate();
      const flow = graph.withConfig({
        callbacks: [{ awaitHandlers: true, handleChainStart: () => held.opened }],
      });
      const chat = await chatWith(flow, { chat: mode === "as configured" ? shop.chat : {} });
      await sayBoth(chat, held, "Order 2 glass kettles", "ok");
      expect(chat.app.room.texts).toEqual([expect.stringContaining("Shall I place this order?")]);
      await chat.say("ok");
      expect(chat.app.room.texts.at(-1)).toMatch(/^Order A-\d+ is placed: 2 × Glass [Kk]ettle, €\d+\.$/);
    },
  );
});
