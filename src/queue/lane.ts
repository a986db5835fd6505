import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { ProviderError } from "../providers/core/errors.ts";

/** How a lane finds and runs its rows. */
interface LaneWork<Row> {
  claim(count: number): Promise<Row[]>;
  /** Claims no more than this, however many slots are free. */
  room?(): number;
  /** Called when the lane is full, with the rows just claimed. Its rows may take as many slots again. */
  claimUrgent?(claimed: readonly Row[]): Promise<Row[]>;
  nextDue(): Promise<number | undefined>;
  run(row: Row): Promise<unknown>;
  failed(error: unknown): void;
}

/** A row due within this time gets a timer, which keeps a script alive until its retries are done. */
const MAX_TIMER_MS = 60_000;
/** A slower call stops counting against the concurrency, so that hanging chats do not block the others. */
const STUCK_AFTER_MS = 500;
const MAX_STUCK = 2000;

/** Claims due rows and runs some number at once. Each provider has its own, so a slow service holds up no other. */
export class Lane<Row> {
  private readonly work: LaneWork<Row>;
  private readonly concurrency: number;
  private readonly running = new Set<Promise<unknown>>();
  private stuck = 0;
  private finishing = 0;
  private looking: Promise<void> | undefined;
  private lookAgain = false;
  private pausedUntil = 0;
  private timer: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(concurrency: number, work: LaneWork<Row>) {
    this.concurrency = concurrency;
    this.work = work;
  }

  /** Looks for due rows, and starts as many as there are free slots. */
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

  /** Watches a call, frees its slot if it hangs, and gives up on it after `maxMs`. */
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
        reject(
          new ProviderError("unknown", "timeout", "The provider did not answer in time.", {
            outage: "unavailable",
          }),
        );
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

  /** Frees a row's slot while its last write is pending, so that the next claim can share that commit. */
  async leave<Result>(write: Promise<Result>): Promise<Result> {
    this.finishing++;
    this.look();
    try {
      return await write;
    } finally {
      this.finishing--;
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
    // Yielding first lets rows that finish together be replaced by one claim.
    await yieldToEventLoop();
    while (this.lookAgain && !this.stopped) {
      this.lookAgain = false;
      await this.claimAndStart();
      await yieldToEventLoop();
    }
  }

  private async claimAndStart(): Promise<void> {
    const uncounted = this.stuck + Math.min(this.finishing, this.concurrency);
    const freeSlots = this.concurrency + uncounted - this.running.size;
    if (Date.now() < this.pausedUntil) return this.scheduleLook(await this.work.nextDue());
    const count = Math.min(freeSlots, this.work.room?.() ?? Infinity);
    const rows = count > 0 ? await this.work.claim(count) : [];
    for (const row of rows) this.start(row);
    if (rows.length < count) {
      if (!this.lookAgain) this.scheduleLook(await this.work.nextDue());
    } else if (this.work.claimUrgent && freeSlots > -this.concurrency) {
      const urgent = await this.work.claimUrgent(rows);
      for (const row of urgent) this.start(row);
      if (urgent.length > 0) this.lookAgain = true;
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

  private scheduleLook(due: number | undefined): void {
    clearTimeout(this.timer);
    // A row that is due later than this is found by the periodic sweep.
    const wait = Math.max(due ?? Infinity, this.pausedUntil) - Date.now();
    if (wait < MAX_TIMER_MS) this.timer = setTimeout(() => this.look(), Math.max(wait, 5));
  }
}
