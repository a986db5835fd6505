import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { MIB } from "../../../base/bytes.ts";
import { PatoisError } from "../../../base/errors.ts";
import { unreadable } from "../../read-text.ts";

const MAX_MIB = 1024;
/** All the rows of a chunk are parsed at once, and wait in memory for their turn. */
const CHUNK_BYTES = 16 * 1024;

/**
 * A private copy of the input, which is read more than once. Standard input cannot be read again, and a file
 * could be saved again between the pass that checks it and the pass that sends.
 */
export interface Spool {
  source: string;
  size: number;
  read(start: number, length: number): Promise<Buffer>;
  chunks(): AsyncIterable<Buffer>;
  close(): Promise<void>;
}

async function copy(input: AsyncIterable<Buffer>, handle: FileHandle, source: string): Promise<number> {
  let size = 0;
  for await (const chunk of input) {
    size += chunk.length;
    if (size > MAX_MIB * MIB)
      throw new PatoisError("input-too-large", `${source} is over the limit of ${MAX_MIB} MiB.`);
    await handle.writeFile(chunk);
  }
  return size;
}

/** `file` is `-` for standard input. */
export async function spool(file: string): Promise<Spool> {
  const source = file === "-" ? "standard input" : file;
  const path = join(tmpdir(), `patois-${randomUUID()}`);
  const handle = await open(path, "wx+", 0o600).catch((cause) => {
    const message = `Cannot copy ${source} to ${tmpdir()}. Set TMPDIR to a folder that can be written.`;
    throw new PatoisError("unreadable-file", message, { cause });
  });
  try {
    // With no name, the copy goes when the process does, however that ends.
    await unlink(path);
    const size = await copy(file === "-" ? process.stdin : createReadStream(file), handle, source);
    const read: Spool["read"] = async (start, length) => {
      const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(length), 0, length, start);
      return buffer.subarray(0, bytesRead);
    };
    const chunks = async function* (): AsyncGenerator<Buffer> {
      for (let start = 0; start < size; start += CHUNK_BYTES) yield await read(start, CHUNK_BYTES);
    };
    return { source, size, read, chunks, close: () => handle.close() };
  } catch (cause) {
    await handle.close();
    throw cause instanceof PatoisError ? cause : unreadable(source, cause);
  }
}
