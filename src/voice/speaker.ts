import { type Logger, silent } from "../base/logger.ts";
import { paragraph, root } from "../document/builders.ts";
import { render } from "../render/render.ts";
import { checkServices, type TtsName, type VoiceConfig } from "./config.ts";
import { deepgram } from "./services/deepgram.ts";
import { espeak } from "./services/espeak.ts";
import { Failover } from "./services/failover.ts";
import { openAi } from "./services/openai.ts";
import { isRealtimeModel, lacksVoice, openAiRealtime } from "./services/openai-realtime.ts";
import type { SpeechService } from "./services/service.ts";

/** Where speech goes as it arrives. */
interface Sink {
  /** Whole samples. */
  write(audio: Buffer): void;
  /** The text is about to be said from its start, by a first try or after one that broke off. */
  restart?(): void;
}

/** Text to speech, by the first service that works. */
export class Speaker {
  private readonly services: Partial<Record<TtsName, SpeechService>>;
  private readonly failover: Failover<TtsName>;
  /** The lowest limit, since any service may end up with any piece. */
  private readonly maxCharacters: number;

  constructor(config: VoiceConfig, logger: Logger = silent) {
    checkServices(config, "tts");
    const { language, tts, openai } = config;
    if (openai && tts.includes("openai") && lacksVoice(openai))
      logger.warn(
        { voice: openai.voice, model: openai.tts_model },
        "This model has no such voice, so alloy speaks.",
      );
    this.services = {
      deepgram: config.deepgram && deepgram(config.deepgram, language),
      openai:
        openai && (isRealtimeModel(openai.tts_model) ? openAiRealtime(openai) : openAi(openai, language)),
      espeak: espeak(config.espeak.voice ?? language),
    };
    this.failover = new Failover(tts, config, logger);
    this.maxCharacters = Math.min(...tts.map((name) => this.service(name).maxCharacters));
  }

  /** Pieces that `say` takes, cut between sentences where it can be done. */
  split(written: string): string[] {
    // espeak misreads an accent that is stored apart from its letter, and a no-break space between words.
    const text = written.normalize().replace(/(?<!\d)[\u00A0\u202F]|[\u00A0\u202F](?!\d)/g, " ");
    if (text.length <= this.maxCharacters) return [text];
    const { messages } = render(root([paragraph(text)]), "text", { maxLength: this.maxCharacters });
    return messages.map((message) => message.text);
  }

  say(text: string, sink: Sink, signal?: AbortSignal): Promise<void> {
    return this.failover.run(async (name, attemptSignal, touch) => {
      // A sample is two bytes, and a chunk may end in the middle of one.
      let leftover = Buffer.alloc(0);
      let total = 0;
      sink.restart?.();
      for await (const chunk of this.service(name).speak(text, attemptSignal)) {
        touch();
        const bytes = Buffer.concat([leftover, chunk]);
        const evenLength = bytes.length - (bytes.length % 2);
        leftover = bytes.subarray(evenLength);
        total += evenLength;
        if (evenLength > 0) sink.write(bytes.subarray(0, evenLength));
      }
      if (total === 0) throw new Error("It gave no audio.");
    }, signal);
  }

  private service(name: TtsName): SpeechService {
    return this.services[name] as SpeechService;
  }
}
