import type { StateBlock } from "markdown-exit/core";
import { thematicBreak } from "../../../document/builders.ts";
import { firstCode, indentOf, lineStart, lineText, pushLines } from "../state.ts";

// CommonMark's three, and the characters models draw lines with when told to avoid Markdown.
const STROKES = new Set([..."-*_=─━—–"].map((stroke) => stroke.charCodeAt(0)));

const isLetter = (code: number): boolean => (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a;

export function isRule(state: StateBlock, line: number): boolean {
  const stroke = firstCode(state, line);
  if (!STROKES.has(stroke)) return false;
  // A list item or a bold line mostly has a letter as its third character, and needs no more reading.
  if (isLetter(state.src.charCodeAt(lineStart(state, line) + 2))) return false;
  const text = lineText(state, line);
  let count = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === stroke) count++;
    else if (code !== 0x20 && code !== 0x09) return false;
  }
  return count >= (text[0] === "=" ? 8 : 3);
}

export function rule(state: StateBlock, start: number, _end: number, silent: boolean): boolean {
  if (indentOf(state, start) - state.blkIndent >= 4 || !isRule(state, start)) return false;
  if (!silent) pushLines(state, "node", start, start + 1, thematicBreak());
  return true;
}
