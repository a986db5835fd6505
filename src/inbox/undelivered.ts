// Earlier answers that did not reach the person, which the agent is told of.
import { setTimeout as sleep } from "node:timers/promises";
import type { Undelivered } from "../agents/agent.ts";
import { type Delivery, isFinal, toDelivery } from "../delivery/job.ts";
import type { Database } from "../store/database.ts";
import { findDelivery } from "../store/history.ts";
import type { DeliveryRow } from "../store/schema.ts";

const POLL_MS = 20;
const MAX_WATCHED = 5;
/** How long after its time a held answer may take to enter the queue. */
const RELEASE_MS = 1000;

/** Whether it was sent without its end, as under `maxMessages`. */
export const wasCutShort = ({ status, notes }: Delivery): boolean =>
  isFinal(status) && notes.some(({ code }) => code === "truncated");

function toUndelivered(delivery: Delivery): Undelivered[] {
  const { status, error, parts, parts_done } = delivery;
  if (status === "failed" || status === "expired" || status === "cancelled")
    // When a receipt reports the failure, every part had been sent and none is known to have arrived.
    return [
      { reason: error?.message ?? `It was ${status}.`, arrived: parts_done < parts ? parts_done : 0, parts },
    ];
  if (!wasCutShort(delivery)) return [];
  return [{ reason: "It was too long, and its end was cut.", arrived: parts, parts: parts + 1 }];
}

/** An answer that is held for its webhook's reply is in no queue, so the next answer could overtake it. This waits for it. */
async function findReleased(
  database: Database,
  id: string,
  signal: AbortSignal,
): Promise<DeliveryRow | undefined> {
  for (;;) {
    const row = await findDelivery(database, { id });
    if (row?.status !== "pending" || Date.now() >= (row.due_at ?? 0) + RELEASE_MS) return row;
    await sleep(POLL_MS, undefined, { signal });
  }
}

/** What became of earlier answers: those that are lost, and the ids of those that are still on their way. */
export async function findUndelivered(
  database: Database,
  ids: readonly string[],
  signal: AbortSignal,
): Promise<{ undelivered: Undelivered[]; open: string[] }> {
  const deliveries: Delivery[] = [];
  for (const id of ids.slice(-MAX_WATCHED)) {
    const row = await findReleased(database, id, signal);
    if (row) deliveries.push(toDelivery(row));
  }
  return {
    undelivered: deliveries.flatMap(toUndelivered),
    open: deliveries.flatMap(({ id, status }) => (isFinal(status) ? [] : id)),
  };
}
