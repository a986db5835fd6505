function pairs(plain: string, styled: string): ReadonlyMap<string, string> {
  const letters = [...styled];
  return new Map([...plain].map((letter, index) => [letter, letters[index] ?? letter]));
}

export const SCRIPTS: Record<"^" | "_", ReadonlyMap<string, string>> = {
  "^": pairs(
    "0123456789+-−=()abcdefghijklmnoprstuvwxyzABDEGHIJKLMNOPRTUVWβγδθφχ∘′*†",
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂᵝᵞᵟᶿᵠᵡ°′*†",
  ),
  _: pairs("0123456789+-−=()aehijklmnoprstuvxβγρφχ", "₀₁₂₃₄₅₆₇₈₉₊₋₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵩᵪ"),
};

export const BLACKBOARD: ReadonlyMap<string, string> = pairs("CEHNPQRZ1", "ℂ𝔼ℍℕℙℚℝℤ𝟙");

/** Raised or lowered text where Unicode has every character of it, else `^(…)` or `_(…)`. */
export function toScript(text: string, kind: "^" | "_"): string {
  const letters = [...text.replaceAll(" ", "")].map((letter) => SCRIPTS[kind].get(letter));
  if (!letters.includes(undefined)) return letters.join("");
  const simple = letters.length === 1 || (kind === "_" && /^[\p{L}\d]+$/u.test(text));
  return simple ? kind + text : `${kind}(${text})`;
}
