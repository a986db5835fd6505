import type { StateBlock } from "markdown-exit/core";
import { codeBlock } from "../../../document/builders.ts";
import { BLOCK_TAGS, isPageSource, readTag, scanTags } from "../html-tags.ts";
import { envOf, firstCode, indentOf, lineText, markUndecided, pushLines } from "../state.ts";

/** While one of these is open, the element around it cannot end. */
const CONTAINER_TAGS = new Set(["pre", "table", "ul", "ol"]);
const COMMENT = /^<!--(?:(?!-->).)*-->$/;

/** The line after the one that closes the element opened on `start`. Unclosed, it runs to the end. */
function findEnd(state: StateBlock, start: number, end: number, name: string): number {
  let depth = 0;
  for (let line = start; line < end; line++) {
    if (!state.isEmpty(line) && indentOf(state, line) < state.blkIndent) return line;
    for (const tag of scanTags(lineText(state, line))) {
      if (tag.name === name || CONTAINER_TAGS.has(tag.name)) depth += tag.closing ? -1 : 1;
    }
    if (depth <= 0) return line + 1;
  }
  markUndecided(state, start);
  return end;
}

/**
 * Reads block-level HTML. The source of a web page becomes a code block, and "<div> is a block" stays prose.
 */
export function html(state: StateBlock, start: number, end: number, silent: boolean): boolean {
  if (firstCode(state, start) !== 0x3c) return false;
  const text = lineText(state, start);
  if (COMMENT.test(text)) {
    if (silent) return true;
    envOf(state).report("comment-removed");
    state.line = start + 1;
    return true;
  }
  const tag = readTag(text, 0);
  if (!tag || tag.closing || !BLOCK_TAGS.has(tag.name)) return false;
  const rest = text.slice(tag.source.length).trimStart();
  if (rest !== "" && !rest.startsWith("<") && !rest.toLowerCase().includes(`</${tag.name}>`)) return false;
  if (silent) return true;

  const last = tag.name === "hr" ? start + 1 : findEnd(state, start, end, tag.name);
  const source = state.getLines(start, last, indentOf(state, start), false);
  if (isPageSource(source)) pushLines(state, "node", start, last, codeBlock(source.trimEnd(), "html"));
  else pushLines(state, "html", start, last, null).content = source;
  return true;
}
