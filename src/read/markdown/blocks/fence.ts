import type { StateBlock } from "markdown-exit/core";
import type { Code } from "../../../document/nodes.ts";
import { envOf, firstCode, indentOf, lineText, pushLines } from "../state.ts";
import { readMarker } from "./list.ts";

/** The languages of code that may have fences of its own inside. */
const NESTING_LANGUAGES = new Set(["", "md", "mdx", "markdown", "text", "txt", "plaintext"]);
const LANGUAGE = /^[\w+#.-]+$/;

interface Fence {
  marker: string;
  info: string;
}

export function readFence(state: StateBlock, line: number): Fence | undefined {
  const code = firstCode(state, line);
  if (code !== 0x60 && code !== 0x7e) return undefined;
  const text = lineText(state, line);
  let length = 1;
  while (text.charCodeAt(length) === code) length++;
  const info = text.slice(length).trim();
  if (length < 3 || (code === 0x60 && info.includes("`"))) return undefined;
  return { marker: text.slice(0, length), info };
}

/** Whether the closing fence is stuck to the last line of code, as in "print(1)```". */
function endsInFence(state: StateBlock, line: number, { marker }: Fence): boolean {
  if (state.src.charCodeAt((state.eMarks[line] ?? 0) - 1) !== 0x60) return false;
  const text = lineText(state, line);
  return (
    text.indexOf(marker) === text.length - marker.length &&
    /[\w)\]};>]/.test(text.charAt(text.length - marker.length - 1))
  );
}

/** The line after a fence's code, and whether that line closes it. */
function findEnd(state: StateBlock, start: number, end: number, opening: Fence): [number, boolean] {
  const indent = indentOf(state, start);
  let inner = 0;
  let flushLeft = false;
  for (let line = start + 1; line < end; line++) {
    const lineIndent = indentOf(state, line);
    if (state.isEmpty(line)) continue;
    if (lineIndent < 0) return [line, false];
    const fence = readFence(state, line);
    if (fence?.marker.startsWith(opening.marker)) {
      // Models nest fences without making the outer one longer. A fence with a language opens an inner
      // block.
      if (
        LANGUAGE.test(fence.info) &&
        (lineIndent > indent || NESTING_LANGUAGES.has(opening.info.toLowerCase()))
      )
        inner++;
      else if (fence.info === "" && inner > 0) inner--;
      else if (fence.info === "" && lineIndent - Math.max(indent, state.blkIndent) < 4) return [line, true];
    } else if (inner === 0 && endsInFence(state, line, opening)) return [line + 1, false];
    else if (lineIndent < state.blkIndent && !flushLeft) {
      // Code under a list item is often left unindented, but a blank line or a new item ends the item.
      if (state.isEmpty(line - 1) || readMarker(state, line)) return [line, false];
      flushLeft = true;
    }
  }
  return [end, false];
}

/** The fence that ends a line of prose, as in "Try this: ```js". */
export function trailingFence(line: string): (Fence & { index: number }) | undefined {
  const index = line.indexOf("```");
  if (index <= 0) return undefined;
  const info = line.slice(index + 3);
  const isOpening =
    /[:：] ?$/.test(line.slice(Math.max(0, index - 2), index)) && (info === "" || LANGUAGE.test(info));
  return isOpening ? { marker: "```", info, index } : undefined;
}

export function fence(state: StateBlock, start: number, end: number, silent: boolean): boolean {
  const opening = readFence(state, start);
  if (opening && !silent) pushFenced(state, start, end, opening);
  return opening !== undefined;
}

export function pushFenced(state: StateBlock, start: number, end: number, opening: Fence): void {
  const [last, closed] = findEnd(state, start, end, opening);
  // A closing fence with no line end yet may still grow into something else.
  if (last >= state.lineMax - (closed && !state.src.endsWith("\n") ? 1 : 0)) envOf(state).inFence = true;
  let indent = indentOf(state, start);
  for (let line = start + 1; line < last && indent >= state.blkIndent && state.blkIndent > 0; line++) {
    if (!state.isEmpty(line) && indentOf(state, line) < state.blkIndent) indent = indentOf(state, line);
  }
  let value = state.getLines(start + 1, last, indent, false);
  const glued = !closed && value.trimEnd().endsWith(opening.marker) && !readFence(state, last - 1);
  if (glued) value = value.trimEnd().slice(0, -opening.marker.length);

  const [, lang = "", meta = ""] = /^(\S*)\s*(.*)/.exec(opening.info) ?? [];
  const node: Code = { type: "code", value, lang: lang || null, meta: meta || null };
  pushLines(state, "node", start, closed ? last + 1 : last, node);
}
