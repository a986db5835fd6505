// The SDK is never run. These messages have the shapes of SDKMessage in its version 0.3.
import { describe, expect, test } from "vitest";
import { claudeNode, fromClaude } from "../../src/runtime/exports/agents.ts";
import { converse, serve } from "../support/agents.ts";
import { chain, says } from "../support/graphs.ts";
import { API_KEY } from "../support/processes.ts";
import { CLIENTS } from "../support/protocol-clients.ts";

const common = { session_id: "session-1", uuid: "u", parent_tool_use_id: null };
const init = { ...common, type: "system", subtype: "init" };
const assistant = (id, block, rest) => ({
  ...common,
  type: "assistant",
  message: { id, role: "assistant", content: [block] },
  ...rest,
});
const use = (id, name, input, rest) => assistant(`for ${id}`, { type: "tool_use", id, name, input }, rest);
const gives = (tool_use_id, content) => ({
  ...common,
  type: "user",
  message: { role: "user", content: [{ type: "tool_result", tool_use_id, content }] },
});
const result = (rest) => ({
  ...common,
  type: "result",
  subtype: "success",
  is_error: false,
  usage: { input_tokens: 7, output_tokens: 3 },
  ...rest,
});

function speech(id, parts, rest) {
  const event = (streamed) => ({ ...common, type: "stream_event", event: streamed, ...rest });
  return [
    event({ type: "message_start", message: { id } }),
    event({ type: "content_block_delta", index: 0, delta: { type: "thinking_delta", thinking: "Hm" } }),
    ...parts.map((text) =>
      event({ type: "content_block_delta", index: 1, delta: { type: "text_delta", text } }),
    ),
    assistant(id, { type: "text", text: parts.join("") }, rest),
  ];
}

function scripted(script) {
  const calls = [];
  const query = (call) => script(call, calls.push(call));
  return Object.assign(query, { calls });
}

/** Wants each command in turn, and goes on from where its session was. */
function wanting(commands, ran) {
  return scripted(async function* ({ prompt, options }, count) {
    yield init;
    if (prompt.includes("do not approve"))
      return yield* [...speech(`m${count}`, ["Left ", "alone."]), result()];
    for (const command of commands.slice(ran.length)) {
      const toolUseID = `t${count}${command}`;
      yield use(toolUseID, "Bash", { command });
      // As in the SDK: with no mode given, local settings or a classifier can allow a call unasked.
      if (options.permissionMode !== "default") {
        ran.push(command);
        continue;
      }
      const { behavior, interrupt } = await options.canUseTool(
        "Bash",
        { command },
        { toolUseID, requestId: "r" },
      );
      if (behavior === "deny" && interrupt)
        return yield result({ subtype: "error_during_execution", is_error: true, errors: [] });
      ran.push(command);
    }
    yield* [...speech(`m${count}`, ["All ", "done."]), result()];
  });
}

const USES = {
  alone: (query, options) => fromClaude(query, options),
  "in a graph's node": (query, options) => chain({ before: () => ({}), claude: claudeNode(query, options) }),
};

describe.each(Object.keys(USES))("%s", (name) => {
  const start = (query, options, earlier) => converse(USES[name](query, options), earlier);

  test("text streams once, with tools and subagents, and the next turn resumes the session", async () => {
    const inner = { parent_tool_use_id: "t2" };
    const query = scripted(async function* () {
      yield* [
        init,
        ...speech("m1", ["I will ", "look."]),
        use("t1", "Read", { file_path: "a.ts" }),
        gives("t1", "code"),
      ];
      yield* [
        use("t2", "Agent", { subagent_type: "reviewer", prompt: "Review" }),
        ...speech("m2", ["private"], inner),
      ];
      yield* [
        gives("t2", [{ type: "text", text: "No **faults**." }]),
        ...speech("m3", ["It is ", "fine."]),
        result({ result: "It is fine." }),
      ];
    });
    const first = await start(query, {
      allowedTools: ["Read"],
      systemPrompt: { type: "preset", preset: "claude_code", append: "Be brief." },
    });
    const { chunks, blocks, trace, answer } = await first.say("Review @/etc/passwd");
    expect(chunks).toEqual(["I will ", "look.", "It is ", "fine."]);
    expect(blocks.map(({ type, name: blockName }) => blockName ?? type)).toEqual([
      "paragraph",
      "Read",
      "reviewer",
      "paragraph",
    ]);
    expect(blocks[2].children[0].children[1].type).toBe("strong");
    expect([trace.tools_called, answer.usage]).toEqual([
      [{ name: "Read", args: { file_path: "a.ts" } }],
      { input_tokens: 7, output_tokens: 3 },
    ]);
    expect(query.calls[0].options).toMatchObject({
      allowedTools: ["Read"],
      includePartialMessages: true,
      verbatimPrompts: true,
      resume: undefined,
    });
    expect(query.calls[0].options.systemPrompt.append).toMatch(
      /^Be brief\.\n\nYou are answering on a web chat/,
    );
    await (await start(query, {}, first)).say("Again");
    expect(query.calls[1]).toMatchObject({ prompt: "Again", options: { resume: "session-1" } });
  });

  test("an argument cannot pass for the name of the tool that is to be approved", async () => {
    const query = scripted(async function* ({ options }) {
      yield init;
      await options.canUseTool("Bash", { Tool: "Read" }, { toolUseID: "t1" });
      yield result({ subtype: "error_during_execution", is_error: true, errors: [] });
    });
    const { answer } = await (await start(query)).say("Go");
    expect(answer.transcript).toMatch(/"Tool": "Bash".*"Tool": "Read"/s);
  });

  test("each permission is a question, and an approval allows that call alone, even after a restart", async () => {
    const ran = [];
    const query = wanting(["make", "rm -r build"], ran);
    const first = await start(query);
    const asked = await first.say("Build");
    expect([asked.outcome, asked.answer.transcript]).toEqual([
      "answered",
      expect.stringMatching(/Tool: Bash\s+command: make/),
    ]);
    const second = await start(query, {}, first);
    const again = await second.click(asked.buttons[0]);
    expect([ran, again.answer.transcript]).toEqual([["make"], expect.stringContaining("rm -r build")]);
    expect([(await second.click(again.buttons[0])).text, ran]).toEqual([
      "All done.",
      ["make", "rm -r build"],
    ]);
    expect(query.calls).toHaveLength(3);
  });

  test.each(Object.keys(CLIENTS))("has what the %s client said before, exactly once", async (client) => {
    const query = scripted(function* (_, count) {
      yield* [init, ...speech("m", [`Answer ${count}`]), result()];
    });
    const { url } = await serve({ flows: { claude: USES[name](query) } });
    const chat = CLIENTS[client](url, { key: API_KEY });
    for (const text of ["I am Ada", "Who am I?"]) await chat.say(text);
    const { prompt, options } = query.calls[1];
    // OpenAI's protocol has no threads, so there each request starts a session.
    if (client === "openai") expect(prompt).toMatch(/^\[.*"I am Ada"\]\n\n\[.*"Answer 1"\]\n\nWho am I\?$/);
    else expect([prompt, options.resume]).toEqual(["Who am I?", "session-1"]);
  });

  test("a rejection runs nothing", async () => {
    const ran = [];
    const { say, click } = await start(wanting(["make"], ran));
    expect([(await click((await say("Build")).buttons[1])).text, ran]).toEqual(["Left alone.", []]);
  });
});

test("Claude's own question offers its options", async () => {
  const input = {
    questions: [
      { question: "Which one?", options: [{ label: "Tea" }, { label: "Coffee" }], multiSelect: false },
    ],
  };
  const query = scripted(async function* ({ prompt, options }, count) {
    if (count === 1) await options.canUseTool("AskUserQuestion", input, { toolUseID: "t1" });
    else yield result({ result: prompt });
  });
  const { say, click } = await converse(fromClaude(query));
  expect((await click((await say("Go")).buttons[1])).text).toBe('My answer to "Which one?" is: Coffee');
});

test("Claude's several questions are a form, which takes several choices and a person's own words", async () => {
  const options = [{ label: "Tea", description: "From Assam" }, { label: "Coffee" }, { label: "Cocoa" }];
  const questions = [
    { question: "Which drinks?", header: "Drinks", options, multiSelect: true },
    { question: "Which size?", header: "Size", options: [{ label: "Small" }, { label: "Large" }] },
  ];
  const query = scripted(async function* ({ prompt, options: { canUseTool } }) {
    if (prompt === "Go") await canUseTool("AskUserQuestion", { questions }, { toolUseID: "t1" });
    else yield result({ result: prompt });
  });
  const { say } = await converse(fromClaude(query));
  const { blocks } = await say("Go", { channel: "text" });
  expect(blocks.at(-1).inputs).toMatchObject([
    { kind: "choices", label: "Drinks", hint: "Which drinks?\nTea: From Assam" },
    { kind: "choice", label: "Size" },
  ]);
  await say("cocoa and 1", { channel: "text" });
  expect((await say("A bucket", { channel: "text" })).text).toBe(
    'My answer to "Which drinks?" is: Tea, Cocoa\nMy answer to "Which size?" is: A bucket',
  );
  await say("Go");
  expect((await say("cancel")).text).toMatch(/^I chose not to answer/);
});

test("a failure is logged and not said, and a cancel aborts the query", async () => {
  const leaving = new AbortController();
  const query = scripted(async function* (_, count) {
    yield assistant("m1", { type: "text", text: "Invalid API key" }, { error: "authentication_failed" });
    if (count === 1) yield result({ is_error: true, result: "Invalid API key" });
    await new Promise(() => leaving.abort());
  });
  const { say, errors } = await converse(fromClaude(query));
  expect((await say("a")).answer.transcript).toBe("Sorry, I couldn't answer that. Please try again.");
  expect(errors()).toContain("Invalid API key");
  await say("b", { signal: leaving.signal });
  expect(query.calls[1].options.abortController.signal.aborted).toBe(true);
});

test("a node's task can come from the state, and later nodes see its answer", async () => {
  const query = scripted(async function* ({ prompt }) {
    yield* [...speech("m1", [prompt]), result()];
  });
  const graph = chain({
    claude: claudeNode(query, {}, ({ messages }) => `Audit ${messages[0].content}`),
    after: ({ messages }) => says(`Saw: ${messages.at(-1).content}`),
  });
  expect((await (await converse(graph)).say("src")).text).toBe("Audit src\n\nSaw: Audit src");
});

describe.each(Object.keys(USES))("the to-do list, %s,", (name) => {
  const checklistsIn = ({ changes }) =>
    changes
      .filter(({ kind }) => kind === "progress")
      .map(({ blocks }) => blocks[0].children.map(({ value, status }) => `${value}: ${status}`).join(", "));
  const todo = (content, status) => ({ content, status, activeForm: `${content}ing` });

  test("is a checklist when it is written whole, and its calls stay in the trace", async () => {
    const query = scripted(function* () {
      yield init;
      yield use("t1", "TodoWrite", { todos: [todo("Read", "in_progress"), todo("Fix", "pending")] });
      yield gives("t1", "Todos have been modified.");
      yield use(
        "t2",
        "TodoWrite",
        { todos: [todo("Other", "pending")] },
        { parent_tool_use_id: "a subagent" },
      );
      yield use("t3", "TodoWrite", { todos: [todo("Read", "completed"), todo("Fix", "completed")] });
      yield* [...speech("m", ["Fixed."]), result()];
    });
    const turn = await (await converse(USES[name](query))).say("Fix it");
    expect(checklistsIn(turn)).toEqual(["Reading: running, Fix: pending", "Read: done, Fix: done"]);
    expect(turn.trace.tools_called.map(({ name }) => name)).toEqual(["TodoWrite", "TodoWrite", "TodoWrite"]);
    expect(turn.trace.turn_messages).toContainEqual({
      role: "tool",
      name: "TodoWrite",
      content: "Todos have been modified.",
    });
  });

  test("is built from tasks, which outlast the turn", async () => {
    const query = scripted(function* (_, count) {
      yield init;
      if (count === 1) {
        for (const subject of ["Read", "Fix", "Rest"]) yield use(subject, "TaskCreate", { subject });
        yield { ...gives("Read", "Created."), tool_use_result: { task: { id: "1", subject: "Read" } } };
        yield gives("Fix", "Task #2 created successfully: Fix");
        yield gives("Rest", "Task #3 created successfully: Rest");
        yield use("u1", "TaskUpdate", { taskId: "1", status: "completed" });
      } else {
        yield use("u2", "TaskUpdate", { taskId: "3", status: "deleted" });
        yield use("u3", "TaskUpdate", { taskId: "2", status: "in_progress", activeForm: "Fixing" });
      }
      yield* [...speech(`m${count}`, ["So far."]), result()];
    });
    const talk = await converse(USES[name](query));
    expect(checklistsIn(await talk.say("Fix it")).at(-1)).toBe("Read: done, Fix: pending, Rest: pending");
    expect(checklistsIn(await talk.say("Go on")).slice(0, 2)).toEqual([
      "Read: done, Fix: pending",
      "Read: done, Fixing: running",
    ]);
  });
});
