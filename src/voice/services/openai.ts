import type { Json } from "../../providers/core/http.ts";
import type { ServiceSettings } from "../config.ts";
import { type HearingService, post, samplesIn } from "./service.ts";

export function openAi(
  { api_key, base_url, stt_model, tts_model, voice }: ServiceSettings & { voice: string },
  language: string | undefined,
): HearingService {
  const authorization = `Bearer ${api_key}`;
  return {
    mostCharacters: 4096,
    async *speak(input, signal) {
      const json = { model: tts_model, voice, input, response_format: "pcm" };
      yield* samplesIn(await post(`${base_url}/audio/speech`, authorization, json, signal));
    },
    async transcribe(file, signal) {
      const form = new FormData();
      form.set("file", file);
      form.set("model", stt_model);
      // It takes no region.
      if (language) form.set("language", language.replace(/-.*/, ""));
      const response = await post(`${base_url}/audio/transcriptions`, authorization, form, signal);
      return ((await response.json()) as Json).text;
    },
  };
}
