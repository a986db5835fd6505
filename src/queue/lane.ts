import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { ProviderError } from "../providers/core/errors.ts";
import { RecentCount } from "./recent-count.ts";

/** How a lane finds and runs its rows. */
interface LaneWork<Row> {
  claim(count: number): Promise<Row[]>;
  /** Claims no more than this, however many slots are free. */
  room?(): number;
  /** Called when the lane is full, with the rows just claimed. Its rows may take as many slots again. */
  claimUrgent?(claimed: readonly Row[]): Promise<Row[]>;
  /** The most rows to claim before there are slots for them, so that slots are not idle during each claim. */
  maxAhead?: number;
  nextDue(): Promise<number | undefined>;
  /** A row that was claimed ahead comes with `slot`, and must not start its work until that resolves. */
  run(row: Row, slot?: Promise<void>): Promise<unknown>;
  failed(error: unknown): void;
}

/** A row due within this time gets a timer, which keeps a script alive until its retries are done. */
const MAX_TIMER_MS = 60_000;
/** A slower call stops counting against the concurrency, so that hanging chats do not block the others. */
const STUCK_AFTER_MS = 500;
const MAX_STUCK = 2000;
/** A lane claims ahead as many rows as it has finished in this time, so that is about how long one waits. */
const AHEAD_MS = 50;

/** Claims due rows and runs some number at once. Each provider has its own, so a slow service holds up no other. */
export class Lane<Row> {
  private readonly work: LaneWork<Row>;
  private readonly concurrency: number;
  private readonly running = new Set<Promise<unknown>>();
  /** Gives a slot to each running row that was claimed ahead, in the order of their claims. */
  private readonly waiting = new Set<() => void>();
  private readonly finished = new RecentCount(AHEAD_MS);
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
    this.admitWaiting();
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

  get pausedForMs(): number {
    return Math.max(this.pausedUntil - Date.now(), 0);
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
    this.finished.add();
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
    this.admitWaiting();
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

  private get freeSlots(): number {
    const uncounted = this.waiting.size + this.stuck + Math.min(this.finishing, this.concurrency);
    return this.concurrency + uncounted - this.running.size;
  }

  /** When the lane stops, all go on at once: each then only has to put its row back. */
  private admitWaiting(): void {
    for (const admit of this.waiting) {
      if (this.freeSlots <= 0 && !this.stopped) return;
      this.waiting.delete(admit);
      admit();
    }
  }

  private async claimAndStart(): Promise<void> {
    if (this.pausedForMs > 0) return this.scheduleLook(await this.work.nextDue());
    const { freeSlots } = this;
    const ahead = Math.min(this.finished.count, this.work.maxAhead ?? 0);
    const count = Math.min(freeSlots + ahead, this.work.room?.() ?? Infinity) - this.waiting.size;
    const rows = count > 0 ? await this.work.claim(count) : [];
    for (const row of rows) this.start(row, ahead > 0 || this.waiting.size > 0);
    this.admitWaiting();
    if (rows.length < count) {
      if (!this.lookAgain) this.scheduleLook(await this.work.nextDue());
    } else if (this.work.claimUrgent && freeSlots > -this.concurrency) {
      const urgent = await this.work.claimUrgent(rows);
      for (const row of urgent) this.start(row, false);
      if (urgent.length > 0) this.lookAgain = true;
    }
  }

  private start(row: Row, waitsForSlot: boolean): void {
    let admit = (): void => {};
    const slot = waitsForSlot
      ? new Promise<void>((resolve) => {
          admit = resolve;
          this.waiting.add(resolve);
        })
      : undefined;
    const running: Promise<unknown> = this.work
      .run(row, slot)
      .catch(this.work.failed)
      .finally(() => {
        this.waiting.delete(admit);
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
