import { atMostEvery } from "../base/logger.ts";
import { DAY_MS } from "../base/time.ts";
import { releaseIdle } from "../conversations/handoff/idle.ts";
import type { InboxDeps } from "../inbox/deps.ts";
import { prunePictures } from "../pictures/stored.ts";
import { pruneAliases } from "../store/aliases.ts";

interface HousekeepingDeps extends InboxDeps {
  /** How long events are kept. */
  maxAgeMs: number;
}

const PRUNE_EVERY_MS = 3600_000;
const RELEASE_IDLE_EVERY_MS = 1000;
const LOG_FAULT_EVERY_MS = 10_000;

/** The agents' work between turns: it releases idle takeovers, and deletes what is past its retention time. */
export class Housekeeping {
  private readonly deps: HousekeepingDeps;
  private readonly stopped: AbortSignal;
  private readonly running = new Set<Promise<unknown>>();
  private pruning: NodeJS.Timeout | undefined;
  private releasing: NodeJS.Timeout | undefined;

  constructor(deps: HousekeepingDeps, stopped: AbortSignal) {
    this.deps = deps;
    this.stopped = stopped;
  }

  start(): void {
    this.pruning = setInterval(() => this.inBackground(this.prune()), PRUNE_EVERY_MS).unref();
    this.inBackground(this.prune());
    this.keepReleasingIdle();
  }

  /** Call it once the signal has aborted. Resolves when the work under way has ended. */
  async stop(): Promise<void> {
    clearInterval(this.pruning);
    clearTimeout(this.releasing);
    await Promise.all(this.running);
  }

  /** Logs the work's failure, and makes `stop` wait for it. */
  inBackground(work: Promise<unknown>): void {
    const { logger, redact } = this.deps;
    const watched = work
      .catch((error) => logger.error({ reason: redact(String(error)) }, "Background work failed."))
      .finally(() => this.running.delete(watched));
    this.running.add(watched);
  }

  releaseIdle(): Promise<void> {
    return this.repeatWhileMore(() => releaseIdle(this.deps.handoff));
  }

  private keepReleasingIdle(): void {
    const { logger, redact } = this.deps;
    const logFault = atMostEvery(LOG_FAULT_EVERY_MS, (error) =>
      logger.error({ reason: redact(String(error)) }, "Idle takeovers could not be released."),
    );
    const sweep = async (): Promise<void> => {
      await this.releaseIdle().catch(logFault);
      if (!this.stopped.aborted) this.releasing?.refresh();
    };
    this.releasing = setTimeout(() => this.inBackground(sweep()), RELEASE_IDLE_EVERY_MS).unref();
  }

  private async prune(): Promise<void> {
    const { inbox, conversations, database, storage, maxAgeMs, settings } = this.deps;
    await this.repeatWhileMore(() => inbox.prune(Math.floor(Date.now() - maxAgeMs)));
    const { retention_days } = settings;
    // A picture is a copy of part of an answer, so it goes with whichever of the delivery and the history goes first.
    const pictureAgeMs = Math.min(maxAgeMs, (retention_days ?? Infinity) * DAY_MS);
    await this.repeatWhileMore(() => prunePictures(storage, Math.floor(Date.now() - pictureAgeMs)));
    if (!retention_days) return;
    const idleSince = Math.floor(Date.now() - retention_days * DAY_MS);
    await this.repeatWhileMore(() => conversations.prune(idleSince));
    await pruneAliases(database, idleSince);
  }

  private async repeatWhileMore(step: () => Promise<boolean>): Promise<void> {
    let hasMore = true;
    while (hasMore && !this.stopped.aborted) hasMore = await step();
  }
}
