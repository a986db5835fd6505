import type { Logger } from "../base/logger.ts";
import { SizeGate } from "../offload/pace.ts";
import { Lane } from "../queue/lane.ts";
import type { Limiter } from "../queue/limiter.ts";
import { Throttle } from "../queue/throttle.ts";
import type { Database } from "../store/database.ts";
import type { Selection } from "../store/due.ts";
import type { Outbox } from "../store/outbox.ts";
import { type DeliveryRow, URGENT } from "../store/schema.ts";
import { Breaker } from "./breaker.ts";
import type { Connection } from "./connections.ts";
import { toProviderError } from "./outcomes.ts";
import { Rotation } from "./priority.ts";
import type { DeliverySettings } from "./settings.ts";

/** A row that this worker holds, and whether it is to test a paused provider. */
export interface Claim {
  row: DeliveryRow;
  isProbe: boolean;
  /** The lane in which it has a slot. */
  lane: Lane<Claim>;
  /** When its lease began, which is before the claim was stored. */
  leasedAt: number;
}

/** How many characters of large deliveries one provider has in memory at once. */
const MAX_LOADED_SIZE = 16 * 1024 * 1024;

interface ProviderQueueDeps {
  settings: DeliverySettings;
  database: Database;
  outbox: Outbox;
  limiter: Limiter;
  logger: Logger;
  run(claim: Claim, slot?: Promise<void>): Promise<unknown>;
  failed(error: unknown): void;
}

/** For this long, a script stays alive to see whether a service comes back, as it does for a retry. */
const SHORT_OUTAGE_MS = 60_000;
const ADMISSIONS_AT_ONCE = 250;
/**
 * Only a provider with this many slots and sends a second is held back by the time that claims take. Any other claims
 * nothing ahead, since a claimed row can no longer be cancelled or overtaken.
 */
const FAST_WIDTH = 16;
const FAST_RATE = 1000;
const URGENT_ONLY = [{ priority: URGENT }];

/** The name under which a provider's scheduled deliveries wake a worker. */
export const admissionsOf = (provider: string): string => `${provider} (scheduled)`;

/** Decides which of one provider's deliveries this worker takes next. */
export class ProviderQueue {
  readonly lane: Lane<Claim>;
  /** Moves scheduled rows into their chats' queues. That calls no service, so no rate or outage holds it up. */
  readonly admissions: Lane<Claim>;
  readonly breaker: Breaker;
  readonly largeRows: SizeGate = new SizeGate(MAX_LOADED_SIZE);
  readonly throttle: Throttle | undefined;
  private readonly connection: Connection;
  private readonly deps: ProviderQueueDeps;
  private readonly rotation = new Rotation();

  constructor(connection: Connection, deps: ProviderQueueDeps) {
    const { name, rate } = connection;
    this.connection = connection;
    this.deps = deps;
    this.breaker = new Breaker(name, { ...deps, isDown: () => this.isDown() });
    this.throttle = rate && new Throttle(deps.limiter, name, rate, () => this.lane.look());
    // Claim at most a second's worth. More would only wait for the rate limit, and could not be cancelled meanwhile.
    const width = Math.min(deps.settings.concurrency, rate ? Math.ceil(rate.per_second) : Infinity);
    const isFast = width >= FAST_WIDTH && (rate?.per_second ?? Infinity) >= FAST_RATE;
    this.lane = new Lane(width, {
      claim: (count) => (this.breaker.outage ? this.claimWhilePaused(count) : this.claim(count)),
      room: () => (this.throttle && !this.breaker.outage ? this.throttle.room : Infinity),
      claimUrgent: (claimed) => this.claimUrgent(claimed),
      maxAhead: isFast ? width * 2 : 0,
      nextDue: () => this.nextDue(),
      run: deps.run,
      failed: deps.failed,
    });
    this.admissions = new Lane(ADMISSIONS_AT_ONCE, {
      claim: async (count) => (await this.take("scheduled", count)).sort((a, b) => a.row.seq - b.row.seq),
      nextDue: () => deps.outbox.nextDue(name, "scheduled"),
      run: deps.run,
      failed: deps.failed,
    });
  }

  /** When a drain next has something to wait for. Refused credentials are not about to mend. */
  async nextWork(): Promise<number> {
    const queued = await this.nextDue(this.breaker.outage?.cause !== "credentials");
    const scheduled = await this.deps.outbox.nextDue(this.connection.name, "scheduled");
    return Math.min(queued ?? Infinity, scheduled ?? Infinity);
  }

  /** The later probes of an outage are left to the worker's sweep. */
  private async nextDue(countsProbes = true): Promise<number | undefined> {
    const { outbox } = this.deps;
    const { name } = this.connection;
    const { outage } = this.breaker;
    if (!outage) return outbox.nextDue(name);
    const divertible = await outbox.nextDue(name, "divertible");
    const mayBeBrief = countsProbes && Date.now() - outage.since < SHORT_OUTAGE_MS;
    const due = mayBeBrief ? await outbox.nextDue(name) : undefined;
    return due === undefined ? divertible : Math.min(divertible ?? Infinity, Math.max(due, outage.probe_at));
  }

  private async claim(count: number): Promise<Claim[]> {
    const claims = await this.take(this.rotation.ranges(), count);
    const rows = claims.map(({ row }) => row);
    this.rotation.advance(rows, rows.length < count);
    return claims;
  }

  /** Rows that only wait for a token do not keep an urgent one out. */
  private async claimUrgent(claimed: readonly Claim[]): Promise<Claim[]> {
    const waiting = this.throttle?.waiting ?? 0;
    // A claim takes urgent rows first, so one that took any other row left none.
    const mayBeMore = claimed.every(({ row }) => row.priority === URGENT);
    return waiting > 0 && mayBeMore ? this.take(URGENT_ONLY, waiting) : [];
  }

  /** A paused provider is given only its probe. Rows that can go elsewhere are claimed to be moved. */
  private async claimWhilePaused(count: number): Promise<Claim[]> {
    const probes = this.breaker.isProbeDue ? await this.claimProbe() : [];
    return [...probes, ...(await this.take("divertible", count))];
  }

  private async claimProbe(): Promise<Claim[]> {
    const due = await this.deps.outbox.nextDue(this.connection.name);
    if (due === undefined) void this.probeWithCheck();
    if (due === undefined || due > Date.now() || !(await this.breaker.takeProbe())) return [];
    return this.take("probe", 1);
  }

  /** With nothing left to send, only the provider's own check can show that it is back. */
  private async probeWithCheck(): Promise<void> {
    const { provider } = this.connection;
    // A new process keeps its first probe for a message, which its script may be about to send.
    if (!provider.check || this.breaker.isNew || !(await this.breaker.takeProbe())) return;
    try {
      await provider.check();
    } catch {
      return;
    }
    await this.breaker.answered({ isSent: false, isProbe: true });
  }

  private async isDown(): Promise<boolean> {
    const { provider } = this.connection;
    if (!provider.check) return false;
    try {
      await this.lane.watch(provider.check(), this.deps.settings.timeout_ms);
      return false;
    } catch (error) {
      return toProviderError(error).outage === "unavailable";
    }
  }

  private async take(selection: Selection, count: number): Promise<Claim[]> {
    const { outbox, settings } = this.deps;
    const now = Date.now();
    const wanted = { provider: this.connection.name, selection, count, now };
    const rows = await outbox.claim(wanted, now + settings.lease_ms);
    const lane = selection === "scheduled" ? this.admissions : this.lane;
    return rows.map((row) => ({ row, isProbe: selection === "probe", lane, leasedAt: now }));
  }
}
