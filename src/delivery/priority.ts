// The order in which a provider's due deliveries are sent.
import { randomInt } from "node:crypto";
import type { Range } from "../store/due.ts";
import type { NewDelivery } from "../store/outbox.ts";
import { PROMOTIONAL, TRANSACTIONAL, URGENT } from "../store/schema.ts";
import type { Category } from "./request.ts";

/** What a job's priority depends on. */
interface Ranked {
  category: Category;
  owner?: string;
}

/** In a backlog, one claim in this many starts with each lower class, so that neither is starved. */
const CLAIMS_PER_CYCLE = 10;

/** An agent's reply is the only job with an owner. */
export function priorityOf({ category, owner }: Ranked): number {
  if (category === "system" || owner !== undefined) return URGENT;
  return category === "promotional" ? PROMOTIONAL : TRANSACTIONAL;
}

/** Random, because batches take turns in the order of their ids: rising ones would keep an old batch waiting. */
export const newBatchId = (): number => randomInt(1, 2 ** 31);

/** A job's place in the queue: in a batch, or among single messages if `batch` is 0. */
export function placeOf(job: Ranked, batch = 0): Pick<NewDelivery, "priority" | "batch"> {
  return { priority: priorityOf(job) + (batch > 0 ? 1 : 0), batch };
}

/**
 * Shares one provider's claims. Urgent single messages always go first. Within each class, single messages and
 * batches get every other claim, and the batches take turns.
 */
export class Rotation {
  /** Claims since the backlog began. */
  private claims = 0;
  private readonly singlesHadLastTurn = new Set<number>();
  /** By priority. */
  private readonly lastBatch = new Map<number, number>();

  /** Where the next claim looks, in order. */
  ranges(): Range[] {
    const lower = this.classOrder().flatMap((priority) => {
      const id = this.lastBatch.get(priority + 1) ?? 0;
      const batches: Range[] = [
        { priority: priority + 1, batches: { side: ">", id } },
        { priority: priority + 1, batches: { side: "<=", id } },
      ];
      if (priority === URGENT) return batches;
      return this.singlesHadLastTurn.has(priority) ? [...batches, { priority }] : [{ priority }, ...batches];
    });
    return [{ priority: URGENT }, ...lower];
  }

  /** Notes whose turn it has been. `isExhausted` means that the claim took all that was due. */
  advance(claimed: readonly Pick<NewDelivery, "priority" | "batch">[], isExhausted: boolean): void {
    this.claims = isExhausted ? 0 : this.claims + 1;
    for (const { priority, batch } of claimed) {
      if (priority % 2 === 0) this.singlesHadLastTurn.add(priority);
      else {
        this.singlesHadLastTurn.delete(priority - 1);
        this.lastBatch.set(priority, batch);
      }
    }
  }

  private classOrder(): number[] {
    const place = this.claims % CLAIMS_PER_CYCLE;
    if (place === CLAIMS_PER_CYCLE - 1) return [PROMOTIONAL, URGENT, TRANSACTIONAL];
    if (place === CLAIMS_PER_CYCLE - 2) return [TRANSACTIONAL, URGENT, PROMOTIONAL];
    return [URGENT, TRANSACTIONAL, PROMOTIONAL];
  }
}
