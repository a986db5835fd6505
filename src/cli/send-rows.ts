// Sends to the rows of a sheet, or rehearses that, with only a few thousand in memory at a time.
import { plural } from "../base/words.ts";
import type { Rehearsed } from "../delivery/rehearsal.ts";
import type { Content, SendRequest } from "../delivery/request.ts";
import type { Patois } from "../runtime/patois.ts";
import { DeliveryWatcher } from "./follow.ts";
import { internalsOf } from "./internals.ts";
import { outcomeOf, type SendOutcome, STILL_WAITING } from "./outcome.ts";
import { printable, printJson } from "./print.ts";
import { createProgress } from "./progress.ts";
import { RehearsalReport, type RowError } from "./rehearsal-report.ts";
import { untilStopped } from "./signals.ts";

/** What the flags say for every row. */
export type SharedRequest = Omit<SendRequest, "recipient" | "content"> & {
  content: Content;
  to: Record<string, string>;
};

/** A row's request, or why it has none. `number` is as a spreadsheet numbers it. */
export type Row = { number: number } & ({ request: SendRequest; fault?: undefined } | { fault: string });

interface Rows {
  count: number;
  rows: AsyncIterable<Row>;
}

const BATCH_SIZE = 500;
/** No more rows are queued while this many have not ended. */
const MAX_UNFINISHED = 2000;
/** Nothing is committed, so a batch only shares one look-up of earlier requests. */
const REHEARSAL_BATCH_SIZE = 100;
const MESSAGES_SHOWN = 3;
/** A shorter rehearsal is over before a bar could be read. */
const MIN_ROWS_FOR_PROGRESS = 1000;

const lineFor = ({ row, message }: RowError): string => printable(`row ${row}: ${message}`);

async function* inBatches(rows: AsyncIterable<Row>, size: number): AsyncGenerator<Row[]> {
  const batch: Row[] = [];
  for await (const row of rows) if (batch.push(row) === size) yield batch.splice(0);
  if (batch.length > 0) yield batch;
}

/** Sends to each row, reports faults by row and sets the exit code. */
export async function sendRows(
  patois: Patois,
  { count: total, rows }: Rows,
  { wait, json }: { wait: number; json?: boolean },
): Promise<void> {
  const stopped = untilStopped();
  const watcher = new DeliveryWatcher(patois);
  const progress = createProgress(total);
  const counts = { sent: 0, scheduled: 0, waiting: 0, suppressed: 0, duplicate: 0, failed: 0, invalid: 0 };
  const errors: RowError[] = [];
  function count(row: number, outcome: SendOutcome | "duplicate" | "invalid", message?: string): void {
    counts[outcome]++;
    if (message) progress.say(lineFor({ row, message }));
    if (message && json) errors.push({ row, message });
    progress.step();
  }

  async function queue(batch: Row[]): Promise<void> {
    for (const { number, fault } of batch) if (fault !== undefined) count(number, "invalid", fault);
    const valid = batch.filter((row) => row.fault === undefined);
    const numbers = valid.map(({ number }) => number);
    const results = await patois.batch(valid.map(({ request }) => request));
    for (const [index, { delivery, error }] of results.entries()) {
      const number = numbers[index] as number;
      if (error) count(number, "invalid", error.message);
      else
        watcher.add(delivery, (last) => {
          const outcome = outcomeOf(last);
          if (outcome === "failed")
            count(number, outcome, `${last.error?.message ?? last.status} (${last.id})`);
          else count(number, delivery.duplicate && last === delivery ? "duplicate" : outcome);
        });
    }
  }

  let unread = total;
  let isMoving = wait > 0;
  for await (const batch of inBatches(rows, BATCH_SIZE)) {
    if (stopped.aborted) break;
    await queue(batch);
    unread -= batch.length;
    // Once nothing is being sent, the remaining rows are only stored, for a worker to send later.
    isMoving &&= await watcher.waitUntilAtMost(unread > 0 ? MAX_UNFINISHED : 0, wait * 1000, stopped);
    if (!isMoving) await watcher.release();
  }
  await watcher.release();
  progress.end();

  const all = unread > 0 ? { ...counts, unread } : counts;
  const summary = Object.entries(all).flatMap(([outcome, number]) => (number ? `${number} ${outcome}` : []));
  if (json) printJson({ rows: total, ...all, errors: errors.sort((a, b) => a.row - b.row) });
  else console.log(`${plural(total, "row")}: ${summary.join(", ")}.`);
  if (counts.duplicate > 0)
    console.error(
      "Duplicates were accepted by an earlier run, and are unchanged. A new --request-id sends them anew.",
    );
  if (counts.waiting + counts.scheduled > 0)
    console.error("What waits is stored, and goes once patois serve or patois worker is running.");
  if (stopped.aborted) console.error("Run the same command again to resume. No row is sent twice.");
  if (counts.failed + counts.invalid > 0) process.exitCode = 1;
  else if (stopped.aborted || (counts.waiting > 0 && wait > 0)) process.exitCode = STILL_WAITING;
}

/** Checks and renders each row, and reports what `sendRows` would do. */
export async function rehearseRows(
  patois: Patois,
  { count, rows }: Rows,
  flags: { json?: boolean },
): Promise<void> {
  const rehearsal = await (await internalsOf(patois)).rehearsal();
  const report = new RehearsalReport(flags, MESSAGES_SHOWN);
  const progress = count >= MIN_ROWS_FOR_PROGRESS ? createProgress(count) : undefined;
  function refuseRow(error: RowError): void {
    report.addError(error);
    (progress?.say ?? console.error)(lineFor(error));
  }
  for await (const batch of inBatches(rows, REHEARSAL_BATCH_SIZE)) {
    const results = rehearsal.batch(batch.flatMap((row) => (row.fault === undefined ? row.request : [])));
    for (const { number, fault } of batch) {
      const result: Rehearsed | Error = fault === undefined ? (await results.next()).value : new Error(fault);
      if (result instanceof Error) refuseRow({ row: number, message: result.message });
      else report.add(result, number);
      progress?.step();
    }
  }
  progress?.end();
  report.print(count);
}
