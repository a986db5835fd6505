import { graphemeStart } from "../../layout/measure.ts";

/** Septets by character code, from 3GPP TS 23.038: 1 in the default alphabet, 2 in its extension, else 0. */
const SEPTETS = new Uint8Array(0x20ad).fill(1, 0x20, 0x7f).fill(0, 0x60, 0x61);
for (const character of "\n\r£¥èéùìòÇØøÅåΔΦΓΛΩΠΨΣΘΞÆæßÉ¤¡ÄÖÑÜ§¿äöñüà") SEPTETS[character.charCodeAt(0)] = 1;
for (const character of "[]\\^{}|~€") SEPTETS[character.charCodeAt(0)] = 2;

/** Typographic characters, by the GSM-7 text that says the same. */
const TWINS: Record<string, string> = {
  "'": "‘’‚‛′ʼ´‹›",
  '"': "“”„‟″«»",
  "-": "‐‑‒–—―−•◦▪‣●─",
  " ": "\t\u00A0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200A\u202F\u205F\u3000",
  "": "\u00AD\u200B\u2060",
  "...": "…⋯",
  "->": "→",
  "<-": "←",
  "=>": "⇒",
  "<=": "≤",
  ">=": "≥",
  "!=": "≠",
  "+/-": "±",
  "/": "⁄÷",
};
const TWIN_OF = new Map(
  Object.entries(TWINS).flatMap(([twin, originals]) =>
    [...originals].map((original) => [original, twin] as const),
  ),
);

const GROWS = new RegExp(
  `[${[...TWIN_OF].flatMap(([original, twin]) => (twin.length > 1 ? original : [])).join("")}]`,
  "g",
);

const INSIDE_ADDRESS = new RegExp(`[${[...TWIN_OF.keys()].join("")}][\\p{L}\\p{N}]`, "u");

/** With a twin in it, an address would lead somewhere else. */
const altersAddress = (text: string): boolean =>
  text.match(/(?:https?:\/\/|\bwww\.)\S+/gi)?.some((address) => INSIDE_ADDRESS.test(address)) ?? false;

/** The most that a text can come to, with or without twins. */
export function longestLength(text: string): number {
  return (text.match(GROWS) ?? []).reduce(
    (sum, original) => sum + (TWIN_OF.get(original)?.length ?? 1) - 1,
    text.length,
  );
}

/**
 * The text as GSM-7, with twins for its typographic characters. Nothing, if some character has no twin:
 * the others would then change the text and save nothing. Nothing too, if an address would change.
 */
export function asGsm(text: string): { body: string; encoding: "GSM-7"; segments: number } | undefined {
  let body = "";
  let copied = 0;
  let total = 0;
  let segments = 1;
  let used = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    const own = code < SEPTETS.length ? (SEPTETS[code] as number) : 0;
    let septets = own;
    if (own === 0) {
      const twin = TWIN_OF.get(text.charAt(index));
      if (twin === undefined) return undefined;
      body += text.slice(copied, index) + twin;
      copied = index + 1;
      septets = twin.length;
    }
    total += septets;
    used += septets;
    if (used <= 153) continue;
    segments++;
    // The two septets of one character stay in one segment.
    used = own === 2 ? 2 : used - 153;
  }
  if (copied > 0 && altersAddress(text)) return undefined;
  return { body: body + text.slice(copied), encoding: "GSM-7", segments: total <= 160 ? 1 : segments };
}

export function ucs2Segments(text: string): number {
  if (text.length <= 70) return 1;
  let segments = 0;
  for (let from = 0; from < text.length; segments++) {
    const end = graphemeStart(text, from, from + 67);
    from = end > from ? end : from + 67;
  }
  return segments;
}
