import type { StateBlock } from "markdown-exit/core";
import { MAX_DEPTH } from "../../../document/limits.ts";
import { lazyPattern } from "../../../document/patterns.ts";
import { envOf, firstCode, indentOf, lineStart, lineText, pushLines, startsBlock } from "../state.ts";
import { pushFenced, trailingFence } from "./fence.ts";

const UNDERLINE = /^(?:=+|-+)$/;
const TIGHT_HEADING = lazyPattern(String.raw`^(#{2,6})([\p{Lu}\p{Lo}].*)`, "u");
const SENTENCE_END = /[.:;!。：；！]$/;
const MAX_TITLE_LENGTH = 120;

function underlineDepth(state: StateBlock, line: number): 1 | 2 | undefined {
  const code = firstCode(state, line);
  if (code !== 0x3d && code !== 0x2d) return undefined;
  const indent = indentOf(state, line) - state.blkIndent;
  if (indent < 0 || indent > 3 || envOf(state).syntax.headings === false) return undefined;
  if (!UNDERLINE.test(lineText(state, line))) return undefined;
  return code === 0x3d ? 1 : 2;
}

function textOf(state: StateBlock, start: number, end: number): string {
  if (end === start + 1) return state.src.slice(lineStart(state, start), state.eMarks[start]).trim();
  return state.getLines(start, end, Math.max(state.blkIndent, indentOf(state, start)), false).trim();
}

/** Ends a paragraph at a line that ends by opening a fence, and reads the code. */
function takeTrailingFence(state: StateBlock, start: number, line: number, end: number): boolean {
  const text = lineText(state, line);
  const fence = envOf(state).syntax.codeBlocks === false ? undefined : trailingFence(text);
  if (!fence) return false;
  const prose = textOf(state, start, line + 1);
  pushLines(state, "paragraph", start, line + 1, null).content = prose
    .slice(0, fence.index - text.length)
    .trimEnd();
  pushFenced(state, line, end, fence);
  // The code starts in the middle of a line, so a stream must not resume parsing at it.
  const code = state.tokens.at(-1);
  if (code) code.map = null;
  return true;
}

/**
 * Reads a heading with no space after its hashes, such as "###标题". It needs two, as one could be a hashtag.
 */
export function tightHeading(state: StateBlock, start: number, _end: number, silent: boolean): boolean {
  const [, hashes, title] =
    (firstCode(state, start) === 0x23 && TIGHT_HEADING().exec(lineText(state, start))) || [];
  if (!hashes || !title || indentOf(state, start) - state.blkIndent >= 4) return false;
  if (!silent) pushLines(state, "heading", start, start + 1, hashes.length).content = title;
  return true;
}

/**
 * Reads paragraphs and underlined headings. Dashes under a sentence are a horizontal rule, not an underline.
 */
export function paragraph(state: StateBlock, start: number, end: number): boolean {
  let line = start + 1;
  for (; line < end && !state.isEmpty(line); line++) {
    if (indentOf(state, line) < 0) continue;
    if (takeTrailingFence(state, start, line - 1, end)) return true;
    const depth = underlineDepth(state, line);
    if (depth === 1 || (depth === 2 && line === start + 1)) {
      const title = textOf(state, start, line);
      if (depth === 1 || (title.length <= MAX_TITLE_LENGTH && !SENTENCE_END.test(title))) {
        pushLines(state, "heading", start, line + 1, depth).content = title;
        return true;
      }
    }
    if (startsBlock(state, line, end)) break;
  }
  pushLines(state, "paragraph", start, line, null).content = textOf(state, start, line);
  return true;
}

/** Past the depth limit a line is a paragraph, whatever containers it would open. */
export function tooDeep(state: StateBlock, start: number): boolean {
  const { depth, report } = envOf(state);
  if (state.level + depth < MAX_DEPTH) return false;
  const text = lineText(state, start);
  if (!/^(?:>|[-*+•◦▪‣●]\s|\d+[.)]\s|\[\^|<)/.test(text)) return false;
  report("nesting-flattened");
  pushLines(state, "paragraph", start, start + 1, null).content = text.replace(/^[>\s]+/, "");
  return true;
}
