// Whether a person could have seen the open question when they wrote. If not, what they wrote cannot answer it.

import { isQuestionClick, type Question } from "../conversations/turns/questions.ts";
import { toDelivery } from "../delivery/job.ts";
import { findDelivery } from "../store/history.ts";
import type { DeliveryRow } from "../store/schema.ts";
import type { QueuedMessage } from "./bursts.ts";
import type { Claim } from "./claim.ts";
import { findSentDelivery } from "./records.ts";
import { wasCutShort } from "./undelivered.ts";

/**
 * `before`: the message came first. `after`: the question had been delivered. `never`: its delivery failed or was cut short,
 * or the message replies to something else that we sent.
 * `unknown`: it is being sent at this moment, and may have arrived already.
 */
export type Timing = "before" | "after" | "never" | "unknown";

/** A platform's clock is not ours, so its time counts only when it is clearly earlier, as after an outage. */
const CLOCK_TOLERANCE_MS = 60_000;

/** A delivery that a webhook's reply carries stays `pending` until that reply has been written. */
const isOnItsWay = ({ status, possible_duplicate }: DeliveryRow): boolean =>
  status === "sending" || (status === "pending" && possible_duplicate === 1);

export async function timingOf(
  claim: Claim,
  question: Question,
  { row, event }: QueuedMessage,
): Promise<Timing> {
  if (isQuestionClick(event)) return "after";
  if (row.created_at < question.askedAt) return "before";
  // Without a record, as after the retention time, it counts as delivered when it was asked.
  const delivery = question.delivery
    ? await findDelivery(claim.deps.database, { id: question.delivery })
    : undefined;
  if (delivery && isOnItsWay(delivery)) return "unknown";
  if (delivery && ["failed", "expired", "cancelled"].includes(delivery.status)) return "never";
  // The question is the end of its answer.
  if (delivery && wasCutShort(toDelivery(delivery))) return "never";
  const deliveredAt = delivery ? delivery.sent_at : question.askedAt;
  if (deliveredAt === null || row.created_at < deliveredAt) return "before";
  if (event.sentAt && event.sentAt < deliveredAt - CLOCK_TOLERANCE_MS) return "before";
  const answered = event.inReplyTo ? await findSentDelivery(claim, event, event.inReplyTo) : undefined;
  return answered && answered.id !== question.delivery ? "never" : "after";
}
