// Images and PDFs, as the requests that reach a model's service hold them.
import { createOpenAI } from "@ai-sdk/openai";
import { streamText } from "ai";
import { describe, expect, test } from "vitest";
import { promptWithFiles } from "../../src/agents/model-files.ts";
import { messagesOf, messagesWithFiles, streamWithFiles } from "../../src/runtime/exports/agents.ts";
import { converse, startModels } from "../support/agents.ts";
import { PDF, PNG } from "../support/files.ts";
import { CLIENTS, chain, says } from "../support/graphs.ts";
import { startService } from "../support/service.ts";

const IMAGE = PNG.toString("base64");
const DOCUMENT = PDF.toString("base64");
const WIRE_PARTS = {
  openai: [
    { type: "image_url", image_url: { url: `data:image/png;base64,${IMAGE}` } },
    { type: "file", file: { filename: "bill.pdf", file_data: `data:application/pdf;base64,${DOCUMENT}` } },
  ],
  anthropic: [
    { type: "image", source: { type: "base64", media_type: "image/png", data: IMAGE } },
    { type: "document", source: { type: "base64", media_type: "application/pdf", data: DOCUMENT } },
  ],
};

/** Records each request as it was sent, which the mock behind it does not. */
async function startModel({ refuses } = {}) {
  const mock = (await startModels()).on({}, { content: "It is 12 EUR." });
  return startService(async ({ path, body }) => {
    if (refuses && body.includes("base64"))
      return { status: refuses, json: { error: { message: "No images" } } };
    const response = await fetch(mock.url + path, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body,
    });
    return {
      bytes: await response.text(),
      headers: { "content-type": response.headers.get("content-type") },
    };
  });
}

/** Starts a conversation whose first message has a photo, a PDF and a file that no model reads. */
async function sendFiles(flow) {
  const talk = await converse(flow);
  const files = [];
  for (const [filename, bytes] of Object.entries({
    "photo.png": PNG,
    "bill.pdf": PDF,
    "notes.txt": Buffer.from("Hi"),
  })) {
    const stored = await talk.patois.files.upload(bytes, { filename, owner_id: "ada" });
    files.push(stored.id);
  }
  return { talk, first: await talk.say("The total?", { files }) };
}

const modelFlow =
  (type) =>
  ({ url }) => ({ model: { type, name: "m", base_url: url + (type === "openai" ? "/v1" : "") } });
const graphFlow = (type) => (service) =>
  chain({ answer: async ({ messages }) => ({ messages: [await CLIENTS[type](service).invoke(messages)] }) });
const aiSdkFlow = ({ url }) => {
  const model = createOpenAI({ apiKey: "key", baseURL: `${url}/v1` }).chat("gpt-4o");
  return (turn) =>
    streamWithFiles(turn, (messages) => streamText({ model, messages, maxRetries: 0, onError: () => {} }));
};

describe.each([
  ["a model flow", "openai", modelFlow("openai")],
  ["a model flow", "anthropic", modelFlow("anthropic")],
  ["a graph", "openai", graphFlow("openai")],
  ["a graph", "anthropic", graphFlow("anthropic")],
  ["the AI SDK", "openai", aiSdkFlow],
])("%s on %s", (_, type, flowFor) => {
  const filesIn = ({ json }) =>
    json.messages.flatMap(({ content }) => content).filter((part) => part.type && part.type !== "text");

  test("is shown each file once, also with the next question", async () => {
    const service = await startModel();
    const { talk } = await sendFiles(flowFor(service));
    await talk.say("And the date?");
    expect(service.requests.map(filesIn)).toMatchObject([WIRE_PARTS[type], WIRE_PARTS[type]]);
  });

  test("answers from text when the files are refused, but not when the key is", async () => {
    const service = await startModel({ refuses: 400 });
    expect((await sendFiles(flowFor(service))).first.text).toBe("It is 12 EUR.");
    const asked = service.requests[1].json.messages.filter(({ role }) => role === "user");
    expect(asked).toMatchObject([
      { content: expect.stringMatching(/The total\?.*cannot see the file "photo.png"/s) },
    ]);

    const locked = await startModel({ refuses: 401 });
    expect([(await sendFiles(flowFor(locked))).first.outcome, locked.requests.length]).toEqual(["failed", 1]);
  });
});

test("a graph's checkpoints hold no more copies of a file as turns go by, and none once it is old", async () => {
  const { talk } = await sendFiles(chain({ answer: () => says("Noted.") }));
  const { database } = await talk.patois.engine;
  const copies = [];
  for (let turn = 0; turn < 9; turn++) {
    await talk.say("More");
    const rows = await database.read((queries) => queries.selectFrom("memories").select("value").execute());
    copies.push(JSON.stringify(rows).split(IMAGE).length - 1);
  }
  expect(copies[0]).toBeGreaterThan(0);
  expect([Math.max(...copies), copies.at(-1)]).toEqual([copies[0], 0]);
});

test("a graph that expects strings still answers, and `vision: false` gives it nothing else", async () => {
  const shouting = chain({ answer: ({ messages }) => says(messages.at(-1).content.toUpperCase()) });
  expect((await sendFiles(shouting)).first.text).toMatch(/THE TOTAL\?/);
  const agent = chain({ answer: ({ messages }) => says(typeof messages.at(-1).content) });
  expect((await sendFiles({ agent, vision: false })).first.text).toBe("string");
});

test.each([undefined, true])("a custom provider with acceptsFiles: %s", async (acceptsFiles) => {
  let last;
  async function* stream({ messages }) {
    last = messages.at(-1);
    yield "Noted.";
  }
  await sendFiles({ model: { type: { stream, acceptsFiles }, name: "m" } });
  expect(last.content).toMatch(/The total\?/);
  expect(last.files?.map(({ data }) => data)).toEqual(acceptsFiles && [IMAGE, DOCUMENT]);
});

test("files past a limit are named and not read, and the newest are kept", async () => {
  const file = (id, size_bytes, content_type = "image/png") => ({
    id,
    filename: id,
    content_type,
    size_bytes,
    read: async () => Buffer.alloc(size_bytes),
  });
  const turnWith = (files) => ({ text: "Look", history: [], earlierFiles: files.slice(0, 1), files });
  const namesOf = ({ files }) => files.map(({ filename }) => filename).join("");

  const many = await promptWithFiles(turnWith([..."abcdefghijk"].map((id) => file(id, 1))));
  expect([namesOf(many), many.text]).toEqual(["bcdefghijk", expect.stringContaining('"a": only 10 files')]);
  const gone = { ...file("e", 1), read: () => Promise.reject(new Error("Deleted")) };
  const large = turnWith([
    file("a", 8e6, "application/pdf"),
    file("b", 8e6, "application/pdf"),
    file("c", 3_750_001),
    file("d", 3_750_000),
    gone,
  ]);
  const prompt = await promptWithFiles(large);
  expect([namesOf(prompt), prompt.text]).toEqual([
    "bd",
    expect.stringMatching(/"a": it is too large.*"c": it is too large.*"e": it could not be read/s),
  ]);
  expect((await messagesWithFiles(large))[0].content.map(({ type }) => type)).toEqual([
    "text",
    "file",
    "image",
  ]);
  expect(messagesOf(large)).toEqual([{ role: "user", content: "Look" }]);
});
