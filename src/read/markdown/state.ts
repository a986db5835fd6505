import type { StateBlock, StateInline, Token } from "markdown-exit/core";
import type { Subagent } from "../../document/nodes.ts";
import type { Report } from "../../document/notes.ts";
import type { EmojiLookup } from "../../document/platform-tokens.ts";
import type { Spellings } from "../debris/spellings.ts";
import type { MentionFinder } from "../mentions.ts";
import type { Syntax } from "../syntax.ts";

/** What the rules share during one parse. */
export interface Env {
  syntax: Syntax;
  report: Report;
  emojiFor: EmojiLookup | undefined;
  mentions: MentionFinder | undefined;
  spellings: Spellings;
  /** Where an inline rule may apply in the text being parsed. */
  special: RegExp;
  /** Link definitions by label, filled in by markdown-exit. */
  references?: Record<string, { href: string; title: string }>;
  usedReferences: Set<string>;
  footnotes: Set<string>;
  /** How many containers lie around this parse, when it is of text inside HTML. */
  depth: number;
  /** Whether agent tags are read. */
  tags: boolean;
  /** Subagents that were announced and have no result yet. */
  waiting: Subagent[];
  /** The first line whose meaning could change if more text arrived. Only streams use it. */
  undecidedFrom: number;
  /** Whether the text ends inside a code fence. */
  inFence: boolean;
}

export function envOf(state: StateBlock | StateInline): Env {
  return state.env as Env;
}

/**
 * Records that a rule reached the end of the text before it could decide, so a stream must wait at `line`.
 */
export function markUndecided(state: StateBlock, line: number): void {
  const env = envOf(state);
  env.undecidedFrom = Math.min(env.undecidedFrom, line);
}

/** Where a line's content starts, past its indent and the markers of its containers. */
export function lineStart(state: StateBlock, line: number): number {
  return (state.bMarks[line] ?? 0) + (state.tShift[line] ?? 0);
}

export function firstCode(state: StateBlock, line: number): number {
  return state.src.charCodeAt(lineStart(state, line));
}

export function lineText(state: StateBlock, line: number): string {
  return state.src.slice(lineStart(state, line), state.eMarks[line]).trimEnd();
}

/** A line's indent in columns; -1 for a line that continues a quote without its `>`. */
export function indentOf(state: StateBlock, line: number): number {
  return state.sCount[line] ?? 0;
}

export function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

/** Whether a block that may interrupt a paragraph starts on this line. */
export function startsBlock(state: StateBlock, line: number, end: number): boolean {
  const parent = state.parentType;
  state.parentType = "paragraph";
  const starts = state.md.block.ruler.getRules("paragraph").some((rule) => rule(state, line, end, true));
  state.parentType = parent;
  return starts;
}

/** Adds a token for the lines from `start` up to `end`, and moves past them. */
export function pushLines(state: StateBlock, type: string, start: number, end: number, meta: unknown): Token {
  const token = state.push(type, "", 0);
  token.map = [start, end];
  token.meta = meta;
  state.line = end;
  return token;
}

/** Parses a container's blocks, which start at `offset` on its first line and are indented by `indent`. */
export function readContainer(
  state: StateBlock,
  line: number,
  end: number,
  offset: number,
  indent: number,
): void {
  const { blkIndent } = state;
  const begin = state.bMarks[line] ?? 0;
  const shift = state.tShift[line] ?? 0;
  const columns = indentOf(state, line);
  state.blkIndent = indent;
  // The marker may be wider than the indent, so it is cut off and not counted as part of that.
  state.bMarks[line] = offset;
  state.tShift[line] = 0;
  state.sCount[line] = indent;
  state.md.block.tokenize(state, line, end);
  state.blkIndent = blkIndent;
  state.bMarks[line] = begin;
  state.tShift[line] = shift;
  state.sCount[line] = columns;
  state.line = Math.max(state.line, line + 1);
}
