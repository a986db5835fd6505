import { toCardinal, toOrdinal } from "n2words/en-US";
import { PatoisError } from "../../base/errors.ts";
import { memoize } from "../../base/memoize.ts";
import { lazyPattern } from "../../document/patterns.ts";
import type { ChannelOptions } from "../../layout/format.ts";

const MONTHS = "January February March April May June July August September October November December".split(
  " ",
);
/** The unit and its hundredth, in the singular and the plural. */
const CURRENCIES: Record<string, string[]> = {
  $: ["dollar", "dollars", "cent", "cents"],
  "€": ["euro", "euros", "cent", "cents"],
  "£": ["pound", "pounds", "penny", "pence"],
  "₹": ["rupee", "rupees", "paisa", "paise"],
  "¥": ["yen", "yen"],
};
const SCALES: Record<string, string> = {
  k: "thousand",
  K: "thousand",
  M: "million",
  B: "billion",
  bn: "billion",
};

const NUMBER = String.raw`\d{1,3}(?:,\d{2,3})*,\d{3}(?!\d)(?:\.\d+)?|\d+(?:\.\d+)?`;
/** An amount of money may also have a decimal comma. */
const AMOUNT = NUMBER.replace("|", String.raw`|\d+,\d{2}(?!\d)|`);

const digitByDigit = (digits: string): string =>
  [...digits.replace(/\D/g, "")].map((digit) => toCardinal(digit)).join(" ");

function cardinal(written: string): string {
  const [whole = "", fraction] = written.replaceAll(",", "").split(".");
  // A long run of digits, or one with a leading zero, is a code and not an amount.
  const isCode = /^0\d/.test(whole) || whole.length > (written.includes(",") ? 15 : 6);
  return (
    (isCode ? digitByDigit(whole) : toCardinal(whole)) + (fraction ? ` point ${digitByDigit(fraction)}` : "")
  );
}

/** The last two digits of a year or a time, as in "nineteen oh five". */
const lastTwoDigits = (value: number): string => (value < 10 ? "oh " : "") + toCardinal(value);

function year(digits: string): string {
  const century = Number(digits.slice(0, 2));
  const rest = Number(digits.slice(2));
  if (century % 10 === 0 && rest < 10) return toCardinal(digits);
  return `${toCardinal(century)} ${rest === 0 ? "hundred" : lastTwoDigits(rest)}`;
}

function date(month: string | undefined, day: string, inYear?: string): string | undefined {
  if (!month || Number(day) < 1 || Number(day) > 31) return undefined;
  return `${month} ${toOrdinal(Number(day))}${inYear ? `, ${year(inYear)}` : ""}`;
}

function money(symbol: string, written: string, scale: string | undefined): string {
  const [one, many, oneCent, cents] = CURRENCIES[symbol] ?? [];
  const amount = written.replace(/,(?=\d{2}$)/, ".");
  const [whole = "", fraction = ""] = amount.split(".");
  if (scale) return `${cardinal(amount)} ${SCALES[scale] ?? scale.trim()} ${many}`;
  if (fraction && (fraction.length !== 2 || !cents)) return `${cardinal(amount)} ${many}`;
  const units = `${whole.length > 15 ? cardinal(whole) : toCardinal(whole.replaceAll(",", ""))} ${whole === "1" ? one : many}`;
  const small =
    Number(fraction) > 0 && `${toCardinal(Number(fraction))} ${fraction === "01" ? oneCent : cents}`;
  if (!small) return units;
  return Number(whole) === 0 ? small : `${units} and ${small}`;
}

function fraction(numerator: string, denominator: string): string | undefined {
  if (Number(numerator) >= Number(denominator)) return undefined;
  const name = { 2: "half", 4: "quarter" }[denominator] ?? toOrdinal(Number(denominator));
  return `${toCardinal(numerator)} ${name}${numerator === "1" ? "" : "s"}`;
}

function time(hour: string, minute: string): string {
  return `${toCardinal(Number(hour))} ${minute === "00" ? "o'clock" : lastTwoDigits(Number(minute))}`;
}

type Rule = [pattern: string, say: (...groups: string[]) => string | undefined];

/**
 * The order matters: an earlier rule takes text that a later one would misread. A date such as 03/04/2026 is
 * left alone, as it could be either of two days.
 */
const RULES: Rule[] = [
  [
    String.raw`(?<![\d.,])(\d{1,3})((?:[ \u00A0\u202F]\d{3})+)(?= ?(?:[€£₹¥]|kr\b|[A-Z]{3}\b))`,
    (head, groups) => head + groups.replace(/\s/g, ","),
  ],
  [String.raw`(?<=\d) ?([-–]) ?(?=[$€£₹¥]\d)`, () => " to "],
  [
    String.raw`(?<=\d) ?°([CF]?)(?![A-Za-z])`,
    (scale) => ` degrees${{ C: " Celsius", F: " Fahrenheit" }[scale] ?? ""}`,
  ],
  [String.raw`(?<![\d/])([1-9])/([2-9]|10)(?![\d/])`, fraction],
  [
    String.raw`\b(\d{4})-(\d\d)-(\d\d)\b`,
    (inYear, month, day) => date(MONTHS[Number(month) - 1], day, inYear),
  ],
  [String.raw`\b(${MONTHS.join("|")}) (\d\d?)(?:st|nd|rd|th)?\b(?:, (\d{4})\b)?`, date],
  [
    String.raw`\b(\d\d?)(?:st|nd|rd|th)? (${MONTHS.join("|")})\b(?:,? (\d{4})\b)?`,
    (day, month, inYear) => date(month, day, inYear),
  ],
  [
    String.raw`\b((?:[Ii]n|[Ss]ince|[Uu]ntil|${MONTHS.join("|")}) )((?:1[5-9]|20)\d\d)\b(?![.,]\d)`,
    (before, digits) => before + year(digits),
  ],
  [String.raw`([$€£₹¥]) ?(${AMOUNT})((?:[kKMB]|bn| thousand| million| billion)\b)?`, money],
  [String.raw`(?<![\d.,])(${AMOUNT}) ?([€£₹¥])`, (amount, symbol) => money(symbol, amount, undefined)],
  [String.raw`\b([01]?\d|2[0-3]):([0-5]\d)\b(?!:)`, time],
  [
    String.raw`(\+\d[\d ()-]{6,18}\d|\b\d{3}-\d{3}-\d{4}\b)`,
    (phone) => (phone.startsWith("+") ? "plus " : "") + digitByDigit(phone),
  ],
  [
    String.raw`\b(\d{1,6})(?:st|nd|rd|th)\b`,
    (digits) => (Number(digits) > 0 ? toOrdinal(Number(digits)) : undefined),
  ],
  [String.raw`(?<=\d) ?(%)`, () => " percent"],
  [String.raw`(?<=\b(?<!-)\d{1,4}) ?([-–])(?=\d{1,4}\b(?!-))`, () => " to "],
  [String.raw`(?<![\w.])([-−])(?=\d)`, () => "minus "],
  [
    String.raw`(?<![\w.,])(\d+(?:\.\d+){2,})\b`,
    (version) => version.split(".").map(cardinal).join(" point "),
  ],
  [String.raw`(?<![\w.]|\d/)(${NUMBER})(?!\w|[./]\d)`, cardinal],
];

const compiledRules = memoize(() =>
  RULES.map(([source, say]) => ({ pattern: new RegExp(source, "g"), say })),
);

function inEnglish(text: string): string {
  let spoken = text;
  for (const { pattern, say } of compiledRules())
    spoken = spoken.replace(pattern, (whole, ...groups) => say(...groups) ?? whole);
  return spoken;
}

const STANDALONE_NUMBER = lazyPattern(String.raw`(?<![\p{L}\d])\d+(?:[.,]\d+)*(?![\p{L}\d])`, "gu");

/** Digits stay digits unless the caller asks: speech services read them well, and in any language. */
export function spellNumbers(text: string, { numbers = "digits", locale = "en" }: ChannelOptions): string {
  if (numbers === "digits") return text;
  if (typeof numbers === "function") return text.replace(STANDALONE_NUMBER(), (digits) => numbers(digits));
  if (/^en\b/i.test(locale)) return inEnglish(text);
  throw new PatoisError(
    "invalid-option",
    `numbers: "words" is English. For ${locale}, pass a function that spells a number, such as one from n2words.`,
  );
}
