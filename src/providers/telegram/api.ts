// The Bot API's envelope, and what its errors mean.
import { ProviderError } from "../core/errors.ts";
import { type Api, createApi, type Diagnosis, type Http, type HttpResponse } from "../core/http.ts";

interface ResponseParameters {
  retry_after?: number;
  migrate_to_chat_id?: number;
}

export interface BotResponse<Result = unknown> {
  ok?: boolean;
  result?: Result;
  description?: string;
  parameters?: ResponseParameters;
}

export type BotApi = Api<BotResponse>;

const REFUSED_CONTENT = /entit|button|markup|url|http|photo|file|web page|image|too long|rich/i;

function diagnose({ status, json }: HttpResponse<BotResponse>): Diagnosis {
  const { description, parameters } = json;
  return {
    message: description,
    retryAfterMs: parameters?.retry_after && parameters.retry_after * 1000,
    refusedContent: status === 400 && REFUSED_CONTENT.test(description ?? ""),
    cause: parameters,
  };
}

export function createBotApi(http: Http, baseUrl: string): BotApi {
  return createApi<BotResponse>(http, {
    baseUrl,
    // An edit that changes nothing has still left the message as it should be.
    isOk: ({ json }) => json.ok === true || /message is not modified/.test(json.description ?? ""),
    diagnose,
  });
}

/** The id of the supergroup that a group has become, if that is why a call failed. */
export function movedTo(error: unknown): number | undefined {
  if (!(error instanceof ProviderError)) return undefined;
  return (error.cause as ResponseParameters | undefined)?.migrate_to_chat_id;
}
