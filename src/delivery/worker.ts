import { setTimeout as sleep } from "node:timers/promises";
import { atMostEvery, type Logger } from "../base/logger.ts";
import type { Redact } from "../base/redact.ts";
import type { Storage } from "../files/storage.ts";
import type { Sent } from "../providers/core/provider.ts";
import type { Dispatcher } from "../queue/dispatcher.ts";
import { Lane } from "../queue/lane.ts";
import { keepRenewing } from "../queue/lease.ts";
import { deathCheckFor } from "../queue/owner.ts";
import { retryUntilStored } from "../queue/retry.ts";
import type { Database } from "../store/database.ts";
import { prune } from "../store/history.ts";
import { hasOptedOut } from "../store/opt-outs.ts";
import type { Outbox, Progress } from "../store/outbox.ts";
import type { DeliveryRow } from "../store/schema.ts";
import type { Connection, Connections } from "./connections.ts";
import type { Job, Part } from "./job.ts";
import { subjectsOf } from "./opt-outs.ts";
import { failOrphans } from "./orphans.ts";
import { Sender, type SenderDeps } from "./sender.ts";
import type { DeliverySettings } from "./settings.ts";

/** One call to a service. */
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
  logger: Logger;
  redact: Redact;
  onCall(event: ProviderCallEvent): void;
  /** Told of each step once it is stored. */
  onStep(progress: Progress, job: Job, parts: Part[]): void;
}

const SWEEP_EVERY_MS = 1000;
const PRUNE_EVERY_MS = 3600_000;
const COMPLAIN_EVERY_MS = 10_000;
/** A chat that must wait longer gives up its place. A provider's wait is every chat's, so there is nothing to give way to. */
const CHAT_PATIENCE_MS = 50;
const PROVIDER_PATIENCE_MS = 2000;
/** One send may fetch a token or hold an SMTP dialogue. Past this many timeouts, the provider itself has hung. */
const CALLS_IN_A_SEND = 5;
/** Long enough for a change of config to reach every process. */
const LEASES_UNTIL_ORPHANED = 20;
/** For pausing a provider that has no rate of its own. */
const UNLIMITED = { per_second: 1e9, burst: 1 };

/** Sends what is due. It is the same on one machine and on many: only the database and the dispatcher differ. */
export class Worker implements SenderDeps {
  readonly settings: DeliverySettings;
  readonly connections: Connections;
  readonly storage: Storage;
  readonly redact: Redact;
  private readonly parts: WorkerDeps;
  private readonly lanes = new Map<string, Lane<DeliveryRow>>();
  private readonly held = new Set<number>();
  /** Rows whose last write is under way. */
  private readonly leaving = new Map<number, Promise<boolean>>();
  private readonly timers: NodeJS.Timeout[] = [];
  private stopRenewing: (() => void) | undefined;
  private stopping = false;
  private abandoned = false;
  private readonly complain = atMostEvery(COMPLAIN_EVERY_MS, (error: unknown) => {
    if (this.abandoned) return;
    const reason = this.redact((error as Error).message);
    this.parts.logger.error({ reason }, "The worker is held up, and will keep trying.");
  });

  constructor(parts: WorkerDeps) {
    this.parts = parts;
    this.settings = parts.settings;
    this.connections = parts.connections;
    this.storage = parts.storage;
    this.redact = parts.redact;
    for (const connection of parts.connections.all.values())
      this.lanes.set(connection.name, this.laneFor(connection));
  }

  async start(): Promise<void> {
    const { database, dispatcher } = this.parts;
    const every = (ms: number, work: () => Promise<unknown>): void => {
      this.timers.push(setInterval(() => work().catch((error) => this.complain(error)), ms).unref());
    };
    await this.parts.outbox.recover(deathCheckFor(database), Date.now());
    dispatcher.listen((provider) => this.lanes.get(provider)?.look());
    every(SWEEP_EVERY_MS, async () => this.sweep());
    this.stopRenewing = keepRenewing(this.settings.lease_ms, () => this.renew(), this.complain);
    const startedAt = Date.now();
    every(this.settings.lease_ms, () => this.failOrphans(startedAt));
    every(PRUNE_EVERY_MS, () => this.prune());
    this.sweep();
    this.prune().catch((error) => this.complain(error));
  }

  /** Resolves once nothing more falls due within the time given, or when that is up. */
  async drain(forMs: number): Promise<void> {
    const until = Date.now() + forMs;
    const { outbox } = this.parts;
    for (; Date.now() < until; await sleep(10)) {
      const wasIdle = this.isIdle();
      const dues = await Promise.all([...this.lanes.keys()].map((name) => outbox.nextDue(name))).catch(
        () => [],
      );
      if (wasIdle && this.isIdle() && dues.every((due) => due === undefined || due > until)) return;
    }
  }

  /** Lets the calls under way finish and be recorded, and starts no more. */
  async stop(): Promise<void> {
    this.stopping = true;
    const stopped = Promise.all([...this.lanes.values()].map((lane) => lane.stop()));
    // Only a database that is down can outlast the calls. What it has not recorded is sent again later.
    const patience = new AbortController();
    await Promise.race([
      stopped,
      sleep(this.settings.timeout_ms + 5000, undefined, patience).catch(() => {}),
    ]);
    patience.abort();
    this.abandoned = true;
    for (const timer of this.timers) clearInterval(timer);
    this.stopRenewing?.();
  }

  isStopping(): boolean {
    return this.stopping;
  }

  async hasOptedOut({ recipient }: Job, channel: string): Promise<boolean> {
    const subjects = subjectsOf(recipient, this.connections);
    return (
      subjects.length > 0 && this.retryUntilStored(() => hasOptedOut(this.parts.database, subjects, channel))
    );
  }

  async waitTurn({ name, rate, chatRate }: Connection, chat: string): Promise<number> {
    const { limiter } = this.parts.dispatcher;
    const forChat = chatRate ? await limiter.take(`${name} ${chat}`, chatRate, CHAT_PATIENCE_MS) : 0;
    if (forChat > CHAT_PATIENCE_MS) return forChat;
    const forProvider = rate ? await limiter.take(name, rate, PROVIDER_PATIENCE_MS) : 0;
    if (forProvider > PROVIDER_PATIENCE_MS) {
      this.lanes.get(name)?.pause(forProvider - PROVIDER_PATIENCE_MS / 2);
      return forProvider;
    }
    if (forChat + forProvider > 0) await sleep(Math.max(forChat, forProvider));
    return 0;
  }

  pause({ name, rate = UNLIMITED }: Connection, forMs: number): void {
    this.lanes.get(name)?.pause(forMs);
    void this.parts.dispatcher.limiter.pause(name, rate, forMs);
  }

  async call({ name }: Connection, channel: string, send: () => Promise<Sent>): Promise<Sent> {
    const start = performance.now();
    let outcome: ProviderCallEvent["outcome"] = "sent";
    try {
      return await (this.lanes.get(name) as Lane<DeliveryRow>).watch(
        send(),
        this.settings.timeout_ms * CALLS_IN_A_SEND,
      );
    } catch (error) {
      outcome = (error as { kind?: ProviderCallEvent["outcome"] } | undefined)?.kind ?? "unknown";
      throw error;
    } finally {
      this.parts.onCall({ provider: name, channel, outcome, duration_ms: performance.now() - start });
    }
  }

  async record(progress: Progress, job: Job, parts: Part[]): Promise<boolean> {
    const kept = await (progress.row.status === "sending" ? this.keep(progress) : this.letGo(progress));
    if (kept) this.parts.onStep(progress, job, parts);
    else this.held.delete(progress.row.seq);
    return kept;
  }

  /** Stores a step in the middle of a delivery, with a new lease. */
  private keep(progress: Progress): Promise<boolean> {
    const { owner, outbox } = this.parts;
    return this.retryUntilStored(() =>
      outbox.record({
        ...progress,
        row: { ...progress.row, owner, due_at: Date.now() + this.settings.lease_ms },
      }),
    );
  }

  /** Stores the step with which a delivery ends or goes back to wait. */
  private async letGo(progress: Progress): Promise<boolean> {
    const { seq, provider, due_at } = progress.row;
    const lane = this.lanes.get(provider) as Lane<DeliveryRow>;
    // Once it is let go, this same worker may claim it again at any moment.
    this.held.delete(seq);
    const write = lane.leave(this.retryUntilStored(() => this.parts.outbox.record(progress)));
    this.leaving.set(seq, write);
    try {
      const kept = await write;
      if (kept && due_at !== null) lane.look();
      return kept;
    } finally {
      if (this.leaving.get(seq) === write) this.leaving.delete(seq);
    }
  }

  private laneFor(connection: Connection): Lane<DeliveryRow> {
    const { name, rate } = connection;
    const { outbox } = this.parts;
    const { concurrency, lease_ms } = this.settings;
    // More than a second's worth would only wait for tokens, out of reach of a cancel.
    const width = Math.min(concurrency, rate ? Math.ceil(rate.per_second) : Infinity);
    return new Lane(width, {
      claim: (count) => outbox.claim(name, count, Date.now(), Date.now() + lease_ms),
      nextDue: () => outbox.nextDue(name),
      run: (row) => this.run(row, connection),
      failed: (error) => this.complain(error),
    });
  }

  private async run(row: DeliveryRow, connection: Connection): Promise<void> {
    // Its lease ran out while the database was away, and the first run is still at it.
    if (this.held.has(row.seq) || (row.status === "sending" && this.leaving.has(row.seq))) return;
    this.held.add(row.seq);
    try {
      await new Sender(row, connection, this).go();
    } catch (error) {
      this.held.delete(row.seq);
      throw error;
    }
  }

  /** What a service has been told must be recorded before anything more is sent, however long the database takes. */
  private retryUntilStored<Result>(work: () => Promise<Result>): Promise<Result> {
    return retryUntilStored(work, (error) => {
      this.complain(error);
      return !this.abandoned;
    });
  }

  private isIdle(): boolean {
    return [...this.lanes.values()].every((lane) => lane.isIdle);
  }

  private async failOrphans(startedAt: number): Promise<void> {
    const before = Date.now() - this.settings.lease_ms * LEASES_UNTIL_ORPHANED;
    // A start with no config at all is more likely a slip than a decision.
    if (startedAt > before || this.stopping || this.connections.isTrial) return;
    for (const row of await failOrphans(this.parts, before))
      this.parts.onStep({ row }, JSON.parse(row.job), JSON.parse(row.parts));
  }

  private sweep(): void {
    for (const lane of this.lanes.values()) lane.look();
  }

  private async renew(): Promise<void> {
    if (this.held.size > 0)
      await this.parts.outbox.renew(
        [...this.held].map((seq) => ({ seq })),
        Date.now() + this.settings.lease_ms,
      );
  }

  private async prune(): Promise<void> {
    const before = Math.floor(Date.now() - this.settings.retention_days * 24 * 3600_000);
    while (!this.stopping && (await prune(this.parts.database, before))) await sleep(10);
  }
}
