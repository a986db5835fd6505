import { setTimeout as sleep } from "node:timers/promises";
import { atMostEvery, type Logger } from "../base/logger.ts";
import type { Redact } from "../base/redact.ts";
import type { Storage } from "../files/storage.ts";
import { inSteps } from "../offload/steps.ts";
import type { Sent } from "../providers/core/provider.ts";
import type { Dispatcher } from "../queue/dispatcher.ts";
import type { Lane } from "../queue/lane.ts";
import { keepRenewing } from "../queue/lease.ts";
import { deathCheckFor } from "../queue/owner.ts";
import { retryUntilStored } from "../queue/retry.ts";
import { MAX_WAIT_MS } from "../queue/throttle.ts";
import type { Database } from "../store/database.ts";
import { findDelivery, findFirstSentId } from "../store/history.ts";
import { hasOptedOut } from "../store/opt-outs.ts";
import type { Outbox, Progress } from "../store/outbox.ts";
import { isStub, lengthOf, unpack } from "../store/packed.ts";
import type { DeliveryRow } from "../store/schema.ts";
import type { Breaker } from "./breaker.ts";
import type { Connection, Connections } from "./connections.ts";
import type { Job, Part } from "./job.ts";
import { subjectsOf } from "./opt-outs.ts";
import { admissionsOf, type Claim, ProviderQueue } from "./provider-queue.ts";
import { Sender, type SenderDeps } from "./sender.ts";
import type { DeliverySettings } from "./settings.ts";
import type { UnsubscribeLinks } from "./unsubscribe.ts";
import { Upkeep } from "./upkeep.ts";

/** One call to a service, as the `call` event reports it. */
export interface ProviderCallEvent {
  provider: string;
  channel: string;
  outcome: "sent" | "retryable" | "permanent" | "unknown";
  duration_ms: number;
}

export interface WorkerDeps {
  owner: string;
  settings: DeliverySettings;
  database: Database;
  outbox: Outbox;
  storage: Storage;
  connections: Connections;
  dispatcher: Dispatcher;
  unsubscribeLinks: UnsubscribeLinks;
  logger: Logger;
  redact: Redact;
  onCall(event: ProviderCallEvent): void;
  /** Called after each step is stored. */
  onStep(progress: Progress, job: Job, parts?: Part[]): void;
}

/** The characters of a job and its parts, past which a delivery waits for room in memory. */
const LARGE_ROW_SIZE = 128 * 1024;
const LOG_EVERY_MS = 10_000;
/** A delivery that must wait longer for its chat's rate limit is requeued, which frees its slot for other chats. */
const MAX_CHAT_WAIT_MS = 50;
/** Covers the time between pausing a lane and storing the row that it waits for. */
const RESUME_MARGIN_MS = 20;
/** One send may fetch a token or hold an SMTP dialogue. Past this many timeouts, the provider itself has hung. */
const TIMEOUTS_PER_SEND = 5;
/** For pausing a provider that has no rate of its own. */
const UNLIMITED = { per_second: 1e9, burst: 1 };

/** Sends what is due. It is the same on one machine and on many: only the database and the dispatcher differ. */
export class Worker implements SenderDeps {
  readonly settings: DeliverySettings;
  readonly connections: Connections;
  readonly storage: Storage;
  readonly redact: Redact;
  private readonly deps: WorkerDeps;
  private readonly queues = new Map<string, ProviderQueue>();
  /** By the name under which each is woken. */
  private readonly lanes = new Map<string, Lane<Claim>>();
  /** The `seq` of each row whose lease this worker renews. */
  private readonly held = new Set<number>();
  /** Rows whose last write is under way. */
  private readonly releasing = new Map<number, Promise<boolean>>();
  /** By chat, the last of its scheduled rows that is being moved into its queue. */
  private readonly admitting = new Map<string, Promise<unknown>>();
  private readonly upkeep: Upkeep;
  private stopRenewing: (() => void) | undefined;
  private stopping = false;
  private abandoned = false;
  private readonly logFailure = atMostEvery(LOG_EVERY_MS, (error: unknown) => {
    if (this.abandoned) return;
    const reason = this.redact((error as Error).message);
    this.deps.logger.error({ reason }, "The worker is held up, and will keep trying.");
  });

  constructor(deps: WorkerDeps) {
    this.deps = deps;
    this.settings = deps.settings;
    this.connections = deps.connections;
    this.storage = deps.storage;
    this.redact = deps.redact;
    for (const connection of deps.connections.all.values()) {
      const queue = new ProviderQueue(connection, {
        ...deps,
        limiter: deps.dispatcher.limiter,
        run: (claim, slot) => this.run(claim, connection, slot),
        failed: (error) => this.logFailure(error),
      });
      this.queues.set(connection.name, queue);
      this.lanes.set(connection.name, queue.lane).set(admissionsOf(connection.name), queue.admissions);
    }
    this.upkeep = new Upkeep({
      ...deps,
      breakers: new Map([...this.queues].map(([name, { breaker }]) => [name, breaker])),
      look: () => this.lookEverywhere(),
      changed: (row) => deps.onStep({ row }, unpack(row.job)),
      failed: this.logFailure,
    });
  }

  async start(): Promise<void> {
    const { database, dispatcher } = this.deps;
    await this.deps.outbox.recover(deathCheckFor(database), Date.now());
    await this.upkeep.syncOutages();
    dispatcher.listen((name) => this.lanes.get(name)?.look());
    this.stopRenewing = keepRenewing(this.settings.lease_ms, () => this.renew(), this.logFailure);
    this.lookEverywhere();
    this.upkeep.start();
  }

  /**
   * Sends what is due. Resolves once nothing is being sent and nothing falls due within `lookaheadMs`, or when
   * `forMs` is up.
   */
  async drain(forMs: number, lookaheadMs: number = forMs): Promise<void> {
    const until = Date.now() + forMs;
    // On a host that freezes the process, the periodic sweep may never run.
    this.upkeep.endOverdue();
    if ([...this.queues.values()].some(({ breaker }) => breaker.outage))
      await this.upkeep.sweep().catch(this.logFailure);
    while (Date.now() < until && !this.stopping) {
      const wasIdle = this.isIdle();
      const nextDue = await this.nextDue();
      if (wasIdle && this.isIdle() && nextDue > Math.min(until, Date.now() + lookaheadMs)) return;
      // Another process may have stored it, or this one may have been frozen when its timer was due.
      if (wasIdle && nextDue <= Date.now()) this.lookEverywhere();
      await sleep(10);
    }
  }

  /** Lets the calls under way finish and be recorded, and starts no more. */
  async stop(): Promise<void> {
    this.stopping = true;
    const stopped = Promise.all([this.upkeep.stop(), ...[...this.lanes.values()].map((lane) => lane.stop())]);
    // Calls have a timeout, so only a database outage takes longer than this. Unrecorded parts are sent again later.
    const timeout = new AbortController();
    await Promise.race([stopped, sleep(this.settings.timeout_ms + 5000, undefined, timeout).catch(() => {})]);
    timeout.abort();
    this.abandoned = true;
    this.stopRenewing?.();
  }

  isStopping(): boolean {
    return this.stopping;
  }

  async hasOptedOut({ recipient }: Job, channel: string): Promise<boolean> {
    const subjects = subjectsOf(recipient, this.connections);
    return (
      subjects.length > 0 && this.retryUntilStored(() => hasOptedOut(this.deps.database, subjects, channel))
    );
  }

  findSentId(request_id: string, channel: string): Promise<string | undefined> {
    return this.retryUntilStored(() => findFirstSentId(this.deps.database, { request_id, channel }));
  }

  unsubscribeUrl({ recipient }: Job, channel: string): Promise<string | undefined> {
    return this.retryUntilStored(() => this.deps.unsubscribeLinks.urlFor(recipient, channel));
  }

  async waitForRateLimits(
    { name, rateOfChat }: Connection,
    { chat, priority }: DeliveryRow,
  ): Promise<number> {
    const chatRate = rateOfChat(chat);
    const { limiter } = this.deps.dispatcher;
    const { lane, throttle } = this.queueOf(name);
    const chatWaitMs = chatRate ? await limiter.take(`${name} ${chat}`, chatRate, MAX_CHAT_WAIT_MS) : 0;
    if (chatWaitMs > MAX_CHAT_WAIT_MS) return chatWaitMs;
    if (chatWaitMs > 0) await sleep(chatWaitMs);
    // With no rate, a pause comes from the service, and holds for rows that were claimed before it too.
    if (!throttle) return lane.pausedForMs;
    const providerWaitMs = await throttle.acquire(priority);
    if (providerWaitMs === 0) return 0;
    // The row is due again as the lane resumes, so that priority decides who gets the token.
    const pauseMs = providerWaitMs - MAX_WAIT_MS / 2;
    lane.pause(pauseMs + RESUME_MARGIN_MS);
    return pauseMs;
  }

  pause({ name, rate = UNLIMITED }: Connection, forMs: number): void {
    this.queueOf(name).lane.pause(forMs);
    void this.deps.dispatcher.limiter.pause(name, rate, forMs);
  }

  breakerOf({ name }: Connection): Breaker {
    return this.queueOf(name).breaker;
  }

  async call({ name }: Connection, channel: string, send: () => Promise<Sent>, maxMs: number): Promise<Sent> {
    const start = performance.now();
    let outcome: ProviderCallEvent["outcome"] = "sent";
    try {
      return await this.queueOf(name).lane.watch(
        send(),
        Math.min(maxMs, this.settings.timeout_ms * TIMEOUTS_PER_SEND),
      );
    } catch (error) {
      outcome = (error as { kind?: ProviderCallEvent["outcome"] } | undefined)?.kind ?? "unknown";
      throw error;
    } finally {
      this.deps.onCall({ provider: name, channel, outcome, duration_ms: performance.now() - start });
    }
  }

  async record(progress: Progress, job: Job, parts: Part[], lane: Lane<Claim>): Promise<boolean> {
    const wasStored = await (progress.row.status === "sending"
      ? this.recordAndRenew(progress)
      : this.recordAndRelease(progress, lane));
    if (wasStored) this.deps.onStep(progress, job, parts);
    else this.held.delete(progress.row.seq);
    return wasStored;
  }

  /** Stores a step in the middle of a delivery, with a new lease. */
  private recordAndRenew(progress: Progress): Promise<boolean> {
    const { owner, outbox } = this.deps;
    return this.retryUntilStored(() =>
      outbox.record({
        ...progress,
        row: { ...progress.row, owner, due_at: Date.now() + this.settings.lease_ms },
      }),
    );
  }

  /** Stores the step with which a delivery ends or goes back to wait. */
  private async recordAndRelease(progress: Progress, claimedIn: Lane<Claim>): Promise<boolean> {
    const { seq, provider, due_at } = progress.row;
    // After a failover, these are the next provider's.
    const { lane, breaker } = this.queueOf(provider);
    // Once it is released, this same worker may claim it again at any moment.
    this.held.delete(seq);
    const write = claimedIn.leave(this.retryUntilStored(() => this.deps.outbox.record(progress)));
    this.releasing.set(seq, write);
    try {
      const wasStored = await write;
      if (wasStored && due_at !== null) lane.look();
      // A failed probe may show that the hold is over, and a process that lives for a moment has no sweep.
      if (progress.attempt && breaker.outage) this.upkeep.endOverdue();
      return wasStored;
    } finally {
      if (this.releasing.get(seq) === write) this.releasing.delete(seq);
    }
  }

  private queueOf(provider: string): ProviderQueue {
    return this.queues.get(provider) as ProviderQueue;
  }

  private async run(claim: Claim, connection: Connection, slot?: Promise<void>): Promise<void> {
    const { row } = claim;
    // This worker is still sending it: the lease expired during a database outage, and the row was claimed again.
    if (this.held.has(row.seq) || (row.status === "sending" && this.releasing.has(row.seq))) return;
    this.held.add(row.seq);
    if (slot) await slot;
    try {
      await (row.status === "pending" ? this.admitInOrder(claim, connection) : this.send(claim, connection));
    } catch (error) {
      this.held.delete(row.seq);
      throw error;
    }
  }

  /** A large row takes longer to load, and a later one of its chat must not reach the queue first. */
  private async admitInOrder(claim: Claim, connection: Connection): Promise<void> {
    const { chat } = claim.row;
    const admit = (): Promise<unknown> => this.send(claim, connection);
    const admitted = this.admitting.get(chat)?.then(admit, admit) ?? admit();
    this.admitting.set(chat, admitted);
    try {
      await admitted;
    } finally {
      if (this.admitting.get(chat) === admitted) this.admitting.delete(chat);
    }
  }

  /** A provider's large deliveries take turns, so that only a few are in memory. */
  private send(claim: Claim, connection: Connection): Promise<unknown> {
    const { job, parts, seq } = claim.row;
    const size = lengthOf(job) + lengthOf(parts);
    const isLoaded = !isStub(job);
    const contentOf = (row: DeliveryRow) => ({ job: unpack<Job>(row.job), parts: unpack<Part[]>(row.parts) });
    if (isLoaded && size <= LARGE_ROW_SIZE)
      return new Sender(claim, contentOf(claim.row), connection, this).run();
    return this.queueOf(connection.name).largeRows.run(size, async () => {
      const stored = isLoaded
        ? claim.row
        : await this.retryUntilStored(() => findDelivery(this.deps.database, { seq }));
      if (!stored) return this.held.delete(seq);
      const row = { ...claim.row, job: stored.job, parts: stored.parts };
      return new Sender({ ...claim, row }, await inSteps(() => contentOf(row)), connection, this).run();
    });
  }

  /** A send must be recorded before the next one starts, so this waits out a database outage. */
  private retryUntilStored<Result>(work: () => Promise<Result>): Promise<Result> {
    return retryUntilStored(work, (error) => {
      this.logFailure(error);
      return !this.abandoned;
    });
  }

  /** When the next delivery is due. It is never, while the database is down, so that a drain does not wait for that. */
  private async nextDue(): Promise<number> {
    const asked = [...this.queues.values()].map((queue) => queue.nextWork());
    const dueTimes = await Promise.all(asked).catch(() => []);
    return Math.min(...dueTimes);
  }

  private isIdle(): boolean {
    return this.upkeep.isIdle && [...this.lanes.values()].every((lane) => lane.isIdle);
  }

  private lookEverywhere(): void {
    for (const lane of this.lanes.values()) lane.look();
  }

  private async renew(): Promise<void> {
    if (this.held.size > 0)
      await this.deps.outbox.renew(
        [...this.held].map((seq) => ({ seq })),
        Date.now() + this.settings.lease_ms,
      );
  }
}
