import { isFinal } from "../delivery/job.ts";
import type { InboundReceipt } from "../providers/core/events.ts";
import { findDelivery, findSent } from "../store/history.ts";
import type { EventRow } from "../store/schema.ts";
import type { InboxDeps } from "./deps.ts";

/** A receipt can arrive before its message is recorded as sent. These are the waits for that record. */
const RECEIPT_WAITS_MS = [200, 1000, 5000, 30_000];

export async function handleReceipt(deps: InboxDeps, row: EventRow, receipt: InboundReceipt): Promise<void> {
  const { database, inbox } = deps;
  const attempt = await findSent(database, row.source, receipt.id);
  const delivery = attempt && (await findDelivery(database, { seq: attempt.delivery }));
  const waitMs = delivery && isFinal(delivery.status) ? undefined : RECEIPT_WAITS_MS[row.tries - 1];
  if (waitMs) return inbox.retryLater(row, waitMs);
  await deps.applyReceipt(row.source, receipt);
  await database.write((queries) => inbox.finish(queries, row));
}
