import { memoize } from "../../base/memoize.ts";
import { exact, fieldOf, integer, list, number, type Pipe, type PipeTable, text } from "./pipe-values.ts";

const MAX_PLACES = 15;

// Making an `Intl` formatter costs a hundred times as much as using one.
const moneyFormat = memoize(
  (locale: string, currency: string) => new Intl.NumberFormat(locale, { style: "currency", currency }).format,
);
const decimalFormat = memoize(
  (locale: string, digits: number | undefined) =>
    new Intl.NumberFormat(locale, { minimumFractionDigits: digits, maximumFractionDigits: digits }).format,
);
const percentFormat = memoize(
  (locale: string, digits: number | undefined) =>
    new Intl.NumberFormat(locale, {
      style: "percent",
      minimumFractionDigits: digits,
      maximumFractionDigits: digits ?? 2,
    }).format,
);

const placesOf = (given: unknown): number | undefined => (given === undefined ? undefined : number(given));

const add: Pipe = (value, [more]) => exact(number(value) + number(more));
const subtract: Pipe = (value, [less]) => exact(number(value) - number(less));

/** A half goes away from zero, as on a bill. */
function round(value: number, places: number): number {
  if (Math.abs(places) > MAX_PLACES) throw new Error(`It rounds to at most ${MAX_PLACES} places.`);
  const scale = 10 ** places;
  return exact((Math.sign(value) * Math.round(exact(Math.abs(value) * scale))) / scale);
}

function remainder(value: number, divisor: number): number {
  if (divisor === 0) throw new Error("It cannot divide by zero.");
  // The % operator gives 0.0999… for 0.3 and 0.1.
  return Number.isInteger(value) && Number.isInteger(divisor)
    ? (value % divisor) + 0
    : round(value - exact(Math.trunc(exact(value / divisor)) * divisor), 10);
}

export const NUMBER_PIPES: PipeTable = [
  [
    'currency "USD"',
    "Writes an amount of money for the locale.",
    (value, [code = "USD"], { locale }) => moneyFormat(locale, text(code))(number(value)),
  ],
  [
    "number 2",
    "Writes a number for the locale, with so many decimals if given.",
    (value, [places], { locale }) => decimalFormat(locale, placesOf(places))(number(value)),
  ],
  [
    "percent 1",
    "Writes a fraction as a percentage, so 0.25 is 25%, with so many decimals if given.",
    (value, [places], { locale }) => percentFormat(locale, placesOf(places))(number(value)),
  ],
  ["multiply 2", "Multiplies.", (value, [by]) => exact(number(value) * number(by))],
  ["divide 100", "Divides, as from cents.", (value, [by]) => number(exact(number(value) / number(by)))],
  ["add 1", "Adds.", add],
  ["subtract 1", "Subtracts.", subtract],
  ["plus 1", "The same as add.", add],
  ["minus 1", "The same as subtract.", subtract],
  ["mod 2", "The remainder of a division.", (value, [by]) => remainder(number(value), number(by))],
  [
    "round 2",
    "Rounds to so many decimals, or to a whole number. A half goes away from zero.",
    (value, [places = 0]) => round(number(value), integer(places)),
  ],
  ["ceil", "Rounds up to a whole number.", (value) => Math.ceil(number(value)) + 0],
  ["floor", "Rounds down to a whole number.", (value) => Math.floor(number(value))],
  ["abs", "Drops the minus sign.", (value) => Math.abs(number(value))],
  [
    'sum "price"',
    "Adds up a list of numbers, or one field of its items.",
    (value, [key]) =>
      exact(list(value).reduce((total: number, item) => total + number(fieldOf(item, key)), 0)),
  ],
];
