// Waits for queued turns and sends, on hosts that freeze a process once it has answered.
import type { Services } from "./route.ts";

interface DueWork {
  /** Resolves when what requests have queued so far is done, quick retries included. */
  settle(): Promise<void>;
  /** Does whatever is due, even on a `Patois` that has no worker. */
  run(): Promise<void>;
}

/** The longest wait. A host with a shorter limit stops the process first, and the next run takes the work over. */
const MAX_WAIT_MS = 5 * 60_000;
/** After a request, work that falls due this soon is waited for: a first retry, or a pause for a rate limit. */
const SETTLE_LOOKAHEAD_MS = 5000;
/** A cron run leaves the future to the next run, apart from the usual pause between two messages to one chat. */
const RUN_LOOKAHEAD_MS = 1000;

/** Lets any number of callers share runs of `work`. Each gets a run that starts after its call. */
function shared(work: () => Promise<void>): () => Promise<void> {
  let last: Promise<unknown> = Promise.resolve();
  let next: Promise<void> | undefined;
  return () => {
    next ??= last.then(() => {
      next = undefined;
      return work();
    });
    last = next.catch(() => {});
    return next;
  };
}

/** `isClosed` ends the wait for turns, which a closed handler no longer starts. */
export function createDueWork({ agents, backend }: Services, isClosed: () => boolean): DueWork {
  /** `agents.drain` gives up at the end of its lookahead, so it is asked again until it finds little to wait for. */
  async function drainTurns(lookaheadMs: number): Promise<void> {
    const deadline = Date.now() + MAX_WAIT_MS;
    while (Date.now() < deadline && !isClosed()) {
      const start = Date.now();
      await agents.drain(lookaheadMs);
      if (Date.now() - start < lookaheadMs / 2) return;
    }
  }

  // In both, turns come first because they queue sends.
  return {
    settle: shared(async () => {
      await drainTurns(SETTLE_LOOKAHEAD_MS);
      await backend.drain(MAX_WAIT_MS, SETTLE_LOOKAHEAD_MS);
    }),
    run: shared(async () => {
      await drainTurns(RUN_LOOKAHEAD_MS);
      await backend.sendDue(MAX_WAIT_MS, RUN_LOOKAHEAD_MS);
    }),
  };
}
