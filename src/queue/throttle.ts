import { setTimeout as sleep } from "node:timers/promises";
import type { Rate } from "../providers/core/provider.ts";
import { PROMOTIONAL, URGENT } from "../store/schema.ts";
import type { Limiter } from "./limiter.ts";

/** A send that would wait longer goes back to the queue, where it can be cancelled. */
export const MAX_WAIT_MS = 2000;
/** Timers fire a little late, so a token may be reserved this early. Otherwise a rate with no burst is never reached. */
const TIMER_SLACK_MS = 2;
/** While the rate is the bottleneck, only this much work is claimed ahead. The rest stays where priority applies. */
const CLAIM_AHEAD_MS = 50;

interface Waiter {
  priority: number;
  resolve(waitMs: number): void;
}

/**
 * Hands out one provider's tokens by priority. Only an urgent send reserves a token ahead of time. The others
 * take one when it is free, so an urgent send in any process gets the very next.
 */
export class Throttle {
  private readonly limiter: Limiter;
  private readonly key: string;
  private readonly rate: Rate;
  /** Promotions leave the last token of a burst, so that another message usually does not wait at all. */
  private readonly promotionalRate: Rate;
  private readonly onRoom: () => void;
  /** By priority, then by arrival. */
  private readonly waiters: Waiter[] = [];
  private isServing = false;
  /** How many tokens are asked for at once. It doubles while all are granted, which hides the trips to Redis. */
  private width = 1;
  private limitedUntil = 0;

  /** `onRoom` is called when a send that had to wait has been let through. */
  constructor(limiter: Limiter, key: string, rate: Rate, onRoom: () => void) {
    this.limiter = limiter;
    this.key = key;
    this.rate = rate;
    this.promotionalRate = { ...rate, burst: Math.max(rate.burst - 1, 1) };
    this.onRoom = onRoom;
  }

  get waiting(): number {
    return this.waiters.length;
  }

  /** How many more deliveries are worth claiming now. */
  get room(): number {
    if (Date.now() > this.limitedUntil) return Infinity;
    return Math.ceil((this.rate.per_second * CLAIM_AHEAD_MS) / 1000) - this.waiters.length;
  }

  /** Waits for a token and resolves with 0. If that would take over `MAX_WAIT_MS`, it resolves with how long. */
  async acquire(priority: number): Promise<number> {
    if (priority === URGENT) {
      const waitMs = await this.limiter.take(this.key, this.rate, MAX_WAIT_MS);
      if (waitMs > MAX_WAIT_MS) return waitMs;
      if (waitMs > 0) await sleep(waitMs);
      return 0;
    }
    return new Promise((resolve) => {
      const place = this.waiters.findLastIndex((waiter) => waiter.priority <= priority) + 1;
      this.waiters.splice(place, 0, { priority, resolve });
      if (!this.isServing) void this.serve();
    });
  }

  private async serve(): Promise<void> {
    this.isServing = true;
    while (this.waiters.length > 0) {
      const waits = await Promise.all(this.waiters.slice(0, this.width).map((waiter) => this.offer(waiter)));
      const waitMs = Math.min(...waits);
      const isLimited = Math.max(...waits) > TIMER_SLACK_MS;
      this.width = isLimited ? 1 : Math.min(waits.length * 2, 1000);
      if (isLimited) this.limitedUntil = Date.now() + Math.max(...waits) + 1000;
      if (waitMs > MAX_WAIT_MS) for (const { resolve } of this.waiters.splice(0)) resolve(waitMs);
      else if (waitMs > TIMER_SLACK_MS) await sleep(waitMs - TIMER_SLACK_MS);
      else if (this.room !== Infinity) this.onRoom();
    }
    this.isServing = false;
  }

  /** Lets a waiter through if a token is free. Returns how far off the token is. */
  private async offer(waiter: Waiter): Promise<number> {
    const rate = waiter.priority >= PROMOTIONAL ? this.promotionalRate : this.rate;
    const waitMs = await this.limiter.take(this.key, rate, TIMER_SLACK_MS);
    if (waitMs > TIMER_SLACK_MS) return waitMs;
    this.waiters.splice(this.waiters.indexOf(waiter), 1);
    if (waitMs > 0) setTimeout(waiter.resolve, waitMs, 0);
    else waiter.resolve(0);
    return waitMs;
  }
}
