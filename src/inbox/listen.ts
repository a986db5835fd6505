import { setTimeout as sleep } from "node:timers/promises";
import { abortScope } from "../base/abort.ts";
import type { TurnDeps } from "../conversations/turns/turn-request.ts";
import type { ProviderError } from "../providers/core/errors.ts";
import type { ListenOptions } from "../providers/core/inbound.ts";
import { keepRenewing, renewalIntervalOf } from "../queue/lease.ts";
import type { Database } from "../store/database.ts";
import type { Leases } from "../store/leases.ts";
import { readSetting, writeSetting } from "../store/settings.ts";
import type { Endpoint } from "./endpoints.ts";
import { formFinder } from "./open-forms.ts";

interface ListenDeps extends TurnDeps {
  database: Database;
  leases: Leases;
  leaseMs: number;
  retryBaseMs: number;
}

const MAX_PAUSE_MS = 60_000;

/** One endpoint's connection to its platform. */
interface Listener {
  deps: ListenDeps;
  endpoint: Endpoint;
  take: ListenOptions["take"];
  /** The lease that lets one process at a time listen. */
  lease: string;
  stopped: AbortSignal;
}

/** Listens until the connection ends, the lease is lost or the process stops. */
async function listenOnce({ deps, endpoint, take, lease, stopped }: Listener): Promise<void> {
  const { database, leases, leaseMs, logger, redact } = deps;
  const { connection, inbound, mention_only, follow_threads, group_context } = endpoint;
  const { signal, abort, dispose } = abortScope(stopped);
  const renew = async (): Promise<void> => {
    if (!(await leases.take(lease))) abort();
  };
  const stopRenewing = keepRenewing(leaseMs, renew, () => abort());
  const cursor = `cursor ${connection.name}`;
  try {
    await inbound.listen?.({
      take,
      findForm: formFinder(deps, endpoint),
      wantsAsides: !mention_only,
      prefersAsides: follow_threads || group_context > 0,
      cursor: {
        get: () => readSetting(database, cursor),
        set: (value) => writeSetting(database, cursor, value),
      },
      warn: (reason) =>
        logger.warn({ provider: connection.name, reason: redact(reason) }, "A listener has a problem."),
      signal,
    });
  } finally {
    stopRenewing();
    dispose();
    abort();
  }
}

/** How long to wait before the next try: 0 for the usual backoff, and nothing if there must be no next try. */
async function tryListening(listener: Listener): Promise<number | undefined> {
  const { deps, endpoint, lease, stopped } = listener;
  try {
    if (!(await deps.leases.take(lease))) return renewalIntervalOf(deps.leaseMs);
    if (!stopped.aborted) await listenOnce(listener);
    return 0;
  } catch (error) {
    if (stopped.aborted) return undefined;
    const { kind, message, details } = error as ProviderError;
    deps.logger.error(
      { provider: endpoint.connection.name, reason: deps.redact(String(message)) },
      details?.isFatal
        ? "Listening has stopped. Fix the cause, and start Patois again."
        : "Listening failed, and will be tried again.",
    );
    if (details?.isFatal) return undefined;
    return kind === "permanent" ? MAX_PAUSE_MS : (details?.retryAfterMs ?? 0);
  }
}

/** Keeps a connection to a platform until the signal. Only one process holds it, and another takes over if that one stops. */
export async function keepListening(
  deps: ListenDeps,
  endpoint: Endpoint,
  take: ListenOptions["take"],
  stopped: AbortSignal,
): Promise<void> {
  const listener = { deps, endpoint, take, lease: `listen ${endpoint.connection.name}`, stopped };
  let failures = 0;
  while (!stopped.aborted) {
    const start = Date.now();
    const pauseMs = await tryListening(listener);
    if (pauseMs === undefined) break;
    // A connection that lasted a while was a success, however it ended.
    failures = pauseMs === 0 && Date.now() - start < MAX_PAUSE_MS ? failures + 1 : 0;
    const backoffMs = Math.min(deps.retryBaseMs * 2 ** failures, MAX_PAUSE_MS);
    await sleep(pauseMs || backoffMs, undefined, { signal: stopped }).catch(() => {});
  }
  await deps.leases.release(listener.lease).catch(() => {});
}
