import { EventEmitter } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, PatoisError } from "../base/errors.ts";
import { type Logger, silent } from "../base/logger.ts";
import { cancellation, planReplay, receipt } from "../delivery/amendments.ts";
import { type Cancelled, cancelAll, type Retried, retryAll } from "../delivery/bulk.ts";
import { fallbackOf, followUpChats } from "../delivery/final-statuses.ts";
import { type BulkQuery, type HistoryQuery, toFilter } from "../delivery/history-query.ts";
import {
  type Delivery,
  type DeliveryDetails,
  isFinal,
  type Job,
  type Part,
  toDelivery,
  toDetails,
} from "../delivery/job.ts";
import { optIn, optOut } from "../delivery/opt-outs.ts";
import type { SendRequest } from "../delivery/request.ts";
import {
  type Accepted,
  type BatchResult,
  type BatchSummary,
  type Notified,
  Submission,
} from "../delivery/submission.ts";
import type { NotificationId, Notify, NotifyOptions } from "../delivery/templates/notify.ts";
import { StoredTemplates } from "../delivery/templates/stored.ts";
import type { ProviderCallEvent } from "../delivery/worker.ts";
import { Files } from "../files/files.ts";
import { mapRows, toArray } from "../offload/pace.ts";
import { inSteps } from "../offload/steps.ts";
import type { Provider } from "../providers/core/provider.ts";
import type { Recipient } from "../providers/core/recipient.ts";
import {
  allDeliveries,
  EDIT_PREFIX,
  findAttempts,
  findDelivery,
  findSent,
  STATUS_CHANNEL,
} from "../store/history.ts";
import type { Progress } from "../store/outbox.ts";
import { unpack } from "../store/packed.ts";
import type { DeliveryRow, Receipt } from "../store/schema.ts";
import type { Project } from "../templates/project/project.ts";
import { type Engine, type PatoisOptions, startEngine } from "./engine.ts";
import { type Check, checkAll, describeProviders, type ProviderInfo } from "./health.ts";

interface ReceiptReport {
  provider: string;
  /** The platform's id for the message. */
  external_id: string;
  status: Receipt;
  /** Why it failed. */
  error?: { code?: string; message?: string };
  /** For `failed`: it holds even after `delivered`, as a late bounce does. */
  conclusive?: boolean;
  /** For `failed`: the person reported the message as spam. They are opted out of its channel, and get no fallback. */
  complaint?: boolean;
  /** For `failed`: the person has told the service to stop, so a promotional message gets no fallback. */
  opted_out?: boolean;
}

interface PatoisEvents {
  /** A delivery's status changed in this process. */
  status: [delivery: Delivery];
  /** This process called a service. */
  call: [call: ProviderCallEvent];
}

const DRAIN_MS = 10_000;
const MAX_POLL_MS = 250;

/**
 * Accepts messages and sees them delivered. It needs no server.
 * @example
 * const patois = new Patois({ providers: { telegram: { config: { token } } } });
 * await patois.send({ channel: "telegram", recipient: { chat_id: 42 }, content: "**Shipped!**" });
 */
export class Patois extends EventEmitter<PatoisEvents> {
  /** @internal */
  readonly engine: Promise<Engine>;
  // Reads the engine directly, because a request accepted before `close` may still need its template.
  readonly templates: StoredTemplates = new StoredTemplates(() => this.engine);
  readonly files: Files = new Files((work) => this.keepOpenFor(({ storage }) => work(storage)));
  private readonly logger: Logger;
  private readonly pendingWrites = new Set<Promise<unknown>>();
  private closing: Promise<void> | undefined;

  constructor(options: PatoisOptions = {}) {
    super();
    this.logger = options.logger ?? silent;
    this.engine = startEngine(options, {
      onCall: (call) => this.emitSafely(() => this.emit("call", call)),
      onStep: (progress, job, parts) => this.announce(progress, job, parts),
    });
    // A failed start is not an unhandled rejection: the first method that is called throws it.
    this.engine.catch(() => {});
  }

  /** Resolves once the config is checked and the database is open. Every other method waits for that too. */
  async ready(): Promise<void> {
    await this.open();
  }

  /** Resolves once the message is on disk, not once it is sent: see `wait` and the `status` event. */
  send(request: SendRequest): Promise<Accepted>;
  /** Sends one of the project's notifications, on all of its channels or, if any is refused, on none. */
  send<Id extends NotificationId>(id: Id, request: Notify<Id>): Promise<Notified>;
  send(first: SendRequest | string, request?: unknown): Promise<Accepted | Notified> {
    return this.accept<Accepted | Notified>((submission) =>
      typeof first === "string" ? submission.notify(first, request) : submission.send(first),
    );
  }

  /** A result for each request, in order. A bad one does not stop the rest, unless `allOrNone` is set. */
  batch(requests: readonly SendRequest[], options?: { allOrNone?: boolean }): Promise<BatchResult[]>;
  /** Sends a notification to any number of people, who are read as they are needed. A bad one does not stop the rest. */
  batch<Id extends NotificationId>(
    id: Id,
    people: Iterable<Notify<Id>> | AsyncIterable<Notify<Id>>,
    shared?: NotifyOptions<Id>,
  ): Promise<BatchSummary>;
  batch(
    first: readonly SendRequest[] | string,
    second: object = {},
    shared?: object,
  ): Promise<BatchResult[] | BatchSummary> {
    return this.accept<BatchResult[] | BatchSummary>((submission) =>
      typeof first === "string"
        ? submission.notifyAll(first, second as Iterable<object>, shared)
        : submission.batch(first, second),
    );
  }

  /** The notifications in the project's files. Each file is read once, when it is first used. */
  async project(): Promise<Project> {
    return (await this.open()).project();
  }

  /** A delivery with its messages and every attempt. */
  async get(id: string): Promise<DeliveryDetails> {
    const { database } = await this.open();
    const row = await this.find(id);
    const attempts = await findAttempts(database, row.seq);
    return inSteps(() => toDetails(row, attempts));
  }

  /** Resolves when a delivery has ended, in whichever process and however. */
  async wait(id: string, { signal }: { signal?: AbortSignal } = {}): Promise<DeliveryDetails> {
    let pauseMs = 5;
    while (!isFinal((await this.find(id)).status)) {
      await sleep(pauseMs, undefined, { signal });
      pauseMs = Math.min(pauseMs * 2, MAX_POLL_MS);
    }
    return this.get(id);
  }

  /** Finds deliveries, newest first and 100 at a time by default. */
  history(query: HistoryQuery = {}): Promise<Delivery[]> {
    return toArray(this.eachInHistory(query));
  }

  /** @internal `history`, read as it is needed. */
  async *eachInHistory(query: HistoryQuery): AsyncGenerator<Delivery> {
    const { database, settings } = await this.open();
    yield* mapRows(allDeliveries(database, toFilter(query, settings)), (row) =>
      inSteps(() => toDelivery(row)),
    );
  }

  /** Stops a delivery that is scheduled or waiting. Parts already sent stay sent. */
  async cancel(id: string): Promise<Delivery> {
    return this.amend(await this.find(id), [], cancellation);
  }

  /** Replays a delivery that failed, expired or was cancelled. */
  async retry(id: string): Promise<Delivery> {
    const { connections } = await this.open();
    const row = await this.find(id);
    return this.amend(row, [], await planReplay(row, connections));
  }

  /**
   * Replays every dead letter that matches the history's filters. `status` defaults to `failed`.
   * @example await patois.retryAll({ provider: "telegram", start_date: "2026-03-20" });
   */
  retryAll(query: BulkQuery, { onRetry }: { onRetry?(delivery: Delivery): void } = {}): Promise<Retried> {
    return this.keepOpenFor((engine) =>
      retryAll(engine, query, (row) => {
        this.announce({ row });
        onRetry?.(toDelivery(row));
      }),
    );
  }

  /** Cancels every scheduled or waiting delivery that matches the history's filters. */
  cancelAll(query: BulkQuery): Promise<Cancelled> {
    return this.keepOpenFor((engine) => cancelAll(engine, query, (row) => this.announce({ row })));
  }

  /** Applies a platform's receipt. Resolves with nothing if Patois did not send that message. */
  async receipt(report: ReceiptReport): Promise<Delivery | undefined> {
    const { provider, external_id, status, error, conclusive, complaint, opted_out } = report;
    const { database, connections, redact } = await this.open();
    const attempt = await findSent(database, provider, external_id);
    const row = attempt && (await findDelivery(database, { seq: attempt.delivery }));
    if (!attempt || !row) return undefined;
    const failure = {
      kind: "permanent",
      code: error?.code ?? "undelivered",
      message: redact(error?.message ?? "The platform could not deliver it."),
    } as const;
    const job = await inSteps(() => unpack<Job>(row.job));
    if (complaint) await this.optOut(job.recipient, row.channel);
    const isUnwanted = complaint || (opted_out && job.category === "promotional");
    const fallback =
      status === "failed" && !isUnwanted
        ? await inSteps(() => fallbackOf(row, job, connections, failure))
        : undefined;
    return this.amend(row, fallback ? [fallback.chat] : [], (current, queries) =>
      receipt(
        current,
        attempt,
        { status, failure, fallback, isConclusive: conclusive || complaint },
        queries,
      ),
    );
  }

  /** Stops promotional messages to a person, on one channel or all, including those already queued. */
  async optOut(recipient: Recipient, channel?: string): Promise<void> {
    await optOut(await this.open(), recipient, channel);
  }

  /** Undoes an opt-out, on one channel or all. */
  async optIn(recipient: Recipient, channel?: string): Promise<void> {
    await optIn(await this.open(), recipient, channel);
  }

  /** The configured providers, with their channels, their rates and any outage. */
  async providers(): Promise<ProviderInfo[]> {
    return describeProviders(await this.open());
  }

  /** A configured provider itself, to edit, delete, show typing or mark as read. Each call is one try, outside the queue. */
  async provider(name: string): Promise<Provider> {
    const { connections } = await this.open();
    const found = connections.configured.find((connection) => connection.name === name);
    if (!found) throw new PatoisError("not-found", `There is no provider ${describe(name)}.`);
    return found.provider;
  }

  /** Tries the database and each provider's credentials, sending nothing. */
  async check(): Promise<Check[]> {
    return checkAll(await this.open());
  }

  /** The secret that status webhooks are signed with. */
  async webhookSecret(): Promise<string> {
    return (await this.open()).webhookSecret();
  }

  /**
   * Goes on sending what is due for up to `drainMs`, then finishes the calls under way and stops. Whatever is
   * still queued is sent after the next start.
   */
  close({ drainMs = DRAIN_MS }: { drainMs?: number } = {}): Promise<void> {
    this.closing ??= this.engine.then(
      async (engine) => {
        await Promise.allSettled(this.pendingWrites);
        if (drainMs > 0) await engine.drain(drainMs);
        await engine.close();
      },
      () => {},
    );
    return this.closing;
  }

  private accept<Result>(work: (submission: Submission) => Promise<Result>): Promise<Result> {
    const announce = (delivery: Delivery): void => this.emitSafely(() => this.emit("status", delivery));
    return this.keepOpenFor((engine) => work(new Submission(engine, this.templates, announce)));
  }

  /** Makes `close` wait until this work is stored. */
  private async keepOpenFor<Result>(work: (engine: Engine) => Promise<Result>): Promise<Result> {
    const storing = this.open().then(work);
    this.pendingWrites.add(storing);
    try {
      return await storing;
    } finally {
      this.pendingWrites.delete(storing);
    }
  }

  private async open(): Promise<Engine> {
    if (this.closing) throw new PatoisError("store-unavailable", "This Patois has been closed.");
    return this.engine;
  }

  private async find(id: string): Promise<DeliveryRow> {
    const { database } = await this.open();
    const row = /^[\w-]{1,64}$/.test(id) ? await findDelivery(database, { id }) : undefined;
    if (!row) throw new PatoisError("not-found", `There is no delivery with the id ${describe(id)}.`);
    return row;
  }

  private async amend(
    row: DeliveryRow,
    chats: string[],
    decide: Parameters<Engine["outbox"]["amend"]>[2],
  ): Promise<Delivery> {
    const { outbox } = await this.open();
    const changed = await outbox.amend(row, [...followUpChats(row), ...chats], decide);
    if (changed) this.announce({ row: changed });
    return toDelivery(changed ?? (await this.find(row.id)));
  }

  /** @internal */
  announce({ row, attempt }: Progress, job?: Job, parts?: Part[]): void {
    const { id, request_id, channel, provider, status, error } = row;
    if (attempt?.error || status === "failed")
      this.logger.warn(
        { id, request_id, channel, provider, status, error: error && JSON.parse(error) },
        "A try failed.",
      );
    else if (isFinal(status))
      this.logger.info({ id, request_id, channel, provider, status }, "A delivery ended.");
    // A worker that requeues a delivery with no attempt is only waiting for a rate limit, which is no change.
    const isWorthEmitting =
      status !== "sending" && (status !== "queued" || attempt !== undefined || job === undefined);
    const isMessage = channel !== STATUS_CHANNEL && !request_id.startsWith(EDIT_PREFIX);
    if (isWorthEmitting && isMessage && this.listenerCount("status") > 0)
      this.emitSafely(() => this.emit("status", toDelivery(row, job, parts)));
  }

  /** A listener's fault must not undo or repeat a step that is already stored. */
  private emitSafely(emit: () => unknown): void {
    try {
      emit();
    } catch (error) {
      this.logger.error({ reason: String(error) }, "A listener threw.");
    }
  }
}
