import { noAnswer, refusal, toResponse } from "../../providers/core/http.ts";

/** One try at each job. Retries are the caller's. */
export interface SpeechService {
  /** The most that `speak` takes. */
  mostCharacters: number;
  /** Raw samples, cut anywhere. */
  speak(text: string, signal: AbortSignal): AsyncIterable<Uint8Array>;
}

export interface HearingService extends SpeechService {
  transcribe(file: File, signal: AbortSignal): Promise<unknown>;
}

/** A successful response whose body has not been read. A plain object is sent as JSON. */
export async function post(
  url: string,
  authorization: string,
  content: object,
  signal: AbortSignal,
): Promise<Response> {
  const isJson = !(content instanceof File || content instanceof FormData);
  const { host } = new URL(url);
  const response = await fetch(url, {
    method: "POST",
    headers: { authorization, ...(isJson && { "content-type": "application/json" }) },
    body: isJson ? JSON.stringify(content) : content,
    // A redirect could carry the key away.
    redirect: "manual",
    signal,
  }).catch((error) => {
    signal.throwIfAborted();
    throw noAnswer(error.cause ?? error, host, false);
  });
  if (response.ok) return response;
  const answer = toResponse(response.status, Object.fromEntries(response.headers), await response.text());
  const said = answer.json.error?.message ?? answer.json.err_msg ?? answer.text;
  throw refusal(answer, { message: `${host} answered ${response.status}: ${said}` });
}

/** Anything but raw samples would be played as loud noise. */
export async function* samplesIn(response: Response): AsyncGenerator<Uint8Array> {
  const type = response.headers.get("content-type") ?? "";
  if (/^text\/|json|mpeg|ogg/.test(type)) {
    await response.body?.cancel();
    throw new Error(`It answered with ${type}, and not raw audio.`);
  }
  yield* response.body ?? [];
}
