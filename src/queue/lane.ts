import { setImmediate as nextTurn } from "node:timers/promises";
import { ProviderError } from "../providers/core/errors.ts";

export interface LaneWork<Row> {
  claim(count: number): Promise<Row[]>;
  nextDue(): Promise<number | undefined>;
  run(row: Row): Promise<unknown>;
  failed(error: unknown): void;
}

/** A wait shorter than this keeps the process alive, so that a script sees its retries through. */
const WORTH_STAYING_MS = 60_000;
/** A call that takes longer no longer counts as work, so that chats that hang do not crowd out the others. */
const STUCK_AFTER_MS = 500;
const MAX_STUCK = 2000;

/** Claims due rows and runs some number at once. Each provider has its own, so a slow service holds up no other. */
export class Lane<Row> {
  private readonly work: LaneWork<Row>;
  private readonly width: number;
  private readonly running = new Set<Promise<unknown>>();
  private stuck = 0;
  private leaving = 0;
  private looking: Promise<void> | undefined;
  private lookAgain = false;
  private pausedUntil = 0;
  private timer: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(width: number, work: LaneWork<Row>) {
    this.width = width;
    this.work = work;
  }

  /** Takes on as many due rows as there is room for. */
  look(): void {
    this.lookAgain = true;
    this.looking ??= this.fill()
      .catch(this.work.failed)
      .finally(() => {
        this.looking = undefined;
      });
  }

  pause(forMs: number): void {
    this.pausedUntil = Math.max(this.pausedUntil, Date.now() + forMs);
  }

  get isIdle(): boolean {
    return this.running.size === 0 && !this.looking;
  }

  /** Watches a call, frees its place if it hangs, and gives up on it after `maxMs`. */
  watch<Result>(call: Promise<Result>, maxMs: number): Promise<Result> {
    return new Promise((resolve, reject) => {
      let isStuck = false;
      const settle = (): void => {
        clearTimeout(timer);
        if (isStuck) this.stuck--;
        isStuck = false;
      };
      const giveUp = (): void => {
        settle();
        reject(new ProviderError("unknown", "timeout", "The provider did not answer in time."));
      };
      let timer = setTimeout(() => {
        isStuck = this.stuck < MAX_STUCK;
        if (isStuck) this.stuck++;
        timer = setTimeout(giveUp, Math.max(maxMs - STUCK_AFTER_MS, 0));
        this.look();
      }, STUCK_AFTER_MS);
      Promise.resolve(call).then(resolve, reject).then(settle);
    });
  }

  /** Watches a delivery's last write, and frees its place at once, so that the next claim can share that commit. */
  async leave<Result>(write: Promise<Result>): Promise<Result> {
    this.leaving++;
    this.look();
    try {
      return await write;
    } finally {
      this.leaving--;
    }
  }

  /** Resolves when nothing is under way. */
  async stop(): Promise<void> {
    this.stopped = true;
    await this.looking;
    clearTimeout(this.timer);
    await Promise.all(this.running);
  }

  private async fill(): Promise<void> {
    // Deliveries that end together then make room together, for one claim.
    for (await nextTurn(); this.lookAgain && !this.stopped; await nextTurn()) {
      this.lookAgain = false;
      const room = this.width + this.stuck + Math.min(this.leaving, this.width) - this.running.size;
      if (room <= 0) continue;
      const rows = Date.now() < this.pausedUntil ? [] : await this.work.claim(room);
      for (const row of rows) this.start(row);
      if (rows.length < room && !this.lookAgain) this.lookAt(await this.work.nextDue());
    }
  }

  private start(row: Row): void {
    const running: Promise<unknown> = this.work
      .run(row)
      .catch(this.work.failed)
      .finally(() => {
        this.running.delete(running);
        this.look();
      });
    this.running.add(running);
  }

  private lookAt(due: number | undefined): void {
    clearTimeout(this.timer);
    // Anything further off is found by a later sweep.
    const wait = Math.max(due ?? Infinity, this.pausedUntil) - Date.now();
    if (wait < WORTH_STAYING_MS) this.timer = setTimeout(() => this.look(), Math.max(wait, 5));
  }
}
