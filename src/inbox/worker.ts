import { setTimeout as sleep } from "node:timers/promises";
import { type AbortScope, abortScope } from "../base/abort.ts";
import { isStoreDown } from "../base/errors.ts";
import { atMostEvery } from "../base/logger.ts";
import { inSpan } from "../base/tracing.ts";
import { Lane } from "../queue/lane.ts";
import { keepRenewing } from "../queue/lease.ts";
import { retryUntilStored } from "../queue/retry.ts";
import type { EventRow } from "../store/schema.ts";
import { type Claim, type ClaimDeps, openClaim } from "./claim.ts";
import { handleNew, handleStop } from "./commands.ts";
import type { InboxDeps } from "./deps.ts";
import { type Endpoint, findEndpoint } from "./endpoints.ts";
import { handleExpiry } from "./expiry.ts";
import { handleMessage } from "./handle-message.ts";
import { handleEcho, holdMessage, isForStaff } from "./held.ts";
import { logNoTurn } from "./no-turn.ts";
import { handleReceipt } from "./receipts.ts";
import { MAX_ATTEMPTS } from "./reply.ts";
import { handleRevision } from "./revisions.ts";
import { handleStaffMessage } from "./staff-replies.ts";
import { type StoredEvent, toQueued } from "./stored-event.ts";

const SWEEP_EVERY_MS = 1000;
/** How soon a turn hears of a stop that another process has stored. */
const STOP_POLL_MS = 200;
/** The first wait after an exception outside the agent. It doubles with each try. */
const RETRY_BASE_MS = 100;
const LOG_FAULT_EVERY_MS = 10_000;

interface Running {
  row: EventRow;
  /** Aborted to leave the event to another process. */
  abandon: AbortController;
  /** Aborted with `abandon`, and when the person stops the turn. */
  turn: AbortScope;
}

function handle(claim: Claim, event: Exclude<StoredEvent, { type: "receipt" }>): Promise<void> {
  if (event.type === "edit" || event.type === "delete") return handleRevision(claim, event);
  if (event.type === "message" && event.expiry) return handleExpiry(claim, event, event.expiry);
  if (event.type === "echo") return handleEcho(claim, event);
  if (event.type === "message" && event.isFromStaff) return handleStaffMessage(claim, event);
  if (event.type === "message" && claim.stored && isForStaff(claim.endpoint, event, claim.stored))
    return holdMessage(claim, event);
  if (event.type === "stop" || event.command === "stop") return handleStop(claim, event);
  return event.command === "new" ? handleNew(claim, event) : handleMessage(claim, event);
}

/** Works through the stored events of this process's channels. */
export class InboxWorker {
  private readonly deps: ClaimDeps;
  private readonly endpoints: readonly Endpoint[];
  private readonly sources: string[];
  private readonly lane: Lane<EventRow>;
  /** By the event's `seq`. */
  private readonly running = new Map<number, Running>();
  private readonly timers: NodeJS.Timeout[];
  private readonly stopRenewing: () => void;
  private readonly logFault: (error: unknown) => void;
  /**
   * The running event that was left by a crash. Any of those may have caused it, so they run one at a time, and
   * only the guilty one uses up its attempts.
   */
  private suspect: EventRow | undefined;
  private isCheckingStops = false;
  private isAbandoned = false;

  constructor(deps: InboxDeps, endpoints: readonly Endpoint[]) {
    const { inbox, logger, redact, settings, leaseMs } = deps;
    const shouldRetry = (error: unknown): boolean => {
      this.logFault(error);
      return !this.isAbandoned;
    };
    this.deps = { retryUntilStored: (work) => retryUntilStored(work, shouldRetry), ...deps };
    this.endpoints = endpoints;
    this.sources = endpoints.map(({ connection }) => connection.name);
    this.logFault = atMostEvery(LOG_FAULT_EVERY_MS, (error) =>
      logger.error({ reason: redact(String(error)) }, "A turn is held up, and will be tried again."),
    );
    this.lane = new Lane(settings.concurrency, {
      claim: (count) => this.claim(count),
      nextDue: () => inbox.nextDue(this.sources, !this.suspect),
      run: (row) =>
        this.run(row)
          .catch((error) => this.retryOrGiveUp(row, error))
          .finally(() => {
            if (this.suspect === row) this.suspect = undefined;
          }),
      failed: this.logFault,
    });
    this.timers = [
      setInterval(() => this.wake(), SWEEP_EVERY_MS).unref(),
      setInterval(() => this.checkStops(), STOP_POLL_MS).unref(),
    ];
    this.stopRenewing = keepRenewing(leaseMs, () => this.renew(), this.logFault);
    this.wake();
  }

  wake(): void {
    this.lane.look();
    void this.checkStops();
  }

  /** Resolves once no event is running or falls due within the time given, or when that time is up. */
  async drain(forMs: number): Promise<void> {
    const until = Date.now() + forMs;
    this.wake();
    while (Date.now() < until) {
      const wasIdle = this.lane.isIdle;
      const due = await this.deps.inbox.nextDue(this.sources, true).catch(() => undefined);
      if (wasIdle && this.lane.isIdle && (due === undefined || due > until)) return;
      await sleep(10);
    }
  }

  /** Gives the turns under way some time, and leaves the rest to the next process. */
  async stop(patienceMs: number): Promise<void> {
    const deadline = setTimeout(() => {
      this.isAbandoned = true;
      for (const { abandon } of this.running.values()) abandon.abort();
    }, patienceMs);
    await this.lane.stop();
    for (const timer of [deadline, ...this.timers]) clearTimeout(timer);
    this.stopRenewing();
  }

  private async claim(count: number): Promise<EventRow[]> {
    const { inbox, leaseMs } = this.deps;
    const { rows, crashed } = await inbox.claim(this.sources, {
      count,
      until: Date.now() + leaseMs,
      takesCrashed: !this.suspect,
      isRunning: (seq) => this.running.has(seq),
    });
    this.suspect ??= crashed;
    return rows;
  }

  private async run(row: EventRow): Promise<void> {
    const { deps } = this;
    const { event } = toQueued(row);
    if (event.type === "receipt") return handleReceipt(deps, row, event);
    const endpoint = findEndpoint(this.endpoints, row.source, event.channel);
    if (!endpoint) {
      logNoTurn(deps.logger, row.source, event, { reason: `no flow answers on ${event.channel} any more` });
      await deps.database.write((queries) => deps.inbox.finish(queries, row));
      return;
    }
    const abandon = new AbortController();
    const running = { row, abandon, turn: abortScope(abandon.signal) };
    this.running.set(row.seq, running);
    try {
      const claim = await openClaim({
        deps,
        endpoint,
        row,
        abandoned: abandon.signal,
        signal: running.turn.signal,
      });
      const attributes = {
        "patois.channel": endpoint.channel,
        "patois.event": event.type,
        "patois.attempt": row.tries,
      };
      await inSpan("patois.inbox", { kind: "consumer", attributes, parent: event.trace ?? null }, () =>
        handle(claim, event),
      );
    } finally {
      if (this.running.get(row.seq) === running) this.running.delete(row.seq);
      // Only at shutdown: after a lost lease the event is not ours to release, and we may have claimed it anew.
      if (this.isAbandoned) await deps.inbox.retryLater(row, 0);
    }
  }

  /** An event whose handling always throws would block its chat for ever, so it ends after the last attempt. */
  private async retryOrGiveUp(row: EventRow, error: unknown): Promise<void> {
    const { inbox, database, logger, redact } = this.deps;
    // An outage is no fault of the event's. It is due again when its lease runs out.
    if (this.isAbandoned || isStoreDown(error)) throw error;
    if (row.tries <= MAX_ATTEMPTS) {
      this.logFault(error);
      return inbox.retryLater(row, RETRY_BASE_MS * 2 ** (row.tries - 1));
    }
    if (!(await database.write((queries) => inbox.finish(queries, row)))) return;
    const { event } = toQueued(row);
    const reason = `handling it failed ${row.tries} times: ${redact(String(error))}`;
    logNoTurn(logger, row.source, "chat" in event ? event : {}, { reason });
  }

  private async checkStops(): Promise<void> {
    if (this.running.size === 0 || this.isCheckingStops) return;
    this.isCheckingStops = true;
    try {
      for (const seq of await this.deps.inbox.stopped()) this.running.get(seq)?.turn.abort();
    } catch (error) {
      this.logFault(error);
    } finally {
      this.isCheckingStops = false;
    }
  }

  private async renew(): Promise<void> {
    const running = [...this.running.values()];
    if (running.length === 0) return;
    const held = await this.deps.inbox.renew(
      running.map(({ row }) => row),
      Date.now() + this.deps.leaseMs,
    );
    for (const { row, abandon } of running) if (!held.includes(row)) abandon.abort();
  }
}
