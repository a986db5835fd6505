// Numbers as people type them. Where one could mean two things, the person is asked again.
import { memoize } from "../../base/memoize.ts";
import { languageCodeOf } from "../../document/languages/language.ts";
import type { Read } from "./field.ts";
import { readNumberWords } from "./number-words.ts";
import { normalize } from "./text.ts";

const MAX_LENGTH = 100;
/** A double holds no more than this many digits exactly. */
const MAX_DIGITS = 15;
/** Thousands in threes, or as in India: "1,00,000". `_` stands for the separator. */
const GROUPED = /^(?:[1-9]\d{0,2}(?:_\d{3})+|[1-9]\d?(?:_\d{2})+_\d{3})$/;
/** "1,500" and "1.500": thousands to some people, and decimals to others. */
const TWO_READINGS = /^[1-9]\d{0,2}[.,]\d{3}$/;
/** Without a region, these languages do not say which separator a person uses. */
const MIXED_LANGUAGES = new Set(["es", "ar"]);

const decimalSeparatorOf = memoize((locale: string | undefined): string | undefined => {
  if (!locale || MIXED_LANGUAGES.has(locale)) return undefined;
  return new Intl.NumberFormat(locale, { numberingSystem: "latn" }).format(1.5).replace(/\d/g, "");
});

/** Writes a number so that `readNumber` gives it back. */
export function writeNumber(value: number, locale: string | undefined): string {
  const separator = decimalSeparatorOf(locale);
  const text = value.toLocaleString("en", { useGrouping: false, maximumFractionDigits: 20 });
  if (separator) return text.replace(".", separator);
  return TWO_READINGS.test(text.replace("-", "")) ? `${text}0` : text;
}

/** `separator` is the one before the decimals. Any other must separate thousands. */
function parse(digits: string, separator: string): number | undefined {
  const [whole = "", decimals = "0", ...rest] = digits.split(separator);
  const marks = new Set(whole.match(/\D/g));
  const isWhole = marks.size === 0 || (marks.size === 1 && GROUPED.test(whole.replace(/\D/g, "_")));
  return isWhole && rest.length === 0 && /^\d+$/.test(decimals)
    ? Number(`${whole.replace(/\D/g, "")}.${decimals}`)
    : undefined;
}

function readDigits(digits: string, locale: string | undefined): number[] {
  // The Arabic decimal separator can be nothing else.
  const local = TWO_READINGS.test(digits) ? decimalSeparatorOf(locale) : undefined;
  const known = digits.includes("٫") ? "٫" : local;
  const readings = (known ? [known] : [",", "."]).flatMap((separator) => parse(digits, separator) ?? []);
  return [...new Set(readings)].sort((a, b) => b - a);
}

/** Reads "1,5", "1 234,5", "€12", any script's digits, and words such as "zwei Komma fünf". */
export function readNumber(typed: string, locale: string | undefined): Read<number> {
  // Normalising would turn "10²" into "102".
  if (typed.length > MAX_LENGTH || /\p{No}/u.test(typed)) return { problem: "not_number" };
  const text = normalize(typed.replace(/[\p{Sc}\u200E\u200F\u061C]/gu, ""));
  const [, sign = "", unsigned = ""] = /^([-−+]|minus )?\s*(.*)$/s.exec(text) ?? [];
  const factor = sign === "" || sign === "+" ? 1 : -1;
  const isDigits = /^[\d.,٫٬' ]*\d$/.test(unsigned);
  if (isDigits && unsigned.replace(/\D/g, "").replace(/^0+/, "").length > MAX_DIGITS)
    return { problem: "not_number" };
  const readings = isDigits
    ? readDigits(unsigned, locale)
    : [readNumberWords(unsigned, languageCodeOf(locale ?? "en")) ?? []].flat();
  // Adding zero turns a negative zero into zero.
  const [value, other] = readings.map((reading) => reading * factor + 0);
  if (value === undefined) return { problem: "not_number" };
  return other === undefined ? { value } : { problem: "ambiguous", readings: [value, other] };
}
