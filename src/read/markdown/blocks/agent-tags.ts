import type { StateBlock } from "markdown-exit/core";
import { MAX_DEPTH } from "../../../document/limits.ts";
import { type AgentTag, scanAgentTags } from "../../tags/scan.ts";
import { envOf, indentOf, lineStart, markUndecided, pushLines } from "../state.ts";
import { readMarker } from "./list.ts";

const scans = new WeakMap<StateBlock, AgentTag[]>();

/** The index of the first tag that starts at or after an offset. */
function firstFrom(tags: readonly AgentTag[], offset: number): number {
  let low = 0;
  let high = tags.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((tags[middle]?.start ?? 0) < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Takes the lines from one that opens an agent tag to the one that closes it. */
export function agentTags(state: StateBlock, start: number, end: number, silent: boolean): boolean {
  const env = envOf(state);
  if (!env.tags || indentOf(state, start) - state.blkIndent >= 4 || readMarker(state, start)) return false;
  if (state.level + env.depth >= MAX_DEPTH) return false;
  const tags = scans.get(state) ?? scanAgentTags(state.src);
  scans.set(state, tags);

  let last = start;
  let found = false;
  const firstTag = firstFrom(tags, lineStart(state, start));
  // `last` grows as tags close on later lines, which may bring further tags into the block.
  const startsInBlock = (index: number): boolean =>
    (tags[index]?.start ?? Infinity) < (state.eMarks[last] ?? 0);
  for (let index = firstTag; startsInBlock(index); index++) {
    const { name, closing } = tags[index] as AgentTag;
    if (!closing) {
      env.report("tag-malformed", `<${name}> is never closed`);
      markUndecided(state, start);
    } else if (closing.end <= (state.eMarks[end - 1] ?? 0)) {
      found = true;
      while ((state.eMarks[last] ?? Infinity) < closing.end) last++;
    }
  }
  if (found && !silent) {
    const token = pushLines(state, "agent_tags", start, last + 1, null);
    token.content = state.getLines(start, last + 1, state.blkIndent, false);
  }
  return found;
}
