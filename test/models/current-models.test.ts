// Models come and go, and newer ones refuse what older ones took.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { createModel } from "../../src/runtime/exports/agents.ts";
import { parseVoiceConfig } from "../../src/voice/config.ts";
import { folder, serve } from "../support/agents.ts";
import { projectRoot } from "../support/command.ts";
import { embeddedStore } from "../support/delivery.ts";
import { runCommand } from "../support/in-process.ts";
import { writeConfig } from "../support/processes.ts";
import { startService } from "../support/service.ts";

const messages = [{ role: "user", content: "Hi" }];
const ANSWER =
  'data: {"choices":[{"delta":{"content":"Hello"}}],"delta":{"type":"text_delta","text":"Hello"}}\n\n' +
  'data: {"type":"message_stop"}\n\ndata: [DONE]\n\n';
const refuse = (message, status = 400) => ({ status, json: { error: { message } } });

/** Anthropic's SDK drops a retired model from its list. OpenAI's keeps them, and version 7.79 marks these as ending. */
const ENDING = /^gpt-(?:3\.5|4|5(?!\.)|5\.1|5\.4-nano|.*-chat-latest|audio-mini)/;
const SDK_LISTS = [
  "@anthropic-ai/sdk/resources/messages/messages.d.ts",
  "openai/resources/shared.d.ts",
  "openai/resources/realtime/realtime.d.ts",
  "@livekit/agents-plugin-openai/dist/models.d.ts",
];

test("the docs, starters, examples and defaults name only models that the SDKs list and that are not ending", () => {
  const listed = SDK_LISTS.map((file) => readFileSync(join(folder, "node_modules", file), "utf8")).join();
  const files = ["docs", "starters", "examples"]
    .flatMap((root) =>
      readdirSync(join(projectRoot, root), { recursive: true }).map((file) => join(root, file)),
    )
    .filter((file) => /\.(?:md|js|ts|yaml|json)$/.test(file) && !file.includes("node_modules"));
  const texts = ["README.md", ...files].map((file) => readFileSync(join(projectRoot, file), "utf8"));
  const { stt_model, tts_model } = parseVoiceConfig({ openai: { api_key: "key" } }).openai;
  const named = [
    stt_model,
    tts_model,
    ...texts.join().match(/\b(?:gpt-\d|claude-[a-z]+-\d|claude-\d)(?:[\w.-]*\w)?/g),
  ];
  expect(named.length).toBeGreaterThan(4);
  expect(named.filter((name) => !listed.includes(`'${name}'`) || ENDING.test(name))).toEqual([]);
});

test.each([
  ["anthropic", (name) => `\`${name}\` is deprecated for this model.`],
  ["openai", (name) => `Unsupported parameter: '${name}' is not supported with this model.`],
])("a setting that %s refuses is left out from then on, with one warning", async (type, complain) => {
  const service = await startService(({ json }) => {
    const refused = ["temperature", "top_p"].find((name) => (json[name] ?? 1) !== 1);
    return refused ? refuse(complain(refused)) : { bytes: ANSWER };
  });
  const model = { type, name: "m", base_url: service.url, temperature: 0, top_p: 0.5, max_tokens: 9 };
  const { chat, log } = await serve({ flows: { help: { model } } });
  for (const user_input of ["One", "Two"]) expect((await chat({ user_input })).body.response).toBe("Hello");
  expect(service.requests.map(({ json }) => [json.temperature, json.top_p, json.max_tokens])).toEqual([
    [0, 0.5, 9],
    [undefined, 0.5, 9],
    [undefined, undefined, 9],
    [undefined, undefined, 9],
  ]);
  expect(log.filter(({ level }) => level === "warn").flatMap(({ setting }) => setting ?? [])).toEqual([
    "temperature",
    "top_p",
  ]);
});

test("a refusal that goes on without the setting is a failure", async () => {
  const service = await startService(() => refuse("Bad temperature"));
  const model = createModel({ type: "openai", name: "m", base_url: service.url }, { logger: { warn() {} } });
  await expect(model.complete({ messages, temperature: 0 })).rejects.toThrow("Bad temperature");
  expect(service.requests).toHaveLength(2);
});

test.each([
  ["https://eu.api.openai.com/v1", 1],
  ["https://shop.openai.azure.com/openai/v1", 1],
  ["https://proxy.example/v1", 2],
])("a reasoning model at %s gets its limit, in %i calls", async (base_url, calls) => {
  // In place of the network, since the host's name is what is tested.
  const fetch = vi.spyOn(globalThis, "fetch").mockImplementation(async (_, { body }) => {
    if (JSON.parse(body).max_completion_tokens === 9) return new Response(ANSWER);
    const { json, status } = refuse(
      "Unsupported parameter: 'max_tokens'. Use 'max_completion_tokens' instead.",
    );
    return Response.json(json, { status });
  });
  onTestFinished(() => fetch.mockRestore());
  const { message } = await createModel({ type: "openai", name: "m", base_url }).complete({
    messages,
    max_tokens: 9,
  });
  expect([message.content, fetch.mock.calls.length]).toEqual(["Hello", calls]);
});

test("doctor says which models are unknown, retired or about to be", async () => {
  const models = {
    fine: { shutdown_date: null },
    ending: { shutdown_date: "2999-01-06" },
    ended: { shutdown_date: "2020-12-11" },
    deprecated: { lifecycle: "deprecated", retires_at: "2020-02-01T00:00:00Z" },
    retired: { lifecycle: "retired", retires_at: null },
  };
  const service = await startService(({ path }) => {
    if (path === "/v1/models") return { json: { data: [{ id: "listed" }] } };
    const name = path.replace("/v1/models/", "");
    if (name === "locked") return refuse("Bad key model-secret", 401);
    return models[name] ? { json: models[name] } : refuse("Not found", 404);
  });
  const connection = { base_url: `${service.url}/v1`, api_key: "model-secret" };
  const flowFor = (name) => [
    name,
    { model: { type: models[name]?.lifecycle ? "anthropic" : "openai", name, ...connection } },
  ];
  const cwd = embeddedStore().data;
  writeConfig(cwd, {
    flows: Object.fromEntries([...Object.keys(models), "listed", "typo", "locked"].map(flowFor)),
    voice: { openai: { ...connection, stt_model: "locked", tts_model: "ending" } },
  });
  const { status, stdout } = await runCommand(["doctor", "--json"], { cwd });
  const checks = JSON.parse(stdout).filter(({ name }) => /^(?:model|voice) /.test(name));
  expect(checks.map((check) => Object.values(check).join(": "))).toEqual([
    "model fine: ok: fine",
    "model ending: warning: ending shuts down on 2999-01-06",
    "model ended: failing: ended was shut down on 2020-12-11",
    "model deprecated: warning: deprecated shuts down on 2020-02-01",
    "model retired: failing: retired was shut down",
    "model listed: ok: listed",
    "model typo: failing: typo is unknown to the service",
    expect.stringMatching(/^model locked: failing: .*Bad key \[secret\]$/),
    expect.stringMatching(/^voice stt: failing: .*Bad key \[secret\]$/),
    "voice tts: warning: ending shuts down on 2999-01-06",
  ]);
  expect(status).toBe(1);
});
