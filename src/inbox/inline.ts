// Some webhooks can carry the answer in their reply. It is stored like any other, but scheduled for when the webhook stops waiting.

import { setTimeout as sleep } from "node:timers/promises";
import { ending } from "../delivery/final-statuses.ts";
import type { Part } from "../delivery/job.ts";
import { findDelivery } from "../store/history.ts";
import { unpack } from "../store/packed.ts";
import type { DeliveryRow, EventRow } from "../store/schema.ts";
import type { InboxDeps } from "./deps.ts";
import { requestIdOf } from "./stored-event.ts";

interface Inline {
  messages: unknown[];
  /** Call it once the reply has been written. If nobody does, the outbox sends the answer after all. */
  confirm(): Promise<void>;
}

interface InlineRequest {
  row: EventRow;
  channel: string;
  /** When the webhook stops waiting. */
  until: number;
}

const POLL_MS = 100;

/** Nothing if the time is up, or if the event ends with no answer of its own. */
async function waitForAnswer(
  { database, inbox }: InboxDeps,
  { row, channel, until }: InlineRequest,
  signal: AbortSignal,
): Promise<DeliveryRow | undefined> {
  for (let pause = 5; Date.now() + pause < until && !signal.aborted; pause = Math.min(pause * 2, POLL_MS)) {
    await sleep(pause);
    // The answer is stored in the commit that closes the event.
    if (!(await inbox.isOpen(row))) return findDelivery(database, { request_id: requestIdOf(row), channel });
  }
  return undefined;
}

/** Waits for a turn's answer, which any process may give, and takes it from the outbox. */
export async function takeInline(
  deps: InboxDeps,
  request: InlineRequest,
  signal: AbortSignal,
): Promise<Inline | undefined> {
  const { outbox, leaseMs, announce } = deps;
  const found = await waitForAnswer(deps, request, signal);
  if (!found || signal.aborted) return undefined;

  const isHeld = ({ status, owner }: DeliveryRow): boolean => status === "pending" && owner === null;
  const taken = await outbox.amend(found, [], (row) =>
    isHeld(row) ? { row: { ...row, due_at: Date.now() + leaseMs, possible_duplicate: 1 } } : undefined,
  );
  if (!taken) return undefined;
  const takenAt = Date.now();
  const parts: Part[] = unpack(taken.parts);
  return {
    messages: parts.map(({ message }) => message),
    async confirm() {
      const sent = await outbox.amend(taken, [], (row) => {
        if (!isHeld(row)) return undefined;
        const step = ending(
          { ...row, next_part: parts.length, possible_duplicate: 0 },
          unpack(row.job),
          "sent",
        );
        // The person may answer before this is stored, and must not seem to have written first.
        return { ...step, row: { ...step.row, sent_at: takenAt } };
      });
      if (sent) announce(sent);
    },
  };
}
