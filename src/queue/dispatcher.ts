import { createLocalLimiter, type Limiter } from "./limiter.ts";

/**
 * Decides only when a worker looks at the database. A lost wake-up delays a delivery until the next sweep,
 * and loses nothing.
 */
export interface Dispatcher {
  limiter: Limiter;
  /** Asks that some worker look at a provider's due deliveries. */
  wake(provider: string): void;
  /** Makes this process one of the workers. */
  listen(look: (provider: string) => void): void;
  /** Rejects if the dispatcher's own service is down. */
  check(): Promise<void>;
  close(): Promise<void>;
}

export function createLocalDispatcher(): Dispatcher {
  let listener: ((provider: string) => void) | undefined;
  return {
    limiter: createLocalLimiter(),
    wake: (provider) => listener?.(provider),
    listen(look) {
      listener = look;
    },
    check: async () => {},
    close: async () => {},
  };
}
