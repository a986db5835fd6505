export const SYNTAX_NAMES = [
  "headings",
  "lists",
  "blockquotes",
  "codeBlocks",
  "unfencedCode",
  "tables",
  "rules",
  "styles",
  "inlineCode",
  "links",
  "images",
  "math",
  "html",
  "footnotes",
  "reasoning",
  "citations",
  "stopTokens",
  "toolCalls",
  "sandboxLinks",
  "markdownFence",
  "writtenNewlines",
  "looseBold",
  "wideIndents",
  "emoji",
  "spoilers",
  "platformTokens",
] as const;

export type SyntaxName = (typeof SYNTAX_NAMES)[number];

/** Every syntax is on unless set to `false`; one that is off stays in the text as typed. */
export type Syntax = Partial<Record<SyntaxName, boolean>>;

/** For text that no model wrote. It switches off `reasoning` and every name after it. */
export const WITHOUT_REPAIRS: Syntax = Object.fromEntries(
  SYNTAX_NAMES.slice(SYNTAX_NAMES.indexOf("reasoning")).map((name) => [name, false]),
);
