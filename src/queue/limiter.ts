import type { Rate } from "../providers/core/provider.ts";

export interface Limiter {
  /**
   * How many milliseconds until a token is free. If that is within `patienceMs` the token is taken, and the
   * caller must wait that long before using it.
   */
  take(key: string, rate: Rate, patienceMs: number): number | Promise<number>;
  /** Frees no token for a while. */
  pause(key: string, rate: Rate, forMs: number): void | Promise<void>;
}

const TIDY_EVERY = 10_000;

/** The time for one token, and for all but one of a full bucket. */
export function spacingOf({ per_second, burst }: Rate): [intervalMs: number, slackMs: number] {
  return [1000 / per_second, ((burst - 1) * 1000) / per_second];
}

/** Token buckets, each kept as the one time at which it will be full again. */
export function createLocalLimiter(): Limiter {
  const fullAt = new Map<string, number>();
  let takes = 0;
  return {
    take(key, rate, patienceMs) {
      const now = Date.now();
      if (++takes % TIDY_EVERY === 0)
        for (const [other, time] of fullAt) if (time <= now) fullAt.delete(other);
      const [interval, slack] = spacingOf(rate);
      const start = Math.max(now, fullAt.get(key) ?? 0);
      const wait = Math.max(0, Math.ceil(start - slack - now));
      if (wait <= patienceMs) fullAt.set(key, start + interval);
      return wait;
    },
    pause(key, rate, forMs) {
      fullAt.set(key, Math.max(fullAt.get(key) ?? 0, Date.now() + forMs + spacingOf(rate)[1]));
    },
  };
}
