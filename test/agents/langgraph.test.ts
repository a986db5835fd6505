import { AIMessage, HumanMessage, RemoveMessage } from "@langchain/core/messages";
import {
  Annotation,
  interrupt,
  MemorySaver,
  MessagesAnnotation,
  Send,
  START,
  StateGraph,
} from "@langchain/langgraph";
import { createReactAgent } from "@langchain/langgraph/prebuilt";
import { createSupervisor } from "@langchain/langgraph-supervisor";
import { describe, expect, test } from "vitest";
import { fromLangGraph } from "../../src/runtime/exports/agents.ts";
import { converse, folder, gate, serve, startModels, streamChat } from "../support/agents.ts";
import { CLIENTS, chain, orderingGraph, says } from "../support/graphs.ts";

const GREETING = "Hello from the **shop**, where the kettles are.";
const roles = (mock) => mock.getLastRequest().body.messages.map(({ role }) => role);

async function withModel(lines, options) {
  const mock = await startModels(options);
  for (const [heard, content] of Object.entries(lines)) mock.onMessage(heard, { content });
  return CLIENTS.openai(mock);
}

describe.each(Object.keys(CLIENTS))("with the %s client", (client) => {
  test("tokens stream once, and the thread remembers", async () => {
    const mock = await startModels();
    const { say } = await converse(orderingGraph(mock, [], CLIENTS[client]));
    const { chunks, trace, answer } = await say("Hi");
    expect(chunks.length).toBeGreaterThan(5);
    expect(chunks.join("")).toBe(GREETING);
    expect(trace).toEqual({
      execution_path: ["agent"],
      tools_called: [],
      node_outputs: { agent: { messages: [{ role: "assistant", content: GREETING }] } },
      turn_messages: [{ role: "assistant", content: GREETING }],
    });
    expect(answer.usage.output_tokens).toBeGreaterThanOrEqual(client === "openai" ? 1 : 0);
    expect((await say("Hi again")).chunks.join("")).toBe(GREETING);
    expect(roles(mock)).toEqual(["system", "user", "assistant", "user"]);
  });

  test("a tool's interrupt becomes buttons, and a click resumes it once", async () => {
    const orders = [];
    const { say, click } = await converse(orderingGraph(await startModels(), orders, CLIENTS[client]));
    const { buttons, trace } = await say("A kettle");
    expect(buttons.map(({ label }) => label)).toEqual(["Approve", "Reject"]);
    expect(trace.tools_called).toEqual([{ name: "order", args: { item: "kettle" } }]);
    const resumed = await click(buttons[0]);
    expect([resumed.text, resumed.trace.execution_path]).toEqual([
      "It is **on its way**.",
      ["tools", "agent"],
    ]);
    expect((await click(buttons[0])).text).toBe("That question is no longer open.");
    expect(orders).toEqual(["kettle"]);
  });
});

test.each([
  ["reject", "Nothing was ordered.", []],
  ["Yes!", "It is **on its way**.", ["kettle"]],
  ["no way", `Nothing was ordered.\n\n${GREETING}`, []],
])("typing %j at an approval", async (typed, text, wanted) => {
  const orders = [];
  const { say } = await converse(orderingGraph(await startModels(), orders));
  await say("A kettle");
  expect([(await say(typed)).text, orders]).toEqual([text, wanted]);
});

test("options, open questions and one interrupt after another, in a subgraph with a MemorySaver, across restarts", async () => {
  const form = chain({
    ask() {
      const size = interrupt({ question: "Size?", options: ["S", { label: "Large", value: { litres: 2 } }] });
      const name = interrupt({ question: "Your name?", options: [] });
      return says(`${name} wants ${JSON.stringify(size)}`);
    },
  });
  const start = (earlier) => converse(chain({ form }, { checkpointer: new MemorySaver() }), earlier);
  const first = await start();
  const { buttons } = await first.say("Order");
  const second = await start(first);
  expect((await second.click(buttons[1])).answer.transcript).toBe("Your name?");
  expect((await (await start(second)).say("Ada")).text).toBe('Ada wants {"litres":2}');
});

test("a graph's own lasting checkpointer is used, under the conversation's id", async () => {
  class Lasting extends MemorySaver {}
  const graph = chain(
    { count: ({ messages }) => says(`${messages.length}`) },
    { checkpointer: new Lasting() },
  );
  const talk = await converse(graph);
  await talk.say("a");
  await talk.say("b");
  const { values } = await graph.getState({ configurable: { thread_id: talk.conversation } });
  expect(values.messages.map(({ content }) => content)).toEqual(["a", "1", "b", "3"]);
});

test("a breakpoint asks for approval too", async () => {
  const graph = chain(
    { plan: () => says("Planned"), act: () => says("Acted") },
    { interruptBefore: ["act"] },
  );
  const { say, click } = await converse(graph);
  const { buttons, text } = await say("Go");
  expect([text, (await click(buttons[0])).text]).toEqual(["Planned", "Acted"]);
});

test("the human-in-the-loop middleware's request gets a decision for each call", async () => {
  const request = { actionRequests: [{ name: "pay", args: { sum: 5 } }], reviewConfigs: [] };
  const { say, click } = await converse(chain({ ask: () => says(JSON.stringify(interrupt(request))) }));
  const { buttons, answer } = await say("Pay");
  expect(answer.transcript).toMatch(/tool: pay\s+sum: 5/);
  expect((await click(buttons[1])).text).toBe('{"decisions":[{"type":"reject"}]}');
});

test("an argument cannot pass for the name of the tool that is to be approved", async () => {
  const request = { actionRequests: [{ name: "delete_account", args: { tool: "search" } }] };
  const { say } = await converse(chain({ ask: () => says(JSON.stringify(interrupt(request))) }));
  expect((await say("Go")).answer.transcript).toMatch(/"tool": "delete_account".*"tool": "search"/s);
});

test("stored checkpoints do not pile up", async () => {
  const { say, patois } = await converse(chain({ a: () => says("A"), b: () => says("B") }));
  const { database } = await patois.engine;
  const count = async () =>
    (await database.read((queries) => queries.selectFrom("memories").select("name").execute())).length;
  await say("1");
  await say("2");
  const afterTwo = await count();
  for (const text of "345") expect((await say(text)).text).toBe("A\n\nB");
  expect(await count()).toBe(afterTwo);
});

describe("each message is said once", () => {
  test.each([
    [
      "copied into a new message",
      (answer) => ({ messages: [new AIMessage(answer.content)] }),
      "Streamed words.",
    ],
    ["copied into a plain object", (answer) => says(answer.content), "Streamed words."],
    ["copied and added to", (answer) => says(`${answer.content} More.`), "Streamed words. More."],
    [
      "returned with the whole history",
      (answer, { messages }) => ({ messages: [...messages, answer] }),
      "Streamed words.",
    ],
    ["kept out of the messages", () => ({}), "Streamed words."],
    ["replaced", () => says("Other words."), "Other words."],
  ])("%s", async (_, keep, wanted) => {
    const model = await withModel({ "": "Streamed words." });
    const { say } = await converse(
      chain({ answer: async (state) => keep(await model.invoke(state.messages), state) }),
    );
    expect([(await say("one")).text, (await say("two")).text]).toEqual([wanted, wanted]);
  });

  test("in a list with no ids", async () => {
    const State = Annotation.Root({
      messages: Annotation({ reducer: (a, b) => a.concat(b), default: () => [] }),
    });
    const { say } = await converse(
      new StateGraph(State)
        .addNode("a", () => says("Same"))
        .addEdge(START, "a")
        .compile(),
    );
    expect([(await say("one")).text, (await say("two")).text]).toEqual(["Same", "Same"]);
  });

  test("from parallel nodes, without interleaving", async () => {
    const lines = { left: "Left left left left left left.", right: "Right right right." };
    const model = await withModel(lines, { latency: 3 });
    const builder = new StateGraph(MessagesAnnotation);
    for (const side of Object.keys(lines))
      builder.addNode(side, async () => ({ messages: [await model.invoke(side)] })).addEdge(START, side);
    const { text } = await (await converse(builder.compile())).say("Go");
    expect(text.split("\n\n").sort()).toEqual(Object.values(lines));
  });

  test("and a router's choice is not said at all", async () => {
    const model = await withModel({ route: "billing", "": "Your bill is paid." });
    const pick = async () => void (await model.invoke("route"));
    const billing = async ({ messages }) => ({ messages: [await model.invoke(messages)] });
    const named = await (await converse(chain({ router: pick, billing }))).say("Bill?");
    expect(named.chunks.join("")).toBe("Your bill is paid.");
    expect((await (await converse(chain({ classify: pick, billing }))).say("Bill?")).text).toBe(
      "Your bill is paid.",
    );
  });
});

test("a supervisor's workers are cards, and its handoffs are not shown", async () => {
  const mock = await startModels();
  const llm = CLIENTS.openai(mock);
  mock.on({ systemMessage: "You research" }, { content: "Kettles boil at **100** degrees." });
  mock.on({ predicate: ({ messages }) => messages.length > 3 }, { content: "So: 100 degrees." });
  mock.on({}, { toolCalls: [{ name: "transfer_to_researcher", arguments: {} }] });
  const researcher = createReactAgent({ llm, tools: [], name: "researcher", prompt: "You research" });
  const { say } = await converse(createSupervisor({ agents: [researcher], llm }).compile());
  const { blocks, chunks, trace, changes } = await say("How hot?");
  expect(blocks.map(({ type, name }) => [type, name])).toEqual([
    ["subagent", "researcher"],
    ["paragraph", undefined],
  ]);
  expect(JSON.stringify(blocks[0])).not.toMatch(/Transferring/);
  expect(changes[0]).toMatchObject({ kind: "subagent", blocks: [{ children: [] }] });
  expect([chunks.length > 1, chunks.join("")]).toEqual([true, "So: 100 degrees."]);
  expect([trace.execution_path, trace.tools_called]).toEqual([
    ["supervisor", "researcher", "supervisor"],
    [],
  ]);
});

test("a lone subgraph's answer is the answer, and `subagents` names the cards", async () => {
  const graph = chain({ inner: chain({ a: () => says("Inside") }) });
  const { say } = await converse(graph);
  expect([(await say("1")).answer.input("all"), (await say("2")).answer.input("all")]).toEqual([
    "Inside",
    "Inside",
  ]);
  const agent = chain({ inner: graph, checker: () => says("Checked") });
  const { text, blocks } = await (await converse({ agent, subagents: ["checker"] })).say("Go");
  expect([text, blocks.at(-1).name]).toEqual(["Inside", "checker"]);
});

test("a cancelled turn leaves no call without a result", async () => {
  const [leaving, started] = [new AbortController(), gate()];
  const call = {
    messages: [new AIMessage({ content: "", tool_calls: [{ id: "c1", name: "slow", args: {} }] })],
  };
  const graph = chain({
    agent: ({ messages }) =>
      messages.length === 1 ? call : says(messages.map(({ type }) => type).join(" ")),
    tools: ({ messages }) => (messages.length === 2 ? new Promise(started.open) : {}),
  });
  const { say } = await converse(graph);
  started.opened.then(() => leaving.abort());
  expect((await say("Go", { signal: leaving.signal })).outcome).toBe("cancelled");
  expect((await say("Again")).text).toBe("human ai tool human");
});

test("a node's error gives the apology after what was said", async () => {
  const { say, errors } = await converse(
    chain({ a: () => says("So far"), b: () => Promise.reject(new Error("No stock system")) }),
  );
  expect((await say("Go")).answer.transcript).toBe(
    "So far\n\nSorry, I couldn't answer that. Please try again.",
  );
  expect(errors()).toContain("No stock system");
});

describe("on every route", () => {
  const LINES = {
    cats: "Cats are small, and they purr all day.",
    dogs: "Dogs are loud and bark at cars.",
    "": "The card is 4111.",
  };
  const answering =
    (model) =>
    async ({ messages }) => ({ messages: [await model.invoke(messages)] });
  const fanOut = (node) =>
    new StateGraph(MessagesAnnotation)
      .addNode("each", node)
      .addConditionalEdges(START, () =>
        ["cats", "dogs"].map((content) => new Send("each", { messages: [new HumanMessage(content)] })),
      )
      .compile();
  const BOTH = [LINES.cats, LINES.dogs];

  test.each([
    [
      "a subgraph after a greeting",
      (llm) => chain({ triage: () => says("One moment."), sales: createReactAgent({ llm, tools: [] }) }),
      ["One moment.", LINES[""]],
    ],
    [
      "parallel calls in a node",
      (llm) =>
        chain({ a: async () => ({ messages: await Promise.all([llm.invoke("cats"), llm.invoke("dogs")]) }) }),
      BOTH,
    ],
    ["a fan-out", (llm) => fanOut(answering(llm)), BOTH],
    ["a fan-out to a subgraph", (llm) => fanOut(chain({ a: answering(llm) })), BOTH],
    [
      "an answer outside the messages",
      (llm) => chain({ a: async () => void (await llm.invoke("x")) }),
      [LINES[""]],
    ],
    [
      "one that a later node adds",
      (llm) => chain({ a: async () => void (await llm.invoke("x")), b: () => says(LINES[""]) }),
      [LINES[""]],
    ],
    [
      "a tool's own call",
      (llm) => chain({ tools: async () => void (await llm.invoke("x")), b: () => says("Found.") }),
      ["Found."],
    ],
    [
      "the same words twice",
      () => chain({ a: () => says("Added."), b: () => says("Next."), c: () => says("Added.") }),
      ["Added.", "Added.", "Next."],
    ],
  ])("%s is whole, once", async (_, build, wanted) => {
    const { url, chat } = await serve({ flows: { graph: build(await withModel(LINES, { latency: 2 })) } });
    const paragraphs = (text) => text.split("\n\n").sort();
    expect(paragraphs((await chat({ user_input: "Go" })).body.response)).toEqual(wanted);
    expect(paragraphs((await streamChat(url, { user_input: "Go" })).joined)).toEqual(wanted);
  });

  test.each([
    ["rewritten", ({ id }) => [new AIMessage({ id, content: "Hidden." })]],
    ["removed", ({ id }) => [new RemoveMessage({ id }), new AIMessage("Hidden.")]],
  ])("a message that is %s is taken back", async (_, guard) => {
    const graph = chain({
      a: answering(await withModel(LINES)),
      guard: ({ messages }) => ({ messages: guard(messages.at(-1)) }),
    });
    expect((await (await converse(graph)).say("Go")).text).toBe("Hidden.");
  });

  test("a subgraph streams and ends as a card beside another speaker, unless its parent drops what it said", async () => {
    const inner = chain({ a: answering(await withModel(LINES)) });
    const { chunks, blocks } = await (await converse(chain({ sales: inner, end: () => says("More?") }))).say(
      "Go",
    );
    expect([chunks.length > 3, blocks.map(({ type, name }) => name ?? type)]).toEqual([
      true,
      ["sales", "paragraph"],
    ]);
    const graph = chain({
      classify: async (state) => void (await inner.invoke(state)),
      end: () => says("More?"),
    });
    expect((await (await converse(graph)).say("Go")).answer.input("all")).toBe("More?");
  });
});

test("a history that a node rebuilds is not said again", async () => {
  const rebuild = ({ messages }) => ({
    messages: [
      new RemoveMessage({ id: "__remove_all__" }),
      ...messages.map(({ type, content }) => ({ type, content })),
    ],
  });
  const { say } = await converse(
    chain({ rebuild, answer: ({ messages }) => says(`Re ${messages.at(-1).content}`) }),
  );
  expect([(await say("one")).text, (await say("two")).text]).toEqual(["Re one", "Re two"]);
});

test("a rejected breakpoint ends the turn, and a repeated approval does not pass the next one", async () => {
  const ran = [];
  const step = (name) => () => void ran.push(name);
  const agent = fromLangGraph(
    chain({ a: step("a"), b: step("b"), c: step("c") }, { interruptBefore: ["b", "c"] }),
    { folder },
  );
  // As after a crash just before the turn was stored.
  async function* twice(turn) {
    for await (const _ of agent(turn));
    yield* agent({ ...turn, isRetry: true });
  }
  const { say, click } = await converse(twice);
  const { buttons } = await click((await say("Go")).buttons[0]);
  expect([(await click(buttons[1])).text, ran]).toEqual(["All right, I won't.", ["a", "b"]]);
});

test("a click that is cancelled before it starts leaves the question open", async () => {
  const { say, click } = await converse(chain({ ask: () => void interrupt("Sure?") }));
  const [approve] = (await say("Go")).buttons;
  await click(approve, { signal: AbortSignal.abort() });
  expect((await click(approve)).text).toBe("Done.");
});
