import { lazyPattern } from "../../document/patterns.ts";
import { countOf, graphemeStart } from "../../layout/measure.ts";

/** Septets by character code, from 3GPP TS 23.038: 1 in the default alphabet, 2 in its extension, else 0. */
const SEPTETS = new Uint8Array(0x20ad).fill(1, 0x20, 0x7f).fill(0, 0x60, 0x61);
for (const character of "\n\r£¥èéùìòÇØøÅåΔΦΓΛΩΠΨΣΘΞÆæßÉ¤¡ÄÖÑÜ§¿äöñüà") SEPTETS[character.charCodeAt(0)] = 1;
for (const character of "[]\\^{}|~€") SEPTETS[character.charCodeAt(0)] = 2;

/** Each GSM-7 substitute, and the typographic characters that it replaces. */
const SUBSTITUTES: Record<string, string> = {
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
const SUBSTITUTE_FOR = new Map(
  Object.entries(SUBSTITUTES).flatMap(([substitute, originals]) =>
    [...originals].map((original) => [original, substitute] as const),
  ),
);

/** One SMS holds 160 septets or 70 UTF-16 units. In a longer message, a header takes part of each segment. */
const GSM_SEPTETS = { single: 160, perSegment: 153 };
const UCS2_UNITS = { single: 70, perSegment: 67 };

const LONGER_SUBSTITUTES = [...SUBSTITUTE_FOR]
  .filter(([, substitute]) => substitute.length > 1)
  .map(([original, substitute]) => ({ original, growth: substitute.length - 1 }));

const INSIDE_ADDRESS = lazyPattern(`[${[...SUBSTITUTE_FOR.keys()].join("")}][\\p{L}\\p{N}]`, "u");

/** Whether a substitute would land inside a URL, which would then lead somewhere else. */
const altersAddress = (text: string): boolean =>
  text.match(/(?:https?:\/\/|\bwww\.)\S+/gi)?.some((address) => INSIDE_ADDRESS().test(address)) ?? false;

/** The length of a text at its longest, whether or not substitutes are used. */
export function maxGsmLength(text: string): number {
  let { length } = text;
  for (const { original, growth } of LONGER_SUBSTITUTES) length += countOf(original, text) * growth;
  return length;
}

/**
 * The text as GSM-7, with substitutes for its typographic characters. Returns `undefined` if a URL would
 * change, or if some character has no substitute: the message is then UCS-2 anyway.
 */
export function asGsm(text: string): { body: string; encoding: "GSM-7"; segments: number } | undefined {
  let body = "";
  let copied = 0;
  let total = 0;
  let segments = 1;
  let used = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    const nativeSeptets = code < SEPTETS.length ? (SEPTETS[code] as number) : 0;
    let septets = nativeSeptets;
    if (nativeSeptets === 0) {
      const substitute = SUBSTITUTE_FOR.get(text.charAt(index));
      if (substitute === undefined) return undefined;
      body += text.slice(copied, index) + substitute;
      copied = index + 1;
      septets = substitute.length;
    }
    total += septets;
    used += septets;
    if (used <= GSM_SEPTETS.perSegment) continue;
    segments++;
    // The two septets of one character stay in one segment.
    used = nativeSeptets === 2 ? 2 : used - GSM_SEPTETS.perSegment;
  }
  if (copied > 0 && altersAddress(text)) return undefined;
  return {
    body: body + text.slice(copied),
    encoding: "GSM-7",
    segments: total <= GSM_SEPTETS.single ? 1 : segments,
  };
}

export function ucs2Segments(text: string): number {
  if (text.length <= UCS2_UNITS.single) return 1;
  let segments = 0;
  for (let from = 0; from < text.length; segments++) {
    const end = graphemeStart(text, from, from + UCS2_UNITS.perSegment);
    from = end > from ? end : from + UCS2_UNITS.perSegment;
  }
  return segments;
}
