import type { StateInline } from "markdown-exit/core";
import { inlineMath } from "../../../document/builders.ts";
import { isDollarMath, looksLikeMath } from "../../math/detect.ts";
import { matchAt } from "../state.ts";
import { pushNode } from "./links.ts";

// Each body stops at the next opener, so a long run of openers is scanned once.
const PARENTHESES = /\\\(((?:[^\\\n]|\\[^()\n]){1,1000})\\\)/y;
const BRACKETS = /\\\[((?:[^\\]|\\[^[\]]){1,2000})\\\]/y;
const BOXED = /\\boxed\{((?:[^{}\n]|\{[^{}\n]*\}){1,200})\}/y;
const TWO_DOLLARS = /\$\$((?:[^$\\`]|\\[\s\S]){1,2000})\$\$(?!\$)/y;
const ONE_DOLLAR = /\$((?:[^$\\`\n]|\\[^$\n]|\\\$(?=\d)){1,500})\$(?![A-Za-z\d{(_])/y;

function readMath(src: string, pos: number): RegExpExecArray | null {
  const next = src[pos + 1];
  if (src[pos] === "\\") {
    if (next === "b") return matchAt(BOXED, src, pos);
    const match = matchAt(next === "(" ? PARENTHESES : BRACKETS, src, pos);
    const body = match?.[1] ?? "";
    // \d, \w and \s mean that this is a regular expression, not maths.
    if (/\\[dws](?![A-Za-z])/.test(body)) return null;
    return looksLikeMath(body) || (next === "(" && !/\p{L}{4}/u.test(body)) ? match : null;
  }
  if (next === "$") {
    if (src[pos - 1] === "$") return null;
    const match = matchAt(TWO_DOLLARS, src, pos);
    return isDollarMath(match?.[1]?.trim() ?? "") ? match : null;
  }
  const match =
    /[A-Za-z\d$]/.test(src.charAt(pos - 1)) && next !== "\\" && next !== "_" && next !== "^"
      ? null
      : matchAt(ONE_DOLLAR, src, pos);
  return isDollarMath(match?.[1] ?? "") ? match : null;
}

export function math(state: StateInline, silent: boolean): boolean {
  const { src, pos } = state;
  if (src[pos] !== "$" && src[pos] !== "\\") return false;
  const [whole, body] = readMath(src, pos) ?? [];
  if (!whole || !body?.trim() || pos + whole.length > state.posMax) return false;
  return pushNode(state, inlineMath(body.trim()), whole.length, silent);
}
