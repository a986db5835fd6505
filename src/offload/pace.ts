// Keeps long work from holding the event loop, and large work from filling the heap.
import { setImmediate as yieldToEventLoop } from "node:timers/promises";

/** How long a loop runs before other work gets a turn. */
const SLICE_MS = 8;

/**
 * Makes a function for a long loop to call on each round. It returns a promise when it is time to yield.
 * @example const pace = createPace(); for (const row of rows) { work(row); await pace(); }
 */
export function createPace(): () => Promise<void> | undefined {
  let sliceStart = performance.now();
  async function rest(): Promise<void> {
    await yieldToEventLoop();
    sliceStart = performance.now();
  }
  return () => (performance.now() - sliceStart < SLICE_MS ? undefined : rest());
}

/** Admits work in order, while its sizes add up to no more than a limit. Work over the limit runs alone. */
export class SizeGate {
  private readonly limit: number;
  private readonly waiting: { size: number; admit(): void }[] = [];
  private inUse = 0;
  private isAdmitting = false;

  constructor(limit: number) {
    this.limit = limit;
  }

  async run<Result>(size: number, work: () => Result | Promise<Result>): Promise<Result> {
    await new Promise<void>((admit) => {
      this.waiting.push({ size, admit });
      void this.admitWaiting();
    });
    try {
      return await work();
    } finally {
      this.inUse -= size;
      void this.admitWaiting();
    }
  }

  /** One starts in each round of the event loop, so that their first steps do not add up to one long pause. */
  private async admitWaiting(): Promise<void> {
    if (this.isAdmitting) return;
    this.isAdmitting = true;
    for (let next = this.waiting[0]; next; next = this.waiting[0]) {
      await yieldToEventLoop();
      if (this.inUse > 0 && this.inUse + next.size > this.limit) break;
      this.waiting.shift();
      this.inUse += next.size;
      next.admit();
    }
    this.isAdmitting = false;
  }
}

/** Converts rows as they are read, and yields to the event loop when that takes long. */
export async function* mapRows<Row, Item>(
  groups: AsyncIterable<readonly Row[]>,
  convert: (row: Row) => Item | Promise<Item>,
): AsyncGenerator<Item> {
  const pace = createPace();
  for await (const rows of groups) {
    for (const row of rows) {
      await pace();
      yield convert(row);
    }
  }
}

export async function toArray<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}
