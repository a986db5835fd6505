// Dates and times as spreadsheets show them.
import { wordSet } from "../../../base/words.ts";
import type { Readings } from "./convention.ts";
import { withAsciiDigits } from "./digits.ts";
import { months, plainName, weekdays } from "./month-names.ts";

export interface WrittenTime {
  /** As in 14:30:00. */
  clock: string;
  /** Z, or an offset such as +01:00. */
  zone?: string;
}

interface WrittenDate {
  /** As in 2027-03-25, where the order of its parts is plain to see. */
  day?: string;
  /** Otherwise the day in each order that gives one. */
  readings: Readings<string>;
  /** Every locale that writes dots between the parts starts with the day. */
  hasDots?: boolean;
  hasShortYear?: boolean;
  time?: WrittenTime;
}

const MAX_LENGTH = 100;
/** Years of two digits run from 1950 to 2049, as Windows reads them. */
const CENTURY_PIVOT = 50;
/** Later years are of another era, such as Thailand's. */
const MAX_YEAR = 2400;
const NOT_A_DATE: WrittenDate = { readings: {} };
const PERIOD = String.raw`([ap])\.? ?m\.?`;
const ZONE = String.raw`(z|utc|gmt)? ?(?:([+-])(\d\d?)(?::?(\d\d))?)?`;
const TIME = new RegExp(
  String.raw`(?:^|(?<=\d)t|[\s,]+)(\d\d?)(?:[:h](\d\d)(?::(\d\d)([.,]\d+)?)?|(?= ?[ap]\.? ?m)) ?(?:${PERIOD}|uhr|h)? ?${ZONE}$`,
  "i",
);
/** Words around the parts of a date, as in "4th of March" and "4 de marzo de 2027". */
const FILLER = wordSet("st nd rd th er o of the de del den at um a as г года р r 年 月 日 년 월 일");

const twoDigits = (number: number | string): string => String(number).padStart(2, "0");

function toDay(yearText: string, month: number, day: number): string | undefined {
  let year = Number(yearText);
  if (yearText.length === 2) year += year < CENTURY_PIVOT ? 2000 : 1900;
  if (year < 1000 || year > MAX_YEAR) return undefined;
  const date = new Date(Date.UTC(year, month - 1, day));
  const isReal = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return isReal ? `${year}-${twoDigits(month)}-${twoDigits(day)}` : undefined;
}

function toTime(match: RegExpExecArray): WrittenTime | undefined {
  const [
    ,
    hourText,
    minutes = "00",
    seconds = "00",
    fraction = "",
    period,
    utc,
    sign,
    zoneHours = "",
    zoneMinutes = "00",
  ] = match;
  let hours = Number(hourText);
  if (hours > (period ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59) return undefined;
  if (Number(zoneHours) > 14 || Number(zoneMinutes) > 59) return undefined;
  if (period) hours = (hours % 12) + (period.toLowerCase() === "p" ? 12 : 0);
  const clock = `${twoDigits(hours)}:${minutes}:${seconds}${fraction.replace(",", ".")}`;
  return { clock, zone: sign ? `${sign}${twoDigits(zoneHours)}:${zoneMinutes}` : utc && "Z" };
}

/** A time of day with no date. */
export function parseTime(written: string): WrittenTime | undefined {
  const match = written.length <= MAX_LENGTH && TIME.exec(withAsciiDigits(written));
  return match && match.index === 0 ? toTime(match) : undefined;
}

function fromNumbers([a = "", b = "", c = ""]: string[], isYearFirst: boolean): WrittenDate {
  if (a.length === 4) return { readings: {}, day: toDay(a, Number(b), Number(c)) };
  const orders =
    isYearFirst && c.length <= 2
      ? { ymd: toDay(a, Number(b), Number(c)) }
      : { dmy: toDay(c, Number(b), Number(a)), mdy: toDay(c, Number(a), Number(b)) };
  const readings: Readings<string> = {};
  for (const [order, day] of Object.entries(orders)) if (day) readings[order] = day;
  return { readings, hasShortYear: c.length <= 2 };
}

function fromMonthName(month: number, [a = "", b = ""]: string[], isYearFirst: boolean): WrittenDate {
  const startsWithYear = a.length === 4 || (isYearFirst && b.length <= 2);
  const day = startsWithYear ? toDay(a, month, Number(b)) : toDay(b, month, Number(a));
  return { readings: {}, day, hasShortYear: a.length <= 2 && b.length <= 2 };
}

function parseDay(text: string, isYearFirst: boolean): WrittenDate {
  const compact = /^((?:19|20)\d\d)(\d\d)(\d\d)$/.exec(text);
  const numbers = compact?.slice(1) ?? text.match(/\d+/g) ?? [];
  if (/[^\p{L}\p{M}\d\s.,/()'-]/u.test(text)) return NOT_A_DATE;
  const words = (text.match(/[\p{L}\p{M}]+/gu) ?? []).map(plainName).filter((word) => !FILLER.has(word));
  // "mar" is both a month and a Tuesday, and a weekday comes first.
  const monthName = numbers.length === 2 ? words.findLast((word) => months().has(word)) : undefined;
  if (words.some((word) => word !== monthName && !weekdays().has(word))) return NOT_A_DATE;
  if (monthName) return fromMonthName(months().get(monthName) as number, numbers, isYearFirst);
  if (numbers.length !== 3) return NOT_A_DATE;
  const date = fromNumbers(numbers, isYearFirst || /[年년]/.test(text));
  date.hasDots = /\d\. ?\d+\./.test(text);
  return date;
}

/** `isYearFirst` matters only for a year of two digits, which is otherwise taken to come last. */
export function parseDate(written: string, isYearFirst = false): WrittenDate {
  if (written.length > MAX_LENGTH) return NOT_A_DATE;
  const text = withAsciiDigits(written);
  const match = TIME.exec(text);
  if (!match) return parseDay(text, isYearFirst);
  const time = toTime(match);
  return time ? Object.assign({ time }, parseDay(text.slice(0, match.index), isYearFirst)) : NOT_A_DATE;
}
