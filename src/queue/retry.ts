import { setTimeout as sleep } from "node:timers/promises";

/** Tries until the database is back. `shouldRetry` is told of each failure, and returns false to give up. */
export async function retryUntilStored<Result>(
  work: () => Promise<Result>,
  shouldRetry: (error: unknown) => boolean,
): Promise<Result> {
  for (let wait = 50; ; wait = Math.min(wait * 2, 2000)) {
    try {
      return await work();
    } catch (error) {
      if (!shouldRetry(error)) throw error;
      await sleep(wait);
    }
  }
}
