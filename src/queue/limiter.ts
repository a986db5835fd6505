import type { Rate } from "../providers/core/provider.ts";

export interface Limiter {
  /**
   * How many milliseconds until a token is free. If that is within `maxWaitMs` the token is taken, and the
   * caller must wait that long before using it.
   */
  take(key: string, rate: Rate, maxWaitMs: number): number | Promise<number>;
  /** Hands out no token for this long. */
  pause(key: string, rate: Rate, forMs: number): void | Promise<void>;
}

const TAKES_BETWEEN_CLEANUPS = 10_000;

/** `intervalMs` is the time to earn one token. `slackMs` is how far a burst may run ahead of that pace. */
export function spacingOf({ per_second, burst }: Rate): [intervalMs: number, slackMs: number] {
  return [1000 / per_second, ((burst - 1) * 1000) / per_second];
}

/** Token buckets in memory. Each is stored as one number: the time at which it will be full again. */
export function createLocalLimiter(): Limiter {
  const fullAt = new Map<string, number>();
  let takes = 0;
  return {
    take(key, rate, maxWaitMs) {
      const now = Date.now();
      if (++takes % TAKES_BETWEEN_CLEANUPS === 0)
        for (const [other, time] of fullAt) if (time <= now) fullAt.delete(other);
      const [interval, slack] = spacingOf(rate);
      const start = Math.max(now, fullAt.get(key) ?? 0);
      const wait = Math.max(0, Math.ceil(start - slack - now));
      if (wait <= maxWaitMs) fullAt.set(key, start + interval);
      return wait;
    },
    pause(key, rate, forMs) {
      fullAt.set(key, Math.max(fullAt.get(key) ?? 0, Date.now() + forMs + spacingOf(rate)[1]));
    },
  };
}
