// Maths as people type it on a plain keyboard. One "×" or "²" would more than double the cost of an SMS.

import { memoize } from "../../base/memoize.ts";
import { lazyPattern } from "../../document/patterns.ts";
import { BLACKBOARD, SCRIPTS } from "./alphabets.ts";
import { ACCENTS, OPERATORS, SYMBOLS } from "./symbols.ts";

/** Symbols with a usual typed form. Any other is called by its LaTeX name. */
const TYPED = `× * · * ∘ o • * ⋆ * ÷ / − - ± +/- ∓ -/+ ≤ <= ≥ >= ≠ != ≪ << ≫ >> ≈ ~= ≃ ~= ≅ ~= ∼ ~ ≡ == ≔ := ≜ :=
  → -> ← <- ↔ <-> ⇒ => ⇐ <== ⇔ <=> ↦ |-> ↪ -> ⇌ <=> — - … ... ⋯ ... ⋮ ... ⋱ ... ′ ' ‖ || ⟨ < ⟩ > ∖ \\
  ⌊ floor( ⌋ ) ⌈ ceil( ⌉ ) ∞ infinity ∂ d ∫ integral ° deg ∪ union ∩ intersect ∧ and ∨ or ¬ not ∅ {}`;
/** The SMS alphabet has these. */
const KEPT = new Set("ΔΦΓΛΩΠΨΣΘΞ€£");
const ROOTS: Record<string, string> = { "√": "sqrt", "∛": "cbrt", "∜": "root4" };

/** Turns a table round. Where two keys share a value, the first wins. */
const reversed = (table: Iterable<readonly [string, string]>): Map<string, string> =>
  new Map([...table].reverse().map(([key, value]) => [value, key]));

const LETTER_OR_DIGIT = lazyPattern(String.raw`[\p{Ll}\p{Lu}\d]`, "u");
const tables = memoize(() => {
  const typed = [...TYPED.matchAll(/(\S+) (\S+)/g)].map(
    ([, symbol = "", form = ""]) => [symbol, form] as const,
  );
  const scripts = (["^", "_"] as const).map((sign) => {
    const plain = reversed([...SCRIPTS[sign]].filter(([, raised]) => !"°′*†".includes(raised)));
    return { sign, plain, pattern: new RegExp(`[${[...plain.keys()].join("")}]+`, "gu") };
  });
  const names = new Map([...reversed([...SYMBOLS, ...OPERATORS, ...BLACKBOARD]), ...typed]);
  return { scripts, names, accents: reversed(ACCENTS) };
});

/** Raised and lowered characters as `^2` and `_i`. */
export function withPlainScripts(text: string): string {
  let result = text;
  for (const { sign, plain, pattern } of tables().scripts) {
    result = result.replace(pattern, (script: string, at: number, whole: string) => {
      const letters = [...script].map((letter) => plain.get(letter)).join("");
      const runsOn = LETTER_OR_DIGIT().test(whole.charAt(at + script.length));
      return /^(?:-?\d+|.)$/.test(letters) ? `${sign}${letters}${runsOn ? " " : ""}` : `${sign}(${letters})`;
    });
  }
  return result;
}

/**
 * Rewrites what `latexToText` gives. Words in other alphabets stay as they are.
 * @example mathAsAscii("πr² ≥ √2") // "pi r^2 >= sqrt(2)"
 */
export function mathAsAscii(text: string): string {
  if (!/[^\0-\x7f]/.test(text)) return text;
  const { names, accents } = tables();
  const spelled = withPlainScripts(text)
    .replace(
      /(?<![\w)\]])\^(\d+|[a-z]) ?√(\d+|\p{L}+)?/gu,
      (_, degree, operand) => `root${degree}${operand ? `(${operand})` : ""}`,
    )
    .replace(/(?<=\d ?)×(?= ?\d)/g, "x")
    .replace(
      /([√∛∜])(\d+(?:[.,]\d+)?|\p{L}+)?/gu,
      (_, sign, operand) => `\0${ROOTS[sign]}${operand ? `(${operand})` : ""}`,
    )
    .replace(/(\S)([\u0300-\u036F\u20D7])/gu, (whole, letter, mark) => {
      if (mark === "\u0338") return `not ${letter}`;
      return accents.has(mark) ? `\0${accents.get(mark)}(${letter})` : whole;
    })
    .replace(/[^\0-\x7f]/gu, (symbol) => {
      const name = KEPT.has(symbol) ? undefined : names.get(symbol);
      if (name === undefined) return symbol;
      return /^[a-z]{2}/i.test(name) ? `\0${name}${name.endsWith("(") ? "" : "\0"}` : name;
    });
  // A name needs a space only where it would run into a letter or a digit.
  return spelled.replace(/(?<=[\p{L}\d)])\0+(?=[\p{L}\d])/gu, " ").replaceAll("\0", "");
}
