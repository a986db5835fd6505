import { CsvError, parse } from "csv-parse/sync";
import { describe, PatoisError } from "../base/errors.ts";
import { recipientColumns } from "./recipient.ts";

export interface CsvRow {
  /** As a spreadsheet numbers it. */
  number: number;
  /** By each column's name in snake case. */
  fields: Record<string, string>;
  /** By each column's name as written. */
  written: Record<string, string>;
  /** The cells that are not empty and say who the person is or where to reach them. */
  addresses: Record<string, string>;
  /** Why the row cannot be sent. */
  fault?: string;
}

const DELIMITERS = [",", ";", "\t", "|"];
/** The header is looked for in this many rows, because a title or notes may stand above it. */
const MAX_HEADER_ROW = 20;
/** Common ways to write a heading, such as "E-mail address" or "Mobile no". */
const HEADING_SYNONYMS: [RegExp, string][] = [
  [/^e_?mail(?:_address)?$/, "email"],
  [/^(?:(?:mobile|cell)_?)?(?:phone|mobile|cell|tel|telephone)(?:_?(?:number|no))?$/, "phone"],
];

function fieldName(heading: string): string {
  const name = heading
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, "_")
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "");
  return HEADING_SYNONYMS.find(([pattern]) => pattern.test(name))?.[1] ?? name;
}

type HeadingTest = (heading: string) => boolean;

/** Excel uses ";" wherever "," is the decimal mark, and may name its choice on a first line. */
function delimiterOf(text: string, isAddressHeading: HeadingTest): [delimiter: string, rest: string] {
  const [line, named] = /^"?sep=(.)"?(?:\r\n?|\n)/i.exec(text) ?? [];
  if (line && named) return [named, text.slice(line.length)];
  const sample = text.slice(0, 65_536).replace(/"[^"]*"/g, (cell) => cell.replace(/[,;\t|\r\n]/g, " "));
  const lines = sample.split(/[\r\n]+/, MAX_HEADER_ROW);
  const header =
    lines.find((candidate) => candidate.split(/[,;\t|]/).some(isAddressHeading)) ?? lines.join(" ");
  const count = (delimiter: string): number => header.split(delimiter).length;
  return [DELIMITERS.reduce((best, next) => (count(next) > count(best) ? next : best)), text];
}

function recordsOf(whole: string, source: string, isAddressHeading: HeadingTest): string[][] {
  const [delimiter, text] = delimiterOf(whole, isAddressHeading);
  try {
    const record_delimiter = ["\r\n", "\n", "\r"];
    // Some old programs end a file with Ctrl-Z.
    return parse(text.replace(/\x1a$/, ""), {
      delimiter,
      record_delimiter,
      relax_column_count: true,
      relax_quotes: true,
    });
  } catch (cause) {
    if (!(cause instanceof CsvError)) throw cause;
    const what =
      cause.code === "CSV_QUOTE_NOT_CLOSED" ? "opens a quote and never closes it" : "is not valid CSV";
    throw new PatoisError(
      "unreadable-file",
      `${source}: row ${Number(cause.records) + 1} ${what}. Nothing was sent.`,
    );
  }
}

/** Reads the rows under the header, without the blank ones. The header is the first row that names an address. */
export function readRows(
  text: string,
  source: string,
  columns: ReadonlySet<string> = recipientColumns(),
): CsvRow[] {
  // A heading such as "Mobile number" is matched by its usual name, and a field such as `nickName` by its own.
  const fieldsByName = new Map([...columns].map((field) => [fieldName(field), field]));
  const isAddressHeading: HeadingTest = (heading) =>
    fieldName(heading) !== "name" && fieldsByName.has(fieldName(heading));
  const filled = recordsOf(text, source, isAddressHeading)
    .map((cells, index) => ({ number: index + 1, cells: cells.map((cell) => cell.trim()) }))
    .filter(({ cells }) => cells.some(Boolean));
  const start = filled.slice(0, MAX_HEADER_ROW).findIndex(({ cells }) => cells.some(isAddressHeading));
  const [header, ...records] = filled.slice(Math.max(start, 0));
  if (!header || records.length === 0)
    throw new PatoisError(
      "invalid-input",
      `${source} needs a row of column names, and a row for each person.`,
    );
  const names = header.cells.map(fieldName);
  const repeated = names.find((name, index) => name && names.indexOf(name) < index);
  if (repeated)
    throw new PatoisError(
      "invalid-input",
      `${source} has two columns for ${describe(repeated)}. Rename one.`,
    );

  const recipientFields = names.map((name) => fieldsByName.get(name) ?? "");
  const cellsBy = (keys: string[], cells: string[]): Record<string, string> =>
    Object.fromEntries(keys.flatMap((key, column) => (key ? [[key, cells[column] ?? ""]] : [])));
  return records.map(({ number, cells }) => ({
    number,
    fields: cellsBy(names, cells),
    written: cellsBy(header.cells, cells),
    addresses: Object.fromEntries(
      Object.entries(cellsBy(recipientFields, cells)).filter(([, value]) => value),
    ),
    fault: cells.slice(names.length).some(Boolean)
      ? `It has ${cells.length} cells under ${names.length} columns. Put a cell that holds the separator in quotes.`
      : undefined,
  }));
}
