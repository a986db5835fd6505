import { memoizeAsync } from "../../base/memoize.ts";
import { type Api, createApi, type Diagnosis, type Http, type HttpResponse } from "../core/http.ts";
import type { ApiError, User } from "./payloads.ts";

/** A Mattermost server, as the bot's token reaches it. */
export interface Server {
  /** Its address, with no slash at the end. */
  url: string;
  headers: Record<string, string>;
  api: Api<ApiError>;
  bot(): Promise<User>;
}

const REFUSED_CONTENT = /^model\.post\.is_valid\.(?:msg|message_length|props)\./;

function diagnose({ status, headers, json }: HttpResponse<ApiError>): Diagnosis {
  const isThrottled = status === 429;
  return {
    code: json.id,
    message: json.message,
    // The server counts calls by user or address, whatever their channel.
    pausesProvider: isThrottled,
    retryAfterMs: isThrottled ? Number(headers["retry-after"] ?? headers["x-ratelimit-reset"]) * 1000 : 0,
    refusedContent: status === 413 || REFUSED_CONTENT.test(json.id ?? ""),
  };
}

export function connect(http: Http, baseUrl: string, token: string): Server {
  const url = baseUrl.replace(/\/+$/, "");
  const headers = { authorization: `Bearer ${token}` };
  const api = createApi<ApiError>(http, { baseUrl: `${url}/api/v4`, headers, diagnose });
  return { url, headers, api, bot: memoizeAsync(async () => (await api<User>("/users/me")).json) };
}

export const postPath = (id: string): string => `/posts/${encodeURIComponent(id)}`;

/** The code for a call that the bot's account may not make, as in a channel that it is not in. */
export const NO_PERMISSION = "api.context.permissions.app_error";
