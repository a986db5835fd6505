import { setTimeout as sleep } from "node:timers/promises";
import { PatoisError } from "../../base/errors.ts";
import type { Logger } from "../../base/logger.ts";
import { createRedact, type Redact, secretsIn } from "../../base/redact.ts";
import { ProviderError } from "../../providers/core/errors.ts";
import type { VoiceConfig } from "../config.ts";

/** One try. Its signal aborts when the service has been silent too long, and `touch` shows that it has not. */
export type Try<Name, Result> = (name: Name, signal: AbortSignal, touch: () => void) => Promise<Result>;

const TRIES = 2;
const RETRY_MS = 200;
/** A caller is waiting, so a service that asks for longer is passed over. */
const LONGEST_WAIT_MS = 2000;
const REST_MS = 30_000;

/** LiveKit's plugins pass on their SDKs' errors, which have a `status`. */
function waitAfter(error: unknown): number {
  if (error instanceof ProviderError)
    return error.kind === "permanent" ? Infinity : (error.details.retryAfterMs ?? RETRY_MS);
  return /^40[0-4]$/.test(String((error as { status?: number }).status)) ? Infinity : RETRY_MS;
}

/** Tries each service in turn. One that has just failed goes last, so that no other sentence waits for it. */
export class Failover<Name extends string> {
  private readonly names: readonly Name[];
  private readonly timeoutMs: number;
  private readonly logger: Logger;
  private readonly redact: Redact;
  private readonly restsUntil = new Map<Name, number>();

  constructor(names: readonly Name[], config: VoiceConfig, logger: Logger) {
    this.names = names;
    this.timeoutMs = config.timeout_ms;
    this.logger = logger;
    this.redact = createRedact(secretsIn(config));
  }

  async run<Result>(work: Try<Name, Result>, signal?: AbortSignal): Promise<Result> {
    const rests = (name: Name): number => Number((this.restsUntil.get(name) ?? 0) > Date.now());
    const reasons: string[] = [];
    for (const name of this.names.toSorted((a, b) => rests(a) - rests(b))) {
      try {
        return await this.retry(name, work, signal);
      } catch (error) {
        signal?.throwIfAborted();
        const reason = this.redact((error as Error).message).slice(0, 300);
        this.logger.warn({ service: name, reason }, "A speech service failed.");
        this.restsUntil.set(name, Date.now() + REST_MS);
        reasons.push(`${name}: ${reason}`);
      }
    }
    throw new PatoisError("speech-unavailable", `No speech service worked. ${reasons.join("; ")}`);
  }

  private async retry<Result>(name: Name, work: Try<Name, Result>, signal?: AbortSignal): Promise<Result> {
    for (let tried = 1; ; tried++) {
      try {
        return await this.once(name, work, signal);
      } catch (error) {
        const wait = waitAfter(error);
        if (tried >= TRIES || wait > LONGEST_WAIT_MS) throw error;
        await sleep(wait, undefined, { signal });
      }
    }
  }

  private async once<Result>(name: Name, work: Try<Name, Result>, signal?: AbortSignal): Promise<Result> {
    signal?.throwIfAborted();
    const control = new AbortController();
    const cancel = (): void => control.abort(signal?.reason);
    const late = (): void => control.abort(new Error(`It was silent for ${this.timeoutMs} ms.`));
    const timer = setTimeout(late, this.timeoutMs);
    signal?.addEventListener("abort", cancel);
    try {
      return await work(name, control.signal, () => timer.refresh());
    } catch (error) {
      throw control.signal.reason ?? error;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", cancel);
    }
  }
}
