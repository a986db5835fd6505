// Replays or cancels every delivery that matches a filter, a page at a time.

import { FieldError, PatoisError } from "../base/errors.ts";
import { parseField } from "../base/validation.ts";
import { createPace } from "../offload/pace.ts";
import type { Database } from "../store/database.ts";
import { findDeliveries, findDelivery, type HistoryFilter } from "../store/history.ts";
import type { Outbox, Progress } from "../store/outbox.ts";
import { unpack } from "../store/packed.ts";
import type { DeliveryRow, Status } from "../store/schema.ts";
import { cancellation, planReplay, REPLAYABLE } from "./amendments.ts";
import type { Connections } from "./connections.ts";
import { templateRequestId, webhookChat } from "./final-statuses.ts";
import { type BulkQuery, bulkSchema, toFilter } from "./history-query.ts";
import type { Job } from "./job.ts";
import { newBatchId } from "./priority.ts";
import type { DeliverySettings } from "./settings.ts";

/** `skipped` counts matches that had changed meanwhile, had a fallback take over, or have no provider now. */
export interface Retried {
  retried: number;
  skipped: number;
}

/** `skipped` counts matches that a worker took first. */
export interface Cancelled {
  cancelled: number;
  skipped: number;
}

interface BulkDeps {
  database: Database;
  outbox: Outbox;
  connections: Connections;
  settings: DeliverySettings;
}

type Announce = (row: DeliveryRow) => void;

const PAGE_SIZE = 200;
const CANCELLABLE: readonly Status[] = ["pending", "queued"];

function filterOf(query: BulkQuery, allowed: readonly Status[], settings: DeliverySettings): HistoryFilter {
  const given = parseField(bulkSchema, query);
  if (Object.values(given).every((value) => value === undefined))
    throw new FieldError(["status"], `Give at least one filter, such as the status ${allowed[0]}.`);
  if (given.status?.some((status) => !allowed.includes(status)))
    throw new FieldError(["status"], `Expected any of ${allowed.join(", ")}.`);
  return { ...toFilter(query, settings), limit: PAGE_SIZE };
}

function skipIfRefused(error: unknown): undefined {
  if (error instanceof PatoisError) return undefined;
  throw error;
}

/** Changes one page in one commit. A row that cannot be changed is left, and does not stop the rest. */
function amendPage(
  outbox: Outbox,
  rows: readonly DeliveryRow[],
  decide: (row: DeliveryRow) => Progress | undefined,
): Promise<DeliveryRow[]> {
  return outbox.amendAll(rows, rows.map(webhookChat), (row) => {
    try {
      return decide(row);
    } catch (error) {
      return skipIfRefused(error);
    }
  });
}

/** Whether the message went on as a template or to a fallback channel. Replaying both would reach the person twice. */
async function wasTakenOver(database: Database, row: DeliveryRow): Promise<boolean> {
  const { fallback }: Job = unpack(row.job);
  const successors = [
    { request_id: templateRequestId(row), channel: row.channel },
    ...fallback.map(({ channel }) => ({ request_id: row.request_id, channel })),
  ];
  for (const key of successors) {
    const sibling = await findDelivery(database, key);
    if (sibling && sibling.seq > row.seq) return true;
  }
  return false;
}

/** Oldest first, so that each chat keeps its order. The replays share the rate as one batch. */
export async function retryAll(deps: BulkDeps, query: BulkQuery, announce: Announce): Promise<Retried> {
  const { database, outbox, connections, settings } = deps;
  const filter = filterOf(query, REPLAYABLE, settings);
  const status = filter.status ?? ["failed"];
  // Deliveries that are accepted from now on are left alone, or the loop might never end.
  const [newest] = await findDeliveries(database, { ...filter, status, limit: 1 });
  const before = (newest?.seq ?? 0) + 1;
  const batch = newBatchId();
  const pace = createPace();
  const result = { retried: 0, skipped: 0 };
  let page = await findDeliveries(database, { ...filter, status, before, after: 0 });
  while (page.length > 0) {
    const wanted = [];
    const plans = new Map<number, Awaited<ReturnType<typeof planReplay>>>();
    for (const row of page) {
      await pace();
      const isWanted = !(await wasTakenOver(database, row));
      const plan = isWanted && (await planReplay(row, connections, batch).catch(skipIfRefused));
      if (!plan) continue;
      wanted.push(row);
      plans.set(row.seq, plan);
    }
    const changed = await amendPage(outbox, wanted, (row) =>
      status.includes(row.status) ? plans.get(row.seq)?.(row) : undefined,
    );
    for (const row of changed) announce(row);
    result.retried += changed.length;
    result.skipped += page.length - changed.length;
    page = await findDeliveries(database, { ...filter, status, before, after: page.at(-1)?.seq });
  }
  return result;
}

/** Newest first, so that cancelling a chat's head does not release a message that is about to be cancelled. */
export async function cancelAll(deps: BulkDeps, query: BulkQuery, announce: Announce): Promise<Cancelled> {
  const { database, outbox, settings } = deps;
  const filter = filterOf(query, CANCELLABLE, settings);
  const status = filter.status ?? [...CANCELLABLE];
  const result = { cancelled: 0, skipped: 0 };
  let page = await findDeliveries(database, { ...filter, status });
  while (page.length > 0) {
    const changed = await amendPage(outbox, page, cancellation);
    for (const row of changed) announce(row);
    result.cancelled += changed.length;
    result.skipped += page.length - changed.length;
    page = await findDeliveries(database, { ...filter, status, before: page.at(-1)?.seq });
  }
  return result;
}
