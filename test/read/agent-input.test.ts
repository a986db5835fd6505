import {
  AIMessage,
  AIMessageChunk,
  HumanMessage,
  mapChatMessagesToStoredMessages,
  ToolMessage,
} from "@langchain/core/messages";
import { describe, expect, test } from "vitest";
import {
  extractContentText,
  extractResponseText,
  extractToolCalls,
  parseBlocks,
  parseMarkdown,
  render,
  toPlainText,
} from "../../src/index.ts";

const PAYMENT = "<payment>\n<intent-id>pi_1</intent-id>\n</payment>";
const announce = (id, name) => `<subagent>\n<id>${id}</id>\n<name>${name}</name>\n</subagent>`;
const web = (markdown) => render(markdown, "web", { tags: true });
const typesOf = (markdown) =>
  JSON.stringify(parseMarkdown(markdown, { tags: true }))
    .match(/"type":"\w+"/g)
    .join();

describe("agent tags", () => {
  test("become their nodes", () => {
    const markdown = `Sum:\n<tool>\n<func>add</func>\n<result>5 + 3 &lt; **9**</result>\n</tool>\nOpen <miniapp><id>w</id><url>https://example.com/w</url></miniapp> now.\n\n${PAYMENT}`;
    expect(web(markdown).messages).toMatchObject([
      { type: "text", text: "Sum:" },
      { type: "tool", name: "add", content: [{ text: "5 + 3 < \\*\\*9\\*\\*" }] },
      { type: "text", text: "Open" },
      { type: "miniapp", id: "w", url: "https://example.com/w" },
      { type: "text", text: "now." },
      { type: "payment", intent_id: "pi_1" },
    ]);
  });

  test("pair each result with its subagent, in any order and nested", () => {
    const inner = `${announce("c", "Clerk")}\n<subagent-result id="c">Booked</subagent-result>`;
    const markdown = `${announce("a", "Planner")}\n${announce("b", "Writer")}\n${announce("d", "Slow")}\n\nWait.\n\n<subagent-result id="b">**Done**</subagent-result>\n<subagent-result id='a'>\n- one\n\n${inner}\n</subagent-result>`;
    expect(web(markdown)).toMatchObject({
      notes: [],
      messages: [
        {
          name: "Planner",
          done: true,
          content: [{ text: "- one" }, { type: "subagent", name: "Clerk", content: [{ text: "Booked" }] }],
        },
        { name: "Writer", content: [{ text: "**Done**" }] },
        { name: "Slow", done: false, content: [] },
        { text: "Wait." },
      ],
    });
  });

  test("are text unless the caller opts in", () => {
    expect(toPlainText(parseMarkdown(PAYMENT))).toBe(PAYMENT);
  });

  test.each([
    `\`\`\`xml\n${PAYMENT}\n\`\`\``,
    `~~~\n${PAYMENT}`,
    `- a\n  \`\`\`\n  ${PAYMENT.replaceAll("\n", "")}\n  \`\`\``,
    `Write \`${PAYMENT}\` to ask.`,
    `    ${PAYMENT.replaceAll("\n", "")}`,
    `<pre>${PAYMENT}</pre>`,
    `Write <code>${PAYMENT}</code>`,
    `\\${PAYMENT}`,
    `<tool><func>fetch</func><result>${PAYMENT}</result></tool>`,
    `<think>${PAYMENT}</think>Hi`,
  ])("are not read in %j", (markdown) => expect(typesOf(markdown)).not.toContain("payment"));

  test.each([
    "Try this: ```js\na\n\nb\n```\n",
    "```js\nf(1)```\n",
    "- ```js\n  a\n\n  b\n  ```\n",
    "Use the <pre> element.\n\n",
    "A stray ` mark\n",
  ])("are read after %j", (before) =>
    expect(typesOf(`${before}${PAYMENT}\n\`\`\`js\nb`)).toContain("payment"),
  );

  test.each([
    ["<payment>\n<intent-id>pi_1</intent-id>", "pi_1"],
    ["<payment>pi_1</payment>", "pi_1"],
    ["<tool><func>a</func> and more</tool>", "and more"],
    ["<miniapp><id>a</id><url>javascript:alert(1)</url></miniapp>", "javascript:alert(1)"],
    ['<subagent-result id="nobody">An answer</subagent-result>', "An answer"],
  ])("%j keeps its text, with a note", (markdown, words) => {
    const { messages, notes } = render(markdown, "text", { tags: true });
    expect(messages[0].text).toContain(words);
    expect(notes.map(({ code }) => code)).toContain("tag-malformed");
  });

  test("nest only so deep", () => {
    const markdown = `${'x <subagent-result id="a">'.repeat(500)}core${"</subagent-result>".repeat(500)}`;
    expect(render(markdown, "text", { tags: true }).messages[0].text).toContain("core");
  });
});

describe("response blocks", () => {
  const order = {
    orderId: "A-7",
    status: "shipped",
    items: [{ name: "Mouse", quantity: 2, price: 29.9 }],
    total: 59.8,
    estimatedDelivery: "2026-03-20",
    trackingUrl: null,
    actions: [{ label: "Return it", action: "return:A-7" }],
  };
  const cardBlock = (type, data) => ({ type: "card", component: { type, data } });

  test("each kind renders", () => {
    const blocks = [
      { type: "text", content: "**as typed**" },
      { type: "markdown", content: "**styled**" },
      { type: "code", language: "js", content: "a = 1" },
      { type: "image", url: "https://example.com/a.png", alt: "A mouse" },
      cardBlock("order_card", order),
      cardBlock("status_card", { status: "Delayed", message: "Snow", waitMinutes: 40 }),
      cardBlock("action_card", {
        title: "Next?",
        actions: [{ label: "Help", action: "https://example.com/help" }],
      }),
      { type: "actions", buttons: [{ label: "Done", action: "done" }] },
    ];
    const { messages, choices } = render({ blocks }, "text");
    expect(messages[0].text.split("\n\n")).toEqual([
      "**as typed**",
      "styled",
      "a = 1",
      "A mouse (https://example.com/a.png)",
      "Order A-7\n• 2 x Mouse: 29.90\nshipped\nTotal: 59.80\nEstimated delivery: 2026-03-20\n1. Return it\nReply with a number.",
      "Delayed\nSnow\nWait minutes: 40",
      "Next?\nHelp (https://example.com/help)",
      "2. Done",
    ]);
    expect(choices.map(({ payload }) => payload)).toEqual(["return:A-7", "done"]);
    expect(render(parseBlocks(blocks), "slack")).toEqual(render(blocks, "slack"));
  });

  test("products in a row are a carousel, priced for the locale", () => {
    const blocks = ["Lamp", "Mug"].map((name) =>
      cardBlock("product_card", { name, price: 1299.5, currency: "EUR" }),
    );
    expect(render(blocks, "web", { locale: "de-DE" }).messages).toMatchObject([
      { cards: [{ title: "Lamp", Price: { raw: "1.299,50\u00A0€" } }, { title: "Mug" }] },
    ]);
  });

  test.each([
    [[null], "blocks[0] must be an object"],
    [[{ type: "text", content: "a" }, { type: "video" }], "blocks[1].type must be one of"],
    [[{ type: "markdown" }], "blocks[0].content must be a string, but is undefined"],
    [[{ type: "actions", buttons: [{ label: "a" }] }], "blocks[0].buttons[0].action must be"],
    [
      [cardBlock("order_card", { ...order, items: [{ name: "a", quantity: "2", price: 1 }] })],
      "blocks[0].component.data.items[0].quantity must be a number",
    ],
    [[cardBlock("product_card", { price: 1 })], "blocks[0].component.data.title must be"],
  ])("an invalid one is named by its path: %#", (blocks, message) => {
    expect(() => render(blocks, "sms")).toThrow(
      expect.objectContaining({ code: "invalid-input", message: expect.stringContaining(message) }),
    );
  });
});

describe("extracting from agent messages", () => {
  const args = { city: "Oslo" };
  const langChain = [
    new HumanMessage("Weather?"),
    new AIMessage({
      content: [{ type: "tool_use", id: "1", name: "weather", input: args }],
      tool_calls: [{ id: "1", name: "weather", args }],
    }),
    new ToolMessage({ content: "snow", tool_call_id: "1" }),
    new AIMessage({
      content: [
        { type: "thinking", thinking: "hm" },
        { type: "text", text: "It " },
        { type: "text", text: "snows." },
      ],
    }),
    new HumanMessage("Thanks"),
  ];

  test.each([
    ["LangChain instances", langChain],
    ["a LangGraph state", { messages: langChain }],
    ["LangChain JSON", JSON.parse(JSON.stringify(langChain))],
    ["stored LangChain messages", mapChatMessagesToStoredMessages(langChain)],
    [
      "a LangChain chunk",
      new AIMessageChunk({ content: "It snows.", tool_calls: [{ id: "1", name: "weather", args }] }),
    ],
    [
      "OpenAI chat messages",
      [
        { role: "assistant", content: "It snows.", reasoning_content: "hm" },
        {
          role: "assistant",
          content: null,
          tool_calls: [{ type: "function", function: { name: "weather", arguments: '{"city":"Oslo"}' } }],
        },
        { role: "tool", content: "snow" },
      ],
    ],
    [
      "an OpenAI response",
      {
        output: [
          { type: "reasoning", summary: [{ type: "summary_text", text: "hm" }] },
          { type: "function_call", name: "weather", arguments: '{"city":"Oslo"}' },
          { type: "message", role: "assistant", content: [{ type: "output_text", text: "It snows." }] },
        ],
      },
    ],
    [
      "an Anthropic message",
      {
        type: "message",
        role: "assistant",
        content: [
          { type: "thinking", thinking: "hm" },
          { type: "text", text: "It snows." },
          { type: "tool_use", name: "weather", input: args },
        ],
      },
    ],
    [
      "an AI SDK result",
      {
        response: {
          messages: [
            {
              role: "assistant",
              content: [
                { type: "reasoning", text: "hm" },
                { type: "tool-call", toolName: "weather", input: args },
                { type: "text", text: "It snows." },
              ],
            },
          ],
        },
      },
    ],
    [
      "AI SDK UI messages",
      [
        {
          role: "assistant",
          parts: [
            { type: "reasoning", text: "hm" },
            { type: "tool-weather", state: "output-available", input: args },
            { type: "text", text: "It snows." },
          ],
        },
      ],
    ],
  ])("%s", (_, messages) => {
    expect(extractResponseText(messages)).toBe("It snows.");
    expect(extractToolCalls(messages)).toEqual([{ name: "weather", args }]);
  });

  test("text either side of a tool call is two paragraphs", () => {
    const parts = [
      { type: "text", text: "Wait." },
      { type: "step-start" },
      { type: "text", text: "It is 5." },
    ];
    expect(extractResponseText({ role: "assistant", parts })).toBe("Wait.\n\nIt is 5.");
  });

  test("odd input gives nothing rather than an error", () => {
    expect([undefined, null, 5, [], [{ role: "user", content: "a" }]].map(extractResponseText)).toEqual([
      "",
      "",
      "",
      "",
      "",
    ]);
    expect([null, ["a", { text: "b" }, { type: "image_url" }]].map(extractContentText)).toEqual(["", "ab"]);
    const broken = {
      choices: [
        { message: { role: "assistant", tool_calls: [{ function: { name: "f", arguments: '{"a":' } }] } },
      ],
    };
    expect(extractToolCalls(broken)).toEqual([{ name: "f", args: { input: '{"a":' } }]);
  });
});
