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

/**
 * Every syntax is on unless set to `false`; one that is off stays in the text as typed. Besides Markdown's own:
 * - Debris: `reasoning`, `citations`, `stopTokens`, `toolCalls` and `sandboxLinks`.
 * - Repairs: `markdownFence` (a whole answer in one fence), `writtenNewlines` (a literal `\n\n` in an answer with no
 *   real line break), `looseBold` (`** Serves:**`), `wideIndents` (items indented with em spaces) and `unfencedCode`.
 * - Chat apps' syntax: `emoji` (`:tada:`), `spoilers` (`||hidden||`) and `platformTokens` (Slack's and Discord's
 *   channel links, dates, custom emoji and commands).
 */
export type Syntax = Partial<Record<SyntaxName, boolean>>;

/** For text that no model wrote. It switches off `reasoning` and every name after it. */
export const WITHOUT_REPAIRS: Syntax = Object.fromEntries(
  SYNTAX_NAMES.slice(SYNTAX_NAMES.indexOf("reasoning")).map((name) => [name, false]),
);
