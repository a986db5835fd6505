// Reads a request's body, within limits of size and time.

import { isUtf8 } from "node:buffer";
import { FieldError, PatoisError } from "../../base/errors.ts";
import { checkJsonShape } from "../../base/json.ts";
import { giveWayIfLarge } from "../../offload/pace.ts";
import { HttpError } from "./problems.ts";

/** How long a body may take to arrive, and how long an upload may stand still. */
const READ_TIMEOUT_MS = 60_000;

/** The Fetch standard gives this case no code of its own, only a TypeError. */
const wasReadBefore = (error: unknown): boolean =>
  error instanceof TypeError && /unusable|locked|already/i.test(error.message);

/** Waits for one read of the body, and names the cause if that fails. */
async function inTime<Value>(read: () => Promise<Value>): Promise<Value> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_, reject) => {
    const giveUp = (): void => reject(new HttpError(408, "The request did not arrive in time."));
    timer = setTimeout(giveUp, READ_TIMEOUT_MS).unref();
  });
  try {
    return await Promise.race([read(), timeout]);
  } catch (cause) {
    if (cause instanceof PatoisError) throw cause;
    if (wasReadBefore(cause))
      throw new Error("The body had been read already. Mount the handler before any body parser.", { cause });
    throw new FieldError([], "The body was cut short.", { cause });
  } finally {
    clearTimeout(timer);
  }
}

/**
 * A body's chunks as they arrive. Stopping early does not cancel the stream, because on Node that would drop the
 * connection before the client has been told why.
 */
export async function* chunksOf({ body }: Request): AsyncGenerator<Buffer> {
  if (!body) return;
  const reader = await inTime(async () => body.getReader());
  try {
    for (;;) {
      const { done, value } = await inTime(() => reader.read());
      if (done) return;
      yield Buffer.from(value.buffer, value.byteOffset, value.byteLength);
    }
  } finally {
    reader.releaseLock();
  }
}

function checkSize(size: number, maxBytes: number): void {
  if (size > maxBytes)
    throw new PatoisError("input-too-large", `The body is over the limit of ${maxBytes} bytes.`);
}

async function collect(request: Request, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunksOf(request)) {
    size += chunk.length;
    checkSize(size, maxBytes);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function readBytes(request: Request, maxBytes: number): Promise<Buffer> {
  const declared = Number(request.headers.get("content-length") ?? Number.NaN);
  if (Number.isNaN(declared)) return inTime(() => collect(request, maxBytes));
  checkSize(declared, maxBytes);
  // A server holds a client to its declared length, and reads the whole body faster than it streams it.
  const bytes = Buffer.from(await inTime(() => request.arrayBuffer()));
  checkSize(bytes.length, maxBytes);
  return bytes;
}

/** Ordinary JSON has more than 16 bytes for each value. The same bytes as `[{},{},…]` would take 150 MB to parse. */
export const maxValuesFor = (maxBodyBytes: number): number =>
  Math.max(Math.floor(maxBodyBytes / 16), 100_000);

/** Every body is JSON, whatever it is labelled: `curl -d` calls it a form. */
export async function parseJson(bytes: Buffer, maxValues: number): Promise<unknown> {
  if (bytes.length === 0) return undefined;
  if (!isUtf8(bytes)) throw new FieldError([], "The body is not UTF-8.");
  checkJsonShape(bytes, maxValues);
  await giveWayIfLarge(bytes);
  try {
    // Unlike toString, a decoder drops a byte order mark.
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch (cause) {
    // The rest of the parser's message would quote the body.
    const [position = ""] = / at position \d+/.exec(String(cause)) ?? [];
    throw new FieldError([], `The body is not valid JSON${position}.`);
  }
}
