import { toCardinal, toOrdinal } from "n2words/en-US";
import { PatoisError } from "../../base/errors.ts";
import { memoize } from "../../base/memoize.ts";
import { lazyPattern } from "../../document/patterns.ts";
import type { ChannelOptions } from "../../layout/format.ts";
import { UNIT, unitName } from "./units.ts";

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
  CHF: ["franc", "francs", "centime", "centimes"],
};
const CURRENCY_CODES: Record<string, string> = { USD: "$", EUR: "€", GBP: "£", INR: "₹", JPY: "¥" };
const SCALES: Record<string, string> = {
  k: "thousand",
  K: "thousand",
  M: "million",
  B: "billion",
  m: "million",
  bn: "billion",
};

const NUMBER = String.raw`\d{1,3}(?:,\d{2,3})*,\d{3}(?!\d)(?:\.\d+)?|\d+(?:\.\d+)?`;
/** An amount of money may also have a decimal comma. */
const AMOUNT = NUMBER.replace("|", String.raw`|\d+,\d{1,2}(?!\d)|`);
const CURRENCY = "[$€£₹¥]|CHF";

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
  const amount = written.replace(/,(?=\d{1,2}$)/, ".");
  const [whole = "", decimals = ""] = amount.split(".");
  const fraction = decimals.length === 1 && cents ? `${decimals}0` : decimals;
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

function time(hour: string, minute = "00", half?: string): string {
  const hours = toCardinal(Number(hour));
  const minutes = minute === "00" ? "" : ` ${lastTwoDigits(Number(minute))}`;
  if (half) return `${hours}${minutes} ${half.includes(".") ? half : half.toUpperCase()}`;
  if (minutes) return hours + minutes;
  if (Number(hour) === 0) return "midnight";
  return `${hours} ${Number(hour) > 12 ? "hundred" : "o'clock"}`;
}

function duration(...amounts: string[]): string {
  const said = ["hour", "minute", "second"].flatMap((unit, index) => {
    const amount = Number(amounts[index]);
    return amount > 0 ? `${toCardinal(amount)} ${unit}${amount === 1 ? "" : "s"}` : [];
  });
  return said.join(" ") || "zero seconds";
}

/** "1.234,56" and "1'234.56" as "1,234.56". */
const withCommaGroups = (whole: string, decimals?: string): string =>
  whole.replace(/[.'’]/g, ",") + (decimals ? `.${decimals}` : "");

const CLOCK = String.raw`\d\d?(?::\d\d)?`;
const HALF_DAY = String.raw`([AaPp]\.?[Mm])\b`;
const DOTTED = String.raw`([1-9]\d{0,2}(?:[.'’]\d{3})+)(?:[.,](\d{1,2}))?(?![.,]?\d)`;

type Rule = [pattern: string, say: (...groups: string[]) => string | undefined];

/**
 * The order matters: an earlier rule takes text that a later one would misread. A date such as 03/04/2026 is
 * left alone, as it could be either of two days.
 */
const RULES: Rule[] = [
  [
    String.raw`\b(${Object.keys(CURRENCY_CODES).join("|")})(?= ?\d)|(?<=\d ?)(${Object.keys(CURRENCY_CODES).join("|")})\b`,
    (before, after) => CURRENCY_CODES[before ?? after],
  ],
  [String.raw`(?<=\d)([,.][-–]{1,2})(?= ?€| ?CHF|[\s.,]|$)`, () => ""],
  // Only beside these currencies is "1.299" over a thousand.
  [String.raw`(?<=(?:€|CHF)\s?)${DOTTED}`, withCommaGroups],
  [String.raw`(?<![\d.,])${DOTTED}(?=\s?(?:€|CHF|kr\b))`, withCommaGroups],
  [String.raw`(?<![\d.,])([1-9]\d{0,2}(?:\.\d{3})+),(\d{1,2})(?![.,]?\d)`, withCommaGroups],
  [
    String.raw`(?<=€\s?)(\d{1,3}(?:[ \u00A0\u202F]\d{3})+)(?:,(\d\d))?(?!\d)`,
    (whole, decimals) => withCommaGroups(whole.replace(/\s/g, ","), decimals),
  ],
  [
    String.raw`(?<![\d.,])(\d{1,3})((?:[ \u00A0\u202F]\d{3})+)(?:,(\d\d))?(?=\s?(?:[€£₹¥]|kr\b|[A-Z]{3}\b))`,
    (head, groups, decimals) => withCommaGroups(head + groups.replace(/\s/g, ","), decimals),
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
  [String.raw`(${CURRENCY})\s?(${AMOUNT})((?:[kKmMB]|bn| thousand| million| billion)\b)?`, money],
  [String.raw`(?<![\d.,])(${AMOUNT})\s?(${CURRENCY})`, (amount, symbol) => money(symbol, amount, undefined)],
  [String.raw`(?<=\d:\d\d|\d ?[AaPp]\.?[Mm]\.?) ?([-–]) ?(?=${CLOCK}\b|\d\d?[AaPp])`, () => " to "],
  [String.raw`(?<=\b\d\d?) ?([-–]) ?(?=${CLOCK} ?[AaPp]\.?[Mm]\b)`, () => " to "],
  [String.raw`(?<![\d:.])\b(0?[1-9]|1[0-2])(?:[:.]([0-5]\d))? ?${HALF_DAY}`, time],
  [String.raw`(?<!:)\b(\d\d?):([0-5]\d):([0-5]\d)\b(?!:)`, duration],
  [String.raw`\b(\d\d?)h ?([0-5]?\d)(?:m|min)\b`, (hours, minutes) => duration(hours, minutes)],
  [String.raw`(?<!:)\b([01]?\d|2[0-3]):([0-5]\d)\b(?!:\d)`, (hour, minute) => time(hour, minute)],
  [
    String.raw`(?<![\w.,])(${NUMBER})[ \u00A0\u202F]?(${UNIT})(?![\w²³/'’-])`,
    (amount, unit) => `${amount} ${unitName(unit, amount)}`,
  ],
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
