import { setTimeout as sleep } from "node:timers/promises";
import { abortScope } from "../../base/abort.ts";
import { PatoisError } from "../../base/errors.ts";
import type { Logger } from "../../base/logger.ts";
import { createRedact, type Redact, secretsIn } from "../../base/redact.ts";
import { ProviderError } from "../../providers/core/errors.ts";
import type { VoiceConfig } from "../config.ts";

/** One try. Its signal aborts when the service has been silent too long, and `touch` shows that it has not. */
type SpeechAttempt<Name, Result> = (name: Name, signal: AbortSignal, touch: () => void) => Promise<Result>;

const MAX_ATTEMPTS = 2;
const RETRY_MS = 200;
/** A caller is waiting, so a service that asks for longer is passed over. */
const MAX_RETRY_WAIT_MS = 2000;
const COOL_DOWN_MS = 30_000;

/** LiveKit's plugins pass on their SDKs' errors, which have a `status`. */
function waitAfter(error: unknown): number {
  if (error instanceof ProviderError)
    return error.kind === "permanent" ? Infinity : (error.details.retryAfterMs ?? RETRY_MS);
  const status = Number((error as { status?: number }).status);
  return status >= 400 && status <= 404 ? Infinity : RETRY_MS;
}

/** Tries each service in turn. One that has just failed goes last, so that no other sentence waits for it. */
export class Failover<Name extends string> {
  private readonly names: readonly Name[];
  private readonly timeoutMs: number;
  private readonly logger: Logger;
  private readonly redact: Redact;
  private readonly coolsDownUntil = new Map<Name, number>();

  constructor(names: readonly Name[], config: VoiceConfig, logger: Logger) {
    this.names = names;
    this.timeoutMs = config.timeout_ms;
    this.logger = logger;
    this.redact = createRedact(secretsIn(config));
  }

  async run<Result>(work: SpeechAttempt<Name, Result>, signal?: AbortSignal): Promise<Result> {
    const penaltyOf = (name: Name): number => Number((this.coolsDownUntil.get(name) ?? 0) > Date.now());
    const reasons: string[] = [];
    for (const name of this.names.toSorted((a, b) => penaltyOf(a) - penaltyOf(b))) {
      try {
        return await this.retry(name, work, signal);
      } catch (error) {
        signal?.throwIfAborted();
        const reason = this.redact((error as Error).message).slice(0, 300);
        this.logger.warn({ service: name, reason }, "A speech service failed.");
        this.coolsDownUntil.set(name, Date.now() + COOL_DOWN_MS);
        reasons.push(`${name}: ${reason}`);
      }
    }
    throw new PatoisError("speech-unavailable", `No speech service worked. ${reasons.join("; ")}`);
  }

  private async retry<Result>(
    name: Name,
    work: SpeechAttempt<Name, Result>,
    signal?: AbortSignal,
  ): Promise<Result> {
    for (let tried = 1; ; tried++) {
      try {
        return await this.once(name, work, signal);
      } catch (error) {
        const wait = waitAfter(error);
        if (tried >= MAX_ATTEMPTS || wait > MAX_RETRY_WAIT_MS) throw error;
        await sleep(wait, undefined, { signal });
      }
    }
  }

  private async once<Result>(
    name: Name,
    work: SpeechAttempt<Name, Result>,
    signal?: AbortSignal,
  ): Promise<Result> {
    signal?.throwIfAborted();
    const scope = abortScope(signal);
    // Not the scope's own timeout, because this one starts again whenever the service sends something.
    const timer = setTimeout(
      () => scope.abort(new Error(`It was silent for ${this.timeoutMs} ms.`)),
      this.timeoutMs,
    );
    try {
      return await work(name, scope.signal, () => timer.refresh());
    } catch (error) {
      throw scope.signal.reason ?? error;
    } finally {
      clearTimeout(timer);
      scope.dispose();
    }
  }
}
