// Sends a reply that may be too large to hold, as its rows are read.
import { weigh } from "../../base/json.ts";
import { isRecord } from "../../base/records.ts";
import { createPace } from "../../offload/pace.ts";
import type { Reply } from "./reply.ts";

const CHUNK_LENGTH = 256 * 1024;
const JSON_TYPE = "application/json; charset=utf-8";

const isLazy = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === "object" && value !== null && Symbol.asyncIterator in value;

const isLong = (value: unknown): boolean => weigh(value, CHUNK_LENGTH) > CHUNK_LENGTH;

/** A cut through a surrogate pair does no harm: JSON escapes both halves, and a parser joins them again. */
function* piecesOfText(text: string): Generator<string> {
  yield '"';
  for (let at = 0; at < text.length; at += CHUNK_LENGTH)
    yield JSON.stringify(text.slice(at, at + CHUNK_LENGTH)).slice(1, -1);
  yield '"';
}

async function* piecesOf(value: unknown): AsyncGenerator<string> {
  let separator = "";
  if (isLazy(value) || (Array.isArray(value) && isLong(value))) {
    yield "[";
    for await (const item of value) {
      yield separator;
      yield* piecesOf(item ?? null);
      separator = ",";
    }
    yield "]";
  } else if (isRecord(value) && (Object.values(value).some(isLazy) || isLong(value))) {
    yield "{";
    for (const [name, field] of Object.entries(value)) {
      if (field === undefined) continue;
      yield `${separator}${JSON.stringify(name)}:`;
      yield* piecesOf(field);
      separator = ",";
    }
    yield "}";
  } else if (typeof value === "string" && isLong(value)) {
    yield* piecesOfText(value);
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
