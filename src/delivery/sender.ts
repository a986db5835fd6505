import type { Redact } from "../base/redact.ts";
import { inSteps } from "../offload/steps.ts";
import type { ProviderError } from "../providers/core/errors.ts";
import type { Sent } from "../providers/core/provider.ts";
import type { Lane } from "../queue/lane.ts";
import type { NewAttempt, NewDelivery, Progress } from "../store/outbox.ts";
import { pack } from "../store/packed.ts";
import { type DeliveryRow, type Status, WAITING } from "../store/schema.ts";
import { type Breaker, maxProbeIntervalOf } from "./breaker.ts";
import type { Connection, Connections } from "./connections.ts";
import { hasExpired, isOverdue, markIfRepeat, NOT_SENT_IN_TIME, withUnansweredPart } from "./deadlines.ts";
import { ending, fallbackOf } from "./final-statuses.ts";
import { alternativeFlagOf, type Failure, type Job, type Part } from "./job.ts";
import { externalIdOf, toFailure, toProviderError } from "./outcomes.ts";
import { withoutPreviews } from "./previews.ts";
import { placeOf } from "./priority.ts";
import { type CallDeps, callProvider } from "./provider-call.ts";
import type { Claim } from "./provider-queue.ts";
import { partsForFailover, type Sending, withSimplerPart } from "./rewrites.ts";
import type { DeliverySettings } from "./settings.ts";
import { STATUS_PROVIDER } from "./status-webhooks.ts";

/** What a sender needs from its worker. */
export interface SenderDeps extends CallDeps {
  settings: DeliverySettings;
  connections: Connections;
  redact: Redact;
  isStopping(): boolean;
  hasOptedOut(job: Job, channel: string): Promise<boolean>;
  /** Waits for the rate limits. If that would take long, it returns how long instead. */
  waitForRateLimits(connection: Connection, row: DeliveryRow): Promise<number>;
  pause(connection: Connection, forMs: number): void;
  breakerOf(connection: Connection): Breaker;
  /** Makes one call, which the worker counts and times. It is given up on after `maxMs` at the latest. */
  call(connection: Connection, channel: string, send: () => Promise<Sent>, maxMs: number): Promise<Sent>;
  /** Stores a step. A last step frees the row's slot in `lane`. False if the row has passed to another worker. */
  record(progress: Progress, job: Job, parts: Part[], lane: Lane<Claim>): Promise<boolean>;
}

const MAX_RETRY_AFTER_MS = 24 * 3600_000;
/** A call that starts just before its delivery falls back still gets this long. */
const MIN_CALL_MS = 1000;
/** Whatever `max_attempts` is, the calls that are under way when an outage begins do not fail their deliveries. */
const MIN_ATTEMPTS_IN_OUTAGE = 3;
/** Once this share of a lease has passed, it is renewed before a call is made. */
const SAFE_SHARE_OF_LEASE = 0.75;

/** Doubles with each try. Half of it is random, so that deliveries that failed together do not return together. */
export function backoffMs(retries: number, { retry_base_ms, retry_max_ms }: DeliverySettings): number {
  return Math.min(retry_max_ms, retry_base_ms * 2 ** (retries - 1)) * (0.5 + Math.random() / 2);
}

/** Sends one claimed delivery, from its first unsent part until it ends or must wait. */
export class Sender {
  private readonly deps: SenderDeps;
  private readonly connection: Connection;
  private readonly job: Job;
  private row: DeliveryRow;
  private parts: Part[];
  private hasNewParts = false;
  private readonly breaker: Breaker;
  private readonly lane: Lane<Claim>;
  private isProbe: boolean;
  /** The lease is known to have been renewed no earlier than this. */
  private leasedAt: number;
  /** The `updated_at` that the database has. */
  private storedAt: number;

  constructor(
    { row, isProbe, lane, leasedAt }: Claim,
    { job, parts }: Pick<Sending, "job" | "parts">,
    connection: Connection,
    deps: SenderDeps,
  ) {
    this.deps = deps;
    this.connection = connection;
    this.breaker = deps.breakerOf(connection);
    this.lane = lane;
    this.isProbe = isProbe;
    this.leasedAt = leasedAt;
    this.storedAt = row.updated_at;
    this.row = row;
    this.job = job;
    this.parts = parts;
  }

  /** `row.status` is the one it had when it was claimed. */
  async run(): Promise<unknown> {
    const { deps, row, job } = this;
    if (row.status === "pending")
      return this.save({
        row: {
          ...row,
          ...placeOf(job, job.batch),
          status: "queued",
          lane: WAITING,
          due_at: null,
          owner: null,
        },
      });
    // Its last worker died, and may have sent this part without recording it.
    if (row.status === "sending") this.markUnanswered(row.updated_at);
    this.row = { ...this.row, status: "sending" };
    if (job.category === "promotional" && (await deps.hasOptedOut(job, row.channel)))
      return this.end("suppressed");

    while (true) {
      const skipsWait = isOverdue(this.row) || this.isPaused || deps.isStopping();
      const waitMs = skipsWait ? 0 : await deps.waitForRateLimits(this.connection, this.row);
      if (hasExpired(this.row)) return this.end("expired");
      if (isOverdue(this.row)) return this.fallBackInTime();
      if (this.isPaused) return this.divertOrHold(0);
      if (waitMs > 0 || deps.isStopping()) return this.requeue(waitMs);
      if (this.mayHaveLostLease() && !(await this.renewLease())) return undefined;
      const shouldContinue = await this.sendPart();
      if (!shouldContinue) return undefined;
    }
  }

  /** After a stall or a slow write, another worker may have taken the row and be some parts ahead. */
  private mayHaveLostLease(): boolean {
    return Date.now() - this.leasedAt > this.deps.settings.lease_ms * SAFE_SHARE_OF_LEASE;
  }

  /** Returns whether the row is still this worker's. A renewal that was slow itself is made again. */
  private async renewLease(): Promise<boolean> {
    while (this.mayHaveLostLease()) if (!(await this.save({ row: this.row }))) return false;
    return true;
  }

  private get part(): Part {
    return this.parts[this.row.next_part] as Part;
  }

  private get isPaused(): boolean {
    return this.breaker.outage !== undefined && !this.isProbe;
  }

  private setParts(parts: Part[]): void {
    this.parts = parts;
    this.hasNewParts = true;
  }

  private markUnanswered(at: number): void {
    const marked = withUnansweredPart(this.parts, this.row.next_part, at);
    if (marked !== this.parts) this.setParts(marked);
  }

  /** Returns whether to go straight on to the next part. */
  private async sendPart(): Promise<boolean> {
    const { deps, connection, part } = this;
    if (this.mayDuplicate(part)) this.row = { ...this.row, possible_duplicate: 1 };
    const attempt = { part: this.row.next_part, provider: connection.name };
    let sent: Sent;
    try {
      sent = await deps.call(
        connection,
        this.row.channel,
        () => callProvider(this.sending, deps),
        this.maxCallMs(),
      );
    } catch (thrown) {
      const error = toProviderError(thrown);
      const failure = toFailure(error, deps.redact);
      const isHeld = await this.reportFailure(error, failure);
      this.row = { ...this.row, error: JSON.stringify(failure) };
      const failed = { ...attempt, outcome: error.kind, error: this.row.error, at: Date.now() };
      if (error.kind === "unknown") this.markUnanswered(failed.at);
      return isHeld ? this.afterOutage(error, failure, failed) : this.afterFailure(error, failure, failed);
    }
    // Not awaited: the send must be recorded even if the breaker's write hangs.
    void this.breaker.answered({ isSent: true, isProbe: this.isProbe });
    this.isProbe = false;
    if (this.row.error !== null) this.row = { ...this.row, error: null };
    // New fields go before a spread: after one, V8 takes twenty times as long to build the object.
    return this.advance({ outcome: "sent", external_id: externalIdOf(sent), at: Date.now(), ...attempt });
  }

  /** A call that hangs must not use up the time that a fallback needs. */
  private maxCallMs(): number {
    const { deadline, expires_at } = this.row;
    return deadline === null || deadline === expires_at
      ? Infinity
      : Math.max(deadline - Date.now(), MIN_CALL_MS);
  }

  /** Tells the breaker of a failure. Returns whether it is part of an outage. */
  private async reportFailure({ outage, details }: ProviderError, failure: Failure): Promise<boolean> {
    // Status webhooks go to many servers, and one that is down says nothing about the others.
    if (outage && this.connection.name !== STATUS_PROVIDER)
      return this.breaker.failed(this.row, outage, failure, {
        isProbe: this.isProbe,
        mayBeOneAddress: details.mayBeOneAddress,
      });
    await this.breaker.answered({ isSent: false, isProbe: this.isProbe });
    return false;
  }

  /**
   * A probe costs its delivery no attempt. Other calls do, so that a message that the service chokes on cannot
   * pause it again and again.
   */
  private async afterOutage(error: ProviderError, failure: Failure, attempt: NewAttempt): Promise<boolean> {
    const { settings } = this.deps;
    const retries = this.row.retries + (this.isProbe ? 0 : 1);
    if (retries >= Math.max(settings.max_attempts, MIN_ATTEMPTS_IN_OUTAGE))
      return this.afterFailure(error, failure, attempt);
    this.row = { ...this.row, retries };
    const retryAfterMs = Math.min(error.details.retryAfterMs ?? 0, MAX_RETRY_AFTER_MS);
    await this.divertOrHold(Math.max(retryAfterMs, this.isProbe ? 0 : backoffMs(retries, settings)), attempt);
    return false;
  }

  /** Moves to a provider that is not paused, or else to a fallback channel. With neither, the delivery waits. */
  private async divertOrHold(waitMs: number, attempt?: NewAttempt): Promise<boolean> {
    const { deps, row } = this;
    const { outage } = this.breaker;
    if (!outage || row.has_alternative === 0) return this.requeue(waitMs, attempt);
    const working = this.nextProviders().filter((next) => !deps.breakerOf(next).outage);
    if (await this.moveTo(working)) return this.requeue(0, attempt);
    const fallback = await this.prepareFallback();
    if (fallback) return this.end("failed", JSON.parse(outage.error), attempt, fallback);
    // The other providers are paused too. Without a wait, it would be claimed again at once to be moved.
    return this.requeue(Math.max(waitMs, maxProbeIntervalOf(deps.settings)), attempt);
  }

  private async prepareFallback(failure?: Failure): Promise<NewDelivery | undefined> {
    return inSteps(() => fallbackOf(this.row, this.job, this.deps.connections, failure));
  }

  private async fallBackInTime(): Promise<boolean> {
    const fallback = await this.prepareFallback();
    if (fallback) return this.end("failed", NOT_SENT_IN_TIME, undefined, fallback);
    this.row = { ...this.row, deadline: this.row.expires_at };
    return this.requeue(0);
  }

  /** Whether an earlier try went unanswered, and the service no longer remembers its idempotency key. */
  private mayDuplicate({ unansweredAt }: Part): boolean {
    const { idempotentForMs = 0 } = this.connection.type;
    return unansweredAt !== undefined && Date.now() - unansweredAt >= idempotentForMs;
  }

  private async advance(attempt: NewAttempt, failure?: Failure): Promise<boolean> {
    this.row = { ...this.row, next_part: this.row.next_part + 1, retries: 0 };
    if (this.row.next_part < this.parts.length) return this.save({ row: this.row, attempt });
    if (this.parts.some(({ failed }) => !failed)) await this.end("sent", undefined, attempt);
    else await this.failOver(failure as Failure, attempt, false);
    return false;
  }

  /** Tries, in order: a retry, a simpler form of the part, the other devices, and then failover. */
  private async afterFailure(error: ProviderError, failure: Failure, attempt: NewAttempt): Promise<boolean> {
    const { kind, details } = error;
    const { row, part } = this;
    if (kind !== "permanent" && row.retries + 1 < this.maxAttempts()) {
      await this.retryLater(error, attempt);
      return false;
    }

    if (part.isEdit) return this.end("failed", failure, attempt).then(() => false);
    if (part.preview) return this.continueWith(withoutPreviews(this.parts, row.next_part), attempt);
    const simpler = await inSteps(() => withSimplerPart(this.sending, error));
    if (simpler) return this.continueWith(simpler, attempt);
    // One dead device does not stop the others.
    if (this.parts.some(({ to }) => to !== part.to)) {
      this.setParts(this.parts.with(row.next_part, { ...this.part, failed: true }));
      return this.advance(attempt, failure);
    }
    await this.failOver(failure, attempt, details.optedOut === true);
    return false;
  }

  /** A provider gets fewer attempts if another is waiting behind it. */
  private maxAttempts(): number {
    const { max_attempts, failover_attempts } = this.deps.settings;
    return this.nextProviders().length > 0 ? Math.min(failover_attempts, max_attempts) : max_attempts;
  }

  private retryLater({ details }: ProviderError, attempt: NewAttempt): Promise<boolean> {
    const { deps, connection } = this;
    const retries = this.row.retries + 1;
    const retryAfterMs = Math.min(details.retryAfterMs ?? 0, MAX_RETRY_AFTER_MS);
    if (details.pausesProvider) deps.pause(connection, retryAfterMs || deps.settings.retry_base_ms);
    this.row = { ...this.row, retries };
    return this.requeue(Math.max(retryAfterMs, backoffMs(retries, deps.settings)), attempt);
  }

  /** Replaces the parts after a failure, and counts retries from zero again. */
  private continueWith(parts: Part[], attempt: NewAttempt): Promise<boolean> {
    this.setParts(parts);
    this.row = { ...this.row, retries: 0 };
    return this.save({ row: this.row, attempt });
  }

  private get sending(): Sending {
    const { row, job, parts, connection } = this;
    return { row, job, parts, connection };
  }

  private nextProviders(): Connection[] {
    const { providers } = this.job;
    return providers
      .slice(providers.indexOf(this.connection.name) + 1)
      .flatMap((name) => this.deps.connections.all.get(name) ?? []);
  }

  /** Gives up on this provider, and moves to the next provider or else to the fallback channel. */
  private async failOver(failure: Failure, attempt: NewAttempt, optedOut: boolean): Promise<boolean> {
    if (!optedOut && (await this.moveTo(this.nextProviders()))) return this.requeue(0, attempt);
    const mayFallBack = !(optedOut && this.job.category === "promotional");
    const fallback = mayFallBack ? await this.prepareFallback(failure) : undefined;
    return this.end("failed", failure, attempt, fallback);
  }

  /** Hands the row to the first of these providers that can take it. Returns whether one could. */
  private async moveTo(providers: readonly Connection[]): Promise<boolean> {
    for (const next of providers) {
      const failover = await inSteps(() => partsForFailover(this.sending, next));
      if (!failover) continue;
      // Another service does not know the idempotency key, so an unanswered try may now be duplicated.
      const mayRepeat = this.parts
        .slice(failover.next_part)
        .some(({ unansweredAt }) => unansweredAt !== undefined);
      this.setParts(failover.parts);
      this.row = {
        ...this.row,
        provider: next.name,
        has_alternative: alternativeFlagOf(this.job, next.name),
        next_part: failover.next_part,
        retries: 0,
        possible_duplicate: mayRepeat ? 1 : this.row.possible_duplicate,
      };
      return true;
    }
    return false;
  }

  private requeue(waitMs: number, attempt?: NewAttempt): Promise<boolean> {
    const due_at = Math.ceil(Math.min(Date.now() + waitMs, this.row.deadline ?? Infinity));
    return this.save({ row: { ...this.row, status: "queued", owner: null, due_at }, attempt });
  }

  private end(
    status: Status,
    failure?: Failure,
    attempt?: NewAttempt,
    fallback?: NewDelivery,
  ): Promise<boolean> {
    markIfRepeat(fallback, this.parts);
    return this.save({ attempt, ...ending(this.row, this.job, status, failure, fallback) });
  }

  private async save({ row, attempt, followUps }: Progress): Promise<boolean> {
    const { hasNewParts, parts, job } = this;
    this.hasNewParts = false;
    const packed = hasNewParts ? await inSteps(() => pack(parts)) : row.parts;
    const basedOn = this.storedAt;
    // Each step has a time of its own, which is how the store knows one that it has been given before.
    const stored = { ...row, updated_at: Math.max(Date.now(), basedOn + 1), parts: packed };
    this.storedAt = stored.updated_at;
    this.leasedAt = Date.now();
    return this.deps.record({ row: stored, basedOn, hasNewParts, attempt, followUps }, job, parts, this.lane);
  }
}
