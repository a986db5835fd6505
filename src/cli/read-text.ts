import { createReadStream } from "node:fs";
import { readAtMost } from "../base/bytes.ts";
import { PatoisError } from "../base/errors.ts";
import { MAX_INPUT_LENGTH } from "../document/limits.ts";
import type { Source } from "../templates/source.ts";
import { decode } from "./decode.ts";

/** No encoding that is read takes more than three bytes for one UTF-16 unit. */
const MAX_TEXT_BYTES = MAX_INPUT_LENGTH * 3;

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

export function unreadable(source: string, cause: unknown): PatoisError {
  const { code = "", message } = cause as NodeJS.ErrnoException;
  return new PatoisError("unreadable-file", `Cannot read ${source}: ${REASONS[code] ?? message}.`, { cause });
}

async function readBytes(stream: AsyncIterable<Buffer>, source: string): Promise<Buffer> {
  const bytes = await readAtMost(stream, MAX_TEXT_BYTES).catch((cause) => {
    throw unreadable(source, cause);
  });
  if (bytes) return bytes;
  throw new PatoisError("input-too-large", `${source} is over the limit of ${MAX_INPUT_LENGTH} characters.`);
}

/** The text of a file, or of standard input. */
export async function readText(file: string | undefined, encoding?: string): Promise<string> {
  if (file === undefined && process.stdin.isTTY) {
    throw new PatoisError("invalid-input", "Name a file, pipe Markdown in, or pass - to type it.");
  }
  const fromFile = file !== undefined && file !== "-";
  const source = fromFile ? file : "standard input";
  const stream = fromFile ? createReadStream(file) : process.stdin;
  return decode(await readBytes(stream, source), source, encoding);
}

/** Reads a file together with its name, so that errors in it can give the file and line. */
export async function readSource(file: string, encoding?: string): Promise<Source> {
  return { file, text: (await readText(file, encoding)).replace(/\r\n?/g, "\n") };
}
