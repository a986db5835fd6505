import { expect, test } from "vitest";
import { converse, serve } from "../support/agents.ts";
import { botAt, deliver, embeddedStore, startPatois } from "../support/delivery.ts";
import { call } from "../support/processes.ts";
import { startTelegram } from "../support/telegram-service.ts";

const prompt = (...variables) => ({
  template_id: "p",
  name: "p",
  template_type: "llm_prompt",
  content: "{{ a }}",
  variables,
});

test("a definition that could never work is refused when it is stored", async () => {
  const { templates } = await startPatois(embeddedStore());
  const cases = [
    [[{ name: "a", validation_pattern: "(" }], /^variables.0.validation_pattern: Invalid regular/],
    [[{ name: "a", validation_pattern: "a)|(b" }], /^variables.0.validation_pattern/],
    [[{ name: "a", variable_type: "select" }], /^variables.0.options: A select needs options/],
    [[{ name: "a", variable_type: "date" }], /^variables.0.variable_type/],
    [[{ name: "a", required: true }], /^variables.0.required: There is no such field/],
    [
      [{ name: "a", variable_type: "number", default_value: "many" }],
      /^variables.0.default_value: Expected a number/,
    ],
    [["a", { name: "a" }], /^variables.1: "a" is there twice/],
    [[null], /^variables.0/],
  ];
  for (const [variables, message] of cases)
    await expect(templates.create(prompt(...variables))).rejects.toThrow(message);
  expect(await templates.list()).toEqual([]);
});

test.each([
  ["Jinja", { content: "{{ count }} for {{ who }}{{ note }}" }],
  ["an object", { package: "bot", content: { message: "{{count}} for {{who}}{{note}}" } }],
])("definitions hold for a notification written as %s", async (_, own) => {
  const telegram = await startTelegram();
  const patois = await startPatois({ ...embeddedStore(), providers: { bot: botAt(telegram) } });
  const variables = [
    { name: "count", variable_type: "number" },
    { name: "who", default_value: "you" },
    { name: "note", is_required: false },
  ];
  await patois.templates.create({ template_id: "t", name: "t", variables, ...own });
  const send = (count) =>
    deliver(patois, {
      channel: "telegram",
      recipient: { chat_id: 1 },
      template_id: "t",
      variables: { count },
    });
  await expect(send("two")).rejects.toThrow('variables.count: Expected a number, but it is "two".');
  await send(0);
  expect(telegram.sent.map(({ text }) => text)).toEqual(["0 for you"]);
});

test("a pattern that backtracks for ever is stopped, and the gateway answers meanwhile", async () => {
  const { url, patois } = await serve();
  await patois.templates.create(prompt({ name: "a", validation_pattern: "(a+)+" }));
  const start = (a) => call(`${url}/api/conversations`, { prompt_id: "p", variable_values: { a } });
  const stuck = Array.from({ length: 8 }, () => start(`${"a".repeat(80)}!`));
  await Promise.race(stuck);
  const all = Promise.all(stuck);
  expect((await Promise.race([call(`${url}/health`), all])).status).toBe(200);
  for (const { body } of await all) expect(body.errors[0].message).toContain("took over 250 ms");
  expect((await start("aaa")).body.system_prompt).toBe("aaa");
});

test("history is trimmed to its budget by whole exchanges, and all of it stays stored", async () => {
  const histories = [];
  const agent = ({ history }) => histories.push(history.map(({ content }) => content)) && "ok";
  const talk = await converse({ agent, history_tokens: 100 });
  const [a, b, c, long] = ["a".repeat(90), "b".repeat(90), "c".repeat(90), "🫖".repeat(500)];
  for (const text of [a, b, c, long, "end"]) await talk.say(text);
  expect(histories.slice(2)).toEqual([
    [a, "ok", b, "ok"],
    [b, "ok", c, "ok"],
    [`${"🫖".repeat(33)}…`, "ok"],
  ]);
  expect((await talk.agents.conversations.get(talk.conversation)).message_count).toBe(10);
});
