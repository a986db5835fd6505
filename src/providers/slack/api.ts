import { ProviderError } from "../core/errors.ts";
import { type Api, createApi, type Diagnosis, type Http, type HttpResponse } from "../core/http.ts";
import type { ApiResult } from "./payloads.ts";

export type SlackApi = Api<ApiResult>;

interface ApiSettings {
  baseUrl: string;
  token: string;
  /** Set when the provider has other tokens, whose calls must go on while this one is throttled or refused. */
  isOneOfMany?: boolean;
}

const THROTTLED = new Set(["ratelimited", "rate_limited"]);
const TRANSIENT = new Set(["internal_error", "fatal_error", "service_unavailable", "request_timeout"]);
export const BAD_TOKEN: ReadonlySet<string> = new Set([
  "not_authed",
  "invalid_auth",
  "not_allowed_token_type",
  "token_revoked",
  "token_expired",
  "account_inactive",
  "team_disabled",
]);
const REFUSED_CONTENT = new Set([
  "invalid_blocks",
  "invalid_blocks_format",
  "msg_too_long",
  "msg_blocks_too_long",
  "only_one_table_allowed",
]);

/** Slack reports a failure as a 200 with `ok: false`. */
function diagnose({ status, json }: HttpResponse<ApiResult>, isOneOfMany: boolean): Diagnosis {
  const { error = "", needed, response_metadata } = json;
  const isThrottled = status === 429 || THROTTLED.has(error);
  const advice = needed ? `(add the scope ${needed} to the Slack app, and reinstall it)` : [];
  return {
    kind: isThrottled || TRANSIENT.has(error) ? "retryable" : undefined,
    code: error || undefined,
    message: error ? [error, advice, response_metadata?.messages ?? []].flat().join(" ") : undefined,
    // The wait is for the method, across the workspace.
    pausesProvider: isThrottled && !isOneOfMany,
    ...(BAD_TOKEN.has(error) && { outage: isOneOfMany ? undefined : "credentials" }),
    refusedContent: REFUSED_CONTENT.has(error),
  };
}

export function createSlackApi(http: Http, { baseUrl, token, isOneOfMany = false }: ApiSettings): SlackApi {
  return createApi<ApiResult>(http, {
    baseUrl,
    headers: { authorization: `Bearer ${token}` },
    isOk: ({ json }) => json.ok === true,
    diagnose: (response) => diagnose(response, isOneOfMany),
  });
}

export const hasCode = (error: unknown, ...codes: string[]): boolean =>
  error instanceof ProviderError && codes.includes(error.code);

/** Slack wants an event acknowledged within three seconds, so a call made before then gets half of that. */
const BEFORE_ACK_MS = 1500;

export const beforeAck = (): AbortSignal => AbortSignal.timeout(BEFORE_ACK_MS);
