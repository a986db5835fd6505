// Prepares a batch a chunk at a time, so that it neither holds the event loop nor has all its messages in memory.
import { isRefusal, type PatoisError } from "../base/errors.ts";
import { createPace } from "../offload/pace.ts";

interface ChunkLimits<Result> {
  maxCount: number;
  maxSize: number;
  sizeOf(result: Result): number;
}

/** Maps items in order, and puts an item's `PatoisError` in place of its result. */
export async function* mapInChunks<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  work: (item: Item) => Result | Promise<Result>,
  { maxCount, maxSize, sizeOf }: ChunkLimits<Result>,
): AsyncGenerator<(Result | PatoisError)[]> {
  const pace = createPace();
  let chunk: (Result | PatoisError)[] = [];
  let size = 0;
  for await (const item of items) {
    try {
      const result = await work(item);
      chunk.push(result);
      size += sizeOf(result);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      chunk.push(error);
    }
    await pace();
    if (chunk.length < maxCount && size < maxSize) continue;
    yield chunk;
    chunk = [];
    size = 0;
  }
  if (chunk.length > 0) yield chunk;
}
