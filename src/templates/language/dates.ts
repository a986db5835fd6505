import { describe } from "../../document/errors.ts";
import { formatter } from "./formats.ts";

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/i;
const STYLES = /^(?:short|medium|long|full)$/;
/** Below this a number counts seconds: as milliseconds it would be before 1974. */
const MOST_SECONDS = 1e11;
const DAY_MS = 86_400_000;
const SHORTHANDS: Record<string, string> = {
  F: "%Y-%m-%d",
  T: "%H:%M:%S",
  R: "%H:%M",
  D: "%m/%d/%y",
  r: "%I:%M:%S %p",
};

/** A day or a time with no zone is what a calendar shows, so it is read and written in UTC, and never shifts. */
function momentOf(value: unknown, timeZone: string): { date: Date; timeZone: string; hasZone: boolean } {
  const [, day, time = "00:00", zone] = (typeof value === "string" && ISO.exec(value.trim())) || [];
  const date =
    typeof value === "number"
      ? new Date(Math.abs(value) < MOST_SECONDS ? value * 1000 : value)
      : new Date(`${day}T${time}${zone ?? "Z"}`);
  if (Number.isNaN(date.getTime()) || (day && new Date(day).getUTCDate() !== Number(day.slice(8))))
    throw new Error(
      `${describe(value)} is not a date. Expected one like 2027-03-20 or 2027-03-20T09:00:00Z.`,
    );
  const hasZone = !day || !!zone;
  return { date, timeZone: hasZone ? timeZone : "UTC", hasZone };
}

/** `pattern` is strftime's, or one of short, medium, long and full. */
export function formatDate(value: unknown, pattern: string, locale: string, zone: string): string {
  const { date, timeZone, hasZone } = momentOf(value, zone);
  if (!hasZone && /%[Zzs]/.test(pattern))
    throw new Error(`${describe(value)} has no time zone to show. End it with Z or an offset.`);
  const format = (language: string, options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat =>
    formatter(Intl.DateTimeFormat, language, { timeZone, ...options });
  if (STYLES.test(pattern)) return format(locale, { dateStyle: pattern as "long" }).format(date);

  const part = (type: string, options: Intl.DateTimeFormatOptions, language = locale): string =>
    format(language, options)
      .formatToParts(date)
      .find((own) => own.type === type)?.value ?? "";
  const offset =
    (timeZone !== "UTC" && part("timeZoneName", { timeZoneName: "longOffset" }, "en").slice(3)) || "+00:00";
  const [hours = 0, minutes = 0] = offset.slice(1).split(":").map(Number);
  const wall = new Date(date.getTime() + (offset.startsWith("+") ? 1 : -1) * (hours * 60 + minutes) * 60_000);
  // Many languages inflect a month that follows a day, and some write it as a number there.
  const month = (width: "long" | "short"): string => {
    const beside = /%-?[de]/.test(pattern) ? part("month", { month: width, day: "numeric" }) : "";
    return /\p{L}/u.test(beside) ? beside : format(locale, { month: width }).format(date);
  };
  const fields: Record<string, () => number | string> = {
    Y: () => wall.getUTCFullYear(),
    y: () => wall.getUTCFullYear() % 100,
    m: () => wall.getUTCMonth() + 1,
    d: () => wall.getUTCDate(),
    e: () => String(wall.getUTCDate()),
    j: () =>
      String(Math.floor((wall.getTime() - Date.UTC(wall.getUTCFullYear(), 0, 0)) / DAY_MS)).padStart(3, "0"),
    H: () => wall.getUTCHours(),
    I: () => wall.getUTCHours() % 12 || 12,
    l: () => String(wall.getUTCHours() % 12 || 12),
    M: () => wall.getUTCMinutes(),
    S: () => wall.getUTCSeconds(),
    p: () => part("dayPeriod", { hour: "numeric", hour12: true }),
    P: () => part("dayPeriod", { hour: "numeric", hour12: true }).toLowerCase(),
    B: () => month("long"),
    b: () => month("short"),
    A: () => format(locale, { weekday: "long" }).format(date),
    a: () => format(locale, { weekday: "short" }).format(date),
    x: () => format(locale, { dateStyle: "short" }).format(date),
    X: () => format(locale, { timeStyle: "short" }).format(date),
    Z: () => part("timeZoneName", { timeZoneName: "short" }),
    z: () => offset.replace(":", ""),
    s: () => String(Math.floor(date.getTime() / 1000)),
    "%": () => "%",
  };
  return pattern
    .replace(/%(.)/g, (whole, letter) => SHORTHANDS[letter] ?? whole)
    .replace(/%(-?)(.)/g, (whole, bare, letter) => {
      const field = fields[letter]?.();
      if (field === undefined) throw new Error(`${whole} is not part of a date format.`);
      return typeof field === "number" && !bare ? String(field).padStart(2, "0") : String(field);
    });
}
