// Calls to the platform for a turn's context. None of them may fail the turn or hold it up for long.
import { abortScope, untilAborted } from "../base/abort.ts";
import { atMostEvery } from "../base/logger.ts";
import type { LookupOptions } from "../providers/core/inbound.ts";
import type { Claim } from "./claim.ts";
import type { Endpoint } from "./endpoints.ts";

const LOOKUP_TIMEOUT_MS = 10_000;
/** A missing scope would otherwise be reported with every message. */
const REPEAT_WARNING_MS = 10 * 60_000;
const MAX_KINDS_OF_WARNING = 50;

const warnings = new WeakMap<Endpoint, Map<string, (reason: string) => void>>();

function warn({ deps, endpoint }: Claim, reason: string): void {
  const known = warnings.get(endpoint) ?? new Map();
  warnings.set(endpoint, known);
  if (known.size >= MAX_KINDS_OF_WARNING) known.clear();
  const write = (text: string): void =>
    deps.logger.warn(
      { provider: endpoint.connection.name, reason: deps.redact(text) },
      "A turn goes on with less context.",
    );
  if (!known.has(reason)) known.set(reason, atMostEvery(REPEAT_WARNING_MS, write));
  known.get(reason)(reason);
}

/** Resolves with nothing if the call fails, which is logged. */
export async function lookUp<Result>(
  claim: Claim,
  call: (options: LookupOptions) => Promise<Result>,
): Promise<Result | undefined> {
  const { signal, dispose } = abortScope(claim.signal, {
    ms: LOOKUP_TIMEOUT_MS,
    message: "The platform did not answer in time.",
  });
  try {
    return await untilAborted(signal, () => call({ signal, warn: (reason) => warn(claim, reason) }));
  } catch (error) {
    if (!claim.signal.aborted) warn(claim, error instanceof Error ? error.message : String(error));
    return undefined;
  } finally {
    dispose();
  }
}
