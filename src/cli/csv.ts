import { CsvError, parse } from "csv-parse/sync";
import { describe, PatoisError } from "../base/errors.ts";
import { isRecipientField } from "./recipient.ts";

export interface Row {
  /** As a spreadsheet numbers it. */
  number: number;
  /** By each column's name in snake case. */
  fields: Record<string, string>;
  /** By each column's name as written. */
  written: Record<string, string>;
  fault?: string;
}

const DELIMITERS = [",", ";", "\t", "|"];
/** A title or notes may stand above the column names. */
const HEADER_WITHIN = 20;
const USUAL_NAMES: [RegExp, string][] = [
  [/^e_?mail(?:_address)?$/, "email"],
  [/^(?:(?:mobile|cell)_?)?(?:phone|mobile|cell|tel|telephone)(?:_?(?:number|no))?$/, "phone"],
];

function fieldName(heading: string): string {
  const name = heading
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, "_")
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "");
  return USUAL_NAMES.find(([pattern]) => pattern.test(name))?.[1] ?? name;
}

function isAddressHeading(heading: string): boolean {
  return fieldName(heading) !== "name" && isRecipientField(fieldName(heading));
}

/** Excel uses ";" wherever "," is the decimal mark, and may name its choice on a first line. */
function delimiterOf(text: string): [delimiter: string, rest: string] {
  const [line, named] = /^"?sep=(.)"?(?:\r\n?|\n)/i.exec(text) ?? [];
  if (line && named) return [named, text.slice(line.length)];
  const sample = text.slice(0, 65_536).replace(/"[^"]*"/g, (cell) => cell.replace(/[,;\t|\r\n]/g, " "));
  const lines = sample.split(/[\r\n]+/, HEADER_WITHIN);
  const header = lines.find((own) => own.split(/[,;\t|]/).some(isAddressHeading)) ?? lines.join(" ");
  const count = (delimiter: string): number => header.split(delimiter).length;
  return [DELIMITERS.reduce((best, next) => (count(next) > count(best) ? next : best)), text];
}

function recordsOf(whole: string, source: string): string[][] {
  const [delimiter, text] = delimiterOf(whole);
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

/** The rows under a header, without the blank ones. */
export function readRows(text: string, source: string): Row[] {
  const filled = recordsOf(text, source)
    .map((cells, index) => ({ number: index + 1, cells: cells.map((cell) => cell.trim()) }))
    .filter(({ cells }) => cells.some(Boolean));
  const start = filled.slice(0, HEADER_WITHIN).findIndex(({ cells }) => cells.some(isAddressHeading));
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

  const by = (keys: string[], cells: string[]): Record<string, string> =>
    Object.fromEntries(keys.flatMap((key, column) => (key ? [[key, cells[column] ?? ""]] : [])));
  return records.map(({ number, cells }) => ({
    number,
    fields: by(names, cells),
    written: by(header.cells, cells),
    fault: cells.slice(names.length).some(Boolean)
      ? `It has ${cells.length} cells under ${names.length} columns. Put a cell that holds the separator in quotes.`
      : undefined,
  }));
}
