// Some webhooks can carry the answer in their reply. It is stored like any other, but scheduled for when the webhook stops waiting.

import { setTimeout as sleep } from "node:timers/promises";
import { ending } from "../delivery/final-statuses.ts";
import type { Part } from "../delivery/job.ts";
import { findDelivery } from "../store/history.ts";
import type { DeliveryRow } from "../store/schema.ts";
import type { InboxDeps } from "./deps.ts";

export interface Inline {
  messages: unknown[];
  /** Call it once the reply has been written. If nobody does, the outbox sends the answer after all. */
  confirm(): Promise<void>;
}

const POLL_MS = 100;

/** Waits for a turn's answer, which any process may give, and takes it from the outbox. */
export async function takeInline(
  { database, outbox, leaseMs, announce }: InboxDeps,
  key: { request_id: string; channel: string },
  until: number,
  signal: AbortSignal,
): Promise<Inline | undefined> {
  let found: DeliveryRow | undefined;
  for (
    let pause = 5;
    !found && Date.now() + pause < until && !signal.aborted;
    pause = Math.min(pause * 2, POLL_MS)
  ) {
    await sleep(pause);
    found = await findDelivery(database, key);
  }
  if (!found || signal.aborted) return undefined;

  const isHeld = ({ status, owner }: DeliveryRow): boolean => status === "pending" && owner === null;
  const taken = await outbox.amend(found, [], (row) =>
    isHeld(row) ? { row: { ...row, due_at: Date.now() + leaseMs, possible_duplicate: 1 } } : undefined,
  );
  if (!taken) return undefined;
  const parts: Part[] = JSON.parse(taken.parts);
  return {
    messages: parts.map(({ message }) => message),
    async confirm() {
      const sent = await outbox.amend(taken, [], (row) =>
        isHeld(row)
          ? ending({ ...row, next_part: parts.length, possible_duplicate: 0 }, JSON.parse(row.job), "sent")
          : undefined,
      );
      if (sent) announce(sent);
    },
  };
}
