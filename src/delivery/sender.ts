import { createHash } from "node:crypto";
import { PatoisError } from "../base/errors.ts";
import type { Redact } from "../base/redact.ts";
import { iso } from "../base/time.ts";
import { inSpan } from "../base/tracing.ts";
import type { Storage } from "../files/storage.ts";
import type { ProviderError } from "../providers/core/errors.ts";
import type { Attempt, Sent } from "../providers/core/provider.ts";
import type { NewAttempt, Progress } from "../store/outbox.ts";
import { type DeliveryRow, type Status, WAITING } from "../store/schema.ts";
import { asLinks, keepingFiles } from "./attachments/arrange.ts";
import { FILE_DELETED, sendWithFiles } from "./attachments/send.ts";
import { asPlainText, compose } from "./compose.ts";
import { type Connection, type Connections, renderingFor } from "./connections.ts";
import { ending, fallbackOf } from "./final-statuses.ts";
import type { Failure, Job, Part } from "./job.ts";
import { externalIdOf, toFailure, toProviderError } from "./outcomes.ts";
import { sendOrReplace, withoutPreviews } from "./previews.ts";
import type { DeliverySettings } from "./settings.ts";

/** What a sender needs from its worker. */
export interface SenderDeps {
  settings: DeliverySettings;
  connections: Connections;
  storage: Storage;
  redact: Redact;
  isStopping(): boolean;
  hasOptedOut(job: Job, channel: string): Promise<boolean>;
  /** Waits for the rate limits. If that would take long, it returns how long instead. */
  waitForRateLimits(connection: Connection, chat: string): Promise<number>;
  pause(connection: Connection, forMs: number): void;
  /** Makes one call, which the worker counts and times. */
  call(connection: Connection, channel: string, send: () => Promise<Sent>): Promise<Sent>;
  /** Stores a step. False if the row has passed to another worker. */
  record(progress: Progress, job: Job, parts: Part[]): Promise<boolean>;
}

const MAX_RETRY_AFTER_MS = 24 * 3600_000;

/** Doubles with each try. Half of it is random, so that deliveries that failed together do not return together. */
export function backoffMs(retries: number, { retry_base_ms, retry_max_ms }: DeliverySettings): number {
  return Math.min(retry_max_ms, retry_base_ms * 2 ** (retries - 1)) * (0.5 + Math.random() / 2);
}

/** Sends one claimed delivery, from its first unsent part until it ends or must wait. */
export class Sender {
  private readonly deps: SenderDeps;
  private readonly connection: Connection;
  private readonly job: Job;
  private row: DeliveryRow;
  private parts: Part[];
  private hasNewParts = false;

  constructor(row: DeliveryRow, connection: Connection, deps: SenderDeps) {
    this.deps = deps;
    this.connection = connection;
    this.row = row;
    this.job = JSON.parse(row.job);
    this.parts = JSON.parse(row.parts);
  }

  /** `row.status` is the one it had when it was claimed. */
  async run(): Promise<unknown> {
    const { deps, row, job } = this;
    if (row.status === "pending")
      return this.save({ row: { ...row, status: "queued", lane: WAITING, due_at: null, owner: null } });
    // Its last worker died, and may have sent this part without recording it.
    if (row.status === "sending") this.markUnanswered(row.updated_at);
    this.row = { ...this.row, status: "sending" };
    if (job.category === "promotional" && (await deps.hasOptedOut(job, row.channel)))
      return this.end("suppressed");

    while (true) {
      const skipsWait = this.hasExpired() || deps.isStopping();
      const waitMs = skipsWait ? 0 : await deps.waitForRateLimits(this.connection, row.chat);
      if (this.hasExpired()) return this.end("expired");
      if (waitMs > 0 || deps.isStopping()) return this.requeue(waitMs);
      const shouldContinue = await this.sendPart();
      if (!shouldContinue) return undefined;
    }
  }

  private get part(): Part {
    return this.parts[this.row.next_part] as Part;
  }

  private hasExpired(): boolean {
    return this.row.expires_at !== null && this.row.expires_at <= Date.now();
  }

  private setParts(parts: Part[]): void {
    this.parts = parts;
    this.hasNewParts = true;
  }

  private markUnanswered(at: number): void {
    // An edit can be repeated without harm.
    if (this.part.preview) return;
    this.setParts(this.parts.with(this.row.next_part, { unansweredAt: at, ...this.part }));
  }

  private attemptOf({ to, source, text, round = 0 }: Part): Attempt {
    const { id, request_id, client_id, channel, created_at, expires_at, next_part, retries } = this.row;
    const key = createHash("sha256")
      .update(`${id} ${round} ${to} ${source} ${text === undefined ? "" : next_part}`)
      .digest("base64url")
      .slice(0, 24);
    const times = { created_at: iso(created_at) as string, expires_at: iso(expires_at) };
    return {
      channel,
      key,
      delivery: { id, request_id, client_id, ...times, part: next_part, parts: this.parts.length, retries },
    };
  }

  /** Returns whether to go straight on to the next part. */
  private async sendPart(): Promise<boolean> {
    const { deps, connection, part } = this;
    if (this.mayDuplicate(part)) this.row = { ...this.row, possible_duplicate: 1 };
    const attempt = { part: this.row.next_part, provider: connection.name };
    let sent: Sent;
    try {
      sent = await deps.call(connection, this.row.channel, () => this.callProvider(part));
    } catch (thrown) {
      const error = toProviderError(thrown);
      const failure = toFailure(error, deps.redact);
      this.row = { ...this.row, error: JSON.stringify(failure) };
      return this.afterFailure(error, failure, {
        ...attempt,
        outcome: error.kind,
        error: this.row.error,
        at: Date.now(),
      });
    }
    this.row = { ...this.row, error: null };
    // New fields go before a spread: after one, V8 takes twenty times as long to build the object.
    return this.advance({ outcome: "sent", external_id: externalIdOf(sent), at: Date.now(), ...attempt });
  }

  /** Whether an earlier try went unanswered, and the service no longer remembers its idempotency key. */
  private mayDuplicate({ unansweredAt }: Part): boolean {
    const { idempotentForMs = 0 } = this.connection.type;
    return unansweredAt !== undefined && Date.now() - unansweredAt >= idempotentForMs;
  }

  private callProvider(part: Part): Promise<Sent> {
    const { id, channel, next_part, retries } = this.row;
    const attributes = {
      "patois.delivery": id,
      "patois.provider": this.connection.name,
      "patois.channel": channel,
      "patois.part": next_part,
      "patois.attempt": retries + 1,
    };
    const options = { kind: "consumer", attributes, parent: this.job.trace ?? null } as const;
    return inSpan("patois.send", options, () => this.sendToProvider(part));
  }

  private sendToProvider(part: Part): Promise<Sent> {
    const { deps, job } = this;
    const { provider } = this.connection;
    const address = provider.addresses(job.recipient, this.row.channel)[part.to];
    const attempt = this.attemptOf(part);
    if (job.files) return sendWithFiles({ storage: deps.storage, provider, job }, part, address, attempt);
    return sendOrReplace(provider, part, address, attempt);
  }

  private async advance(attempt: NewAttempt, failure?: Failure): Promise<boolean> {
    this.row = { ...this.row, next_part: this.row.next_part + 1, retries: 0 };
    if (this.row.next_part < this.parts.length) return this.save({ row: this.row, attempt });
    if (this.parts.some(({ failed }) => !failed)) await this.end("sent", undefined, attempt);
    else await this.failOver(failure as Failure, attempt, false);
    return false;
  }

  /** Tries, in order: a retry, a simpler form of the part, the other devices, and then failover. */
  private async afterFailure(error: ProviderError, failure: Failure, attempt: NewAttempt): Promise<boolean> {
    const { kind, details } = error;
    const { row, part } = this;
    if (kind === "unknown") this.markUnanswered(attempt.at);
    if (kind !== "permanent" && row.retries + 1 < this.maxAttempts()) {
      await this.retryLater(error, attempt);
      return false;
    }

    if (part.preview) return this.continueWith(withoutPreviews(this.parts, row.next_part), attempt);
    const simpler = this.simplified(error);
    if (simpler) return this.continueWith(this.parts.toSpliced(row.next_part, 1, ...simpler), attempt);
    // One dead device does not stop the others.
    if (this.parts.some(({ to }) => to !== part.to)) {
      this.setParts(this.parts.with(row.next_part, { ...this.part, failed: true }));
      return this.advance(attempt, failure);
    }
    await this.failOver(failure, attempt, details.optedOut === true);
    return false;
  }

  /** A provider gets fewer attempts if another is waiting behind it. */
  private maxAttempts(): number {
    const { max_attempts, failover_attempts } = this.deps.settings;
    return this.nextProviders().length > 0 ? Math.min(failover_attempts, max_attempts) : max_attempts;
  }

  private retryLater({ details }: ProviderError, attempt: NewAttempt): Promise<boolean> {
    const { deps, connection } = this;
    const retries = this.row.retries + 1;
    const retryAfterMs = Math.min(details.retryAfterMs ?? 0, MAX_RETRY_AFTER_MS);
    if (details.pausesProvider) deps.pause(connection, retryAfterMs || deps.settings.retry_base_ms);
    this.row = { ...this.row, retries };
    return this.requeue(Math.max(retryAfterMs, backoffMs(retries, deps.settings)), attempt);
  }

  /** Replaces the parts after a failure, and counts retries from zero again. */
  private continueWith(parts: Part[], attempt: NewAttempt): Promise<boolean> {
    this.setParts(parts);
    this.row = { ...this.row, retries: 0 };
    return this.save({ row: this.row, attempt });
  }

  /** A simpler form of a refused part: links for its files, or else plain text. */
  private simplified({ kind, code, details }: ProviderError): Part[] | undefined {
    const { connection, job, part } = this;
    if (code === FILE_DELETED) return undefined;
    // Platforms refuse files for many reasons, such as a missing permission, and have no common way to say so.
    const isFileRefused = part.isFile ? kind === "permanent" && !details.optedOut : details.refusedContent;
    const links = isFileRefused ? asLinks(part, job, this.row.channel, connection) : undefined;
    if (links || part.isFile) return links;
    return details.refusedContent && part.text === undefined
      ? this.rewriteAsPlainText([part], connection)
      : undefined;
  }

  private nextProviders(): Connection[] {
    const { providers } = this.job;
    return providers
      .slice(providers.indexOf(this.connection.name) + 1)
      .flatMap((name) => this.deps.connections.all.get(name) ?? []);
  }

  private rewriteAsPlainText(parts: readonly Part[], to: Connection): Part[] | undefined {
    const { job, row, connection } = this;
    return unlessInvalid(() =>
      keepingFiles(parts, job, row.channel, (textParts) =>
        asPlainText(textParts, job, row.channel, connection, to),
      ),
    );
  }

  /** What another provider would send: all of it if nothing has arrived, and otherwise the rest. */
  private partsForFailover(next: Connection): { parts: Part[]; next_part: number } | undefined {
    const { channel, next_part } = this.row;
    const done = this.parts.slice(0, next_part);
    const whole = unlessInvalid(() => compose(this.job, channel, next).parts);
    if (!whole || done.every(({ failed }) => failed)) return whole && { parts: whole, next_part: 0 };
    const before = renderingFor(this.connection, channel);
    const after = renderingFor(next, channel);
    const isSameForm = before.channel === after.channel && before.format === after.format;
    const rest = isSameForm
      ? this.parts.slice(next_part)
      : this.rewriteAsPlainText(this.parts.slice(next_part), next);
    return rest && { parts: [...done, ...rest], next_part };
  }

  /** Gives up on this provider, and moves to the next provider or else to the fallback channel. */
  private async failOver(failure: Failure, attempt: NewAttempt, optedOut: boolean): Promise<unknown> {
    for (const next of optedOut ? [] : this.nextProviders()) {
      const failover = this.partsForFailover(next);
      if (!failover) continue;
      // Another service does not know the idempotency key, so an unanswered try may now be duplicated.
      const mayRepeat = this.parts
        .slice(failover.next_part)
        .some(({ unansweredAt }) => unansweredAt !== undefined);
      this.setParts(failover.parts);
      this.row = {
        ...this.row,
        provider: next.name,
        next_part: failover.next_part,
        retries: 0,
        possible_duplicate: mayRepeat ? 1 : this.row.possible_duplicate,
      };
      return this.requeue(0, attempt);
    }
    return this.end("failed", failure, attempt, !(optedOut && this.job.category === "promotional"));
  }

  private requeue(waitMs: number, attempt?: NewAttempt): Promise<boolean> {
    const due_at = Math.ceil(Math.min(Date.now() + waitMs, this.row.expires_at ?? Infinity));
    return this.save({ row: { ...this.row, status: "queued", owner: null, due_at }, attempt });
  }

  private end(
    status: Status,
    failure?: Failure,
    attempt?: NewAttempt,
    useFallback = false,
  ): Promise<boolean> {
    const fallback = useFallback ? fallbackOf(this.row, this.job, this.deps.connections, failure) : undefined;
    // An unanswered try may have arrived, in which case the fallback is a duplicate.
    if (fallback && this.parts.some(({ unansweredAt }) => unansweredAt !== undefined))
      fallback.possible_duplicate = 1;
    return this.save({ attempt, ...ending(this.row, this.job, status, failure, fallback) });
  }

  private save({ row, attempt, followUps }: Progress): Promise<boolean> {
    const { hasNewParts, parts, job } = this;
    this.hasNewParts = false;
    const stored = { ...row, updated_at: Date.now(), parts: hasNewParts ? JSON.stringify(parts) : row.parts };
    return this.deps.record({ row: stored, hasNewParts, attempt, followUps }, job, parts);
  }
}

function unlessInvalid<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof PatoisError) return undefined;
    throw error;
  }
}
