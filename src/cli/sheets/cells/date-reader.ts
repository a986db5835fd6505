import { describe } from "../../../base/errors.ts";
import { DAY_MS } from "../../../base/time.ts";
import { offsetAt } from "../../../templates/language/dates.ts";
import { type Cell, CellError } from "../sheet.ts";
import { Convention } from "./convention.ts";
import { parseDate, parseTime, type WrittenTime } from "./dates.ts";
import type { CellReader, ReaderContext } from "./reader.ts";
import { fromSerial } from "./serial-dates.ts";

/**
 * What a column of dates is to give. `date` is the day alone, `date-time` has a zone, `schedule` needs a time and
 * a zone that is known, and `as-written` has as much as the cell has.
 */
type DateKind = "date" | "date-time" | "schedule" | "as-written";

const MIDNIGHT: WrittenTime = { clock: "00:00:00" };
const SERIAL = /^\d{5}(?:[.,]\d+)?$/;
/** 40327 may as well be 04.03.27 with its zero lost. 46450 has no month or day in its middle, so it cannot be. */
const MAY_BE_PACKED_DATE = /^\d(?:0[1-9]|[12]\d|3[01])\d\d$/;

/** The date of a cell that has lost its format, and shows a count of days. */
function serialDateIn({ text, number, isFrom1904 }: Cell): string | undefined {
  if (!SERIAL.test(text) || MAY_BE_PACKED_DATE.test(text)) return undefined;
  const serial = number ?? Number(text.replace(",", "."));
  // A number format can show five digits for any number.
  if (!SERIAL.test(String(serial))) return undefined;
  const { day, time } = fromSerial(serial, isFrom1904);
  return Number.isInteger(serial) ? day : `${day} ${time}`;
}

/** The offset at which a zone's clocks show this time. Of a time that comes twice, it is the first. */
function offsetOfWallTime(wallTime: string, timeZone: string): string {
  if (timeZone === "UTC") return "Z";
  const near = Date.parse(`${wallTime}Z`);
  const offsets = [near - DAY_MS, near + DAY_MS].map((time) =>
    offsetAt(new Date(time), timeZone).slice(0, 6),
  );
  const found = offsets.find((offset) => offsetAt(new Date(wallTime + offset), timeZone).startsWith(offset));
  if (found) return found;
  throw new CellError(`is skipped by the clocks in ${timeZone}`);
}

function write(
  day: string,
  time: WrittenTime | undefined,
  kind: DateKind,
  timeZone: string | undefined,
): string {
  if (kind === "date" || (kind === "as-written" && !time)) return day;
  const { clock, zone } = time ?? MIDNIGHT;
  const wallTime = `${day}T${clock}`;
  if (zone || kind === "as-written") return wallTime + (zone ?? "");
  if (kind === "schedule" && !time) throw new CellError("has no time of day");
  if (kind === "schedule" && !timeZone)
    throw new CellError("has no time zone. Add one, or name it with --time-zone");
  return wallTime + offsetOfWallTime(wallTime, timeZone ?? "UTC");
}

export function dateReader(kind: DateKind, context: ReaderContext): CellReader {
  const { label, warn } = context;
  const given = context.choice("dateOrder");
  const orders = new Convention<string>("--date-order", given, context);
  const parse = (cell: Cell) => parseDate(serialDateIn(cell) ?? cell.text, given === "ymd");
  let withSerial: Cell | undefined;
  let withShortYear: Cell | undefined;
  const seen = { dateCells: 0, swappableDateCells: 0, unconverted: 0 };

  function dayOf(cell: Cell): string {
    const { day, readings } = parse(cell);
    const isSerial = SERIAL.test(cell.text);
    return (
      day ??
      orders.pick(readings, isSerial ? "a date, but a count of days. Format the column as dates" : "a date")
    );
  }

  return {
    observe(cell, row) {
      const { day, readings, hasDots, hasShortYear } = parse(cell);
      orders.observe(readings, cell.text, row, hasDots ? "dmy" : undefined);
      const count = Object.keys(readings).length;
      if (hasShortYear && (day || count > 0)) withShortYear ??= cell;
      if (serialDateIn(cell)) withSerial ??= cell;
      if (cell.isDate) seen.dateCells++;
      if (cell.isDate && Number(day?.slice(8)) <= 12) seen.swappableDateCells++;
      if (count === 1) seen.unconverted++;
    },
    settle() {
      orders.settle();
      if (withSerial)
        warn(
          `${label}: ${describe(withSerial.text)} is read as a spreadsheet's count of days, which gives ${serialDateIn(withSerial)}.`,
        );
      if (withShortYear && given === undefined)
        warn(
          `${label}: ${describe(withShortYear.text)} is read as ${dayOf(withShortYear)}. If the year comes first, add --date-order ymd.`,
        );
      // A spreadsheet that expects the other order converts the dates that it can, wrongly, and leaves the rest as text.
      if (seen.unconverted > 0 && seen.dateCells > 0 && seen.swappableDateCells === seen.dateCells)
        warn(
          `${label} has both date cells and dates as text. Check that the spreadsheet did not swap days and months.`,
        );
    },
    read: (cell) => write(dayOf(cell), parse(cell).time, kind, context.timeZone),
  };
}

/** For the schema's `time` format, which has a zone. */
export function timeReader({ timeZone = "UTC" }: ReaderContext): CellReader {
  const offset = timeZone === "UTC" ? "Z" : offsetAt(new Date(), timeZone);
  return {
    read({ text }) {
      const time = parseTime(text);
      if (!time) throw new CellError("is not a time of day");
      return time.clock + (time.zone ?? offset);
    },
  };
}
