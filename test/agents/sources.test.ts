import { expect, test } from "vitest";
import { ClaudeReader } from "../../src/agents/adapters/claude-reader.ts";
import { fromFunction } from "../../src/agents/adapters/function.ts";
import { GraphReader } from "../../src/agents/adapters/langgraph/reader.ts";
import { extractResponseText, render } from "../../src/index.ts";
import { createModel } from "../../src/runtime/exports/agents.ts";
import { startService } from "../support/service.ts";

const TIDES = { url: "https://a.example/tides_(2026)", title: "*Tides* [2026] <b>" };
const FERRY = { url: "https://b.example/ferry" };
const LIST = `[1] ${TIDES.title} (${TIDES.url})\n[2] Ferries (${FERRY.url})`;
const SOURCES = [TIDES, { ...FERRY, title: "Ferries" }, TIDES, { url: "javascript:alert(1)" }];
const as = (type) => SOURCES.map((source) => ({ type, ...source }));

const shown = (markdown) => render(markdown, "text").messages[0].text;

async function textsOf(events) {
  const texts = [];
  for await (const event of events) if (event.type === "text") texts.push(event.text);
  return texts;
}

async function answerOf(type, events) {
  const bytes = events.map((event) => `data: ${JSON.stringify(event)}\n\n`).join("");
  const { url } = await startService(() => ({ headers: { "content-type": "text/event-stream" }, bytes }));
  const model = createModel({ type, name: "m", api_key: "key", base_url: `${url}/v1` });
  return (await model.complete({ messages: [{ role: "user", content: "When?" }] })).message.content;
}

test("OpenAI's annotations follow the answer, each address once", async () => {
  const annotations = SOURCES.map((url_citation) => ({ type: "url_citation", url_citation }));
  const chunks = [{ delta: { content: "At nine." } }, { delta: { annotations }, finish_reason: "stop" }];
  const events = chunks.map((choice) => ({ choices: [choice] }));
  expect(shown(await answerOf("openai", events))).toBe(`At nine.\n\n${LIST}`);
});

test("Anthropic's citations are numbered after the words that they support", async () => {
  const block = (text, citation) => [
    { type: "content_block_delta", delta: { type: "citations_delta", citation } },
    { type: "content_block_delta", delta: { type: "text_delta", text } },
    { type: "content_block_stop" },
  ];
  const [tides, ferry] = as("web_search_result_location");
  const events = [...block("At nine", tides), ...block(", by boat", ferry), { type: "message_stop" }];
  expect(shown(await answerOf("anthropic", events))).toBe(`At nine [1], by boat [2]\n\n${LIST}`);
});

test("the AI SDK's source parts follow the answer", async () => {
  const fullStream = [...as("source"), { type: "text-delta", text: "At nine." }];
  const texts = await textsOf(fromFunction(() => ({ fullStream }))({}));
  expect(shown(texts.join(""))).toBe(`At nine.\n\n${LIST}`);
});

test("a graph's and the Claude Agent SDK's messages give their sources", async () => {
  const content = [{ type: "text", text: "At nine.", citations: as("web_search_result_location") }];
  const graph = new GraphReader(undefined);
  const update = { agent: { messages: [{ id: "1", type: "ai", content }] } };
  const claude = new ClaudeReader();
  for (const events of [
    [...graph.read([[], "updates", update]), ...graph.finish()],
    [
      ...claude.read({ type: "assistant", message: { id: "1", content } }),
      ...claude.read({ type: "result", subtype: "success" }),
    ],
  ])
    expect(shown((await textsOf(events)).join("\n\n"))).toBe(`At nine.\n\n${LIST}`);
});

test.each([
  {
    type: "message",
    role: "assistant",
    content: [{ type: "output_text", text: "At nine.", annotations: as("url_citation") }],
  },
  { role: "assistant", parts: [{ type: "text", text: "At nine." }, ...as("source-url")] },
])("extractResponseText lists the sources of message %#", (message) => {
  expect(shown(extractResponseText([message]))).toBe(`At nine.\n\n${LIST}`);
});
