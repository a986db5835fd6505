import type { RuleBlock } from "markdown-exit/core";
import { firstCode, lineText } from "../state.ts";

/** Wraps markdown-exit's rule for link definitions, which forgets how the label was written. */
export function keepingLabel(definition: RuleBlock): RuleBlock {
  return (state, start, end, silent) => {
    if (firstCode(state, start) !== 0x5b || !definition(state, start, end, silent)) return false;
    const token = state.tokens.at(-1);
    if (token) token.content = /^\[((?:[^\\\]]|\\.)+)\]:/.exec(lineText(state, start))?.[1] ?? token.info;
    return true;
  };
}
