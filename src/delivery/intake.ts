// The ways in to the outbox.
import { FieldError, PatoisError } from "../base/errors.ts";
import type { Storage } from "../files/storage.ts";
import type { Dispatcher } from "../queue/dispatcher.ts";
import type { Database } from "../store/database.ts";
import { findDelivery } from "../store/history.ts";
import type { Outbox } from "../store/outbox.ts";
import type { Notification } from "../templates/project/notification.ts";
import { withAttached } from "./attachments/send.ts";
import { type Delivery, toDelivery } from "./job.ts";
import { BATCH_TURN, eachOrError, type Prepared, prepare } from "./prepare.ts";
import type { SendRequest } from "./request.ts";
import type { DeliverySettings } from "./settings.ts";
import { createApply, namesTemplate, type TemplateDeps } from "./templates/apply.ts";
import { planNotification, type Skipped } from "./templates/notify.ts";
import type { StoredTemplates } from "./templates/stored.ts";

/** A delivery that is on disk. If `duplicate`, it is the one that an earlier request made. */
export interface Accepted extends Delivery {
  duplicate: boolean;
}

export type BatchResult =
  { delivery: Accepted; error?: undefined } | { delivery?: undefined; error: PatoisError };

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

export interface IntakeDeps extends TemplateDeps {
  settings: DeliverySettings;
  database: Database;
  outbox: Outbox;
  storage: Storage;
  dispatcher: Pick<Dispatcher, "wake">;
}

export class Intake {
  private readonly deps: IntakeDeps;
  private readonly templates: StoredTemplates;
  private readonly announce: (delivery: Delivery) => void;
  private apply: ReturnType<typeof createApply> | undefined;

  constructor(deps: IntakeDeps, templates: StoredTemplates, announce: (delivery: Delivery) => void) {
    this.deps = deps;
    this.templates = templates;
    this.announce = announce;
  }

  async send(request: SendRequest): Promise<Accepted> {
    const prepared = this.prepare(request);
    // Without a wait, requests that were not awaited keep their order.
    const [accepted] = await this.store([prepared instanceof Promise ? await prepared : prepared]);
    return accepted as Accepted;
  }

  async batch(
    requests: readonly SendRequest[],
    { allOrNone = false }: { allOrNone?: boolean },
  ): Promise<BatchResult[]> {
    const checked = await eachOrError(requests, (request) => this.prepare(request));
    const good = checked.filter((item): item is Prepared => !(item instanceof PatoisError));
    if (allOrNone && good.length < checked.length) {
      const heldBack = new PatoisError("conflict", "Another request in the batch is invalid.");
      return checked.map((item) => ({ error: item instanceof PatoisError ? item : heldBack }));
    }
    const stored = (await this.store(good)).values();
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
    let [waiting, done] = [[] as object[], 0];
    const flush = async (): Promise<void> => {
      const plans = await eachOrError(waiting, (person) => this.plan(notification, { ...shared, ...person }));
      for (const [at, error] of plans.entries())
        if (error instanceof PatoisError && summary.refused++ < MAX_ERRORS)
          summary.errors.push({ index: done + at, error });
      const prepared = plans.flatMap((own) => (own instanceof PatoisError ? [] : own.prepared));
      for (const { duplicate } of await this.store(prepared))
        summary[duplicate ? "duplicates" : "accepted"]++;
      [waiting, done] = [[], done + waiting.length];
    };
    for await (const person of people) if (waiting.push(person) === BATCH_TURN) await flush();
    await flush();
    return summary;
  }

  private async plan(notification: Notification, request: unknown): Promise<Plan> {
    const { connections, settings, storage } = this.deps;
    const { wanted, request_id, skipped } = planNotification(
      notification,
      await withAttached(request, storage),
      connections,
    );
    try {
      return { request_id, skipped, prepared: wanted.map((own) => prepare(own, connections, settings)) };
    } catch (error) {
      const isAboutAddress = error instanceof FieldError && error.path[0] === "recipient";
      throw isAboutAddress ? new FieldError(["to", ...error.path.slice(1)], error.reason) : error;
    }
  }

  private prepare(request: SendRequest): Prepared | Promise<Prepared> {
    const { connections, settings } = this.deps;
    return namesTemplate(request) || request?.files
      ? this.lookUp(request)
      : prepare({ request }, connections, settings);
  }

  /** Reads a request's files and its template from the store. */
  private async lookUp(given: SendRequest): Promise<Prepared> {
    const { connections, settings, storage } = this.deps;
    const request = await withAttached(given, storage);
    this.apply ??= createApply(this.deps, this.templates);
    return prepare(namesTemplate(given) ? await this.apply(request) : { request }, connections, settings);
  }

  private async store(prepared: readonly Prepared[]): Promise<Accepted[]> {
    const { outbox, database, dispatcher } = this.deps;
    const added = prepared.length > 0 ? await outbox.add(prepared.map(({ row }) => row)) : new Set();
    const accepted: Accepted[] = [];
    for (const { row, job, parts } of prepared) {
      const { id, request_id, channel, status, provider } = row;
      const earlier = added.has(id) ? undefined : await findDelivery(database, { request_id, channel });
      const delivery = earlier ? toDelivery(earlier) : toDelivery(row, job, parts);
      if (status === "pending") dispatcher.wake(provider);
      if (!earlier) this.announce(delivery);
      accepted.push({ duplicate: !added.has(id), ...delivery });
    }
    return accepted;
  }
}
