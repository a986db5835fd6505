// Queues the deliveries of a SimpleNS request, and reports them in its reply's shape.
import { FieldError, type PatoisError } from "../../base/errors.ts";
import type { SendRequest } from "../../delivery/request.ts";
import type { Patois } from "../../runtime/patois.ts";
import { type Fault, invalid } from "../http/problems.ts";
import type { Reply } from "../http/reply.ts";

export interface PlannedDelivery {
  request: SendRequest;
  /** Where in the HTTP body each field of the request came from, if not from the field of the same name. */
  origins: Record<string, (string | number)[]>;
}

/** Points at the place in the HTTP body that a refused delivery's fault came from. */
function locate(error: PatoisError, { origins, request }: PlannedDelivery): Fault {
  const { path: pathInRequest, reason: message } =
    error instanceof FieldError ? error : new FieldError(["content"], error.message);
  const [field = "", ...rest] = pathInRequest;
  const path = [...(origins[field] ?? [field]), ...rest].join(".");
  const isInRow = path.startsWith("recipients.");
  return isInRow ? { path, message, request_id: request.request_id } : { path, message };
}

/** A fault in a shared field would otherwise be listed once for each recipient. */
const distinct = (faults: Fault[]): Fault[] => [
  ...new Map(faults.map((fault) => [JSON.stringify(fault), fault])).values(),
];

/** `faults` are those already found, in rows that gave no delivery. */
export async function queueDeliveries(
  patois: Patois,
  planned: PlannedDelivery[],
  { allOrNone, faults = [] }: { allOrNone: boolean; faults?: Fault[] },
): Promise<Reply> {
  const requests = planned.map(({ request }) => request);
  const results = await patois.batch(requests, { allOrNone });
  const deliveries = results.flatMap(({ delivery }) => delivery ?? []);
  const tooLarge = results.find(({ error }) => error?.code === "input-too-large")?.error;
  if (tooLarge && deliveries.length === 0) throw tooLarge;

  const refusals = planned.flatMap((delivery, index) => {
    const error = results[index]?.error;
    // A conflict only says that another delivery of an all-or-none request was refused.
    return error && error.code !== "conflict" ? locate(error, delivery) : [];
  });
  const errors = distinct([...faults, ...refusals]);
  if (deliveries.length === 0) return invalid(errors);

  const created = deliveries.filter(({ duplicate }) => !duplicate).map(({ id }) => id);
  const duplicates = deliveries
    .filter(({ duplicate }) => duplicate)
    .map(({ request_id, channel }) => ({ request_id, channel }));
  if (created.length === 0 && errors.length === 0) {
    const message = "All notifications are duplicates";
    return { status: 409, body: { message, duplicateCount: duplicates.length, duplicates } };
  }
  const body = {
    message: errors.length > 0 ? "Some notifications were refused: see errors" : "Notifications accepted",
    notification_ids: created,
    created_count: created.length,
    duplicate_count: duplicates.length,
    ...(duplicates.length > 0 && { duplicate_keys: duplicates }),
    ...(errors.length > 0 && { errors }),
  };
  return { status: 202, body };
}
