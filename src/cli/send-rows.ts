import { createHash } from "node:crypto";
import type { Content, SendRequest } from "../delivery/request.ts";
import type { Patois } from "../runtime/patois.ts";
import type { CsvRow } from "./csv.ts";
import { DeliveryWatcher } from "./follow.ts";
import { type Internals, internalsOf } from "./internals.ts";
import { outcomeOf, type SendOutcome, STILL_WAITING } from "./outcome.ts";
import { printable, printJson } from "./print.ts";
import { createProgress } from "./progress.ts";
import { toRecipient } from "./recipient.ts";
import { untilStopped } from "./signals.ts";

/** What the flags say for every row. */
export type SharedRequest = Omit<SendRequest, "recipient" | "content"> & {
  content: Content;
  to: Record<string, string>;
};

const BATCH_SIZE = 500;

function requestFor(
  { fields, written, addresses }: CsvRow,
  { to, ...shared }: SharedRequest,
  { addressFieldOf }: Internals,
): SendRequest {
  const channel = fields.channel?.toLowerCase() || shared.channel;
  const request = {
    ...shared,
    channel,
    recipient: toRecipient({ ...to, ...addresses }, addressFieldOf(channel)),
    content: shared.template_id
      ? undefined
      : {
          ...shared.content,
          markdown: shared.content.markdown ?? fields.markdown ?? fields.message,
          subject: shared.content.subject ?? (fields.subject || undefined),
        },
    variables: { ...shared.variables, ...written, ...fields },
    ...(shared.template_id && { subject: shared.content.subject, locale: fields.locale || shared.locale }),
    scheduled_at: fields.scheduled_at || shared.scheduled_at,
  };
  // The id comes from the row's content, not its number, so that sending a corrected file sends only the changed rows.
  const digest = createHash("sha256").update(
    JSON.stringify([shared.request_id, request.content ?? shared.template_id, to, shared.variables, fields]),
  );
  return { ...request, request_id: fields.request_id || `csv-${digest.digest("base64url").slice(0, 32)}` };
}

/** Sends to each row, reports faults by row and sets the exit code. */
export async function sendRows(
  patois: Patois,
  rows: readonly CsvRow[],
  shared: SharedRequest,
  { wait, json }: { wait: number; json?: boolean },
): Promise<void> {
  const internals = await internalsOf(patois);
  const stopped = untilStopped();
  const watcher = new DeliveryWatcher(patois);
  const progress = createProgress(rows.length);
  const counts = { sent: 0, scheduled: 0, waiting: 0, suppressed: 0, duplicate: 0, failed: 0, invalid: 0 };
  const errors: { row: number; message: string }[] = [];
  function count({ number }: CsvRow, outcome: SendOutcome | "duplicate" | "invalid", message?: string): void {
    counts[outcome]++;
    if (message) {
      errors.push({ row: number, message });
      progress.say(printable(`row ${number}: ${message}`));
    }
    progress.step();
  }

  for (let start = 0; start < rows.length && !stopped.aborted; start += BATCH_SIZE) {
    const chunk = rows.slice(start, start + BATCH_SIZE);
    for (const row of chunk) if (row.fault) count(row, "invalid", row.fault);
    const valid = chunk.filter(({ fault }) => !fault);
    const results = await patois.batch(valid.map((row) => requestFor(row, shared, internals)));
    for (const [index, { delivery, error }] of results.entries()) {
      const row = valid[index] as CsvRow;
      if (error) count(row, "invalid", error.message);
      else
        watcher.add(delivery, (last) => {
          const outcome = outcomeOf(last);
          if (outcome === "failed") count(row, outcome, `${last.error?.message ?? last.status} (${last.id})`);
          else count(row, delivery.duplicate && last === delivery ? "duplicate" : outcome);
        });
    }
  }
  await watcher.finish(wait * 1000, stopped);
  progress.end();

  const summary = Object.entries(counts).flatMap(([outcome, number]) =>
    number ? `${number} ${outcome}` : [],
  );
  if (json) printJson({ rows: rows.length, ...counts, errors: errors.sort((a, b) => a.row - b.row) });
  else console.log(`${rows.length} ${rows.length === 1 ? "row" : "rows"}: ${summary.join(", ")}.`);
  if (counts.duplicate > 0)
    console.error(
      "Duplicates were accepted by an earlier run, and are unchanged. A new --request-id sends them anew.",
    );
  if (counts.waiting + counts.scheduled > 0)
    console.error("What waits is stored, and goes once patois serve or patois worker is running.");
  if (errors.length > 0) process.exitCode = 1;
  else if (stopped.aborted || (counts.waiting > 0 && wait > 0)) process.exitCode = STILL_WAITING;
}
