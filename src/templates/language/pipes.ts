import { describe } from "../../base/errors.ts";
import { memoize } from "../../base/memoize.ts";
import { isRecord } from "../../base/records.ts";
import { checkInputLength } from "../../document/limits.ts";
import { formatDate } from "./dates.ts";

export interface PipeContext {
  /** The reader's, for money, numbers and dates. */
  locale: string;
  /** The language that the template is written in, for plurals and capitals. */
  language: string;
  timeZone: string;
}

/**
 * A function that a template applies with `|`. Its result is literal text, never markup. An error that it
 * throws is reported with the file and line.
 * @example const shout: Pipe = (value) => `${value}!`;
 */
export type Pipe = (value: unknown, args: unknown[], context: PipeContext) => unknown;

export interface PipeInfo {
  usage: string;
  summary: string;
  apply: Pipe;
}

const PLURALS = ["zero", "one", "two", "few", "many", "other"];

// Making an `Intl` formatter costs a hundred times as much as using one.
const segmenter = memoize(() => new Intl.Segmenter("en"));
const pluralRules = memoize((language: string) => new Intl.PluralRules(language));
const money = memoize(
  (locale: string, currency: string) => new Intl.NumberFormat(locale, { style: "currency", currency }),
);
const decimals = memoize(
  (locale: string, digits: number | undefined) =>
    new Intl.NumberFormat(locale, { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);
const categoryOf = memoize((language: string, count: number) => pluralRules(language).select(count));

function text(value: unknown): string {
  if (value === undefined) throw new Error("An argument is missing.");
  if (typeof value === "object") throw new Error(`Expected text, but got ${describe(value)}.`);
  return String(value);
}

function number(value: unknown): number {
  // `Number` would read a boolean or blank text as 0 or 1.
  const isCandidate = typeof value === "number" || (typeof value !== "boolean" && text(value).trim() !== "");
  if (isCandidate && Number.isFinite(Number(value))) return Number(value);
  throw new Error(`Expected a number, but got ${describe(value)}.`);
}

function list(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw new Error(`Expected a list, but got ${describe(value)}.`);
}

/** Drops what binary fractions add, so that 3 × 12.99 is 38.97. */
function exact(value: number): number {
  // Printing and parsing are slow, and an amount of money is within a rounding error of its cents.
  const cents = Math.round(value * 100) / 100;
  const isCents = Math.abs(value) < 1e12 && Math.abs(cents - value) <= Math.abs(value) * Number.EPSILON;
  return isCents ? cents + 0 : Number(value.toPrecision(15));
}

const capitalize = (words: string, language: string): string =>
  words.replace(/^\p{L}/u, (letter) => letter.toLocaleUpperCase(language));

function truncate(whole: string, maxLength: number, end: string): string {
  const letters: string[] = [];
  // Only the start is segmented, since the text may be very long. It allows 16 code units for each character.
  for (const { segment } of segmenter().segment(whole.slice(0, (maxLength + 1) * 16))) {
    letters.push(segment);
    if (letters.length <= maxLength) continue;
    const shown = letters.slice(0, Math.max(0, maxLength - end.length));
    return shown.join("").trimEnd() + end;
  }
  return whole;
}

function replace(whole: string, from: string, to: string): string {
  const pieces = whole.split(from);
  checkInputLength(pieces.length * to.length);
  return pieces.join(to);
}

/** Two forms are singular and plural. More follow the language's own categories, from "zero" to "other". */
function pluralize(count: number, [first = "", ...rest]: string[], language: string): string {
  const category = categoryOf(language, count);
  if (rest.length < 2) return category === "one" ? first : (rest[0] ?? `${first}s`);
  const { pluralCategories } = pluralRules(language).resolvedOptions();
  const categories = PLURALS.filter((name) => pluralCategories.some((has) => has === name));
  return [first, ...rest][Math.min(categories.indexOf(category), rest.length)] as string;
}

function sum(items: unknown[], key: unknown): number {
  function amountOf(item: unknown): unknown {
    if (key === undefined) return item;
    return isRecord(item) && Object.hasOwn(item, text(key)) ? item[text(key)] : null;
  }
  return exact(items.reduce((total: number, item) => total + number(amountOf(item)), 0));
}

const TABLE: [usage: string, summary: string, apply: Pipe][] = [
  [
    "capitalize",
    "Makes the first letter a capital.",
    (value, _, { language }) => capitalize(text(value), language),
  ],
  [
    "uppercase",
    "Makes every letter a capital.",
    (value, _, { language }) => text(value).toLocaleUpperCase(language),
  ],
  [
    "lowercase",
    "Makes every letter small.",
    (value, _, { language }) => text(value).toLocaleLowerCase(language),
  ],
  [
    "titlecase",
    "Starts each word with a capital.",
    (value, _, { language }) =>
      text(value).replace(/\S+/g, (word) => capitalize(word.toLocaleLowerCase(language), language)),
  ],
  [
    'truncate 40 "..."',
    "Shortens text to a number of characters, the ending included.",
    (value, [maxLength, end = "..."]) => truncate(text(value), number(maxLength), text(end)),
  ],
  ["trim", "Removes spaces from both ends.", (value) => text(value).trim()],
  ["trim_start", "Removes spaces from the start.", (value) => text(value).trimStart()],
  ["trim_end", "Removes spaces from the end.", (value) => text(value).trimEnd()],
  [
    'replace "from" "to"',
    "Replaces each match of some text.",
    (value, [from, to]) => replace(text(value), text(from), text(to)),
  ],
  ['append "text"', "Adds text at the end.", (value, [more]) => text(value) + text(more)],
  ['prepend "text"', "Adds text at the start.", (value, [more]) => text(more) + text(value)],
  [
    'default "text"',
    "Stands in for a value that is absent, null or empty text.",
    (value, [other]) => value ?? other,
  ],
  [
    "count",
    "The number of items in a list, or of characters in text.",
    (value) => (typeof value === "string" ? [...value] : list(value)).length,
  ],
  [
    'pluralize "item" "items"',
    "Picks the form for a number or a list. A language with more forms takes more: one, few, many.",
    (value, forms, { language }) =>
      pluralize(
        Array.isArray(value) ? value.length : number(value),
        [text(forms[0]), ...forms.slice(1).map(text)],
        language,
      ),
  ],
  [
    'currency "USD"',
    "Writes an amount of money for the locale.",
    (value, [code = "USD"], { locale }) => money(locale, text(code)).format(number(value)),
  ],
  [
    "number 2",
    "Writes a number for the locale, with so many decimals if given.",
    (value, [places], { locale }) =>
      decimals(locale, places === undefined ? undefined : number(places)).format(number(value)),
  ],
  [
    'date "%B %d, %Y"',
    "Writes a date by a strftime pattern, or as short, medium, long or full. A second argument is a time zone.",
    (value, [pattern = "medium", zone], { locale, timeZone }) =>
      formatDate(value, text(pattern), locale, text(zone ?? timeZone)),
  ],
  ["multiply 2", "Multiplies.", (value, [by]) => exact(number(value) * number(by))],
  ["divide 100", "Divides, as from cents.", (value, [by]) => number(exact(number(value) / number(by)))],
  ["plus 1", "Adds.", (value, [more]) => exact(number(value) + number(more))],
  ["minus 1", "Subtracts.", (value, [less]) => exact(number(value) - number(less))],
  [
    'sum "price"',
    "Adds up a list of numbers, or one field of its items.",
    (value, [key]) => sum(list(value), key),
  ],
  [
    'join ", "',
    "Writes a list with something between its items.",
    (value, [gap = ", "]) => list(value).map(text).join(text(gap)),
  ],
];

export const PIPES: ReadonlyMap<string, PipeInfo> = new Map(
  TABLE.map(([usage, summary, apply]) => [usage.replace(/ .*/, ""), { usage, summary, apply }]),
);
