// Finds the row of column names, which may stand below a title, or be missing.

import { wordSet } from "../../base/words.ts";
import { isCurrencyCode } from "./cells/numbers.ts";
import { keyOf } from "./flags.ts";
import { type Cell, isFilled, type Sheet, type SheetRow } from "./sheet.ts";

/** Whether a heading names a column of addresses, or one that a flag asks for. */
export type HeadingTest = (heading: string) => boolean;

interface Header {
  /** Empty where a column has no name. */
  headings: string[];
  /** The number of the first row that can hold a person. */
  firstRow: number;
  isMissing: boolean;
}

/** The header is looked for in this many rows, because a title or notes may stand above it. */
export const MAX_HEADER_ROW = 20;
const EMAIL = /^[^\s@]+@[^\s@]+\.[^\s@]+$/;
const PHONE = /^'?\(?\+?(?:[\s().\-/]*\d){7,}$/;
const DATE = /^(?:\d{4}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./]\d{4}|\d{4} ?[-/] ?\d{4})$/;

const isEmail = ({ text }: Cell): boolean => text.length < 320 && EMAIL.test(text);
const isPhone = ({ text }: Cell): boolean => PHONE.test(text.replace(/\p{Cf}/gu, "")) && !DATE.test(text);
const widthOf = ({ cells }: SheetRow): number => cells.filter(isFilled).length;

export const hasAddress = ({ cells }: SheetRow): boolean =>
  cells.some((cell) => isEmail(cell) || isPhone(cell));

const TOTALS = wordSet(`
  total totals subtotal grandtotal sum summe gesamt gesamtergebnis totaal totale totalgénéral totalgeneral summa razem
  toplam итого итог всего 合計 合计 总计 합계`);

/** A row that adds up the rows above it. */
export const isTotal = (row: SheetRow): boolean =>
  TOTALS.has(keyOf(row.cells.find(isFilled)?.text ?? "")) && !hasAddress(row);

const UNIT = /^(?:[-–%\p{Sc}]|\(\D+\)|\[\D+\])$/u;

/** A row that gives the columns' units, such as "EUR" or "(days)", and nothing in the first column. */
export const isUnits = ({ cells }: SheetRow): boolean =>
  !cells[0]?.text && cells.filter(isFilled).every(({ text }) => UNIT.test(text) || isCurrencyCode(text));

export async function topRowsOf(sheet: Sheet): Promise<SheetRow[]> {
  const rows: SheetRow[] = [];
  for await (const row of sheet.rows()) {
    rows.push(row);
    if (rows.length > MAX_HEADER_ROW) break;
  }
  return rows;
}

/** A row such as "Ada, Mobile, +1415…" has a known word in it, but is a person. */
const namesColumns = (row: SheetRow, isKnown: HeadingTest): boolean =>
  row.cells.some(({ text }) => isKnown(text)) && !hasAddress(row);

/** Whether a sheet, going by its top rows, is a list of people rather than notes or an empty form. */
export const listsPeople = (top: readonly SheetRow[], isKnown: HeadingTest): boolean =>
  top.slice(0, -1).some((row) => namesColumns(row, isKnown)) || top.filter(hasAddress).length > 1;

function knownHeader(top: readonly SheetRow[], isKnown: HeadingTest): SheetRow | undefined {
  return top.slice(0, MAX_HEADER_ROW).find((row, index) => {
    const next = top[index + 1];
    // A title or a row of group names may have such a word too, above a fuller row of names.
    const isAboveHeader = next && namesColumns(next, isKnown) && widthOf(next) > widthOf(row);
    return namesColumns(row, isKnown) && !isAboveHeader;
  });
}

/** Names the columns whose first cell leaves no doubt. Bare digits could as well be a customer's number. */
function withoutHeader(first: SheetRow, top: readonly SheetRow[]): Header {
  const width = Math.max(...top.map(({ cells }) => cells.findLastIndex(isFilled) + 1));
  const headings = Array.from({ length: width }, () => "");
  function nameOnly(heading: string, test: (cell: Cell) => boolean): void {
    const [only, other] = first.cells.flatMap((cell, index) => (test(cell) ? [index] : []));
    if (only !== undefined && other === undefined) headings[only] = heading;
  }
  if (top.every((row) => widthOf(row) === 1)) nameOnly("to", isFilled);
  else {
    nameOnly("email", isEmail);
    nameOnly("phone", (cell) => isPhone(cell) && /^0|[+(\s]|\d-\d/.test(cell.text));
  }
  return { headings, firstRow: first.number, isMissing: true };
}

const below = ({ cells, number }: SheetRow): Header => ({
  headings: cells.map(({ text }) => text),
  firstRow: number + 1,
  isMissing: false,
});

/** `top` has at least one row. `mayHaveHeader` is false with `--no-header`. */
export function findHeader(top: readonly SheetRow[], isKnown: HeadingTest, mayHaveHeader: boolean): Header {
  const first = top[0] as SheetRow;
  if (!mayHaveHeader) return withoutHeader(first, top);
  const known = knownHeader(top, isKnown);
  if (known) return below(known);

  // A title has one cell, where the rows of a table have more.
  const isWide = top.filter((row) => widthOf(row) > 1).length > top.length / 2;
  const isTitle = (row: SheetRow): boolean => isWide && widthOf(row) === 1 && !hasAddress(row);
  const start = top.find((row) => !isTitle(row)) ?? first;
  // An id such as 42 or C0123 is no name for a column.
  const isId =
    widthOf(start) === 1 && start.cells.some(({ text }) => /^(?:-?\d+|@\w+|\S*\d{3}\S*)$/.test(text));
  return hasAddress(start) || isId ? withoutHeader(start, top) : below(start);
}
