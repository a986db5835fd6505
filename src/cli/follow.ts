import { setTimeout as sleep } from "node:timers/promises";
import { type Delivery, isFinal } from "../delivery/job.ts";
import type { Patois } from "../runtime/patois.ts";

type Report = (delivery: Delivery) => void;

const TICK_MS = 25;
const QUIET_MS = 250;
const ASKED_AT_ONCE = 200;

/** Watches deliveries until they end, in this process or another, and on through their fallback channels. */
export class Follower {
  private readonly patois: Patois;
  private readonly open = new Map<string, Report>();
  private readonly fallingBack: [Delivery, Report][] = [];
  private movedAt = Date.now();

  constructor(patois: Patois) {
    this.patois = patois;
    patois.on("status", (delivery) => this.see(delivery));
    patois.on("call", ({ outcome }) => {
      if (outcome === "sent") this.movedAt = Date.now();
    });
  }

  /** `report` is called once: when it ends, at once if it is scheduled, or as it stands when waiting stops. */
  add(delivery: Delivery, report: Report): void {
    this.movedAt = Date.now();
    if (isFinal(delivery.status)) this.ended(delivery, report);
    else if (delivery.status === "pending" || this.open.has(delivery.id)) report(delivery);
    else this.open.set(delivery.id, report);
  }

  /** Waits until all have ended, or nothing has been sent for `patienceMs`. */
  async finish(patienceMs: number, stopped: AbortSignal): Promise<void> {
    await this.followFallbacks();
    while (this.open.size > 0 && !stopped.aborted && Date.now() - this.movedAt < patienceMs) {
      await sleep(TICK_MS);
      if (Date.now() - this.movedAt > QUIET_MS) await this.ask();
      await this.followFallbacks();
    }
    for (const [id, report] of this.open) {
      this.open.delete(id);
      report(await this.patois.get(id));
    }
    for (const [failed, report] of this.fallingBack) report(failed);
  }

  private see(delivery: Delivery): void {
    const report = this.open.get(delivery.id);
    if (!report || !isFinal(delivery.status)) return;
    this.open.delete(delivery.id);
    this.movedAt = Date.now();
    this.ended(delivery, report);
  }

  private ended(delivery: Delivery, report: Report): void {
    if (delivery.status === "failed" && delivery.fallback.length > 0)
      this.fallingBack.push([delivery, report]);
    else report(delivery);
  }

  private async followFallbacks(): Promise<void> {
    for (let next = this.fallingBack.pop(); next; next = this.fallingBack.pop()) {
      const [failed, report] = next;
      const siblings = await this.patois.history({ request_id: failed.request_id });
      const [sequel] = failed.fallback.flatMap((channel) =>
        siblings.filter((other) => other.channel === channel),
      );
      if (sequel) this.add(sequel, report);
      else report(failed);
    }
  }

  /** Another process's work raises no event here. Each one asked about goes to the back, so all get a turn. */
  private async ask(): Promise<void> {
    let left = Math.min(this.open.size, ASKED_AT_ONCE);
    for (const [id, report] of this.open) {
      if (left-- === 0) break;
      this.open.delete(id);
      this.open.set(id, report);
      this.see(await this.patois.get(id));
    }
  }
}
