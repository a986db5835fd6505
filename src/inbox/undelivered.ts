import { setTimeout as sleep } from "node:timers/promises";
import type { Undelivered } from "../agents/agent.ts";
import { type Delivery, isFinal, toDelivery } from "../delivery/job.ts";
import type { Database } from "../store/database.ts";
import { findDelivery } from "../store/history.ts";

const POLL_MS = 20;
const MAX_WATCHED = 5;

function lossIn({ status, error, parts, parts_done, notes }: Delivery): Undelivered[] {
  if (status === "failed" || status === "expired" || status === "cancelled")
    // When a receipt reports the failure, every part had been sent and none is known to have arrived.
    return [
      { reason: error?.message ?? `It was ${status}.`, arrived: parts_done < parts ? parts_done : 0, parts },
    ];
  const isCut = isFinal(status) && notes.some(({ code }) => code === "truncated");
  return isCut ? [{ reason: "It was too long, and its end was cut.", arrived: parts, parts: parts + 1 }] : [];
}

/** What became of earlier answers: those that are lost, and the ids of those that are still on their way. */
export async function findLosses(
  database: Database,
  ids: readonly string[],
  signal: AbortSignal,
): Promise<{ undelivered: Undelivered[]; open: string[] }> {
  const deliveries: Delivery[] = [];
  for (const id of ids.slice(-MAX_WATCHED)) {
    let row = await findDelivery(database, { id });
    // One that is held for its webhook is in no queue, so nothing else would keep the next answer behind it.
    for (
      ;
      row?.status === "pending" && Date.now() < (row.due_at ?? 0) + 1000;
      row = await findDelivery(database, { id })
    )
      await sleep(POLL_MS, undefined, { signal });
    if (row) deliveries.push(toDelivery(row));
  }
  return {
    undelivered: deliveries.flatMap(lossIn),
    open: deliveries.flatMap(({ id, status }) => (isFinal(status) ? [] : id)),
  };
}
