// What models and their runtimes leave in an answer that is not meant for the reader.

export const DEBRIS_KINDS = ["reasoning", "citations", "stopTokens", "toolCalls", "sandboxLinks"] as const;

/**
 * One spelling of debris. In `open` and `close`, `{word}` stands for letters, digits and underscores, and
 * `{text}` for anything on the line up to the character that follows it.
 * @example { kind: "reasoning", open: "<plan>", close: "</plan>" }
 */
export interface Debris {
  /** The `syntax` switch that it obeys, which also picks its note. */
  kind: (typeof DEBRIS_KINDS)[number];
  /** The marker, the start of a block, or for `sandboxLinks` the start of an address. */
  open: string;
  /** What may end the block, which goes with its content. `{json}` ends it after one JSON value. */
  close?: string | readonly string[];
  /** What stays: all between `open` and `close`, or a marker's display name or first field. */
  keeps?: "content" | "name" | "label";
  /** Where it counts, for a spelling that would be ordinary text anywhere else. */
  only?: "first" | "afterReasoning";
  /** It stays once the answer has had this text. */
  unlessAfter?: string;
}

type Kind = Debris["kind"];

const markers = (kind: Kind, ...spellings: string[]): Debris[] => spellings.map((open) => ({ kind, open }));
const elements = (kind: Kind, names: string): Debris[] =>
  names.split(" ").map((name) => ({ kind, open: `<${name}>`, close: `</${name}>` }));

const HARMONY_ENDS = ["<|end|>", "<|call|>", "<|return|>", "<|channel|>final<|message|>"];
const TURN_ENDS = ["<|im_end|>", "<|im_start|>assistant"];

const REASONING: Debris[] = [
  ...elements("reasoning", "think thinking thought thoughts reasoning reflection scratchpad inner_monologue"),
  ...elements("reasoning", "seed:think mm:think"),
  { kind: "reasoning", open: "<think {text}>", close: "</think>" },
  { kind: "reasoning", open: "<thinking {text}>", close: "</thinking>" },
  // Mistral, Kimi, Cohere, OpenThinker and Gemma.
  { kind: "reasoning", open: "[THINK]", close: "[/THINK]" },
  { kind: "reasoning", open: "◁think▷", close: "◁/think▷" },
  { kind: "reasoning", open: "<|START_THINKING|>", close: "<|END_THINKING|>" },
  { kind: "reasoning", open: "<|begin_of_thought|>", close: "<|end_of_thought|>" },
  { kind: "reasoning", open: "<|channel>thought", close: "<channel|>" },
  { kind: "reasoning", open: "<unused94>", close: "<unused95>" },
  // Harmony, and what is left of it when a runtime drops the special tokens.
  { kind: "reasoning", open: "<|channel|>analysis", close: HARMONY_ENDS },
  { kind: "reasoning", open: "analysis", close: "assistantfinal", only: "first" },
  // Apriel.
  { kind: "reasoning", open: "Here are my reasoning steps:", close: "[BEGIN FINAL RESPONSE]", only: "first" },
  // What wraps the answer itself.
  { kind: "reasoning", open: "<final>", close: "</final>", keeps: "content", only: "first" },
  ...["answer", "response", "output"].map(
    (name): Debris => ({
      kind: "reasoning",
      open: `<${name}>`,
      close: `</${name}>`,
      keeps: "content",
      only: "afterReasoning",
    }),
  ),
];

const TOOL_CALLS: Debris[] = [
  ...elements("toolCalls", "tool_call tool_calls toolcall tool_use tool_code tool_response tool_result"),
  ...elements("toolCalls", "function_call function_calls function_results minimax:tool_call seed:tool_call"),
  ...elements("toolCalls", "longcat_tool_call xai:tool_usage_card"),
  { kind: "toolCalls", open: "<function={text}>", close: "</function>" },
  { kind: "toolCalls", open: "<invoke name={text}>", close: "</invoke>" },
  { kind: "toolCalls", open: "<xai:function_call {text}>", close: "</xai:function_call>" },
  // Mistral, and LM Studio's own format.
  { kind: "toolCalls", open: "[TOOL_CALLS]", close: "{json}" },
  { kind: "toolCalls", open: "[TOOL_CALL]", close: "[/TOOL_CALL]" },
  { kind: "toolCalls", open: "[TOOL_REQUEST]", close: "[END_TOOL_REQUEST]" },
  // DeepSeek.
  { kind: "toolCalls", open: "<｜tool▁calls▁begin｜>", close: "<｜tool▁calls▁end｜>" },
  { kind: "toolCalls", open: "<｜tool▁call▁begin｜>", close: "<｜tool▁call▁end｜>" },
  { kind: "toolCalls", open: "<｜DSML｜invoke", close: "</｜DSML｜invoke>" },
  { kind: "toolCalls", open: "<｜DSML｜", close: ["</｜DSML｜tool_calls>", "</｜DSML｜function_calls>"] },
  { kind: "toolCalls", open: "<|DSML|", close: ["</|DSML|tool_calls>", "</|DSML|function_calls>"] },
  // Kimi, Liquid, Cohere, Llama, Granite and Gemma.
  { kind: "toolCalls", open: "<|tool_calls_section_begin|>", close: "<|tool_calls_section_end|>" },
  { kind: "toolCalls", open: "<|tool_call_begin|>", close: "<|tool_call_end|>" },
  { kind: "toolCalls", open: "<|tool_call_start|>", close: "<|tool_call_end|>" },
  { kind: "toolCalls", open: "<|START_ACTION|>", close: "<|END_ACTION|>" },
  { kind: "toolCalls", open: "<|python_tag|>", close: ["<|eom_id|>", "<|eot_id|>"] },
  { kind: "toolCalls", open: "<|python_start|>", close: "<|python_end|>" },
  { kind: "toolCalls", open: "<|tool_call|>", close: "<|/tool_call|>" },
  { kind: "toolCalls", open: "<|tool_call>", close: "<tool_call|>" },
  { kind: "toolCalls", open: "<|tool_response>", close: "<tool_response|>" },
  { kind: "toolCalls", open: "<start_function_call>", close: "<end_function_call>" },
  // Harmony names the tool after the channel or after the role.
  { kind: "toolCalls", open: "<|channel|>commentary to=", close: HARMONY_ENDS },
  { kind: "toolCalls", open: "<|start|>assistant to=", close: HARMONY_ENDS },
  { kind: "toolCalls", open: "<|start|>functions.{word}", close: HARMONY_ENDS },
];

const CITATIONS: Debris[] = [
  // OpenAI's file search and browsing.
  ...markers(
    "citations",
    "【{text}†{text}】",
    "【oaicite:{word}】",
    "【turn{word}】",
    "[{word}:{word}†{text}]",
  ),
  ...markers(
    "citations",
    ":contentReference[oaicite:{word}]{index={word}}",
    ":contentReference[oaicite:{word}]",
  ),
  // ChatGPT's runs between private-use characters: whole, cut short, or with those characters dropped.
  { kind: "citations", open: "\uE200entity\uE202{text}\uE201", keeps: "name" },
  { kind: "citations", open: "\uE200product_entity\uE202{text}\uE201", keeps: "name" },
  { kind: "citations", open: "\uE200url\uE202{text}\uE201", keeps: "label" },
  { kind: "citations", open: "\uE200video\uE202{text}\uE201", keeps: "label" },
  ...markers("citations", "\uE200{word}\uE202{text}\uE201", "\uE200{word}", "\uE202{word}"),
  ...markers("citations", "\uE203", "\uE204", "\uE206", "citeturn{word}", "fileciteturn{word}"),
  // Gemini, DeepSeek, Perplexity and Copilot.
  ...markers(
    "citations",
    "[cite_start]",
    "[cite_end]",
    "[cite:{text}]",
    "[citation:{text}]",
    "[oaicite:{word}]",
  ),
  ...markers("citations", "[web:{word}]", "[attached_file:{word}]", "[^{word}^]"),
  // Claude, Cohere and Grok. GLM boxes its result in the same way.
  { kind: "citations", open: "<cite>", close: "</cite>", keeps: "content" },
  { kind: "citations", open: "<cite {text}>", close: "</cite>", keeps: "content" },
  { kind: "citations", open: "<co: {text}>", close: "</co: {text}>", keeps: "content" },
  { kind: "citations", open: "<co>", close: "</co: {text}>", keeps: "content" },
  { kind: "citations", open: "<grok:render {text}>", close: "</grok:render>" },
  { kind: "stopTokens", open: "<|begin_of_box|>", close: "<|end_of_box|>", keeps: "content" },
];

const STOP_TOKENS: Debris[] = [
  // A model that misses its stop goes on to write the person's next turn.
  { kind: "stopTokens", open: "<|im_start|>user", close: TURN_ENDS },
  { kind: "stopTokens", open: "<|im_start|>system", close: TURN_ENDS },
  ...markers("stopTokens", "<|im_start|>assistant", "<|start|>assistant", "<|channel|>{word}<|message|>"),
  ...markers("stopTokens", "<|channel|>final", "<|start_header_id|>{word}<|end_header_id|>"),
  ...markers("stopTokens", "<|header_start|>{word}<|header_end|>", "<|start_of_role|>{word}<|end_of_role|>"),
  ...markers(
    "stopTokens",
    "<start_of_turn>model",
    "<end_of_turn>",
    "<|turn>model",
    "<turn|>",
    "<eos>",
    "<bos>",
  ),
  ...markers(
    "stopTokens",
    "<seed:eos>",
    "<end_of_utterance>",
    "[|endofturn|]",
    "[e~[",
    "[END FINAL RESPONSE]",
  ),
  { kind: "stopTokens", open: "</s>", unlessAfter: "<s>" },
  // Every other special token, such as <|im_end|>, <|eot_id|> and DeepSeek's end of sentence.
  ...markers("stopTokens", "<|{word}|>", "<｜{text}｜>"),
];

const SANDBOX_LINKS = markers("sandboxLinks", "sandbox:/", "computer:///", "attachment:/", "file-service://");

/** The built-in spellings. The first that matches wins, and those in the `debris` option come before these. */
export const DEBRIS: readonly Debris[] = [
  ...REASONING,
  ...TOOL_CALLS,
  ...CITATIONS,
  ...STOP_TOKENS,
  ...SANDBOX_LINKS,
];
