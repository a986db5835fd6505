import { lazyPattern } from "../../document/patterns.ts";

/** These stand between two prices, as in "5$ or 6$". */
const JOINING_WORDS = new Set(["or", "to", "vs"]);
const COMMAND = /\\[A-Za-z]{2}/;
const WORDS = lazyPattern(
  String.raw`\p{L}{3,}\s+\p{L}{2,}|\p{L}{2,}\s+\p{L}{3,}|[\p{Script=Han}\p{Script=Hiragana}\p{Script=Hangul}]`,
  "u",
);

/** Tells `\[ x + 1 \]` from brackets that were only escaped, as in `\[1\]`. */
export function looksLikeMath(body: string): boolean {
  return COMMAND.test(body) || /[=^<>+]|_[{\d]|^\s.*\s$/s.test(body);
}

/** Tells what lies between the dollars of `$x^2$` from what lies between those of `$5 to $10` or `$A/$B`. */
export function isDollarMath(body: string): boolean {
  if (/^$|\*\*|:\/\//.test(body)) return false;
  const padded = /^\s|\s$/.test(body);
  if (COMMAND.test(body)) return !/^[A-Za-z_:]{3,}\\/.test(body) && !(padded && /^\d/.test(body));
  if (WORDS().test(body) || JOINING_WORDS.has(body) || /[-+*/:,;=(|"]$|^[,.;:)/"]/.test(body)) return false;
  if (padded) return /^\s(?:.*[=^_].*|[A-Za-z])\s$/.test(body);
  return /[=^_<>+(]/.test(body)
    ? !/^\{?[A-Z_]{4}/.test(body)
    : !/[a-z]{3}|[A-Z]{5}|\s\p{L}{2}|\p{L}{2}\s|^[^\p{L}\d]+$/u.test(body);
}
