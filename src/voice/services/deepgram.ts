import { z } from "zod";
import type { ServiceSettings } from "../config.ts";
import { SAMPLE_RATE } from "./audio.ts";
import { post, samplesIn, type TranscribingService } from "./service.ts";

const alternative = z.object({ transcript: z.string() });
const transcription = z.object({
  results: z.object({ channels: z.array(z.object({ alternatives: z.array(alternative) })) }),
});

export function deepgram(
  { api_key, base_url, stt_model, tts_model }: ServiceSettings,
  language: string | undefined,
): TranscribingService {
  const call = (path: string, query: Record<string, string>, content: object, signal: AbortSignal) =>
    post(`${base_url}/v1/${path}?${new URLSearchParams(query)}`, `Token ${api_key}`, content, signal);
  return {
    maxCharacters: 2000,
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
      const { data } = transcription.safeParse(await response.json());
      return data?.results.channels[0]?.alternatives[0]?.transcript;
    },
  };
}
