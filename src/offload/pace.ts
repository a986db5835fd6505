// Keeps long work from holding the event loop, and large work from filling the heap.
import { setTimeout as sleep, setImmediate as yieldToEventLoop } from "node:timers/promises";

/** How long a loop runs before other work gets a turn. */
const SLICE_MS = 8;
/** After a round of the event loop that took longer than this, long work rests for a share of that time. */
const LONG_ROUND_MS = 20;
const SHARE_TO_REST = 0.25;
const MAX_REST_MS = 25;

let lastTurn: Promise<void> = Promise.resolve();

/** Times the step that has just been given its turn. */
async function restIfSlow(): Promise<void> {
  const start = performance.now();
  await yieldToEventLoop();
  const tookMs = performance.now() - start;
  if (tookMs > LONG_ROUND_MS) await sleep(Math.min(tookMs * SHARE_TO_REST, MAX_REST_MS));
}

/**
 * Call it before a step that may take tens of milliseconds. Such steps then run one at a time, with rests between.
 * One round of the event loop is not rest enough: a short request needs several, for its socket and the database.
 */
export function giveWay(): Promise<void> {
  const turn = lastTurn.then(() => yieldToEventLoop());
  lastTurn = turn.then(restIfSlow);
  return turn;
}

/** A smaller body is read in a few milliseconds, and need not wait for a turn. */
const SLOW_BODY_BYTES = 256 * 1024;

export const giveWayIfLarge = (body: { length: number }): Promise<void> | undefined =>
  body.length > SLOW_BODY_BYTES ? giveWay() : undefined;

/**
 * Makes a function for a long loop to call on each round. It returns a promise when it is time to yield.
 * @example const pace = createPace(); for (const row of rows) { work(row); await pace(); }
 */
export function createPace(): () => Promise<void> | undefined {
  let sliceStart = performance.now();
  async function rest(): Promise<void> {
    await giveWay();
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

  /** They start one at a time, so that their first steps do not add up to one long pause. */
  private async admitWaiting(): Promise<void> {
    if (this.isAdmitting) return;
    this.isAdmitting = true;
    for (let next = this.waiting[0]; next; next = this.waiting[0]) {
      await giveWay();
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
