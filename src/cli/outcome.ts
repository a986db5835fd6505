import { plural } from "../base/words.ts";
import { type Delivery, isFinal } from "../delivery/job.ts";
import type { Patois } from "../runtime/patois.ts";
import { DeliveryWatcher } from "./follow.ts";
import { printable, printJson } from "./print.ts";
import { untilStopped } from "./signals.ts";

export type SendOutcome = "sent" | "failed" | "waiting" | "scheduled" | "suppressed";

/**
 * The exit code for a message that is still queued. It is not 1, because a script that retried on failure
 * would send it twice.
 */
export const STILL_WAITING = 3;

export function outcomeOf({ status }: Delivery): SendOutcome {
  if (status === "pending") return "scheduled";
  if (status === "suppressed") return status;
  if (!isFinal(status)) return "waiting";
  return status === "sent" || status === "delivered" || status === "read" ? "sent" : "failed";
}

function summaryOf(delivery: Delivery): string {
  const { id, status, channel, provider, parts, parts_done, error, scheduled_at } = delivery;
  const outcome = outcomeOf(delivery);
  return [
    `${id}: ${status} on ${channel} through ${provider}, ${parts_done} of ${plural(parts, "part")}.`,
    error && printable(`${error.message} [${error.code}]`),
    outcome === "scheduled" && `It goes at ${scheduled_at} if patois serve or patois worker is running.`,
    outcome === "waiting" && "It is stored, and goes once patois serve or patois worker is running.",
  ]
    .filter(Boolean)
    .join(" ");
}

/** Waits for deliveries, prints how each went and sets the exit code. In JSON, a list stays a list. */
export async function waitAndReport(
  patois: Patois,
  given: Delivery | Delivery[],
  { wait, json }: { wait: number; json?: boolean },
): Promise<void> {
  const watcher = new DeliveryWatcher(patois);
  const ended: Delivery[] = [];
  for (const [index, delivery] of [given].flat().entries()) {
    watcher.add(delivery, (last) => {
      ended[index] = last;
    });
  }
  await watcher.finish(wait * 1000, untilStopped());
  if (json) printJson(Array.isArray(given) ? ended : ended[0]);
  else console.log(ended.map(summaryOf).join("\n"));
  const outcomes = ended.map(outcomeOf);
  if (outcomes.includes("failed")) process.exitCode = 1;
  else if (outcomes.includes("waiting") && wait > 0) process.exitCode = STILL_WAITING;
}
