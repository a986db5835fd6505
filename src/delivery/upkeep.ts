// What a worker does by the clock: it follows outages, ends what is overdue or orphaned, and deletes old deliveries.

import { setTimeout as sleep } from "node:timers/promises";
import type { Database } from "../store/database.ts";
import { prune } from "../store/history.ts";
import { findOutages } from "../store/outages.ts";
import type { Outbox } from "../store/outbox.ts";
import type { DeliveryRow } from "../store/schema.ts";
import type { Breaker } from "./breaker.ts";
import type { Connections } from "./connections.ts";
import { endOverdue, failHeld } from "./deadlines.ts";
import { failOrphans } from "./orphans.ts";
import type { DeliverySettings } from "./settings.ts";

interface UpkeepDeps {
  settings: DeliverySettings;
  database: Database;
  outbox: Outbox;
  connections: Connections;
  /** By provider. */
  breakers: ReadonlyMap<string, Breaker>;
  /** Has every provider look for due rows. */
  look(): void;
  changed(row: DeliveryRow): void;
  failed(error: unknown): void;
}

const SWEEP_EVERY_MS = 1000;
const PRUNE_EVERY_MS = 3600_000;
/** Long enough for a change of config to reach every process. */
const LEASES_UNTIL_ORPHANED = 20;

export class Upkeep {
  private readonly deps: UpkeepDeps;
  private readonly timers: NodeJS.Timeout[] = [];
  private deadlineTimer: NodeJS.Timeout | undefined;
  private endingOverdue: Promise<void> | undefined;
  private stopping = false;

  constructor(deps: UpkeepDeps) {
    this.deps = deps;
  }

  get isIdle(): boolean {
    return !this.endingOverdue;
  }

  start(): void {
    const { settings, failed } = this.deps;
    const every = (ms: number, work: () => Promise<unknown>): void => {
      this.timers.push(setInterval(() => work().catch(failed), ms).unref());
    };
    const startedAt = Date.now();
    every(SWEEP_EVERY_MS, () => this.sweep());
    every(settings.lease_ms, () => this.failOrphans(startedAt));
    every(PRUNE_EVERY_MS, () => this.prune());
    this.endOverdue();
    this.prune().catch(failed);
  }

  async stop(): Promise<void> {
    this.stopping = true;
    for (const timer of this.timers) clearInterval(timer);
    await this.endingOverdue;
    clearTimeout(this.deadlineTimer);
  }

  /** Catches up with what other processes and the clock have done. */
  async sweep(): Promise<void> {
    if (this.stopping) return;
    this.endOverdue();
    await this.syncOutages();
    this.deps.look();
  }

  async syncOutages(): Promise<void> {
    const readAt = performance.now();
    const outages = await findOutages(this.deps.database);
    for (const [name, breaker] of this.deps.breakers) {
      const stored = outages.find(({ provider }) => provider === name);
      breaker.sync(stored, readAt);
    }
  }

  /** Starts to end what has run out of time, unless that is under way. */
  endOverdue(): void {
    this.endingOverdue ??= this.endAllOverdue()
      .catch(this.deps.failed)
      .finally(() => {
        this.endingOverdue = undefined;
      });
  }

  private async endAllOverdue(): Promise<void> {
    const { deps } = this;
    while (!this.stopping) {
      const { changed, nextAt } = await endOverdue(deps, SWEEP_EVERY_MS);
      const before = Math.floor(Date.now() - deps.settings.outage_hold_hours * 3600_000);
      for (const { confirmedOutage } of deps.breakers.values())
        if (confirmedOutage) changed.push(...(await failHeld(deps, confirmedOutage, before)));
      for (const row of changed) deps.changed(row);
      if (changed.length > 0) continue;
      clearTimeout(this.deadlineTimer);
      if (nextAt) this.deadlineTimer = setTimeout(() => this.endOverdue(), nextAt - Date.now() + 5).unref();
      return;
    }
  }

  private async failOrphans(startedAt: number): Promise<void> {
    const { deps } = this;
    const before = Date.now() - deps.settings.lease_ms * LEASES_UNTIL_ORPHANED;
    // A start with no providers is probably a missing config file, which must not fail the whole queue.
    if (startedAt > before || this.stopping || deps.connections.isTrial) return;
    for (const row of await failOrphans(deps, before)) deps.changed(row);
  }

  private async prune(): Promise<void> {
    const { database, settings } = this.deps;
    const before = Math.floor(Date.now() - settings.retention_days * 24 * 3600_000);
    while (!this.stopping && (await prune(database, before))) await sleep(10);
  }
}
