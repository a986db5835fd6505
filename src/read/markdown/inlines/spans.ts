// Styles that are matched whole, from marker to marker, because CommonMark's delimiter rules would misread them.

import type { StateInline } from "markdown-exit/core";
import { lazyPattern } from "../../../document/patterns.ts";
import { envOf, matchAt } from "../state.ts";

const SPOILER =
  /(?<![A-Za-z\d|])\|\|(?![\s|])((?:[^|\n]|\|(?!\|)){1,1000})(?<![\s|])\|\|(?![A-Za-z\d|²³₀-₉^]|_\w| ?[=≤≥<>])/y;
/** A word or a number, where the bars of a norm, as in `||Ax - b||`, hold only symbols. */
const WORTH_HIDING = lazyPattern(
  String.raw`\p{L}{3}|^[\d.,:$€£% ]+$|^(?:no|ok)$|[\u3040-\uD7FF]|\p{Emoji_Presentation}`,
  "iu",
);

/** `** Serves:**` */
const SPACE_AFTER_OPENING = /(?<![^\s(])\*\* {1,3}([^\s*][^*\n]{0,200}?)(?<![\s(/"'])\*\*(?![A-Za-z\d*(])/y;
/** `** Serves: **` at the start of a line. Later in one it must end a clause, or it may be `a ** b ** c`. */
const SPACE_INSIDE_BOTH =
  /(?<![^\n])\*\* {1,3}([^\s*][^*\n]{0,200}?) {1,3}\*\*(?![\w*])|(?<=[\p{L}.,:;!?]{2} )\*\* {1,3}(\p{L}{2}[^*\n]{0,60}?)(?:(?<=:) {1,3}\*\*(?![\w*])| {1,3}\*\*(?=[.,:;!?]|\n|$))/uy;
/** `**very important ** today`. After a label's colon or at the end of a line, the asterisk rules close it. */
const SPACE_BEFORE_CLOSING = /(?<![^\s(]|\w\()\*\*(\p{L}[^*\n]{0,200}?)(?<![:\s]) {1,3}\*\*(?=[ .,:;!?)])/uy;
/** `**A* search**`, where each star inside ends a word. */
const STAR_INSIDE =
  /(?<![A-Za-z\d*])\*\*((?![\s*])(?:[^*\n]{1,200}(?<=[A-Za-z\d])\*(?![A-Za-z\d*])){1,4}[^*\n]{0,200})(?<!\s)\*\*(?![A-Za-z\d*])/y;
const LOOSE_BOLD = [SPACE_AFTER_OPENING, SPACE_INSIDE_BOTH, SPACE_BEFORE_CLOSING, STAR_INSIDE];

export function matchSpoiler(text: string, index: number): RegExpExecArray | undefined {
  const match = matchAt(SPOILER, text, index);
  return match && WORTH_HIDING().test(match[1] ?? "") ? match : undefined;
}

/** Reads a match's one group as the content of a style. It declines one that ends inside code. */
function pushSpan(state: StateInline, tag: string, match: RegExpExecArray): boolean {
  const { pos, posMax } = state;
  const content = match[1] ?? match[2] ?? "";
  const end = pos + match[0].length;
  if (end > posMax || content.split("`").length % 2 === 0) return false;
  state.push("span_open", tag, 1).markup = tag;
  state.pos = state.src.indexOf(content, pos + 2);
  state.posMax = state.pos + content.length;
  state.md.inline.tokenize(state);
  state.push("span_close", tag, -1).markup = tag;
  state.pos = end;
  state.posMax = posMax;
  return true;
}

/** `||hidden||`, but not `a || b` or the norm `||x||`. */
export function spoiler(state: StateInline, silent: boolean): boolean {
  const match = !silent && state.src[state.pos] === "|" && matchSpoiler(state.src, state.pos);
  return !!match && pushSpan(state, "spoiler", match);
}

/** Whether an earlier `**` on the line is still open, so that the one here closes it. */
function closesBold({ src, pos }: StateInline): boolean {
  const before = src.slice(Math.max(0, pos - 500), pos);
  return before.slice(before.lastIndexOf("\n") + 1).split("**").length % 2 === 0;
}

/** Bold with a space just inside a marker, or around a name that ends in a star. */
export function looseBold(state: StateInline, silent: boolean): boolean {
  const { src, pos } = state;
  if (silent || src[pos] !== "*" || src[pos + 1] !== "*") return false;
  // Nearly all bold is well formed, and then its next star is the closing marker.
  const next = src.indexOf("*", pos + 2);
  if (next < 0 || (src[pos + 2] !== " " && src[next + 1] === "*" && src[next - 1] !== " ")) return false;
  for (const pattern of LOOSE_BOLD) {
    const match = matchAt(pattern, src, pos);
    if (!match || closesBold(state) || !pushSpan(state, "strong", match)) continue;
    envOf(state).report("markdown-repaired", "bold");
    return true;
  }
  return false;
}
