// The Bot Connector API. Each conversation names its own host, so the bot's token must be kept from any other.
import { createFetcher, type Fetcher } from "../core/download.ts";
import { ProviderError } from "../core/errors.ts";
import { type Diagnosis, type HttpRequest, type HttpResponse, refusal } from "../core/http.ts";
import type { Tools } from "../core/provider.ts";
import type { Settings } from "./settings.ts";
import { signIn } from "./sign-in.ts";

/** What a response holds when the call has failed. */
export interface Failure {
  message?: string;
  error?: { code?: string; message?: string };
}

export interface Connector {
  /** Whether the bot's token may be sent to an address. */
  isTrusted(address: string): boolean;
  /** `path` has the segments after `/v3`. Without a `serviceUrl`, the call goes to `base_url`. */
  call<Body = unknown>(
    serviceUrl: string | undefined,
    path: readonly string[],
    request?: Pick<HttpRequest, "method" | "json" | "signal">,
  ): Promise<Body>;
  download: Fetcher;
  checkPassword(): Promise<void>;
}

/** Whole origins, since anyone can register a name under trafficmanager.net. */
const MICROSOFT_ORIGINS = new Set([
  "https://smba.trafficmanager.net",
  "https://smba.infra.gcc.teams.microsoft.com",
  "https://smba.infra.gov.teams.microsoft.us",
  "https://smba.infra.dod.teams.microsoft.us",
]);
export const UNTRUSTED =
  "A service_url must be at one of Microsoft's Teams hosts, or at the origin of base_url.";
const BLAMES_CONTENT = /card|attachment|markdown|mention|entit/i;

function diagnose({ status, text, json }: HttpResponse<Failure>, bearer: string): Diagnosis {
  const { code, message = json.message ?? text } = json.error ?? {};
  return {
    // After a 401 the next try has a new token, and a 412 is a clash with another write.
    kind: status === 401 || status === 412 ? "retryable" : undefined,
    code,
    // The token is not in the config, so nothing else knows to remove it.
    message: String(message).replaceAll(bearer, "[secret]"),
    refusedContent:
      status === 413 || (status === 400 && (code === "BadSyntax" || BLAMES_CONTENT.test(message))),
  };
}

export function createConnector(tools: Tools, settings: Settings): Connector {
  const { baseUrl, botFramework, tenant } = settings;
  const configuredOrigin = new URL(baseUrl).origin;
  const token = signIn(tools.http, settings, botFramework, tenant);

  function isTrusted(address: string): boolean {
    if (!URL.canParse(address)) return false;
    const { href, origin, pathname } = new URL(address);
    return href === origin + pathname && (origin === configuredOrigin || MICROSOFT_ORIGINS.has(origin));
  }

  return {
    isTrusted,
    async call<Body>(serviceUrl: string | undefined, path: readonly string[], request = {}) {
      // Checked on every call, since a queued address may be older than the config.
      if (serviceUrl && !isTrusted(serviceUrl))
        throw new ProviderError("permanent", "bad-address", UNTRUSTED);
      const service = new URL(serviceUrl || baseUrl);
      const http = service.origin === configuredOrigin ? tools.http : tools.guardedHttp;
      const bearer = await token.get();
      const response = await http<Body & Failure>({
        ...request,
        url: [service.href.replace(/\/+$/, ""), "v3", ...path.map(encodeURIComponent)].join("/"),
        headers: { authorization: `Bearer ${bearer}` },
      });
      if (response.ok) return response.json;
      if (response.status === 401) token.forget();
      throw refusal(response, diagnose(response, bearer));
    },
    async download(url, signal) {
      const headers = isTrusted(url) ? { authorization: `Bearer ${await token.get()}` } : undefined;
      const isService = (origin: string): boolean => MICROSOFT_ORIGINS.has(origin);
      return createFetcher(tools, { baseUrl, isService, headers })(url, signal);
    },
    async checkPassword() {
      // A cached token would say nothing about the password as it is now.
      token.forget();
      await token.get();
    },
  };
}
