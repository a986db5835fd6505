import { describe, PatoisError } from "../../base/errors.ts";
import type { BulkQuery } from "../../delivery/history-query.ts";
import type { Delivery } from "../../delivery/job.ts";
import type { Patois } from "../../runtime/patois.ts";
import type { Status } from "../../store/schema.ts";
import { DeliveryWatcher } from "../follow.ts";
import { openConfigured, openStore, type StoreFlags, using, warnIfNoStore } from "../open.ts";
import { outcomeOf, STILL_WAITING, waitAndReport } from "../outcome.ts";
import { printJson, printTable } from "../print.ts";
import { untilStopped } from "../signals.ts";

interface FilterFlags extends StoreFlags {
  channel?: string;
  provider?: string;
  template?: string;
  status?: Status;
  email?: string;
  phone?: string;
  user?: string;
  requestId?: string;
  since?: string;
  until?: string;
}

interface ListFlags extends FilterFlags {
  limit?: number;
  offset?: number;
}

function checkStore(id: string, flags: StoreFlags): void {
  if (warnIfNoStore(flags)) throw new PatoisError("not-found", `There is no delivery ${describe(id)}.`);
}

function queryOf(flags: FilterFlags): BulkQuery {
  return {
    channel: flags.channel,
    provider: flags.provider,
    status: flags.status,
    template_id: flags.template,
    recipient_email: flags.email,
    recipient_phone: flags.phone,
    user_id: flags.user,
    request_id: flags.requestId,
    start_date: flags.since,
    end_date: flags.until,
  };
}

/** A command works on one id or on a filter. With neither it would change everything. */
function checkTarget(id: string | undefined, flags: FilterFlags, example: string): void {
  const isFiltered = Object.values(queryOf(flags)).some((value) => value !== undefined);
  if (isFiltered === (id !== undefined))
    throw new PatoisError(
      "invalid-input",
      `Give either a delivery's id or filters, such as --status ${example}.`,
    );
  if (id !== undefined) checkStore(id, flags);
  else if (warnIfNoStore(flags)) throw new PatoisError("not-found", "There are no deliveries.");
}

export async function listDeliveries(flags: ListFlags): Promise<void> {
  const { limit, offset } = flags;
  const found = warnIfNoStore(flags)
    ? []
    : await using(openStore(flags), (patois) => patois.history({ ...queryOf(flags), limit, offset }));
  if (flags.json) return printJson(found);
  printTable(
    ["ID", "ACCEPTED", "CHANNEL", "STATUS", "PARTS", "REQUEST", "ERROR"],
    found.map((each) => [
      each.id,
      each.created_at,
      each.channel,
      each.status,
      `${each.parts_done}/${each.parts}`,
      each.request_id,
      each.error?.message.slice(0, 80) ?? "",
    ]),
  );
}

export async function showDelivery(id: string, flags: StoreFlags): Promise<void> {
  checkStore(id, flags);
  printJson(await using(openStore(flags), (patois) => patois.get(id)));
}

/** Replays every match, and then waits for them as `patois send --csv` does. */
async function retryMatches(patois: Patois, flags: FilterFlags & { wait: number }): Promise<void> {
  const watcher = new DeliveryWatcher(patois);
  const outcomes = { sent: 0, failed: 0, waiting: 0, scheduled: 0, suppressed: 0 };
  const counts = await patois.retryAll(queryOf(flags), {
    onRetry(delivery: Delivery) {
      if (flags.wait > 0) watcher.add(delivery, (last) => outcomes[outcomeOf(last)]++);
      else outcomes.waiting++;
    },
  });
  await watcher.finish(flags.wait * 1000, untilStopped());
  const { sent, failed, waiting } = outcomes;
  if (flags.json) printJson({ ...counts, sent, failed, waiting });
  else
    console.log(
      `${counts.retried} replayed, ${counts.skipped} skipped: ${sent} sent, ${failed} failed, ${waiting} waiting.`,
    );
  if (failed > 0) process.exitCode = 1;
  else if (waiting > 0 && flags.wait > 0) process.exitCode = STILL_WAITING;
}

export async function retryDelivery(
  id: string | undefined,
  flags: FilterFlags & { wait: number },
): Promise<void> {
  checkTarget(id, flags, "failed");
  await using(openConfigured(flags, { worker: flags.wait > 0 }), async (patois) =>
    id === undefined ? retryMatches(patois, flags) : waitAndReport(patois, await patois.retry(id), flags),
  );
}

export async function cancelDelivery(id: string | undefined, flags: FilterFlags): Promise<void> {
  checkTarget(id, flags, "queued");
  if (id === undefined) {
    const counts = await using(openStore(flags), (patois) => patois.cancelAll(queryOf(flags)));
    if (flags.json) printJson(counts);
    else console.log(`${counts.cancelled} cancelled, ${counts.skipped} skipped.`);
    return;
  }
  const delivery = await using(openStore(flags), (patois) => patois.cancel(id));
  if (flags.json) printJson(delivery);
  else console.log(`${delivery.id}: cancelled.`);
}
