// Sends a reply that may be too large to hold, as its rows are read.
import { isRecord } from "../../base/records.ts";
import { createPace } from "../../offload/pace.ts";
import type { Reply } from "./reply.ts";

const CHUNK_LENGTH = 256 * 1024;
const JSON_TYPE = "application/json; charset=utf-8";

const isLazy = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === "object" && value !== null && Symbol.asyncIterator in value;

async function* piecesOf(value: unknown): AsyncGenerator<string> {
  let separator = "";
  if (isLazy(value)) {
    yield "[";
    for await (const item of value) {
      yield separator;
      yield* piecesOf(item);
      separator = ",";
    }
    yield "]";
  } else if (isRecord(value) && Object.values(value).some(isLazy)) {
    yield "{";
    for (const [name, field] of Object.entries(value)) {
      if (field === undefined) continue;
      yield `${separator}${JSON.stringify(name)}:`;
      yield* piecesOf(field);
      separator = ",";
    }
    yield "}";
  } else {
    yield JSON.stringify(value);
  }
}

/**
 * A reply of JSON in which an async iterable, at the top or as a field, is an array. A small one is sent whole,
 * with its length. A failure after the first chunk of a large one ends the connection.
 */
export async function replyWithJson(value: unknown): Promise<Reply> {
  const pieces = piecesOf(value);
  const pace = createPace();
  async function nextChunk(): Promise<{ text: string; isLast: boolean }> {
    let text = "";
    while (text.length < CHUNK_LENGTH) {
      await pace();
      const piece = await pieces.next();
      if (piece.done) return { text, isLast: true };
      text += piece.value;
    }
    return { text, isLast: false };
  }

  const first = await nextChunk();
  if (first.isLast) return { type: JSON_TYPE, body: first.text };
  const body = new ReadableStream({
    start: (controller) => controller.enqueue(Buffer.from(first.text)),
    async pull(controller) {
      const { text, isLast } = await nextChunk();
      controller.enqueue(Buffer.from(text));
      if (isLast) controller.close();
    },
  });
  return { type: JSON_TYPE, body };
}
