import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readerFor } from "../../src/cli/sheets/cells/readers.ts";
import { CellError } from "../../src/cli/sheets/sheet.ts";
import { shapeOf } from "../../src/templates/project/shapes.ts";

const NUMBER = { type: "number" };
const DATE = { type: "string", format: "date" };
const MOMENT = { type: "string", format: "date-time" };
const BAD = "a bad cell";

/** Reads a column as a send does: all cells are observed, and then each is read. */
function readColumn(schema, texts, { uses = [], timeZone, warn = () => {}, ...flags } = {}) {
  const context = { label: "Column", uses, timeZone, warn, choice: (flag) => flags[flag] };
  const reader = readerFor(shapeOf(schema), context);
  for (const [index, text] of texts.entries()) reader.observe?.({ text }, index + 2);
  reader.settle?.();
  return texts.map((text) => {
    try {
      return reader.read({ text });
    } catch (error) {
      if (error instanceof CellError) return BAD;
      throw error;
    }
  });
}

describe("numbers", () => {
  test.each([
    ["1,234.50", 1234.5],
    ["1.234,50", 1234.5],
    ["1 234,5", 1234.5],
    ["1\u202f234,567", 1234.567],
    ["1’234.50", 1234.5],
    ["12,34,567.80", 1234567.8],
    ["1,234,567", 1234567],
    ["0,125", 0.125],
    [".5", 0.5],
    ["007", 7],
    ["$19.99", 19.99],
    ["19,99 €", 19.99],
    ["R$ 5,00", 5],
    ["CHF 12.–", 12],
    ["12,- Kč", 12],
    ["Rs.500", 500],
    ["US$ 5 USD", 5],
    ["EUR-3", -3],
    ["-$3.50", -3.5],
    ["($1,200.00)", -1200],
    ["$ (7.00)", -7],
    ["8-", -8],
    ["−8", -8],
    ["$ -", 0],
    ["1.5E+03", 1500],
    ["１２．５", 12.5],
    ["١٢٫٥", 12.5],
    ["၁၂.၅", 12.5],
  ])("%s is %d", (text, value) => {
    expect(readColumn(NUMBER, [text])).toEqual([value]);
  });

  test.each([
    "about 5",
    "5K",
    "$5M",
    "5M$",
    "50¢",
    "5 kg",
    "1,23,4",
    "1.234.56",
    "1,234 567",
    "3-5",
    "-",
    "--5",
    "(5",
    "NaN",
    "1e999",
    "0x10",
    "1/2",
    "5% $",
    "1.23457E+11",
    "12345678901234567890",
  ])("%s is a bad cell", (text) => {
    expect(readColumn(NUMBER, [text])).toEqual([BAD]);
  });

  test("the rest of the column, the schema or a flag decides what 1,234 is", () => {
    expect(readColumn(NUMBER, ["1,234", "19.99"])).toEqual([1234, 19.99]);
    expect(readColumn(NUMBER, ["1,234", "19,99"])).toEqual([1.234, 19.99]);
    expect(readColumn({ type: "integer" }, ["1,234", "2,000"])).toEqual([1234, 2000]);
    expect(readColumn(NUMBER, ["1,234"], { decimal: "comma" })).toEqual([1.234]);
    expect(() => readColumn(NUMBER, ["5", "1,234"])).toThrow(
      /row 3.*--decimal point for 1234, or --decimal comma for 1.234/,
    );
    expect(() => readColumn(NUMBER, ["1,234", "1.5", "1,5"])).toThrow(/has both "1.5" in row 3 and "1,5"/);
  });

  test("a percentage follows the template or the schema, and is otherwise asked about", () => {
    expect(readColumn(NUMBER, ["7%", "12,5 %"], { uses: [{ pipe: "percent" }] })).toEqual([0.07, 0.125]);
    expect(readColumn(NUMBER, ["7%"], { uses: [{ isBeforePercentSign: true }] })).toEqual([7]);
    expect(readColumn({ ...NUMBER, maximum: 1 }, ["7%"])).toEqual([0.07]);
    expect(readColumn(NUMBER, ["7%"], { percent: "whole" })).toEqual([7]);
    expect(() => readColumn(NUMBER, ["7%"])).toThrow("--percent fraction for 0.07");
  });

  test("a currency other than the template's is pointed out", () => {
    const warnings = [];
    const options = { uses: [{ pipe: "currency", argument: "USD" }], warn: (text) => warnings.push(text) };
    readColumn(NUMBER, ["$5", "5 USD"], options);
    readColumn(NUMBER, ["$5", "5 €"], options);
    expect(warnings).toEqual(['Column has amounts in "€", but the template writes them as USD.']);
  });
});

describe("dates", () => {
  test.each([
    "2027-03-25",
    "2027/3/25",
    "20270325",
    "25.03.2027",
    "25. 3. 2027",
    "3/25/2027",
    "25/03/27",
    "25-Mar-27",
    "Mar 25, 2027",
    "Thursday, March 25th, 2027",
    "25. März 2027",
    "25 de marzo de 2027",
    "jeudi 25 mars 2027",
    "25 марта 2027 г.",
    "2027年3月25日",
    "2027. 3. 25.",
    "3/25/2027 12:00:00 AM",
    "2027-03-25T23:30:00-08:00",
  ])("%s is 25 March 2027", (text) => {
    expect(readColumn(DATE, [text])).toEqual(["2027-03-25"]);
  });

  test.each([
    "2027-02-30",
    "31/31/2027",
    "March 2027",
    "Mar-27",
    "3/25",
    "40327",
    "25/03/2570",
    "soon",
    "before 3/25/2027",
    "2027-03-25 25:00",
  ])("%s is a bad cell", (text) => {
    expect(readColumn(DATE, [text])).toEqual([BAD]);
  });

  test("the rest of the column, dots or a flag decide what 3/4/2027 is", () => {
    expect(readColumn(DATE, ["3/4/2027", "1/25/2027"])[0]).toBe("2027-03-04");
    expect(readColumn(DATE, ["3/4/2027", "25/1/2027"])[0]).toBe("2027-04-03");
    expect(readColumn(DATE, ["03.04.2027", "5/5/2027"])).toEqual(["2027-04-03", "2027-05-05"]);
    expect(readColumn(DATE, ["27/03/04"], { dateOrder: "ymd" })).toEqual(["2027-03-04"]);
    expect(readColumn(DATE, ["3/25/2027"], { dateOrder: "dmy" })).toEqual([BAD]);
    expect(() => readColumn(DATE, ["3/4/2027", "2027-01-25"])).toThrow("--date-order dmy for 2027-04-03");
    expect(() => readColumn(DATE, ["3/4/2027", "1/25/2027"], { dateOrder: "dmy" })).toThrow(
      "does not fit --date-order dmy",
    );
  });

  test("a time keeps its zone, or else is on the reader's clock", () => {
    const texts = [
      "3/25/2027 2:30 PM",
      "25.07.2027 14:30",
      "2027-03-25 09:00 +0530",
      "2027-03-25",
      "28.03.2027 02:30",
    ];
    expect(readColumn(MOMENT, texts, { timeZone: "Europe/Berlin" })).toEqual([
      "2027-03-25T14:30:00+01:00",
      "2027-07-25T14:30:00+02:00",
      "2027-03-25T09:00:00+05:30",
      "2027-03-25T00:00:00+01:00",
      BAD,
    ]);
    expect(readColumn({ type: "string", format: "time" }, ["12 am", "9:05"])).toEqual([
      "00:00:00Z",
      "09:05:00Z",
    ]);
  });
});

test("booleans are read in the spreadsheet's language", () => {
  const read = (words) => readColumn({ type: "boolean" }, words.split(" "));
  expect(read("TRUE WAHR VRAI VERDADERO ИСТИНА DOĞRU Yes x 1")).toEqual(Array(9).fill(true));
  expect(read("FALSE FALSCH FAUX FAŁSZ ЛОЖЬ YANLIŞ No 0")).toEqual(Array(8).fill(false));
  expect(read("maybe 2")).toEqual([BAD, BAD]);
});

test("text stays as it is, and a choice is matched in any case", () => {
  expect(readColumn({ type: "string" }, ["007", "1,234", "3/4/2027", "1.23457E+11"])).toEqual([
    "007",
    "1,234",
    "3/4/2027",
    BAD,
  ]);
  expect(readColumn({ enum: ["gold", "basic"] }, ["Gold", "other"])).toEqual(["gold", "other"]);
  expect(readColumn({}, ["1.234,5"], { uses: [{ pipe: "currency" }] })).toEqual(["1234.5"]);
});

test("a list is split by the column's separator, or is JSON", () => {
  const listOf = (type) => ({ type: "array", items: { type } });
  expect(readColumn(listOf("string"), ["a, b", "c", '["d, e"]'])).toEqual([["a", "b"], ["c"], ["d, e"]]);
  expect(readColumn(listOf("string"), ["Doe, Jo", "a; b"])).toEqual([["Doe, Jo"], ["a", "b"]]);
  expect(readColumn(listOf("number"), ["1,5", "2,5; 3"])).toEqual([[1.5], [2.5, 3]]);
  expect(readColumn(listOf("number"), ["1,2,3"])).toEqual([[1, 2, 3]]);
  expect(readColumn(listOf("number"), ["1,5"], { listSeparator: "," })).toEqual([[1, 5]]);
  expect(() => readColumn(listOf("number"), ["1,5"])).toThrow("--list-separator");
});

describe("a column that a locale wrote is read rightly, or a flag is asked for", () => {
  const LOCALES =
    "en-US en-GB en-IN de-DE de-CH fr-FR es-ES pt-BR it-IT nl-NL sv-SE pl-PL ru-RU tr-TR ja-JP zh-CN ko-KR".split(
      " ",
    );

  /** Returns whether the flag was needed. */
  function expectRead(schema, texts, values, flags) {
    expect(readColumn(schema, texts, flags), texts.join(" | ")).toEqual(values);
    let unaided;
    try {
      unaided = readColumn(schema, texts);
    } catch (error) {
      expect(error.message).toMatch(/Add --(?:decimal|date-order)/);
      return true;
    }
    expect(unaided, texts.join(" | ")).toEqual(values);
    return false;
  }

  const RUNS = { seed: 22, numRuns: 1000 };
  const columnOf = (cell) => fc.array(cell, { minLength: 1, maxLength: 4 });

  test("numbers", () => {
    const money = fc.record({
      style: fc.constant("currency"),
      currency: fc.constantFrom("USD", "EUR", "GBP", "CHF"),
      currencyDisplay: fc.constantFrom("narrowSymbol", "code"),
      currencySign: fc.constantFrom("standard", "accounting"),
    });
    const columns = fc.record({
      locale: fc.constantFrom(...LOCALES),
      style: fc.oneof(fc.constant({}), money),
      useGrouping: fc.boolean(),
      digits: fc.integer({ min: 0, max: 3 }),
      units: columnOf(fc.oneof(fc.integer(), fc.integer({ min: -99_999, max: 99_999 }))),
    });
    let asked = 0;
    fc.assert(
      fc.property(columns, ({ locale, style, useGrouping, digits, units }) => {
        const options = {
          ...style,
          useGrouping,
          minimumFractionDigits: digits,
          maximumFractionDigits: digits,
        };
        const values = units.map((unit) => unit / 10 ** digits);
        const texts = values.map(new Intl.NumberFormat(locale, options).format);
        const decimal = (1.5).toLocaleString(locale).includes(",") ? "comma" : "point";
        if (expectRead(NUMBER, texts, values, { decimal })) asked++;
      }),
      RUNS,
    );
    expect(asked).toBeGreaterThan(0);
    expect(asked).toBeLessThan(RUNS.numRuns / 5);
  });

  test("dates", () => {
    const styles = [
      {},
      { dateStyle: "medium" },
      { dateStyle: "long" },
      { day: "2-digit", month: "2-digit", year: "numeric" },
    ];
    const formats = LOCALES.flatMap((locale) =>
      styles.map((style) => ({
        locale,
        format: new Intl.DateTimeFormat(locale, { ...style, timeZone: "UTC" }).format,
      })),
    );
    let asked = 0;
    fc.assert(
      fc.property(fc.constantFrom(...formats), columnOf(fc.nat(30_000)), ({ locale, format }, counts) => {
        const dates = counts.map((count) => new Date(Date.UTC(1960, 0, count)));
        const days = dates.map((date) => date.toISOString().slice(0, 10));
        if (expectRead(DATE, dates.map(format), days, { dateOrder: locale === "en-US" ? "mdy" : "dmy" }))
          asked++;
      }),
      RUNS,
    );
    expect(asked).toBeGreaterThan(0);
    expect(asked).toBeLessThan(RUNS.numRuns / 10);
  });
});

test("a date that shows as a count of days is read, with a warning", () => {
  const warnings = [];
  const warn = (message) => warnings.push(message);
  expect(readColumn(DATE, ["46471", "2027-03-26"], { warn })).toEqual(["2027-03-25", "2027-03-26"]);
  expect(warnings).toEqual([expect.stringContaining("count of days, which gives 2027-03-25")]);
  expect(readColumn(MOMENT, ["46471,75"])).toEqual(["2027-03-25T18:00:00Z"]);
});

test("a choice may end in a full stop", () => {
  expect(readColumn({ enum: ["gold", "Dr."] }, ["Gold.", "dr"])).toEqual(["gold", "Dr."]);
});
