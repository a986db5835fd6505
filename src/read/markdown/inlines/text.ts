import type { StateInline } from "markdown-exit/core";
import { memoize } from "../../../base/memoize.ts";
import { occursInWord } from "../../search.ts";
import { type Env, envOf, matchAt } from "../state.ts";

const INDENT = /[ \t]*/y;
const SHORTCODE = /:(?=[a-z\d+-][a-z\d_+-]{0,59}:)/y;
export const MARKERS: RegExp = /[\n\\`*_[\]<$]/g;
/**
 * Rarer syntax, each with text that it cannot occur without. A pattern takes one character, so that
 * `lastIndex` gives its place and no match has to be built.
 */
const RARE: [needs: string, pattern: RegExp][] = [
  ["![", /!(?=\[)/],
  ["~~", /~(?=~)/],
  ["==", /=(?==)/],
  ["||", /\|(?=\|)/],
  ["&", /&(?=[#\w])/],
  ["://", /h(?=ttps?:\/\/)/],
  ["www.", /w(?=ww\.)/],
  [":", SHORTCODE],
];

/** Takes a set of bits, one for each entry of `RARE`. */
const specialWith = memoize((bits: number) => {
  const rare = RARE.filter((_, index) => bits & (1 << index)).map(([, pattern]) => pattern.source);
  return new RegExp([MARKERS.source, ...rare].join("|"), "g");
});

/**
 * Finds where some other rule may apply. Skipping straight there is most of the parser's speed, and each
 * alternative slows the search, so it has only those that the source needs.
 */
export function specialIn(source: string): RegExp {
  let bits = 0;
  RARE.forEach(([needs, pattern], index) => {
    if (pattern.sticky ? occursInWord(source, needs, pattern) : source.includes(needs)) bits |= 1 << index;
  });
  return specialWith(bits);
}

export function isPlain(content: string, { special }: Env): boolean {
  special.lastIndex = 0;
  return !special.test(content);
}

export function text(state: StateInline, silent: boolean): boolean {
  const { src, pos } = state;
  const { special } = envOf(state);
  special.lastIndex = pos;
  const end = Math.min(special.test(src) ? special.lastIndex - 1 : src.length, state.posMax);
  if (end === pos) return false;
  let kept = end;
  if (src[end] === "\n") while (kept > pos && (src[kept - 1] === " " || src[kept - 1] === "\t")) kept--;
  if (!silent) state.pending += src.slice(pos, kept);
  state.pos = end;
  return true;
}

/** Every newline breaks the line. A real indent after it stays, since it often carries meaning. */
export function newline(state: StateInline, silent: boolean): boolean {
  const { src, pos } = state;
  if (src[pos] !== "\n") return false;
  const indent = src.charCodeAt(pos + 1) > 0x20 ? "" : (matchAt(INDENT, src, pos + 1)?.[0] ?? "");
  state.pos += 1 + indent.length;
  if (silent) return true;
  if (src.endsWith("  ", pos)) state.push("hardbreak", "", 0);
  else state.pending += "\n";
  if (indent !== " ") state.pending += indent;
  return true;
}

/** Takes `length` characters as text, out of reach of the other rules. */
export function takeAsText(state: StateInline, length: number, silent: boolean): true {
  if (!silent) state.pending += state.src.slice(state.pos, state.pos + length);
  state.pos += length;
  return true;
}

const WINDOWS_PATH = /(?:(?<=(?<![A-Za-z])[A-Z]:)|\\\\[\w.-]{1,63})\\(?=[A-Za-z\d])(?:[^\s`*<]|\*(?=\.))+/y;

/** The backslashes of `C:\Users\_temp` and `\\server\share` escape nothing. */
export function windowsPath(state: StateInline, silent: boolean): boolean {
  const found =
    silent || state.src[state.pos] !== "\\" ? undefined : matchAt(WINDOWS_PATH, state.src, state.pos)?.[0];
  return found !== undefined && takeAsText(state, Math.min(found.length, state.posMax - state.pos), silent);
}
