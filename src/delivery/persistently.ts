import { setTimeout as sleep } from "node:timers/promises";

/** Tries until the database is back. `goesOn` hears of each failure, and may give up. */
export async function persistently<Result>(
  work: () => Promise<Result>,
  goesOn: (error: unknown) => boolean,
): Promise<Result> {
  for (let wait = 50; ; wait = Math.min(wait * 2, 2000)) {
    try {
      return await work();
    } catch (error) {
      if (!goesOn(error)) throw error;
      await sleep(wait);
    }
  }
}
