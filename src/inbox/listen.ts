import { setTimeout as sleep } from "node:timers/promises";
import { abortScope } from "../base/abort.ts";
import type { Logger } from "../base/logger.ts";
import type { Redact } from "../base/redact.ts";
import type { ProviderError } from "../providers/core/errors.ts";
import type { ListenOptions } from "../providers/core/inbound.ts";
import { keepRenewing, renewalIntervalOf } from "../queue/lease.ts";
import type { Leases } from "../store/leases.ts";
import type { Endpoint } from "./endpoints.ts";

export interface ListenDeps {
  leases: Leases;
  leaseMs: number;
  retryBaseMs: number;
  logger: Logger;
  redact: Redact;
}

const MAX_PAUSE_MS = 60_000;

/** Keeps a connection to a platform until the signal. Only one process holds it, and another takes over if that one stops. */
export async function keepListening(
  { leases, leaseMs, retryBaseMs, logger, redact }: ListenDeps,
  { connection, inbound, mention_only, follow_threads, group_context }: Endpoint,
  take: ListenOptions["take"],
  stopped: AbortSignal,
): Promise<void> {
  const name = `listen ${connection.name}`;
  async function listen(): Promise<void> {
    const { signal, abort, dispose } = abortScope(stopped);
    const renew = async (): Promise<void> => {
      if (!(await leases.take(name))) abort();
    };
    const stopRenewing = keepRenewing(leaseMs, renew, () => abort());
    try {
      await inbound.listen?.({
        take,
        wantsAsides: !mention_only,
        prefersAsides: follow_threads || group_context > 0,
        signal,
      });
    } finally {
      stopRenewing();
      dispose();
      abort();
    }
  }

  for (let failures = 0; !stopped.aborted; ) {
    const start = Date.now();
    let pause = renewalIntervalOf(leaseMs);
    try {
      if ((await leases.take(name)) && !stopped.aborted) {
        await listen();
        pause = 0;
      }
    } catch (error) {
      const { kind, message, details } = error as ProviderError;
      if (!stopped.aborted)
        logger.error(
          { provider: connection.name, reason: redact(message) },
          "Listening failed, and will be tried again.",
        );
      pause = kind === "permanent" ? MAX_PAUSE_MS : (details?.retryAfterMs ?? 0);
    }
    failures = pause === 0 && Date.now() - start < MAX_PAUSE_MS ? failures + 1 : 0;
    const backoff = Math.min(retryBaseMs * 2 ** failures, MAX_PAUSE_MS);
    await sleep(pause || backoff, undefined, { signal: stopped }).catch(() => {});
  }
  await leases.release(name).catch(() => {});
}
