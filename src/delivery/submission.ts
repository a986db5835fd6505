// Accepts requests: checks and renders them, and stores them in the outbox.

import { admissionsOf } from "./provider-queue.ts";
import { FieldError, PatoisError } from "../base/errors.ts";
import type { Storage } from "../files/storage.ts";
import type { Dispatcher } from "../queue/dispatcher.ts";
import type { Database } from "../store/database.ts";
import { findDelivery } from "../store/history.ts";
import type { Outbox } from "../store/outbox.ts";
import type { Notification } from "../templates/project/notification.ts";
import { withAttached } from "./attachments/send.ts";
import { type Delivery, toDelivery } from "./job.ts";
import { BATCH_CHUNK_SIZE, mapCatching, type Prepared, prepare } from "./prepare.ts";
import { newBatchId, placeOf } from "./priority.ts";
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

/** One person's message on several channels is not a batch. */
const isForMany = (prepared: readonly Prepared[]): boolean =>
  prepared.some(({ row }) => row.request_id !== prepared[0]?.row.request_id);

function joinBatch({ row, job }: Prepared, batch: number): void {
  if (row.status === "pending") row.job = JSON.stringify({ ...job, batch });
  else Object.assign(row, placeOf(job, batch));
}

export interface SubmissionDeps extends TemplateDeps {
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

  async send(request: SendRequest): Promise<Accepted> {
    const prepared = this.prepare(request);
    // Await only when needed, so that sends that the caller did not await are stored in call order.
    const [accepted] = await this.store([prepared instanceof Promise ? await prepared : prepared]);
    return accepted as Accepted;
  }

  async batch(
    requests: readonly SendRequest[],
    { allOrNone = false }: { allOrNone?: boolean },
  ): Promise<BatchResult[]> {
    const checked = await mapCatching(requests, (request) => this.prepare(request));
    const valid = checked.filter((item): item is Prepared => !(item instanceof PatoisError));
    if (allOrNone && valid.length < checked.length) {
      const heldBack = new PatoisError("conflict", "Another request in the batch is invalid.");
      return checked.map((item) => ({ error: item instanceof PatoisError ? item : heldBack }));
    }
    const stored = (await this.store(valid, isForMany(valid) ? newBatchId() : 0)).values();
    return checked.map((item) =>
      item instanceof PatoisError ? { error: item } : { delivery: stored.next().value as Accepted },
    );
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
    let chunk: object[] = [];
    let offset = 0;
    const batch = newBatchId();
    const flush = async (): Promise<void> => {
      const plans = await mapCatching(chunk, (person) => this.plan(notification, { ...shared, ...person }));
      await this.storePlans(plans, offset, summary, batch);
      offset += chunk.length;
      chunk = [];
    };
    for await (const person of people) {
      chunk.push(person);
      if (chunk.length === BATCH_CHUNK_SIZE) await flush();
    }
    await flush();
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
    const { requests, request_id, skipped } = planNotification(
      notification,
      await withAttached(request, storage),
      connections,
    );
    try {
      return {
        request_id,
        skipped,
        prepared: requests.map((planned) => prepare(planned, connections, settings)),
      };
    } catch (error) {
      const isAboutAddress = error instanceof FieldError && error.path[0] === "recipient";
      throw isAboutAddress ? new FieldError(["to", ...error.path.slice(1)], error.reason) : error;
    }
  }

  private prepare(request: SendRequest): Prepared | Promise<Prepared> {
    const { connections, settings } = this.deps;
    return namesTemplate(request) || request?.files
      ? this.prepareFromStore(request)
      : prepare({ request }, connections, settings);
  }

  /** Reads a request's files and its template from the store. */
  private async prepareFromStore(given: SendRequest): Promise<Prepared> {
    const { connections, settings, storage } = this.deps;
    const request = await withAttached(given, storage);
    this.resolveTemplate ??= createTemplateResolver(this.deps, this.templates);
    return prepare(
      namesTemplate(given) ? await this.resolveTemplate(request) : { request },
      connections,
      settings,
    );
  }

  private async store(prepared: readonly Prepared[], batch = 0): Promise<Accepted[]> {
    if (batch > 0) for (const item of prepared) joinBatch(item, batch);
    const { outbox, database, dispatcher } = this.deps;
    const added = prepared.length > 0 ? await outbox.add(prepared.map(({ row }) => row)) : new Set();
    const accepted: Accepted[] = [];
    for (const { row, job, parts } of prepared) {
      const { id, request_id, channel, status, provider } = row;
      const earlier = added.has(id) ? undefined : await findDelivery(database, { request_id, channel });
      const delivery = earlier ? toDelivery(earlier) : toDelivery(row, job, parts);
      if (status === "pending") dispatcher.wake(admissionsOf(provider));
      if (!earlier) this.announce(delivery);
      accepted.push({ duplicate: !added.has(id), ...delivery });
    }
    return accepted;
  }
}
