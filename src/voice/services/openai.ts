import { z } from "zod";
import type { ServiceSettings } from "../config.ts";
import { post, samplesIn, type TranscribingService } from "./service.ts";

const transcription = z.object({ text: z.string() });

export function openAi(
  { api_key, base_url, stt_model, tts_model, voice }: ServiceSettings & { voice: string },
  language: string | undefined,
): TranscribingService {
  const authorization = `Bearer ${api_key}`;
  return {
    maxCharacters: 4096,
    async *speak(input, signal) {
      const json = { model: tts_model, voice, input, response_format: "pcm" };
      yield* samplesIn(await post(`${base_url}/audio/speech`, authorization, json, signal));
    },
    async transcribe(file, signal) {
      const form = new FormData();
      form.set("file", file);
      form.set("model", stt_model);
      const field = stt_model.startsWith("gpt-transcribe") ? "languages[]" : "language";
      // It takes no region.
      if (language) form.set(field, language.replace(/-.*/, ""));
      const response = await post(`${base_url}/audio/transcriptions`, authorization, form, signal);
      return transcription.safeParse(await response.json()).data?.text;
    },
  };
}
