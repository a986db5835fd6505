import { isUtf8 } from "node:buffer";
import { describe, PatoisError } from "../../base/errors.ts";

/** Longest first, since UTF-32's little-endian mark starts with UTF-16's. */
const BYTE_ORDER_MARKS = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["efbbbf", "utf-8"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
] as const;

export function markedEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 4);
  return BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
}

/**
 * Detects UTF-16 that has no byte order mark. In most alphabets every second byte is then close to zero,
 * and whether those are at even or odd offsets gives the byte order.
 */
export function unmarkedUtf16(bytes: Buffer): string | undefined {
  if (bytes.length % 2) return undefined;
  const sample = bytes.subarray(0, 4096);
  let even = 0;
  let odd = 0;
  sample.forEach((byte, index) => {
    if (byte > 0x08) return;
    if (index % 2) odd++;
    else even++;
  });
  const enough = isUtf8(bytes) ? sample.length / 8 : 0;
  if (odd > enough && odd > even * 4) return "utf-16le";
  return even > enough && even > odd * 4 ? "utf-16be" : undefined;
}

/** Decodes a file a chunk at a time. A last call with no chunk ends it. */
export function createDecoder(encoding: string, source: string): (chunk?: Buffer) => string {
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    decoder = new TextDecoder(encoding, { fatal: true });
  } catch (cause) {
    const message = `${source} cannot be read as ${describe(encoding)}. Save it as UTF-8, or name an encoding such as windows-1252.`;
    throw new PatoisError("unreadable-file", message, { cause });
  }
  return (chunk) => {
    try {
      return chunk ? decoder.decode(chunk, { stream: true }) : decoder.decode();
    } catch (cause) {
      const message = `${source} is not valid ${encoding}. Save it again as UTF-8.`;
      throw new PatoisError("unreadable-file", message, { cause });
    }
  };
}

export function decodeAs(bytes: Buffer, encoding: string, source: string): string {
  // Streaming avoids a shortcut in some versions of Node that reads windows-1252 as Latin-1.
  const decode = createDecoder(encoding, source);
  return decode(bytes) + decode();
}

/** The number of the first line that is not UTF-8, or 0 if all are. */
export function firstForeignLine(bytes: Buffer): number {
  const lines = bytes.toString("latin1").split("\n");
  return lines.findIndex((text) => !isUtf8(Buffer.from(text, "latin1"))) + 1;
}

/** A file's text, in the Unicode encoding that its bytes show, or else in UTF-8. */
export function decodeUnicode(bytes: Buffer, source: string): string {
  const encoding = markedEncoding(bytes) ?? unmarkedUtf16(bytes);
  return encoding ? decodeAs(bytes, encoding, source) : bytes.toString();
}
