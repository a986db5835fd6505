import { atMostEvery } from "../base/logger.ts";
import { isFinal } from "../delivery/job.ts";
import type { InboundReceipt } from "../providers/core/inbound.ts";
import { Lane } from "../queue/lane.ts";
import { retryUntilStored } from "../queue/retry.ts";
import { findDelivery, findSent } from "../store/history.ts";
import type { EventRow } from "../store/schema.ts";
import type { Endpoint } from "./endpoints.ts";
import type { StoredMessage } from "./intake.ts";
import { type ReplyDeps, reply } from "./reply.ts";

const SWEEP_EVERY_MS = 1000;
const COMPLAIN_EVERY_MS = 10_000;
/** A receipt can overtake the record of its own message. These are the waits for that to catch up. */
const RECEIPT_WAITS_MS = [200, 1000, 5000, 30_000];

/** Works through the stored events of this process's channels. */
export class InboxWorker {
  private readonly parts: ReplyDeps;
  private readonly endpoints: readonly Endpoint[];
  private readonly lane: Lane<EventRow>;
  private readonly held = new Map<EventRow, AbortController>();
  private readonly timers: NodeJS.Timeout[];
  private readonly complain: (error: unknown) => void;
  private isAbandoned = false;

  constructor(parts: Omit<ReplyDeps, "persistently">, endpoints: readonly Endpoint[]) {
    const { inbox, logger, redact, settings } = parts;
    const { leaseMs: lease_ms } = parts;
    const sources = endpoints.map(({ connection }) => connection.name);
    const goesOn = (error: unknown): boolean => {
      this.complain(error);
      return !this.isAbandoned;
    };
    this.parts = { persistently: (work) => retryUntilStored(work, goesOn), ...parts };
    this.endpoints = endpoints;
    this.complain = atMostEvery(COMPLAIN_EVERY_MS, (error) =>
      logger.error({ reason: redact(String(error)) }, "A turn is held up, and will be tried again."),
    );
    this.lane = new Lane(settings.concurrency, {
      claim: (count) => inbox.claim(sources, count, Date.now() + lease_ms),
      nextDue: () => inbox.nextDue(sources),
      run: (row) => this.run(row),
      failed: this.complain,
    });
    this.timers = [
      setInterval(() => this.wake(), SWEEP_EVERY_MS).unref(),
      setInterval(() => this.renew(lease_ms).catch(this.complain), lease_ms / 3).unref(),
    ];
    this.wake();
  }

  wake(): void {
    this.lane.look();
  }

  /** Gives the turns under way some time, and leaves the rest to the next process. */
  async stop(patienceMs: number): Promise<void> {
    const timer = setTimeout(() => {
      this.isAbandoned = true;
      for (const control of this.held.values()) control.abort();
    }, patienceMs);
    await this.lane.stop();
    for (const own of [timer, ...this.timers]) clearTimeout(own);
  }

  private async run(row: EventRow): Promise<void> {
    const { inbox } = this.parts;
    // Its lease ran out while the database was away, and the first run is still at it.
    const first = [...this.held.keys()].find(({ seq }) => seq === row.seq);
    if (first) {
      first.tries = row.tries;
      return;
    }
    const event: StoredMessage | InboundReceipt = JSON.parse(row.event as string);
    if (event.type === "receipt") return this.applyReceipt(row, event);
    const endpoint = this.endpoints.find(
      ({ connection, channel }) => connection.name === row.source && channel === event.channel,
    );
    if (!endpoint) return this.close(row);
    const control = new AbortController();
    this.held.set(row, control);
    try {
      await reply(this.parts, endpoint, row, event, control.signal);
    } finally {
      this.held.delete(row);
      if (control.signal.aborted) await inbox.update(row, { owner: null, due_at: Date.now() });
    }
  }

  private async applyReceipt(row: EventRow, { id, status, error }: InboundReceipt): Promise<void> {
    const { database } = this.parts;
    const attempt = await findSent(database, row.source, id);
    const delivery = attempt && (await findDelivery(database, { seq: attempt.delivery }));
    const wait = delivery && isFinal(delivery.status) ? undefined : RECEIPT_WAITS_MS[row.tries - 1];
    if (wait) return void (await this.parts.inbox.update(row, { owner: null, due_at: Date.now() + wait }));
    await this.parts.applyReceipt(row.source, { type: "receipt", id, status, error });
    await this.close(row);
  }

  private async close(row: EventRow): Promise<void> {
    await this.parts.database.write((queries) => this.parts.inbox.finish(queries, row));
  }

  private async renew(leaseMs: number): Promise<void> {
    const rows = [...this.held.keys()];
    if (rows.length === 0) return;
    const kept = await this.parts.inbox.renew(rows, Date.now() + leaseMs);
    for (const row of rows) if (!kept.includes(row)) this.held.get(row)?.abort();
  }
}
