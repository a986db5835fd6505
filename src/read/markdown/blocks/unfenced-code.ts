import type { StateBlock } from "markdown-exit/core";
import { codeBlock } from "../../../document/builders.ts";
import { envOf, indentOf, lineText, markUndecided, pushLines } from "../state.ts";
import { classifyLine, mayBeCode } from "./code-signs.ts";
import { readFence } from "./fence.ts";
import { readMarker } from "./list.ts";
import { isRule } from "./rule.ts";

/**
 * The score at which lines count as code. A line that is certainly code scores 3, and a likely one 1 or
 * less.
 */
const MIN_EVIDENCE = 4;
/** The score must be reached within this many lines, so that ordinary prose is given up on quickly. */
const MAX_TRIAL_LINES = 16;
const MAX_BLANK_LINES = 3;
const MAX_RULED_LINES = 24;
/** A call, or an assignment to a name in small letters. `Total = 5` and `title: Notes` may be prose. */
const STATEMENT = /\w\(|^[a-z_$][\w.$[\]'"]* ?(?:[-+*/:]?=|<-)|;$/;
const COMMAND =
  /^(?:\$ )?(?:sudo|git|cd|ls|curl|docker|kubectl|npx|node|python3?|chmod|mkdir|echo) (?!is |are )[^.]*(?:\.\S[^.]*)*$/;
const OPENS_BODY = /[:{([]$|^(?:def|function|Sub|SELECT)\b|^<\w/;

/** What would end the comment or string that is open after this line, if one is. */
function stillOpen(line: string, closer: string | undefined): string | undefined {
  if (closer) return line.includes(closer) ? undefined : closer;
  if (line.startsWith("/*")) return line.includes("*/") ? undefined : "*/";
  return line.includes('"""') && line.split('"""').length % 2 === 0 ? '"""' : undefined;
}

/** The line after the code that starts at `start`, or `start` if no code does. */
function findEnd(state: StateBlock, start: number, end: number, stopWhenSure: boolean): number {
  const margin = indentOf(state, start);
  let evidence = 0;
  let last = start;
  let previous = "";
  let blanks = 0;
  let closer: string | undefined;
  let line = start;
  for (; line < end; line++) {
    if (state.isEmpty(line)) {
      // "# Title" and a blank line is a heading, not a comment.
      if (++blanks > MAX_BLANK_LINES || (last === start && previous.startsWith("# "))) break;
      continue;
    }
    const indent = indentOf(state, line) - margin;
    const sure = evidence >= MIN_EVIDENCE && last > start + 1;
    if (sure ? stopWhenSure : line - start > MAX_TRIAL_LINES) break;
    if (indent < 0 || readFence(state, line) || (indent === 0 && isRule(state, line))) break;

    const text = lineText(state, line);
    const sign = closer || (indent > 1 && sure) ? "unknown" : classifyLine(text);
    if (indent <= 1 && !closer) {
      if (sign === "prose" || (sign === "unknown" && (blanks > 0 || line === start))) break;
    } else if (!sure && !closer && OPENS_BODY.test(previous) && !readMarker(state, line)) evidence += 2;

    if (sign === "certain") evidence += 3;
    else if (sign === "likely") evidence += /\w\(|^[a-z_][\w.-]*:$|^[A-Z]{4}|^[})<]/.test(text) ? 1 : 0.25;
    if (sign !== "comment" || indent > 1 || (blanks === 0 && last > start && last === line)) last = line + 1;
    closer = stillOpen(text, closer);
    previous = text;
    blanks = 0;
  }
  const isCode = evidence >= MIN_EVIDENCE && last > start + 1;
  if (line >= state.lineMax && (!isCode || last < line)) markUndecided(state, isCode ? last - 1 : start);
  return isCode ? last : start;
}

/**
 * The rule that closes short code, if the one at `start` opens some. The rules are most of the evidence, so
 * one line that runs something is enough, as long as no line is prose.
 */
function findClosingRule(state: StateBlock, start: number, end: number): number | undefined {
  let statements = 0;
  let unknown = 0;
  for (let line = start + 1; line <= start + MAX_RULED_LINES; line++) {
    if (line >= state.lineMax) markUndecided(state, start);
    if (line >= end || (line === start + 1 && state.isEmpty(line))) return undefined;
    if (state.isEmpty(line)) continue;
    if (indentOf(state, line) < state.blkIndent || readFence(state, line)) return undefined;
    if (isRule(state, line)) return statements > 0 && statements >= unknown ? line : undefined;
    const text = lineText(state, line);
    const sign = classifyLine(text);
    const isIndented = indentOf(state, line) > indentOf(state, start) + 1 && statements > 0;
    if (sign === "certain" || (sign === "likely" && STATEMENT.test(text)) || COMMAND.test(text)) statements++;
    else if (sign === "prose" && !isIndented) return undefined;
    else if (sign === "unknown" && !isIndented) unknown++;
  }
  return undefined;
}

function shortRuledCode(state: StateBlock, start: number, end: number): boolean {
  const closing = findClosingRule(state, start, end);
  if (closing === undefined) return false;
  const value = state.getLines(start + 1, closing, indentOf(state, start), false).trimEnd();
  pushLines(state, "node", start, closing + 1, codeBlock(value));
  envOf(state).report("markdown-repaired", "code between rules");
  return true;
}

/** Reads code that a model forgot to fence. Horizontal rules around it are taken as its fence and dropped. */
export function unfencedCode(state: StateBlock, start: number, end: number, silent: boolean): boolean {
  const ruled = !silent && isRule(state, start);
  return (ruled && shortRuledCode(state, start, end)) || longCode(state, start, end, silent, ruled);
}

function longCode(state: StateBlock, start: number, end: number, silent: boolean, ruled: boolean): boolean {
  const first = ruled ? state.skipEmptyLines(start + 1) : start;
  if (ruled && first >= state.lineMax) markUndecided(state, start);
  if (first >= end || indentOf(state, first) < state.blkIndent) return false;
  if (!mayBeCode(lineText(state, first))) return false;
  const last = findEnd(state, first, end, silent);
  if (ruled && envOf(state).undecidedFrom === first) markUndecided(state, start);
  if (last === first) return false;
  if (silent) return true;

  const value = state.getLines(first, last, indentOf(state, first), false);
  const after = state.skipEmptyLines(last);
  const closed = ruled && after < end && isRule(state, after);
  pushLines(state, "node", start, closed ? after + 1 : last, codeBlock(value));
  return true;
}
