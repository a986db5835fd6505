// Whole recordings, in both directions. Neither needs LiveKit.
// If every service fails, both throw an error with the code `speech-unavailable`.

import { PatoisError } from "../base/errors.ts";
import { type Logger, silent } from "../base/logger.ts";
import type { Note } from "../document/notes.ts";
import type { Input } from "../render/input.ts";
import type { RenderOptions } from "../render/options.ts";
import { render } from "../render/render.ts";
import { checkServices, parseVoiceConfig, type VoiceConfigInput } from "./config.ts";
import { BYTES_PER_SECOND, toAudioFile, wavHeader } from "./services/audio.ts";
import { deepgram } from "./services/deepgram.ts";
import { Failover } from "./services/failover.ts";
import { openAi } from "./services/openai.ts";
import type { TranscribingService } from "./services/service.ts";
import { Speaker } from "./speaker.ts";
import { isNoise } from "./transcripts.ts";

interface FileOptions {
  signal?: AbortSignal;
  logger?: Logger;
}

/** What `speak` gives: 16-bit mono audio at 24 kHz. */
export interface Recording {
  wav: Buffer;
  seconds: number;
  /** What was left unsaid. */
  notes: Note[];
}

/** OpenAI's limit, the lower of the two. */
const MAX_AUDIO_BYTES = 25_000_000;
/** About an hour of speech, which is held in memory. */
const MAX_SPOKEN_CHARACTERS = 50_000;
/** A service says nothing until it has heard the whole file. */
const MIN_FILE_TIMEOUT_MS = 60_000;

/**
 * The words in an audio file, or "" if there are none. The kind of file is read from its bytes.
 * @example await transcribe(await readFile("note.ogg"), { deepgram: { api_key } })
 */
export async function transcribe(
  audio: Uint8Array,
  voice: VoiceConfigInput,
  { signal, logger = silent }: FileOptions = {},
): Promise<string> {
  const config = parseVoiceConfig(voice);
  checkServices(config, "stt");
  if (audio.length > MAX_AUDIO_BYTES)
    throw new PatoisError("input-too-large", "A recording may have at most 25 MB.");
  const file = toAudioFile(audio);
  if (!file)
    throw new PatoisError("invalid-input", "This is not WAV, Ogg, FLAC, MP3, MP4, AAC, AMR or WebM audio.");
  const services = {
    deepgram: config.deepgram && deepgram(config.deepgram, config.language),
    openai: config.openai && openAi(config.openai, config.language),
  };
  const withLongTimeout = { ...config, timeout_ms: Math.max(config.timeout_ms, MIN_FILE_TIMEOUT_MS) };
  return new Failover(config.stt, withLongTimeout, logger).run(async (name, attemptSignal) => {
    const text = await (services[name] as TranscribingService).transcribe(file, attemptSignal);
    if (typeof text !== "string") throw new Error("Its answer has no transcript.");
    return isNoise(text, config.language) ? "" : text.trim();
  }, signal);
}

/**
 * Markdown, or anything else that `render` takes, as a WAV file.
 * @example await writeFile("reply.wav", (await speak("**Hello**", { tts: "espeak" })).wav)
 */
export async function speak(
  input: Input,
  voice: VoiceConfigInput,
  { signal, logger, ...options }: FileOptions & Omit<RenderOptions, "format"> = {},
): Promise<Recording> {
  const config = parseVoiceConfig(voice);
  const speaker = new Speaker(config, logger);
  const { messages, notes } = render(input, "voice", { locale: config.language, ...options });
  const text = messages.map((message) => message.text).join(" ");
  if (text === "") throw new PatoisError("invalid-input", "There is nothing in it to say.");
  if (text.length > MAX_SPOKEN_CHARACTERS)
    throw new PatoisError(
      "input-too-large",
      `A recording may have at most ${MAX_SPOKEN_CHARACTERS} spoken characters, and this has ${text.length}.`,
    );
  const chunks: Buffer[] = [];
  for (const piece of speaker.split(text)) {
    const start = chunks.length;
    await speaker.say(
      piece,
      { write: (audio) => chunks.push(audio), restart: () => chunks.splice(start) },
      signal,
    );
  }
  const bytes = chunks.reduce((sum, { length }) => sum + length, 0);
  return { wav: Buffer.concat([wavHeader(bytes), ...chunks]), seconds: bytes / BYTES_PER_SECOND, notes };
}
