// Accepts requests: checks and renders them, and stores them in the outbox.

import { FieldError, PatoisError } from "../base/errors.ts";
import type { Storage } from "../files/storage.ts";
import { createPace } from "../offload/pace.ts";
import { inSteps } from "../offload/steps.ts";
import type { Dispatcher } from "../queue/dispatcher.ts";
import type { Database } from "../store/database.ts";
import { findDelivery } from "../store/history.ts";
import type { Outbox } from "../store/outbox.ts";
import { lengthOf, pack } from "../store/packed.ts";
import type { Notification } from "../templates/project/notification.ts";
import { withAttached } from "./attachments/send.ts";
import { mapInChunks } from "./chunks.ts";
import { type Delivery, toDelivery } from "./job.ts";
import { type Prepared, prepare } from "./prepare.ts";
import { newBatchId, placeOf } from "./priority.ts";
import { admissionsOf } from "./provider-queue.ts";
import type { SendRequest } from "./request.ts";
import type { DeliverySettings } from "./settings.ts";
import { createTemplateResolver, namesTemplate, type TemplateDeps } from "./templates/apply.ts";
import { planNotification, type Skipped } from "./templates/notify.ts";
import type { StoredTemplates } from "./templates/stored.ts";

/** A delivery that is on disk. If `duplicate`, it is the one that an earlier request made. */
export interface Accepted extends Delivery {
  duplicate: boolean;
}

/** What became of one request of a batch. */
export type BatchResult =
  { delivery: Accepted; error?: undefined } | { delivery?: undefined; error: PatoisError };

/** The result of sending a notification: a delivery for each channel used, and why others were skipped. */
export interface Notified {
  request_id: string;
  deliveries: Accepted[];
  skipped: Skipped[];
}

/** `accepted` and `duplicates` count deliveries, and `refused` counts people. */
export interface BatchSummary {
  accepted: number;
  duplicates: number;
  refused: number;
  /** The first 1,000. */
  errors: { index: number; error: PatoisError }[];
}

type Plan = Omit<Notified, "deliveries"> & { prepared: Prepared[] };

const MAX_ERRORS = 1000;
/** A batch is stored in commits of about this many characters of content and messages. */
const CHUNK_SIZE = 4_000_000;
/** A notification's people may come from a stream, and are stored at least this often. */
const CHUNK_PEOPLE = 250;

const sizeOf = ({ row }: Prepared): number => lengthOf(row.job) + lengthOf(row.parts);

/** For each outbox, the last send to each recipient that is still being prepared. */
const slowSends = new WeakMap<Outbox, Map<string, Promise<unknown>>>();

/** The request has not been checked yet, so only its simple fields are read. */
function addressKeyOf({ channel, recipient }: SendRequest): string {
  const fields = Object.entries(recipient ?? {}).filter(([, value]) => typeof value !== "object");
  return [channel, ...fields.map(([name, value]) => `${name} ${String(value)}`).sort()].join("\n");
}

/** One person's message on several channels is not a batch. */
const isForMany = (prepared: readonly Prepared[]): boolean =>
  prepared.some(({ row }) => row.request_id !== prepared[0]?.row.request_id);

async function joinBatch({ row, job }: Prepared, batch: number): Promise<void> {
  if (row.status === "pending") row.job = await inSteps(() => pack({ ...job, batch }));
  else Object.assign(row, placeOf(job, batch));
}

interface SubmissionDeps extends TemplateDeps {
  settings: DeliverySettings;
  database: Database;
  outbox: Outbox;
  storage: Storage;
  dispatcher: Pick<Dispatcher, "wake">;
}

/** One call of `patois.send` or `patois.batch`. It looks each stored template up only once. */
export class Submission {
  private readonly deps: SubmissionDeps;
  private readonly templates: StoredTemplates;
  private readonly announce: (delivery: Delivery) => void;
  private resolveTemplate: ReturnType<typeof createTemplateResolver> | undefined;

  constructor(deps: SubmissionDeps, templates: StoredTemplates, announce: (delivery: Delivery) => void) {
    this.deps = deps;
    this.templates = templates;
    this.announce = announce;
  }

  /** Sends to one recipient that the caller did not await are stored in call order, even if one is slow to render. */
  async send(request: SendRequest): Promise<Accepted> {
    const { outbox } = this.deps;
    const prepared = this.prepare(request);
    const slow = slowSends.get(outbox) ?? new Map<string, Promise<unknown>>();
    if (slow.size === 0 && !(prepared instanceof Promise)) return this.storeOne(prepared);

    const key = addressKeyOf(request);
    const ready = Promise.allSettled([prepared, slow.get(key)]).then(() => prepared);
    // Attached first, so that this send is in the outbox's line before the next one goes on.
    const accepted = ready.then((item) => this.storeOne(item));
    const settled: Promise<unknown> = ready
      .catch(() => {})
      .then(() => slow.get(key) === settled && slow.delete(key));
    slowSends.set(outbox, slow.set(key, settled));
    return accepted;
  }

  private async storeOne(prepared: Prepared): Promise<Accepted> {
    return (await this.store([prepared]))[0] as Accepted;
  }

  async batch(
    requests: readonly SendRequest[],
    { allOrNone = false }: { allOrNone?: boolean },
  ): Promise<BatchResult[]> {
    const limits = { maxCount: Infinity, maxSize: allOrNone ? Infinity : CHUNK_SIZE, sizeOf };
    const results: BatchResult[] = [];
    let batch: number | undefined;
    for await (const checked of mapInChunks(requests, (request) => this.prepare(request), limits)) {
      const valid = checked.filter((item): item is Prepared => !(item instanceof PatoisError));
      if (allOrNone && valid.length < checked.length) {
        const heldBack = new PatoisError("conflict", "Another request in the batch is invalid.");
        return checked.map((item) => ({ error: item instanceof PatoisError ? item : heldBack }));
      }
      batch ??= checked.length < requests.length || isForMany(valid) ? newBatchId() : 0;
      const stored = (await this.store(valid, batch)).values();
      for (const item of checked)
        results.push(
          item instanceof PatoisError ? { error: item } : { delivery: stored.next().value as Accepted },
        );
    }
    return results;
  }

  async notify(id: string, request: unknown): Promise<Notified> {
    const { prepared, request_id, skipped } = await this.plan((await this.deps.project()).get(id), request);
    return { request_id, deliveries: await this.store(prepared), skipped };
  }

  async notifyAll(
    id: string,
    people: Iterable<object> | AsyncIterable<object>,
    shared: object | undefined,
  ): Promise<BatchSummary> {
    const notification = (await this.deps.project()).get(id);
    const summary: BatchSummary = { accepted: 0, duplicates: 0, refused: 0, errors: [] };
    const batch = newBatchId();
    const chunks = mapInChunks(people, (person) => this.plan(notification, { ...shared, ...person }), {
      maxCount: CHUNK_PEOPLE,
      maxSize: CHUNK_SIZE,
      sizeOf: ({ prepared }) => prepared.reduce((size, item) => size + sizeOf(item), 0),
    });
    let offset = 0;
    for await (const plans of chunks) {
      await this.storePlans(plans, offset, summary, batch);
      offset += plans.length;
    }
    return summary;
  }

  /** Stores one chunk of a batch and counts it in `summary`. `offset` is the index of its first person. */
  private async storePlans(
    plans: readonly (Plan | PatoisError)[],
    offset: number,
    summary: BatchSummary,
    batch: number,
  ): Promise<void> {
    const prepared: Prepared[] = [];
    for (const [index, plan] of plans.entries()) {
      if (plan instanceof PatoisError) {
        summary.refused++;
        if (summary.errors.length < MAX_ERRORS) summary.errors.push({ index: offset + index, error: plan });
      } else prepared.push(...plan.prepared);
    }
    for (const { duplicate } of await this.store(prepared, batch))
      summary[duplicate ? "duplicates" : "accepted"]++;
  }

  private async plan(notification: Notification, request: unknown): Promise<Plan> {
    const { connections, settings, storage } = this.deps;
    const attached = await withAttached(request, storage);
    // With long lists in the data, filling the templates and preparing each channel are all slow.
    const pace = createPace();
    const { requests, request_id, skipped } = planNotification(notification, attached, connections);
    try {
      const prepared: Prepared[] = [];
      for (const planned of requests) {
        await pace();
        prepared.push(await inSteps(() => prepare(planned, connections, settings)));
      }
      return { request_id, skipped, prepared };
    } catch (error) {
      const isAboutAddress = error instanceof FieldError && error.path[0] === "recipient";
      throw isAboutAddress ? new FieldError(["to", ...error.path.slice(1)], error.reason) : error;
    }
  }

  private prepare(request: SendRequest): Prepared | Promise<Prepared> {
    const { connections, settings } = this.deps;
    return namesTemplate(request) || request?.files
      ? this.prepareFromStore(request)
      : inSteps(() => prepare({ request }, connections, settings));
  }

  /** Reads a request's files and its template from the store. */
  private async prepareFromStore(given: SendRequest): Promise<Prepared> {
    const { connections, settings, storage } = this.deps;
    const request = await withAttached(given, storage);
    this.resolveTemplate ??= createTemplateResolver(this.deps, this.templates);
    const unchecked = namesTemplate(given) ? await this.resolveTemplate(request) : { request };
    return inSteps(() => prepare(unchecked, connections, settings));
  }

  private async store(prepared: readonly Prepared[], batch = 0): Promise<Accepted[]> {
    if (batch > 0) for (const item of prepared) await joinBatch(item, batch);
    const { outbox, database, dispatcher } = this.deps;
    const added = prepared.length > 0 ? await outbox.add(prepared.map(({ row }) => row)) : new Set();
    const accepted: Accepted[] = [];
    for (const { row, job, parts } of prepared) {
      const { id, request_id, channel, status, provider } = row;
      const earlier = added.has(id) ? undefined : await findDelivery(database, { request_id, channel });
      const delivery = earlier ? await inSteps(() => toDelivery(earlier)) : toDelivery(row, job, parts);
      if (status === "pending") dispatcher.wake(admissionsOf(provider));
      if (!earlier) this.announce({ ...delivery });
      // A spread with a field beside it is slow in V8, so the listeners get the copy and the caller the original.
      accepted.push(Object.assign(delivery, { duplicate: !added.has(id) }));
    }
    return accepted;
  }
}
