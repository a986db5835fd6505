import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  createStream,
  DEBRIS,
  paragraph,
  parseMarkdown,
  render,
  root,
  stringifyMarkdown,
} from "../../src/index.ts";
import { runs } from "../support/arbitraries.ts";
import { outline } from "../support/outline.ts";

const shown = (markdown, options = {}) =>
  render(markdown, "text", options)
    .messages.map(({ text }) => text)
    .join("\n\n");
const codesOf = (markdown, options = {}) => render(markdown, "text", options).notes.map(({ code }) => code);

function play(chunks, options = {}, channel = "text") {
  const stream = createStream(channel, options);
  const played = { messages: [], previews: [], deltas: "" };
  for (const chunk of chunks) {
    played.messages.push(...stream.push(chunk));
    played.previews.push(stream.preview()?.text ?? "");
    played.deltas += stream.delta();
  }
  played.messages.push(...stream.end());
  played.deltas += stream.delta();
  return { ...played, codes: stream.notes.map(({ code }) => code) };
}

/** Checks the whole text, a character at a time, and in two chunks at every cut. */
function expectEverywhere(markdown, wanted, options = {}) {
  const { messages } = render(markdown, "text", options);
  expect(shown(markdown, options)).toBe(wanted);
  for (let at = 1; at < markdown.length; at++) {
    const stream = createStream("text", options);
    const streamed = [stream.push(markdown.slice(0, at)), stream.push(markdown.slice(at)), stream.end()];
    expect(streamed.flat(), `cut at ${at}`).toEqual(messages);
  }
  const played = play([...markdown], options);
  expect(played.messages).toEqual(messages);
  expect(played.deltas).toBe(wanted);
  expect(new Set(played.codes)).toEqual(new Set(codesOf(markdown, options)));
  expect(play([...markdown], options, "voice").messages).toEqual(render(markdown, "voice", options).messages);
  return played;
}

const REMOVED = {
  citations: [
    ["It is free【7:2†terms.pdf】【7:3†source】.", "It is free."],
    ["It is free 【12†L4-L9】, mostly 【3†source】 anyway.", "It is free, mostly anyway."],
    ["- a\n    - b【1†source】", "• a\n   ◦ b"],
    ["Go now.\uE200cite\uE202turn1news2\uE202turn1view0\uE201 Or wait.", "Go now. Or wait."],
    ['See \uE200entity\uE202["city","Porto","in Portugal"]\uE201 first.', "See Porto first."],
    ["Try \uE200url\uE202the shop\uE202turn0search1\uE201.", "Try the shop."],
    ['Look.\n\n\uE200image_group\uE202{"query":["port"]}\uE201\n\nNice.', "Look.\n\nNice."],
    ["\uE203It rains\uE204\uE200cite\uE202turn0fo", "It rains"],
    ["It rains. citeturn0search4turn0news1", "It rains."],
    ["It rains :contentReference[oaicite:3]{index=3}.", "It rains."],
    ["[cite_start]It rains [cite: 4, 5].", "It rains."],
    ["It rains[citation:2][web:3][^1^].", "It rains."],
    ['Today <cite index="1-2,1-3">it rains</cite> a lot.', "Today it rains a lot."],
    ["It <co: 0>rains</co: 0>.", "It rains."],
    ['It rains.<grok:render type="a">\n<argument name="id">8</argument>\n</grok:render>', "It rains."],
  ],
  reasoning: [
    ["One moment.\n\n<thinking>Hm.\n\n```\nx\n```</thinking>\n\nFound it.", "One moment.\n\nFound it."],
    ["One moment.<think>Hm.</think>Found it.", "One moment.\n\nFound it."],
    ["<think> the user wants a word</think> Hello", "Hello"],
    ["[THINK]Hm.[/THINK]Hello", "Hello"],
    ["◁think▷Hm.◁/think▷Hello", "Hello"],
    ["<seed:think>Hm.</seed:think>Hello", "Hello"],
    ["<|channel>thought\nHm.\n<channel|>Hello<turn|>", "Hello"],
    ["<|START_THINKING|>Hm.<|END_THINKING|><|START_RESPONSE|>Hello<|END_RESPONSE|>", "Hello"],
    [
      "<|channel|>analysis<|message|>Hm.<|end|><|start|>assistant<|channel|>final<|message|>Hello<|return|>",
      "Hello",
    ],
    ["Hello.<|end|><|start|>assistant<|channel|>analysis<|message|>Cut sho", "Hello."],
    ["<reasoning>Hm.</reasoning>\n<output>\nHello\n</output>", "Hello"],
  ],
  stopTokens: [
    ["Hello<|eot_id|>", "Hello"],
    ["Hello there <|endoftext|>\n", "Hello there"],
    ["Hello.</s>", "Hello."],
    ["你好<｜end▁of▁sentence｜>", "你好"],
    ["<start_of_turn>model\nHello<end_of_turn>\n<eos>", "Hello"],
    ["<|start_header_id|>assistant<|end_header_id|>\n\nHello", "Hello"],
    ["Hello.<|im_end|>\n<|im_start|>user\nAnd then?<|im_end|>", "Hello."],
    ["It is <|begin_of_box|>42<|end_of_box|>.", "It is 42."],
    ["```sh\nls\n```<|im_end|>", "ls"],
  ],
  toolCalls: [
    ['Wait.\n<tool_call>\n{"name": "find"}\n</tool_call>\nDone.', "Wait.\nDone."],
    ['Wait.\n<tool_call>{"name": "fi}nd"}\nDone.', "Wait.\nDone."],
    ['Wait.\n<tool_call>{"name": "fi', "Wait."],
    ["Wait.\n<function=find>\n<parameter=id>1</parameter>\n</function>\n</tool_call>", "Wait."],
    ['Wait. <function_calls><invoke name="find"></invoke></function_calls> Done.', "Wait.\n\nDone."],
    ['[TOOL_CALLS]find[ARGS]{"id": [1]}Done.', "Done."],
    ['Wait.[TOOL_CALLS] [{"name": "find"}]\nDone.', "Wait.\nDone."],
    ["Wait.<｜tool▁calls▁begin｜><｜tool▁call▁begin｜>find<｜tool▁call▁end｜><｜tool▁calls▁end｜>", "Wait."],
    ["Wait.\n\n<｜DSML｜function_calls", "Wait."],
    ['<|python_tag|>find.call(id="1")<|eom_id|>Done.', "Done."],
    ['<|channel|>commentary to=functions.find <|constrain|>json<|message|>{"id":1}<|call|>Done.', "Done."],
    ["Wait.<|tool_call>call:find{id:1}<tool_call|>", "Wait."],
  ],
  sandboxLinks: [
    ["Get [the **sheet**](sandbox:/mnt/data/q3.xlsx) now.", "Get the sheet now."],
    ["Get [the sheet](sandbox:/mnt/data/My Q3.xlsx) now.", "Get the sheet now."],
    ["It is in sandbox:/mnt/data/q3.xlsx.", "It is in q3.xlsx."],
  ],
};
const NOTES = {
  citations: "citation-removed",
  reasoning: "reasoning-removed",
  stopTokens: "stop-token-removed",
  toolCalls: "tool-call-removed",
  sandboxLinks: "link-removed",
};

describe.each(Object.entries(REMOVED))("%s", (kind, cases) => {
  test.each(cases)("%j", (markdown, wanted) => {
    const { previews } = expectEverywhere(markdown, wanted);
    for (const preview of previews)
      expect(preview).not.toMatch(/[<|｜【†[{◁\uE200-\uE206]|Hm|turn|find|sandbox:|:con/);
    expect(codesOf(markdown)).toContain(NOTES[kind]);
    expect(codesOf(markdown, { syntax: { [kind]: false } })).not.toContain(NOTES[kind]);
  });

  test("stays in code and in a builder's text", () => {
    for (const [markdown] of cases) {
      expect(parseMarkdown(`~~~~\n${markdown}\n~~~~`).children[0].value).toBe(markdown);
      if (/[\n`]/.test(markdown)) continue;
      expect(shown(`Run \`${markdown}\` now`)).toBe(`Run ${markdown} now`);
      expect(shown(root([paragraph(markdown)]))).toBe(markdown);
    }
  });
});

test.each([
  "ChatML ends each turn with <|im_end|>.",
  "The stop token is <|im_end|>",
  "<|endoftext|> marks the end of a document.",
  'Set it to "<|eot_id|>" or "</s>".',
  "Turns look like <|im_start|>user Hi<|im_end|> in that format.",
  "The template looks like this:\n\n<|im_start|>user\nHi<|im_end|>",
  "模型用<|im_end|>结束，用<think>标签思考</think>。",
  "<think> and </think> wrap the reasoning.",
  "It opens with <think> and ends with </think>.",
  "Qwen writes <tool_call>{}</tool_call> to call a tool.",
  "Mistral uses [TOOL_CALLS] for that.",
  "Markers like 【4:0†source】 come from file search.",
  "Use the <cite> tag for titles.",
  "Links that start with sandbox: only work there.",
  "【总结】一切正常。",
  "analysis of the data shows little.",
  "We cite files: see [web] and [1].",
])("%j only talks about it, and keeps it", (markdown) => {
  expectEverywhere(markdown, markdown);
});

test("a token in a list or a table of tokens stays, and so does an HTML strikethrough", () => {
  expect(shown("- <|im_end|>\n- </s>")).toBe("• <|im_end|>\n• </s>");
  expect(outline(parseMarkdown("Was <s>ten.</s>"))).toBe('p("Was " delete("ten."))');
  expect(outline(parseMarkdown("Code:\n\n    a<|im_end|>"))).toBe('p("Code:") code("a<|im_end|>")');
});

test("reasoning that lost its special tokens or its opening tag is removed", () => {
  expect(shown("analysisThe user greets.assistantfinalHello")).toBe("Hello");
  expect(shown("They greet me.</think>Hello")).toBe("Hello");
  expect(shown("Hello.</think>")).toBe("Hello.");
});

test("stringifyMarkdown writes text that looks like debris so that it reads back", () => {
  for (const text of ["a【1†b】 :tada: ||secret||", "[THINK]a[/THINK] b", "a.<|im_end|>", "a\\n\\nb"])
    expect(outline(parseMarkdown(stringifyMarkdown(paragraph(text))))).toBe(`p(${JSON.stringify(text)})`);
  const fenced = root([{ type: "code", lang: "md", value: "# a" }]);
  expect(outline(parseMarkdown(stringifyMarkdown(fenced)))).toBe('code("md" "# a")');
});

describe("the table", () => {
  test("takes a caller's spellings", () => {
    const debris = [
      { kind: "reasoning", open: "<plan>", close: "</plan>" },
      { kind: "citations", open: "{{ref {word}}}" },
      { kind: "sandboxLinks", open: "vault:" },
    ];
    expectEverywhere("<plan>Hm.</plan>Yes {{ref 12}}, see [it](vault:a).", "Yes, see it.", { debris });
  });

  test("holds only what the option accepts, which refuses a malformed spelling", () => {
    expect(shown("a<|im_end|>", { debris: DEBRIS })).toBe("a");
    for (const spelling of [
      { open: "<a>" },
      { kind: "reasoning", open: "" },
      { kind: "citations", open: "{text}" },
    ])
      expect(() => shown("a", { debris: [spelling] })).toThrow("The option debris must be");
  });
});

describe("what the model meant", () => {
  test.each([
    ["markdownFence", "```markdown\n# Plan\n\n- **Go** home【1†a】\n```\n", "Plan\n\n• Go home"],
    ["markdownFence", "<think>Hm</think>\n```md\n**Run**\n\n```sh\nls\n```\n```<|im_end|>", "Run\n\nls"],
    [
      "writtenNewlines",
      String.raw`Hi!\n\n- one\n- two\n\nUse ${"`\\n`"} there`,
      "Hi!\n\n• one\n• two\n\nUse \\n there",
    ],
    ["writtenNewlines", String.raw`So.\n\nIt is $a \neq b$ in C:\new`, "So.\n\nIt is a ≠ b in C:\\new"],
    ["looseBold", "- ** Feeds:** six\n- ** Takes: ** a day", "• Feeds: six\n• Takes: a day"],
    ["looseBold", "It is ** very good**, and **quite cheap ** too.", "It is very good, and quite cheap too."],
    ["looseBold", "Use **A* or D* Lite** here.", "Use A* or D* Lite here."],
    [
      "wideIndents",
      "Pack:\n\u2003• socks\n\u2003\u2003◦ x\n\u2003• boots",
      "Pack:\n\n• socks\n   ◦ x\n• boots",
    ],
    [
      "unfencedCode",
      "Try:\n\n-----\n# Greet\n\nprint(name)\n-----\n\nOK.",
      "Try:\n\n# Greet\n\nprint(name)\n\nOK.",
    ],
  ])("%s: %j", (name, markdown, wanted) => {
    const { previews } = expectEverywhere(markdown, wanted);
    for (const preview of previews) expect(preview).not.toMatch(/\*\*|```|\\n\\n|[†<\u2003]/);
    expect(codesOf(markdown)).toContain("markdown-repaired");
    expect(codesOf(markdown, { syntax: { [name]: false } })).not.toContain("markdown-repaired");
  });

  test.each([
    "```markdown\n# Plan\n```\n\nCopy that.",
    "Copy this:\n\n```markdown\n# Plan\n```",
    String.raw`Split on \n\n to get paragraphs.`,
    String.raw`Call print("a\n\nb") for that.`,
    "a\\n\\nb\nand a real line",
    "So 2 ** 3 ** 2 is **512**, and x ** y or 2**4 works.",
    "The ** operator and the ** prefix differ.",
    "```\n\u2003• kept\n```",
    "---\n# Results\n\nAll is well.\n---",
    "---\ntitle: Notes\n---",
  ])("%j needs no repair", (markdown) => {
    expect(codesOf(markdown)).not.toContain("markdown-repaired");
    expect(play([...markdown]).messages).toEqual(render(markdown, "text").messages);
  });
});

test("any mix of debris, code and text streams as it renders", () => {
  // Reasoning with no opening tag is the one case in which a stream differs.
  const closers = /think|thought|channel\||final response/i;
  const spellings = DEBRIS.flatMap(({ open, close = [] }) => {
    const end = [close].flat()[0] ?? "";
    return closers.test(end) ? [`\n\n${open}Hm${end}`] : [open, end];
  }).map((spelling) => spelling.replace(/\{(?:word|text)\}/g, "a1").replace("{json}", "{}"));
  const glue = [
    "a",
    "Word.",
    " ",
    " is ",
    "\n",
    "\n\n",
    "- ",
    "\\n\\n",
    "<s>",
    '{"a":1}',
    "<",
    "** ",
    ":tada:",
    "||",
  ];
  const parts = fc.oneof(
    fc.constantFrom(...spellings.filter((text) => !/reasoning steps/.test(text))),
    fc.constantFrom(...glue),
  );
  fc.assert(
    fc.property(fc.array(parts, { maxLength: 10 }), fc.integer({ min: 1, max: 9 }), (pieces, size) => {
      const markdown = pieces.join("");
      const chunks = markdown.match(new RegExp(`[^]{1,${size}}`, "g")) ?? [];
      expect(play(chunks).messages).toEqual(render(markdown, "text").messages);
    }),
    runs(150),
  );
});

describe("reasoning with only its closing tag, in a stream", () => {
  const markdown =
    "They greet me.\n\n- so [a]\n\n[a]: https://a.example\n\nBe brief.\n</think>\n\n**Hello** [a]";

  test.each([{}, { maxMessages: 2 }, { numbering: true }])("is dropped at every cut with %j", (options) => {
    for (let at = 1; at < markdown.length; at++) {
      const stream = createStream("text", options);
      const early = stream.push(markdown.slice(0, at));
      stream.preview();
      const late = stream.push(markdown.slice(at));
      expect(stream.preview().text).not.toContain("greet");
      expect([...early, ...late, ...stream.end()]).toEqual([{ text: "Hello [a]" }]);
    }
  });

  test("loses its unsent rest when it has filled a message", () => {
    const stream = createStream("text", { maxLength: 100 });
    expect(stream.push("They greet me.\n\n".repeat(20)).length).toBeGreaterThan(0);
    expect([...stream.push("</think>Hello"), ...stream.end()]).toEqual([{ text: "Hello" }]);
  });

  test("stays in the message once a delta has given it, so that the two agree", () => {
    const { deltas, messages } = play(["They greet me.\n\nBe brief.\n", "</think>\n\nHello"]);
    expect(deltas).toBe("They greet me.\n\nBe brief.\n\nHello");
    expect(messages).toEqual([{ text: deltas }]);
  });
});

test("a token that fills a cell with no padding stays, and one after the row goes", () => {
  expect(shown("|Token|Use|\n|-|-|\n|<bos>|start|")).toContain("<bos>");
  expect(shown("|Token|Use|\n|-|-|\n|a|start|<eos>")).not.toContain("<eos>");
});

test("the stars of a call's arguments are not loose bold", () => {
  expect(shown("Call f(**kwargs, ** other)")).toBe("Call f(**kwargs, ** other)");
});
