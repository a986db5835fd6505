import { createHash } from "node:crypto";
import { describe, FieldError, PatoisError } from "../base/errors.ts";
import type { Chunks } from "./backends/backend.ts";
import { HEAD_BYTES } from "./media-type.ts";

/** Bytes, text, a Blob, or a stream of Node's or the web's. */
export type FileContent = Uint8Array | string | Blob | AsyncIterable<Uint8Array | string>;

export const tooLarge = (maxBytes: number): PatoisError =>
  new PatoisError("input-too-large", `The file is over the limit of ${maxBytes} bytes.`);

function piecesOf(content: FileContent): AsyncIterable<Uint8Array | string> | (Uint8Array | string)[] {
  if (typeof content === "string" || content instanceof Uint8Array) return [content];
  if (content instanceof Blob) return content.stream();
  if (typeof content?.[Symbol.asyncIterator] === "function") return content;
  throw new FieldError(
    ["content"],
    `Expected bytes, text, a Blob or a stream, but got ${describe(content)}.`,
  );
}

/** Reads a file's content once, and measures it as it passes. */
export class ContentReader {
  size = 0;
  /** The error from reading the content, kept so that it is not reported as a failure of the back end. */
  fault: unknown;
  private readonly hash = createHash("sha256");
  private readonly source: AsyncGenerator<Uint8Array>;
  private readonly buffered: Uint8Array[] = [];

  constructor(content: FileContent, maxBytes: number) {
    this.source = this.measured(content, maxBytes);
  }

  /** The first bytes, which `chunks` will give again. */
  async head(): Promise<Buffer> {
    while (this.size < HEAD_BYTES) {
      const { done, value } = await this.source.next();
      if (done) break;
      this.buffered.push(value);
    }
    return Buffer.concat(this.buffered, Math.min(this.size, HEAD_BYTES));
  }

  async *chunks(): Chunks {
    yield* this.buffered.splice(0);
    yield* this.source;
  }

  digest(): string {
    return this.hash.digest("hex");
  }

  async close(): Promise<void> {
    await this.source.return(undefined);
  }

  private async *measured(content: FileContent, maxBytes: number): AsyncGenerator<Uint8Array> {
    try {
      for await (const piece of piecesOf(content)) {
        const chunk = typeof piece === "string" ? Buffer.from(piece) : piece;
        if (!(chunk instanceof Uint8Array))
          throw new FieldError(
            ["content"],
            `A stream must give bytes or text, but it gave ${describe(chunk)}.`,
          );
        this.size += chunk.length;
        if (this.size > maxBytes) throw tooLarge(maxBytes);
        this.hash.update(chunk);
        yield chunk;
      }
    } catch (error) {
      this.fault = error;
      throw error;
    }
  }
}
