import { createHash } from "node:crypto";
import { PatoisError } from "../base/errors.ts";
import type { Redact } from "../base/redact.ts";
import { iso } from "../base/time.ts";
import type { Storage } from "../files/storage.ts";
import { ProviderError } from "../providers/core/errors.ts";
import type { Attempt, Sent } from "../providers/core/provider.ts";
import type { NewAttempt, Progress } from "../store/outbox.ts";
import { type DeliveryRow, type Status, WAITING } from "../store/schema.ts";
import { asLinks, keepingFiles } from "./attachments/arrange.ts";
import { FILE_DELETED, sendWithFiles } from "./attachments/send.ts";
import { asPlainText, compose } from "./compose.ts";
import { type Connection, type Connections, renderingFor } from "./connections.ts";
import { ending, fallbackOf } from "./final-statuses.ts";
import type { Failure, Job, Part } from "./job.ts";
import { sendOrReplace, withoutPreviews } from "./previews.ts";
import type { DeliverySettings } from "./settings.ts";

/** What a run needs from the worker that it is part of. */
export interface SenderDeps {
  settings: DeliverySettings;
  connections: Connections;
  storage: Storage;
  redact: Redact;
  isStopping(): boolean;
  hasOptedOut(job: Job, channel: string): Promise<boolean>;
  /** Waits for the rate limits. If that would take long, it returns how long instead. */
  waitTurn(connection: Connection, chat: string): Promise<number>;
  pause(connection: Connection, forMs: number): void;
  /** Makes one call, which the worker counts and times. */
  call(connection: Connection, channel: string, send: () => Promise<Sent>): Promise<Sent>;
  /** Stores a step. False if the row has passed to another worker. */
  record(progress: Progress, job: Job, parts: Part[]): Promise<boolean>;
}

const LONGEST_RETRY_AFTER_MS = 24 * 3600_000;

/** Doubles with each try. Half of it is random, so that deliveries that failed together do not return together. */
export function backoffMs(retries: number, { retry_base_ms, retry_max_ms }: DeliverySettings): number {
  return Math.min(retry_max_ms, retry_base_ms * 2 ** (retries - 1)) * (0.5 + Math.random() / 2);
}

/** One worker's turn with one delivery: from its first unsent part until it ends or must wait. */
export class Sender {
  private readonly bench: SenderDeps;
  private readonly connection: Connection;
  private readonly job: Job;
  private row: DeliveryRow;
  private parts: Part[];
  private hasNewParts = false;

  constructor(row: DeliveryRow, connection: Connection, bench: SenderDeps) {
    this.bench = bench;
    this.connection = connection;
    this.row = row;
    this.job = JSON.parse(row.job);
    this.parts = JSON.parse(row.parts);
  }

  /** `row.status` is the one it had when it was claimed. */
  async go(): Promise<unknown> {
    const { bench, row, job } = this;
    if (row.status === "pending")
      return this.save({ row: { ...row, status: "queued", lane: WAITING, due_at: null, owner: null } });
    // Its last worker died, perhaps with this part on the wire.
    if (row.status === "sending") this.markUnanswered(row.updated_at);
    this.row = { ...this.row, status: "sending" };
    if (job.category === "promotional" && (await bench.hasOptedOut(job, row.channel)))
      return this.end("suppressed");

    for (let goesOn = true; goesOn; ) {
      const wait =
        this.hasExpired() || bench.isStopping() ? 0 : await bench.waitTurn(this.connection, row.chat);
      if (this.hasExpired()) return this.end("expired");
      if (wait > 0 || bench.isStopping()) return this.putBack(wait);
      goesOn = await this.sendPart();
    }
    return undefined;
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
    const { bench, connection, job, part } = this;
    const { channel, next_part } = this.row;
    if (
      part.unansweredAt !== undefined &&
      Date.now() - part.unansweredAt >= (connection.type.idempotentForMs ?? 0)
    ) {
      this.row = { ...this.row, possible_duplicate: 1 };
    }
    const attempt = { part: next_part, provider: connection.name };
    let sent: Sent;
    try {
      const { provider } = connection;
      sent = await bench.call(connection, channel, () => {
        const address = provider.addresses(job.recipient, channel)[part.to];
        return job.files
          ? sendWithFiles({ storage: bench.storage, provider, job }, part, address, this.attemptOf(part))
          : sendOrReplace(provider, part, address, this.attemptOf(part));
      });
    } catch (thrown) {
      const error = toProviderError(thrown);
      const failure = {
        kind: error.kind,
        code: error.code.slice(0, 100),
        message: bench.redact(error.message).slice(0, 500),
      };
      this.row = { ...this.row, error: JSON.stringify(failure) };
      return this.afterFailure(error, failure, {
        ...attempt,
        outcome: error.kind,
        error: this.row.error,
        at: Date.now(),
      });
    }
    const external_id =
      sent?.id === undefined
        ? null
        : String(sent.id)
            .replace(/[\p{Cc}\p{Cs}]/gu, "")
            .slice(0, 500);
    this.row = { ...this.row, error: null };
    // New fields go before a spread: after one, V8 takes twenty times as long to build the object.
    return this.advance({ outcome: "sent", external_id, at: Date.now(), ...attempt });
  }

  private async advance(attempt: NewAttempt, failure?: Failure): Promise<boolean> {
    this.row = { ...this.row, next_part: this.row.next_part + 1, retries: 0 };
    if (this.row.next_part < this.parts.length) return this.save({ row: this.row, attempt });
    if (this.parts.some(({ failed }) => !failed)) await this.end("sent", undefined, attempt);
    else await this.giveUp(failure as Failure, attempt, false);
    return false;
  }

  private async afterFailure(error: ProviderError, failure: Failure, attempt: NewAttempt): Promise<boolean> {
    const { kind, details } = error;
    const { bench, connection, row, part } = this;
    if (kind === "unknown") this.markUnanswered(attempt.at);
    const { max_attempts, failover_attempts } = bench.settings;
    const retries = row.retries + 1;
    if (
      kind !== "permanent" &&
      retries < (this.nextProviders().length > 0 ? Math.min(failover_attempts, max_attempts) : max_attempts)
    ) {
      const asked = Math.min(details.retryAfterMs ?? 0, LONGEST_RETRY_AFTER_MS);
      const wait = Math.max(asked, backoffMs(retries, bench.settings));
      if (details.pausesProvider) bench.pause(connection, asked || bench.settings.retry_base_ms);
      this.row = { ...row, retries };
      await this.putBack(wait, attempt);
      return false;
    }

    if (part.preview) {
      this.setParts(withoutPreviews(this.parts, row.next_part));
      this.row = { ...row, retries: 0 };
      return this.save({ row: this.row, attempt });
    }
    const simpler = this.simpler(error);
    if (simpler) {
      this.setParts(this.parts.toSpliced(row.next_part, 1, ...simpler));
      this.row = { ...row, retries: 0 };
      return this.save({ row: this.row, attempt });
    }
    // One dead device does not stop the others.
    if (this.parts.some(({ to }) => to !== part.to)) {
      this.setParts(this.parts.with(row.next_part, { ...this.part, failed: true }));
      return this.advance(attempt, failure);
    }
    await this.giveUp(failure, attempt, details.optedOut === true);
    return false;
  }

  /** What might be taken in place of a refused part: links for its files, or else plain text. */
  private simpler({ kind, code, details }: ProviderError): Part[] | undefined {
    const { connection, job, part } = this;
    if (code === FILE_DELETED) return undefined;
    // Platforms refuse files for many reasons, such as a missing permission, and have no common way to say so.
    const isFileRefused = part.isFile ? kind === "permanent" && !details.optedOut : details.refusedContent;
    const links = isFileRefused ? asLinks(part, job, this.row.channel, connection) : undefined;
    if (links || part.isFile) return links;
    return details.refusedContent && part.text === undefined ? this.rewritten([part], connection) : undefined;
  }

  private nextProviders(): Connection[] {
    const { providers } = this.job;
    return providers
      .slice(providers.indexOf(this.connection.name) + 1)
      .flatMap((name) => this.bench.connections.all.get(name) ?? []);
  }

  private rewritten(parts: readonly Part[], to: Connection): Part[] | undefined {
    const { job, row, connection } = this;
    return unlessInvalid(() =>
      keepingFiles(parts, job, row.channel, (words) => asPlainText(words, job, row.channel, connection, to)),
    );
  }

  /** What another provider would send: all of it if nothing has arrived, and otherwise the rest. */
  private handedTo(next: Connection): { parts: Part[]; next_part: number } | undefined {
    const { channel, next_part } = this.row;
    const done = this.parts.slice(0, next_part);
    const whole = unlessInvalid(() => compose(this.job, channel, next).parts);
    if (!whole || done.every(({ failed }) => failed)) return whole && { parts: whole, next_part: 0 };
    const before = renderingFor(this.connection, channel);
    const after = renderingFor(next, channel);
    const isSameForm = before.channel === after.channel && before.format === after.format;
    const rest = isSameForm ? this.parts.slice(next_part) : this.rewritten(this.parts.slice(next_part), next);
    return rest && { parts: [...done, ...rest], next_part };
  }

  /** This provider is done with it: on to the next provider, or else the next channel. */
  private async giveUp(failure: Failure, attempt: NewAttempt, optedOut: boolean): Promise<unknown> {
    for (const next of optedOut ? [] : this.nextProviders()) {
      const handed = this.handedTo(next);
      if (!handed) continue;
      // No key carries over to another service.
      const mayRepeat = this.parts
        .slice(handed.next_part)
        .some(({ unansweredAt }) => unansweredAt !== undefined);
      this.setParts(handed.parts);
      this.row = {
        ...this.row,
        provider: next.name,
        next_part: handed.next_part,
        retries: 0,
        possible_duplicate: mayRepeat ? 1 : this.row.possible_duplicate,
      };
      return this.putBack(0, attempt);
    }
    return this.end("failed", failure, attempt, !(optedOut && this.job.category === "promotional"));
  }

  private putBack(waitMs: number, attempt?: NewAttempt): Promise<boolean> {
    const due_at = Math.ceil(Math.min(Date.now() + waitMs, this.row.expires_at ?? Infinity));
    return this.save({ row: { ...this.row, status: "queued", owner: null, due_at }, attempt });
  }

  private end(status: Status, failure?: Failure, attempt?: NewAttempt, fallsBack = false): Promise<boolean> {
    const fallback = fallsBack ? fallbackOf(this.row, this.job, this.bench.connections, failure) : undefined;
    // The person may have had it on this channel after all.
    if (fallback && this.parts.some(({ unansweredAt }) => unansweredAt !== undefined))
      fallback.possible_duplicate = 1;
    return this.save({ attempt, ...ending(this.row, this.job, status, failure, fallback) });
  }

  private save({ row, attempt, sequels }: Progress): Promise<boolean> {
    const { hasNewParts, parts, job } = this;
    this.hasNewParts = false;
    const stored = { ...row, updated_at: Date.now(), parts: hasNewParts ? JSON.stringify(parts) : row.parts };
    return this.bench.record({ row: stored, hasNewParts, attempt, sequels }, job, parts);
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

/** An outside provider may throw anything, and may have its own copy of the class. */
function toProviderError(thrown: unknown): ProviderError {
  if (thrown instanceof Error && thrown.name === "ProviderError") return thrown as ProviderError;
  if (thrown instanceof PatoisError && thrown.code === "invalid-input")
    return new ProviderError("permanent", thrown.code, thrown.message);
  return new ProviderError(
    "unknown",
    "provider-threw",
    thrown instanceof Error ? thrown.message : String(thrown),
  );
}
