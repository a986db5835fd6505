import { pipeline, Readable } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { MIB } from "../../../base/bytes.ts";
import { PatoisError } from "../../../base/errors.ts";
import { createDecoder } from "../../../templates/project/unicode.ts";
import { type HeadingTest, MAX_HEADER_ROW } from "../header.ts";
import { type Cell, isFilled, MAX_COLUMNS, type Sheet, type SheetRow } from "../sheet.ts";
import { encodingOf, SAMPLE_BYTES, textOf } from "./encoding.ts";
import type { Spool } from "./spool.ts";

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_ROW_MIB = 4;
/** Excel uses ";" wherever "," is the decimal mark, and may name its choice on a first line. */
const SEPARATOR_LINE = /^"?sep=(.)"?(?:\r\n?|\n)/i;
/** Exporters write `="00123"` so that a spreadsheet keeps the value as text. */
const TEXT_FORMULA = /^="([^"]*)"$/;
/** A table that was copied from a chat or a web page may come with these lines around it. */
const CODE_FENCE = /^```\w*\s*$/;

function delimiterOf(start: string, isKnownHeading: HeadingTest): string {
  const sample = start.replace(/"[^"]*"/g, (cell) => cell.replace(/[,;\t|\r\n]/g, " "));
  const lines = sample.split(/[\r\n]+/, MAX_HEADER_ROW).filter(Boolean);
  const header = lines.find((line) =>
    line.split(/[,;\t|]/).some((heading) => isKnownHeading(heading.trim())),
  );
  // Commas are common within cells, so with no header any other separator that every line has is more likely.
  const inEveryLine = DELIMITERS.slice(1).find((mark) => lines.every((line) => line.includes(mark)));
  if (header === undefined && inEveryLine) return inEveryLine;
  const count = (delimiter: string): number => (header ?? lines.join(" ")).split(delimiter).length;
  return DELIMITERS.reduce((best, next) => (count(next) > count(best) ? next : best));
}

function toCell(written: string): Cell {
  const text = written.trim();
  return { text: text.startsWith("=") ? text.replace(TEXT_FORMULA, "$1") : text };
}

function explain(cause: unknown, source: string): unknown {
  if (!(cause instanceof CsvError)) return cause;
  const reasons: Record<string, string> = {
    CSV_QUOTE_NOT_CLOSED: "opens a quote and never closes it",
    CSV_MAX_RECORD_SIZE: `is over the limit of ${MAX_ROW_MIB} MiB, or opens a quote and never closes it`,
  };
  const reason = reasons[cause.code] ?? "is not valid CSV";
  const message = `${source}: row ${Number(cause.records) + 1} ${reason}. Nothing was sent.`;
  return new PatoisError("unreadable-file", message);
}

async function* withoutMarks(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let isFirst = true;
  for await (const chunk of chunks) {
    // Some old programs end a file with Ctrl-Z.
    yield (isFirst ? chunk.replace(SEPARATOR_LINE, "") : chunk).replace(/\x1a$/, "");
    isFirst = false;
  }
}

export async function openCsv(
  file: Spool,
  givenEncoding: string | undefined,
  isKnownHeading: HeadingTest,
): Promise<Sheet> {
  const { source } = file;
  const encoding = await encodingOf(file, givenEncoding);
  const start = createDecoder(encoding, source)(await file.read(0, SAMPLE_BYTES));
  if (/^\s*<(?:\?xml|!doctype|html|table)\b/i.test(start))
    throw new PatoisError("unreadable-file", `${source} is HTML or XML. Save the sheet as .xlsx or CSV.`);
  const delimiter = SEPARATOR_LINE.exec(start)?.[1] ?? delimiterOf(start, isKnownHeading);

  async function* rows(): AsyncGenerator<SheetRow> {
    const parser = parse({
      delimiter,
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      relax_quotes: true,
      // A quoted cell may follow a space, as in `a, "1,5"`.
      ltrim: delimiter !== "\t",
      max_record_size: MAX_ROW_MIB * MIB,
    });
    // An error of either stream is thrown by the loop.
    const records = pipeline(
      Readable.from(withoutMarks(textOf(file, encoding)), { highWaterMark: 1 }),
      parser,
      () => {},
    );
    let number = 0;
    try {
      for await (const record of records as AsyncIterable<string[]>) {
        number++;
        if (record.findLastIndex(Boolean) >= MAX_COLUMNS)
          throw new PatoisError("input-too-large", `${source}: row ${number} has over ${MAX_COLUMNS} cells.`);
        const cells = record.slice(0, MAX_COLUMNS).map(toCell);
        const isFence = cells.length === 1 && CODE_FENCE.test(record[0] ?? "");
        if (cells.some(isFilled) && !isFence) yield { number, cells };
      }
    } catch (cause) {
      throw explain(cause, source);
    }
  }
  return { source, isDelimited: true, rows };
}
