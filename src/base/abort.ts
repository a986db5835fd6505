/** An abort signal for one piece of work. */
export interface AbortScope {
  signal: AbortSignal;
  abort(reason?: unknown): void;
  /** Stops the timer and detaches from the parent, without aborting. Call it when the work ends. */
  dispose(): void;
}

interface Timeout {
  ms: number;
  /** The message of the error that the signal aborts with. */
  message: string;
}

/**
 * Makes a signal that aborts with its parent, after a timeout, or when told to. `AbortSignal.any` is not used,
 * because on Node 20 a long-lived parent keeps every child in memory.
 */
export function abortScope(parent: AbortSignal | undefined, timeout?: Timeout): AbortScope {
  const controller = new AbortController();
  const followParent = (): void => controller.abort(parent?.reason);
  const timer = timeout && setTimeout(() => controller.abort(new Error(timeout.message)), timeout.ms);
  if (parent?.aborted) followParent();
  else parent?.addEventListener("abort", followParent);
  return {
    signal: controller.signal,
    abort: (reason) => controller.abort(reason),
    dispose() {
      clearTimeout(timer);
      parent?.removeEventListener("abort", followParent);
    },
  };
}

/** Runs work, and rejects as soon as the signal aborts, even if the work ignores the signal. */
export function untilAborted<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const stop = (): void => reject(signal.reason);
    signal.addEventListener("abort", stop);
    work()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener("abort", stop));
  });
}

/** Rejects with the error if work takes longer than `ms`. It is for work that takes no signal, and so goes on. */
export function withTimeout<Result>(
  work: Promise<Result>,
  ms: number,
  errorOf: () => Error,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(errorOf()), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
