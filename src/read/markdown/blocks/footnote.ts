import type { StateBlock } from "markdown-exit/core";
import { envOf, firstCode, indentOf, lineStart, matchAt, readContainer } from "../state.ts";

const DEFINITION = /\[\^([^\s[\]]{1,64})\]:[ \t]*/y;

export function footnote(state: StateBlock, start: number, end: number, silent: boolean): boolean {
  if (firstCode(state, start) !== 0x5b) return false;
  const offset = lineStart(state, start);
  const [whole, identifier] = matchAt(DEFINITION, state.src, offset) ?? [];
  if (!whole || !identifier) return false;
  if (silent) return true;

  envOf(state).footnotes.add(identifier);
  const token = state.push("footnote_open", "", 1);
  token.info = identifier;
  readContainer(state, start, end, offset + whole.length, indentOf(state, start) + 2);
  token.map = [start, state.line];
  state.push("footnote_close", "", -1);
  return true;
}
