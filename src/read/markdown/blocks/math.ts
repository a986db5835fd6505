import type { StateBlock } from "markdown-exit/core";
import { math } from "../../../document/builders.ts";
import { looksLikeMath } from "../../math/detect.ts";
import { firstCode, lineText, markUndecided, pushLines } from "../state.ts";

const OPENING = /^(?:\$\$|\\\[|\\begin\{((?:equation|align|gather|multline|eqnarray)\*?)\})/;
const MAX_LINES = 60;

/** Display maths on lines of its own, whose lines must not be read as lists or headings. */
export function displayMath(state: StateBlock, start: number, end: number, silent: boolean): boolean {
  const code = firstCode(state, start);
  if (code !== 0x24 && code !== 0x5c) return false;
  const [opening, environment] = OPENING.exec(lineText(state, start)) ?? [];
  if (!opening) return false;
  const closingDelimiter = opening === "$$" ? "$$" : "\\]";
  const closing = environment ? `\\end{${environment}}` : closingDelimiter;

  const lines: string[] = [];
  let line = start;
  for (; line < Math.min(end, start + MAX_LINES) && !state.isEmpty(line); line++) {
    const text = lineText(state, line).slice(line === start ? opening.length : 0);
    const at = text.indexOf(closing);
    if (at < 0) {
      if (text.startsWith(opening)) return false;
      lines.push(text);
      continue;
    }
    const body = [...lines, text.slice(0, at)].join("\n").trim();
    if (at + closing.length < text.length || body === "") return false;
    if (closing === "\\]" && line === start && !looksLikeMath(body)) return false;
    if (!silent)
      pushLines(state, "node", start, line + 1, math(environment ? opening + body + closing : body));
    return true;
  }
  if (line >= state.lineMax) markUndecided(state, start);
  return false;
}
