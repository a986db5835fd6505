import { toAsciiDigits } from "../../../base/text.ts";

/** Gives a typed number or date ASCII digits, spaces, dashes and apostrophes, and drops invisible marks. */
export function withAsciiDigits(text: string): string {
  if (/^[ -~]*$/.test(text)) return text;
  return toAsciiDigits(text)
    .replace(/[’‘ʼ´\u066c]/g, "'")
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")

    .replace(/[\u2010-\u2015\u2212]/g, "-")
    .replaceAll("\u066b", ".")
    .trim();
}
