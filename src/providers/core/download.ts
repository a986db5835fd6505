import { ProviderError } from "./errors.ts";
import { type HttpResponse, refusal } from "./http.ts";
import type { Download } from "./inbound.ts";
import type { Tools } from "./provider.ts";

interface Source {
  /** The service's address, which the operator configured. */
  baseUrl?: string;
  /** Whether another origin is the service's too, and may be sent the credentials. */
  isService?(origin: string): boolean;
  headers?: Record<string, string>;
}

/** Gives the error for a successful response that is not the file, such as a sign-in page. */
export type ResponseCheck = (response: HttpResponse<unknown>, wasRedirected: boolean) => Error | undefined;

export type Fetcher = (url: string, signal: AbortSignal, check?: ResponseCheck) => Promise<Download>;

const MAX_REDIRECTS = 3;

export const toDownload = ({ stream }: HttpResponse): Download => ({
  content: stream as NonNullable<typeof stream>,
});

/** Downloads from addresses that events name. Only the service's own get its credentials, and no other may be private. */
export function createFetcher(
  { http, guardedHttp }: Tools,
  { baseUrl, isService, headers }: Source,
): Fetcher {
  const configuredOrigin = baseUrl && new URL(baseUrl).origin;
  return async (address, signal, check) => {
    let next = address;
    let from: URL | undefined;
    for (let redirects = 0; redirects <= MAX_REDIRECTS && URL.canParse(next, from?.href); redirects++) {
      const url: URL = new URL(next, from);
      const isConfigured = url.origin === configuredOrigin;
      const isTrusted = isConfigured || isService?.(url.origin);
      const response: HttpResponse = await (isConfigured ? http : guardedHttp)({
        url: url.href,
        headers: isTrusted ? headers : undefined,
        isDownload: true,
        signal,
      });
      const fault = response.ok ? check?.(response, redirects > 0) : undefined;
      if (fault) {
        response.stream?.destroy();
        throw fault;
      }
      if (response.ok) return toDownload(response);
      const { location } = response.headers;
      if (!location) throw refusal(response, { message: `${url.host} answered ${response.status}.` });
      next = location;
      from = url;
    }
    throw new ProviderError("permanent", "bad-address", "The file's address leads nowhere.");
  };
}
