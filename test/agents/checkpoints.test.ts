// What a graph's turns write to a conversation's memory.
import { readFileSync } from "node:fs";
import { AIMessage, RemoveMessage } from "@langchain/core/messages";
import { interrupt } from "@langchain/langgraph";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Pieces } from "../../src/agents/adapters/langgraph/pieces.ts";
import { fromLangGraph } from "../../src/runtime/exports/agents.ts";
import { converse, folder } from "../support/agents.ts";
import { chain, says } from "../support/graphs.ts";

/** Talks to a graph, and counts the bytes that each turn writes and that are stored after it. */
async function metered(graph, earlier) {
  const agent = fromLangGraph(graph, { folder });
  const written = [];
  const stored = [];
  const talk = await converse(async function* (turn) {
    const { memory } = turn;
    let bytes = 0;
    function set(values) {
      bytes += JSON.stringify(values).length;
      return memory.set(values);
    }
    yield* agent({ ...turn, memory: { ...memory, set } });
    written.push(bytes);
    stored.push(JSON.stringify(await Promise.all((await memory.names()).map(memory.get))).length);
  }, earlier);
  return Object.assign(talk, { written, stored });
}

const long = (text) => text.padEnd(2000, ".");
const counting = ({ messages }) => says(long(`${messages.length} messages`));

test.each([
  ["a graph", () => chain({ counting })],
  ["a subgraph, which hands back the whole history,", () => chain({ inner: chain({ counting }) })],
])("%s writes about as much in its 24th turn as in its 8th", async (_, build) => {
  const talk = await metered(build());
  for (let turn = 1; turn <= 24; turn++) await talk.say(`Turn ${turn}`);
  expect(talk.written[23]).toBeLessThan(talk.written[7] * 1.2);
  expect(talk.written[23]).toBeLessThan(25_000);
  expect((await (await metered(build(), talk)).say("After a restart")).text).toMatch(/^49 messages/);
});

test("messages that are changed in place are stored, and those removed are deleted", async () => {
  const graph = chain({
    answer({ messages }) {
      const said = messages.at(-1).content;
      if (said === "forget")
        return { messages: [new RemoveMessage({ id: "__remove_all__" }), new AIMessage("Gone")] };
      if (said === "read") return says(messages[0].content);
      if (said === "change") messages[0].content = "Changed";
      return says(long(said));
    },
  });
  const { say, stored } = await metered(graph);
  for (const text of [..."abcdefgh", "change"]) await say(text);
  expect((await say("read")).text).toBe("Changed");
  for (const text of ["forget", "read"]) await say(text);
  expect(stored.at(-1)).toBeLessThan(stored[7] / 2);
});

test("a question that the released version stored is resumed, with its history", async () => {
  const released = JSON.parse(
    readFileSync(new URL("../fixtures/released-checkpoints.json", import.meta.url), "utf8"),
  );
  const graph = chain({
    ask: ({ messages }) =>
      says(
        messages.length === 3
          ? `Approved: ${interrupt("Sure?")}`
          : messages.map(({ content }) => content).join("|"),
      ),
  });
  const agent = fromLangGraph(graph, { folder });
  const { say } = await converse(async function* (turn) {
    if (turn.text !== "yes") return yield* agent(turn);
    await turn.memory.set(released.memory);
    yield* agent({ ...turn, resume: { id: released.interrupt, value: true } });
  });
  expect((await say("yes")).text).toBe("Approved: true");
  expect((await say("Next")).text).toBe("one|one|two|Approved: true|Next");
});

test("any JSON value comes back as it was", () => {
  const item = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom("a".repeat(3000), "b".repeat(9000)));
  const list = fc.array(item, { maxLength: 12, size: "max" });
  const state = fc.dictionary(
    fc.constantFrom("__proto__", "lc", '"', "messages"),
    fc.oneof(list, fc.array(list, { maxLength: 2 })),
  );
  const check = (states) => {
    const pieces = new Pieces();
    const texts = states.map((value) => JSON.stringify(value));
    const layouts = texts.map((text) => pieces.split(text)).slice(1);
    pieces.keepOnly(layouts);
    expect(layouts.map((layout) => pieces.join(layout))).toEqual(texts.slice(1));
  };
  fc.assert(fc.property(fc.array(state, { minLength: 2, maxLength: 3 }), check), { seed: 1 });
});
