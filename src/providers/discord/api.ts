import manifest from "../../../package.json" with { type: "json" };
import { type Api, createApi, type Diagnosis, type Http, type HttpResponse } from "../core/http.ts";

/** What a response holds when the call has failed. */
interface Failure {
  code?: number;
  message?: string;
  errors?: Record<string, unknown>;
  retry_after?: number;
  global?: boolean;
}

export type DiscordApi = Api<Failure>;

/** Discord may block a client whose name has any other form. */
const USER_AGENT = `DiscordBot (https://www.npmjs.com/package/${manifest.name}, ${manifest.version})`;
const EMPTY_MESSAGE = 50006;
const INVALID_WEBHOOK_TOKEN = 50027;
const INVALID_BODY = 50035;
/** Unknown channel, missing access, missing permissions, and the two codes for a person who takes no direct messages. */
const ACCESS_DENIED = new Set(["10003", "50001", "50013", "50007", "50278"]);

export const codeOf = (error: unknown): string => String((error as { code?: unknown }).code);

/** Whether a call failed because the bot itself may not do that in the channel. */
export const isDenied = (error: unknown): boolean => ACCESS_DENIED.has(codeOf(error));

function diagnose({ status, headers, json }: HttpResponse<Failure>): Diagnosis {
  const { code, message, errors, retry_after } = json;
  // A 429 with no wait in its body is from the proxy in front, which blocks the whole address.
  const isGlobal =
    json.global === true || headers["x-ratelimit-scope"] === "global" || retry_after === undefined;
  return {
    code: code || undefined,
    message: errors ? `${message}: ${JSON.stringify(errors)}` : message,
    retryAfterMs: Math.ceil(Number(retry_after) * 1000),
    pausesProvider: status === 429 && isGlobal,
    // This 401 is about one interaction, not the bot's token.
    ...(code === INVALID_WEBHOOK_TOKEN && { outage: undefined }),
    refusedContent: code === EMPTY_MESSAGE || (code === INVALID_BODY && !errors?.channel_id),
  };
}

export function createDiscordApi(http: Http, baseUrl: string, token: string): DiscordApi {
  const headers = { authorization: `Bot ${token}`, "user-agent": USER_AGENT };
  return createApi<Failure>(http, { baseUrl, headers, diagnose });
}
