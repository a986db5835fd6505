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
] as const;

export type SyntaxName = (typeof SYNTAX_NAMES)[number];

/** Every syntax is on unless set to `false`; one that is off stays in the text as typed. */
export type Syntax = Partial<Record<SyntaxName, boolean>>;
