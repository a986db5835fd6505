import { createReadStream } from "node:fs";
import { PatoisError } from "../base/errors.ts";
import { MAX_INPUT_LENGTH } from "../document/limits.ts";
import type { Source } from "../templates/source.ts";
import { decode, isWestern } from "./decode.ts";

/** No encoding that is read takes more than three bytes for one UTF-16 unit. */
const MAX_TEXT_BYTES = MAX_INPUT_LENGTH * 3;
const MAX_SHEET_BYTES = 64 * 1024 * 1024;

/** The first four bytes of a zip file, such as .xlsx, and of an old .xls. */
const WORKBOOK_SIGNATURES = new Set(["504b0304", "d0cf11e0"]);

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

async function readBytes(
  stream: AsyncIterable<Buffer>,
  source: string,
  maxBytes: number,
  limit: string,
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > maxBytes) break;
    }
  } catch (cause) {
    const { code = "", message } = cause as NodeJS.ErrnoException;
    throw new PatoisError("unreadable-file", `Cannot read ${source}: ${REASONS[code] ?? message}.`, {
      cause,
    });
  }
  if (size <= maxBytes) return Buffer.concat(chunks);
  throw new PatoisError("input-too-large", `${source} is over the limit of ${limit}.`);
}

/** The text of a file, or of standard input. */
export async function readText(file: string | undefined, encoding?: string): Promise<string> {
  if (file === undefined && process.stdin.isTTY) {
    throw new PatoisError("invalid-input", "Name a file, pipe Markdown in, or pass - to type it.");
  }
  const fromFile = file !== undefined && file !== "-";
  const source = fromFile ? file : "standard input";
  const stream = fromFile ? createReadStream(file) : process.stdin;
  return decode(
    await readBytes(stream, source, MAX_TEXT_BYTES, `${MAX_INPUT_LENGTH} characters`),
    source,
    encoding,
  );
}

/** Reads a file together with its name, so that errors in it can give the file and line. */
export async function readSource(file: string, encoding?: string): Promise<Source> {
  return { file, text: (await readText(file, encoding)).replace(/\r\n?/g, "\n") };
}

/** The text of a CSV. Excel still saves these in a code page, so the commonest one is read without being named. */
export async function readSheet(file: string, encoding?: string): Promise<string> {
  const bytes = await readBytes(createReadStream(file), file, MAX_SHEET_BYTES, "64 MiB");
  if (WORKBOOK_SIGNATURES.has(bytes.toString("hex", 0, 4)))
    throw new PatoisError("unreadable-file", `${file} is a workbook or an archive. Save the sheet as CSV.`);
  if (encoding || !(await isWestern(bytes))) return decode(bytes, file, encoding);
  console.error(`${file} is not UTF-8, and is read as windows-1252. Another can be named with --encoding.`);
  return decode(bytes, file, "windows-1252");
}
