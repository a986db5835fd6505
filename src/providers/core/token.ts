import { ProviderError } from "./errors.ts";

export interface Token {
  value: string;
  expiresInMs: number;
}

export interface TokenCache {
  get(): Promise<string>;
  /** For when the service has refused the token before its time. */
  forget(): void;
}

const RENEW_EARLY_MS = 5 * 60_000;

/** Keeps a token until five minutes before it expires. Callers that arrive together share one fetch. */
export function cacheToken(fetchToken: () => Promise<Token>): TokenCache {
  let current: Promise<string> | undefined;
  let renewAt = Infinity;

  async function renew(): Promise<string> {
    renewAt = Infinity;
    try {
      const { value, expiresInMs } = await fetchToken();
      renewAt = Date.now() + expiresInMs - RENEW_EARLY_MS;
      return value;
    } catch (error) {
      renewAt = 0;
      // However the token's request ended, the message itself was not sent.
      throw error instanceof ProviderError && error.kind === "unknown"
        ? new ProviderError("retryable", error.code, error.message, { outage: error.outage })
        : error;
    }
  }

  return {
    get() {
      if (!current || Date.now() >= renewAt) current = renew();
      return current;
    },
    forget() {
      if (renewAt < Infinity) renewAt = 0;
    },
  };
}
