import type { Json } from "../../providers/core/http.ts";
import type { ServiceSettings } from "../config.ts";
import { SAMPLE_RATE } from "./audio.ts";
import { type HearingService, post, samplesIn } from "./service.ts";

export function deepgram(
  { api_key, base_url, stt_model, tts_model }: ServiceSettings,
  language: string | undefined,
): HearingService {
  const call = (path: string, query: Record<string, string>, content: object, signal: AbortSignal) =>
    post(`${base_url}/v1/${path}?${new URLSearchParams(query)}`, `Token ${api_key}`, content, signal);
  return {
    mostCharacters: 2000,
    async *speak(text, signal) {
      const raw = { encoding: "linear16", container: "none", sample_rate: String(SAMPLE_RATE) };
      yield* samplesIn(await call("speak", { model: tts_model, ...raw }, { text }, signal));
    },
    async transcribe(file, signal) {
      const spoken: Record<string, string> = language ? { language } : { detect_language: "true" };
      const response = await call(
        "listen",
        { model: stt_model, smart_format: "true", ...spoken },
        file,
        signal,
      );
      return ((await response.json()) as Json).results?.channels?.[0]?.alternatives?.[0]?.transcript;
    },
  };
}
