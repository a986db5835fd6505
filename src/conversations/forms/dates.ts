// Dates as people type them, in their locale or in English. A date is a string such as "2027-04-03".

import { toOrdinal } from "n2words/en-US";
import { memoize } from "../../base/memoize.ts";
import { DAY_MS } from "../../base/time.ts";
import { type Field, isIsoDate, type Read } from "./field.ts";
import { fold, wordsOnly } from "./text.ts";

export interface Calendar {
  locale: string | undefined;
  today: string;
}

/** One way to read a date. The year is as it was typed, if it was. */
interface Parts {
  year?: string;
  month: number;
  day: number;
}

interface Names {
  months: Map<string, number>;
  /** From 0, which is Sunday. */
  weekdays: Map<string, number>;
  /** Days from today. Hindi has one word for yesterday and tomorrow. */
  relative: Map<string, Set<number>>;
  /** Words that add nothing to a date, such as "of". */
  fillers: Set<string>;
}

const MAX_LENGTH = 100;
/** A two-digit year is at most this far ahead, unless the field's limits say otherwise. */
const YEARS_AHEAD = 20;
const FILLERS = "the of on st nd rd th am den der le er el il o em dia tanggal го года".split(" ");
const EAST_ASIAN = /^(?:(\d{4}) ?[年년] ?)?(\d{1,2}) ?[月월] ?(\d{1,2}) ?[日号號일]?$/;
const NUMERIC = /^(\d{1,4})(?: ?[-/.] ?| )(\d{1,2})(?:(?: ?[-/.] ?| )(\d{1,4}))?$/;

const formatOf = (locale: string | undefined, options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat =>
  new Intl.DateTimeFormat(locale ?? "en", { timeZone: "UTC", calendar: "gregory", ...options });
const longFormatOf = memoize((locale: string | undefined) => formatOf(locale, { dateStyle: "long" }));
const dayFormatIn = memoize((timeZone: string) => formatOf("en", { timeZone }));

/** Writes a date with its month in words, which `readDate` reads in only one way. */
export const writeDate = (date: string, locale: string | undefined): string =>
  longFormatOf(locale).format(Date.parse(date));

const toIso = (year: number, month: number, day: number): string =>
  [String(year).padStart(4, "0"), ...[month, day].map((part) => String(part).padStart(2, "0"))].join("-");
const addDays = (date: string, days: number): string =>
  new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, "YYYY-MM-DD".length);

export function todayIn(timeZone = "UTC"): string {
  const parts = dayFormatIn(timeZone).formatToParts(Date.now());
  const part = (name: string): number => Number(parts.find(({ type }) => type === name)?.value);
  return toIso(part("year"), part("month"), part("day"));
}

function addNames(names: Names, locale: string): void {
  for (const width of ["long", "short"] as const) {
    // Russian, for one, names a month differently inside a date.
    const alone = formatOf(locale, { month: width });
    const inDate = formatOf(locale, { year: "numeric", month: width, day: "numeric" });
    const weekday = formatOf(locale, { weekday: width });
    for (let month = 1; month <= 12; month++) {
      const time = Date.UTC(2024, month - 1);
      names.months.set(wordsOnly(alone.format(time)), month);
      for (const { type, value } of inDate.formatToParts(time)) {
        if (type === "month") names.months.set(wordsOnly(value), month);
        if (type === "literal") names.fillers.add(wordsOnly(value));
      }
    }
    // That month began on a Sunday.
    for (let day = 0; day < 7; day++)
      names.weekdays.set(wordsOnly(weekday.format(Date.UTC(2024, 8, 1 + day))), day);
  }
  const relative = new Intl.RelativeTimeFormat(locale, { numeric: "auto" });
  for (let days = -2; days <= 2; days++) {
    const words = wordsOnly(relative.format(days, "day"));
    names.relative.set(words, (names.relative.get(words) ?? new Set<number>()).add(days));
  }
}

const namesIn = memoize((locale: string | undefined): Names => {
  const names: Names = {
    months: new Map([["sept", 9]]),
    weekdays: new Map(),
    relative: new Map([["day after tomorrow", new Set([2])]]),
    fillers: new Set(FILLERS),
  };
  for (const language of new Set(["en", locale ?? "en"])) addNames(names, language);
  return names;
});

/** The orders that a locale may write a date in. English with no region has two, and so has an unknown locale. */
const ordersOf = memoize((locale: string | undefined): string[] => {
  if (!locale || locale === "en") return ["dmy", "mdy"];
  const parts = formatOf(locale, {}).formatToParts(0);
  return [parts.flatMap(({ type }) => (["day", "month", "year"].includes(type) ? type[0] : [])).join("")];
});

function numericParts(numbers: string[], locale: string | undefined): Parts[] {
  const inOrder = (order: string): Parts => {
    const letters = numbers.length === 3 ? order : order.replace("y", "");
    const at = (letter: string): string | undefined => numbers[letters.indexOf(letter)];
    return { year: at("y"), month: Number(at("m")), day: Number(at("d")) };
  };
  if (numbers[0]?.length === 4) return [inOrder("ymd")];
  const isYearLast = numbers[2]?.length === 4;
  const local = ordersOf(locale).filter((order) => !isYearLast || order.endsWith("y"));
  const readings = local.map(inOrder).filter(({ month }) => month <= 12);
  // "25/12/2027" can mean only one thing, wherever it is written.
  return readings.length > 0 ? readings : ["dmy", "mdy"].map(inOrder);
}

/** English ordinals in words, as a caller says them, with the longest first. */
const ordinals = memoize(() => Array.from({ length: 31 }, (_, index) => wordsOnly(toOrdinal(31 - index))));

function namedParts(words: string, { months, weekdays, fillers }: Names): Parts[] {
  const withDigits = ordinals().reduce(
    (text, ordinal, index) => text.replace(ordinal, String(31 - index)),
    words,
  );
  // Weekdays go first, since Portuguese ones are two words. "Mar" is both Tuesday and March in Spanish.
  const longWeekdays = [...weekdays.keys()].filter((name) => name.includes(" "));
  const text = longWeekdays.reduce((rest, name) => rest.replace(name, ""), withDigits);
  const tokens = text.match(/\d+|[\p{L}\p{M}]+/gu) ?? [];
  const numbers = tokens.filter((token) => /\d/.test(token));
  const [name = "", ...others] = tokens.filter(
    (token) => !/\d/.test(token) && (months.has(token) || !(fillers.has(token) || weekdays.has(token))),
  );
  const month = months.get(name);
  if (!month || others.length > 0 || numbers.length > 2) return [];
  const [day, year] = numbers[0]?.length === 4 ? [numbers[1], numbers[0]] : numbers;
  return [{ year, month, day: Number(day) }];
}

function partsIn(text: string, locale: string | undefined): Parts[] {
  const [, year, month, day] = EAST_ASIAN.exec(text) ?? [];
  if (month) return [{ year, month: Number(month), day: Number(day) }];
  const numbers = NUMERIC.exec(text)?.slice(1).filter(Boolean);
  return numbers ? numericParts(numbers, locale) : namedParts(wordsOnly(text), namesIn(locale));
}

/** Whether the field asks for a day that is still to come. Only then is "3 April" or "Friday" clear. */
const looksAhead = ({ earliest }: Field, today: string): boolean =>
  !!earliest && earliest >= addDays(today, -1);

function toDate({ year, month, day }: Parts, field: Field, today: string): string | undefined {
  const thisYear = Number(today.slice(0, 4));
  if (year?.length === 4) return toIso(Number(year), month, day);
  if (year?.length === 2) {
    const lastYear = field.latest ? Number(field.latest.slice(0, 4)) : thisYear + YEARS_AHEAD;
    // A limit in the past, as for a date of birth, moves the century. One in the future must still be able to refuse.
    const ceiling = lastYear <= thisYear ? thisYear : Math.max(lastYear, thisYear + YEARS_AHEAD);
    return toIso(ceiling - ((ceiling - Number(year)) % 100), month, day);
  }
  if (year || !looksAhead(field, today)) return undefined;
  const date = toIso(thisYear, month, day);
  return date >= today ? date : toIso(thisYear + 1, month, day);
}

function relativeDates(words: string, field: Field, { locale, today }: Calendar): string[] | undefined {
  const { relative, weekdays } = namesIn(locale);
  const offsets = relative.get(words.replace(/^the /, ""));
  if (offsets) {
    const dates = [...offsets].map((days) => addDays(today, days));
    return dates.length > 1 && looksAhead(field, today) ? dates.filter((date) => date > today) : dates;
  }
  const weekday = weekdays.get(words.replace(/^on /, ""));
  if (weekday === undefined || !looksAhead(field, today)) return undefined;
  const days = (weekday - new Date(today).getUTCDay() + 7) % 7;
  return days === 0 ? [today, addDays(today, 7)] : [addDays(today, days)];
}

/** Reads "2027-04-03", "3.4.27" in the locale's order, "3 April 2027", "2027年4月3日" and "tomorrow". */
export function readDate(typed: string, field: Field, calendar: Calendar): Read<string> {
  if (typed.length > MAX_LENGTH) return { problem: "not_date" };
  const dates =
    relativeDates(wordsOnly(typed), field, calendar) ??
    partsIn(fold(typed), calendar.locale).map((parts) => toDate(parts, field, calendar.today));
  const [value, other] = new Set(dates.filter(isIsoDate));
  if (!value) return { problem: "not_date" };
  return other ? { problem: "ambiguous", readings: [value, other] } : { value };
}
