// Checks and renders requests as a submission does, and stores nothing.

import { createHash } from "node:crypto";
import { PatoisError } from "../base/errors.ts";
import { iso } from "../base/time.ts";
import type { Note } from "../document/notes.ts";
import { inSteps } from "../offload/steps.ts";
import type { Database } from "../store/database.ts";
import { findRequests } from "../store/history.ts";
import { hasOptedOut } from "../store/opt-outs.ts";
import { subjectsOf } from "./opt-outs.ts";
import { type Prepared, prepare, type UncheckedRequest } from "./prepare.ts";
import type { SendRequest } from "./request.ts";
import type { DeliverySettings } from "./settings.ts";
import { createTemplateResolver, namesTemplate, type TemplateDeps } from "./templates/apply.ts";
import { type Notify, planNotification } from "./templates/notify.ts";
import type { StoredTemplates } from "./templates/stored.ts";

/** What would become of a request. */
export interface Rehearsed {
  outcome: "ready" | "scheduled" | "suppressed" | "expired" | "duplicate";
  channel: string;
  provider: string;
  address: string | undefined;
  scheduled_at: string | undefined;
  /** The request bodies. */
  messages: unknown[];
  notes: Note[];
}

interface RehearsalDeps extends TemplateDeps {
  settings: DeliverySettings;
  database: Database;
}

/** Remembers strings by 48 bits of their hash, since a `Set` of a million ids would take a hundred megabytes. */
class SeenKeys {
  private slots = new Float64Array(1024);
  private size = 0;

  /** Returns whether the key is new. */
  add(key: string): boolean {
    if (this.size * 2 > this.slots.length) this.grow();
    // Zero marks an empty slot.
    const isNew = this.insert(createHash("sha256").update(key).digest().readUIntBE(0, 6) + 1);
    if (isNew) this.size++;
    return isNew;
  }

  private insert(hash: number): boolean {
    const { slots } = this;
    let index = hash % slots.length;
    while (slots[index] !== 0 && slots[index] !== hash) index = (index + 1) % slots.length;
    const isNew = slots[index] === 0;
    slots[index] = hash;
    return isNew;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Float64Array(old.length * 2);
    for (const hash of old) if (hash !== 0) this.insert(hash);
  }
}

const keyOf = ({ channel, request_id }: { channel: string; request_id: string }): string =>
  `${channel} ${request_id}`;

export class Rehearsal {
  private readonly deps: RehearsalDeps;
  private readonly resolveTemplate: ReturnType<typeof createTemplateResolver>;
  private readonly seen = new SeenKeys();

  constructor(deps: RehearsalDeps, templates: StoredTemplates) {
    this.deps = deps;
    this.resolveTemplate = createTemplateResolver(deps, templates);
  }

  /** Throws what `patois.send` would. */
  async send(request: SendRequest): Promise<Rehearsed> {
    await this.recall([request]);
    return this.resolveAndRehearse(request);
  }

  /** A result for each request, in order. */
  async *batch(requests: readonly SendRequest[]): AsyncGenerator<Rehearsed | PatoisError> {
    await this.recall(requests);
    for (const request of requests) {
      try {
        yield await this.resolveAndRehearse(request);
      } catch (error) {
        if (!(error instanceof PatoisError)) throw error;
        yield error;
      }
    }
  }

  async notify(id: string, request: Notify): Promise<Rehearsed[]> {
    const notification = (await this.deps.project()).get(id);
    const { requests } = planNotification(notification, request, this.deps.connections);
    await this.recall([request]);
    return Promise.all(requests.map((planned) => this.rehearse(planned)));
  }

  /** Counts the requests that were accepted earlier as seen. */
  private async recall(requests: readonly { request_id?: string }[]): Promise<void> {
    // The database would refuse an id with a null character, which the request's own check reports.
    const ids = requests.flatMap(({ request_id }) =>
      request_id && !request_id.includes("\0") ? request_id : [],
    );
    if (ids.length === 0) return;
    for (const earlier of await findRequests(this.deps.database, ids)) this.seen.add(keyOf(earlier));
  }

  private async resolveAndRehearse(request: SendRequest): Promise<Rehearsed> {
    return this.rehearse(namesTemplate(request) ? await this.resolveTemplate(request) : { request });
  }

  private async rehearse(unchecked: UncheckedRequest): Promise<Rehearsed> {
    const { connections, settings } = this.deps;
    const prepared = await inSteps(() => prepare(unchecked, connections, settings));
    const { row, job, parts } = prepared;
    return {
      outcome: await this.outcomeOf(prepared),
      channel: row.channel,
      provider: row.provider,
      address: job.recipient[connections.addressFieldOf(row.channel)]?.toString(),
      scheduled_at: iso(job.scheduled_at ?? null) ?? undefined,
      messages: parts.map(({ message }) => message),
      notes: job.notes ?? [],
    };
  }

  private async outcomeOf({ row, job }: Prepared): Promise<Rehearsed["outcome"]> {
    const { database, connections } = this.deps;
    const { channel, status, expires_at } = row;
    if (!this.seen.add(keyOf(row))) return "duplicate";
    const subjects = job.category === "promotional" ? subjectsOf(job.recipient, connections) : [];
    if (subjects.length > 0 && (await hasOptedOut(database, subjects, channel))) return "suppressed";
    if (expires_at && expires_at <= Date.now()) return "expired";
    return status === "pending" ? "scheduled" : "ready";
  }
}
