// Ends deliveries that have run out of time, wherever they wait: behind a backlog, their chat or an outage.

import { createPace } from "../offload/pace.ts";
import { inSteps } from "../offload/steps.ts";
import type { Database } from "../store/database.ts";
import { findByDeadline, findHeldSince } from "../store/due.ts";
import type { NewDelivery, Outbox, Progress } from "../store/outbox.ts";
import { pack, unpack } from "../store/packed.ts";
import type { DeliveryRow, OutageRow } from "../store/schema.ts";
import type { Connections } from "./connections.ts";
import { ending, fallbackOf, webhookChat } from "./final-statuses.ts";
import type { Failure, Job, Part } from "./job.ts";

interface DeadlineDeps {
  database: Database;
  outbox: Outbox;
  connections: Connections;
}

const PAGE_SIZE = 100;

export const NOT_SENT_IN_TIME: Failure = {
  kind: "retryable",
  code: "not-sent-in-time",
  message: "It was not sent in time, so the next channel is tried.",
};

export const hasExpired = ({ expires_at }: DeliveryRow): boolean =>
  expires_at !== null && expires_at <= Date.now();
export const isOverdue = ({ deadline }: DeliveryRow): boolean => deadline !== null && deadline <= Date.now();

/** An unanswered try may have arrived, in which case the fallback is a duplicate. */
export function markIfRepeat(fallback: NewDelivery | undefined, parts: readonly Part[]): void {
  if (fallback && parts.some(({ unansweredAt }) => unansweredAt !== undefined))
    fallback.possible_duplicate = 1;
}

/** Notes that a part may have arrived. An edit is left as it is, since it can be repeated without harm. */
export function withUnansweredPart(parts: Part[], index: number, at: number): Part[] {
  const part = parts[index] as Part;
  return part.preview ? parts : parts.with(index, { unansweredAt: at, ...part });
}

/** A row that is still `sending` lost its worker in the middle of a call, which a replay or a fallback may repeat. */
export function withLostCall(row: DeliveryRow): DeliveryRow {
  if (row.status !== "sending") return row;
  return { ...row, parts: pack(withUnansweredPart(unpack(row.parts), row.next_part, row.updated_at)) };
}

function overdueStep(found: DeliveryRow, connections: Connections): Progress {
  const row = withLostCall(found);
  const job: Job = unpack(row.job);
  if (hasExpired(row)) return ending(row, job, "expired");
  const fallback = fallbackOf(row, job, connections);
  // Its fallback channels have left the config, so it keeps all of its time.
  if (!fallback) return { row: { ...row, deadline: row.expires_at } };
  markIfRepeat(fallback, unpack(row.parts));
  return ending(row, job, "failed", NOT_SENT_IN_TIME, fallback);
}

/** Stores a step for each row that no worker has touched since it was read. */
async function apply(
  outbox: Outbox,
  rows: readonly DeliveryRow[],
  stepOf: (row: DeliveryRow) => Progress,
): Promise<DeliveryRow[]> {
  if (rows.length === 0) return [];
  const planned = new Map<number, { row: DeliveryRow; step: Progress }>();
  const pace = createPace();
  for (const row of rows) {
    planned.set(row.seq, { row, step: await inSteps(() => stepOf(row)) });
    await pace();
  }
  const followUps = [...planned.values()].flatMap(({ step }) => step.followUps ?? []);
  return outbox.amendAll(
    rows,
    [...rows.map(webhookChat), ...followUps.map(({ chat }) => chat)],
    (current) => {
      const { row, step } = planned.get(current.seq) as { row: DeliveryRow; step: Progress };
      const fields = ["status", "lane", "due_at", "updated_at", "priority"] as const;
      return fields.every((field) => current[field] === row[field]) ? step : undefined;
    },
  );
}

/** Ends one page of overdue deliveries. `nextAt` is the next deadline, if there is one within `lookaheadMs`. */
export async function endOverdue(
  { database, outbox, connections }: DeadlineDeps,
  lookaheadMs: number,
): Promise<{ changed: DeliveryRow[]; nextAt: number | undefined }> {
  const found = await findByDeadline(database, Date.now() + lookaheadMs, PAGE_SIZE);
  const overdue = found.filter(isOverdue);
  const changed = await apply(outbox, overdue, (row) => overdueStep(row, connections));
  return { changed, nextAt: overdue.length > 0 ? Date.now() : (found[0]?.deadline ?? undefined) };
}

/** Fails one page of the deliveries that an outage has held since before a time. */
export async function failHeld(
  { database, outbox }: DeadlineDeps,
  outage: OutageRow,
  before: number,
): Promise<DeliveryRow[]> {
  if (outage.since >= before) return [];
  const { message } = JSON.parse(outage.error) as Failure;
  const failure: Failure = {
    kind: "retryable",
    code: "provider-down",
    message: `The provider was down for longer than outage_hold_hours: ${message}`,
  };
  const held = await findHeldSince(database, outage.provider, before, PAGE_SIZE);
  return apply(outbox, held, (row) => ending(row, unpack(row.job), "failed", failure));
}
