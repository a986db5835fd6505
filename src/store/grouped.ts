import { setImmediate as yieldToEventLoop } from "node:timers/promises";

const MAX_GROUP_SIZE = 500;

/** Resolves once every promise callback that is ready has run, and before any other event is handled. */
function afterCallbacks(): Promise<void> {
  return new Promise((resolve) => {
    process.nextTick(resolve);
    // In an application's tests, Jest's fake timers hold back `nextTick`.
    void yieldToEventLoop().then(resolve);
  });
}

/**
 * Makes calls that arrive together share one run of `work`, and so one write to the disk. `work` gives a
 * result for each item, in order. It may call `admit` to add the calls that have arrived since it began to `items`.
 */
export function grouped<Item, Result>(
  work: (items: Item[], admit: () => void) => Promise<Result[]>,
): (item: Item) => Promise<Result> {
  const waiting: { item: Item; resolve(result: Result): void; reject(error: unknown): void }[] = [];
  let running = false;

  async function run(): Promise<void> {
    running = true;
    await yieldToEventLoop();
    while (waiting.length > 0) {
      const group = waiting.splice(0, MAX_GROUP_SIZE);
      const items = group.map(({ item }) => item);
      const admit = (): void => {
        for (const call of waiting.splice(0, MAX_GROUP_SIZE - group.length)) {
          group.push(call);
          items.push(call.item);
        }
      };
      try {
        const results = await work(items, admit);
        for (const [index, { resolve }] of group.entries()) resolve(results[index] as Result);
      } catch (error) {
        for (const { reject } of group) reject(error);
      }
      // Callers that come straight back join the next group. To wait any longer would leave the database idle.
      await afterCallbacks();
    }
    running = false;
  }

  return (item) =>
    new Promise((resolve, reject) => {
      waiting.push({ item, resolve, reject });
      if (!running) void run();
    });
}
