import { z } from "zod";
import { noAnswer, refusal, toResponse } from "../../providers/core/http.ts";

/** A text-to-speech service. Each call is one try: `Failover` does the retrying. */
export interface SpeechService {
  /** The most that `speak` takes. */
  maxCharacters: number;
  /** Raw samples, cut anywhere. */
  speak(text: string, signal: AbortSignal): AsyncIterable<Uint8Array>;
}

export interface TranscribingService extends SpeechService {
  transcribe(file: File, signal: AbortSignal): Promise<string | undefined>;
}

/** The message of OpenAI's error body, or of Deepgram's. */
const errorMessage = z.union([
  z.object({ error: z.object({ message: z.string() }) }).transform(({ error }) => error.message),
  z.object({ err_msg: z.string() }).transform(({ err_msg }) => err_msg),
]);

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
  const reason = errorMessage.safeParse(answer.json).data ?? answer.text;
  throw refusal(answer, { message: `${host} answered ${response.status}: ${reason}` });
}

/** The raw samples of a response. Any other content is refused, since it would play as loud noise. */
export async function* samplesIn(response: Response): AsyncGenerator<Uint8Array> {
  const type = response.headers.get("content-type") ?? "";
  if (/^text\/|json|mpeg|ogg/.test(type)) {
    await response.body?.cancel();
    throw new Error(`It answered with ${type}, and not raw audio.`);
  }
  yield* response.body ?? [];
}
