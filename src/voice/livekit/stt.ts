import type { Logger } from "../../base/logger.ts";
import type { ServiceSettings, SttName, VoiceConfig } from "../config.ts";
import { Failover } from "../services/failover.ts";
import type { LiveKit, Stt, SttPlugin, VadStream } from "./peers.ts";

interface SttDeps {
  config: VoiceConfig;
  logger: Logger;
  vad: object;
  /** Called after each utterance, with the error if no service could transcribe it. */
  onHeard(error?: unknown): void;
}

const RECONNECT_MS = 200;

function pluginFor(name: SttName, { plugins }: LiveKit, config: VoiceConfig): Stt {
  const { api_key: apiKey, base_url, stt_model: model } = config[name] as ServiceSettings;
  const { language } = config;
  const options =
    name === "deepgram"
      ? // A stream cannot detect a language, but its model can follow several.
        { baseUrl: base_url.replace(/^http/, "ws"), language: language ?? "multi" }
      : { baseURL: base_url, useRealtime: false, ...(language ? { language } : { detectLanguage: true }) };
  const { STT } = plugins[name] as SttPlugin;
  return new STT({ apiKey, model, ...options });
}

/** Voice detection that runs locally. LiveKit closes a stream twice after a fallback, and the second would throw. */
export function createVad({ agents }: LiveKit): object {
  class Vad extends agents.inference.VAD {
    override stream(): VadStream {
      const stream = super.stream();
      const close = stream.close.bind(stream);
      return Object.assign(stream, { close: () => stream.closed || close() });
    }
  }
  return new Vad();
}

/**
 * Speech to text on LiveKit's plugins: Deepgram's stream while it is first and works, and otherwise each
 * utterance whole. LiveKit's own adapter would drop an utterance whose request failed, and tell nobody.
 */
export function createStt(liveKit: LiveKit, { config, logger, vad, onHeard }: SttDeps): Stt {
  const { stt } = liveKit.agents;
  const plugins = new Map(config.stt.map((name) => [name, pluginFor(name, liveKit, config)]));
  const failover = new Failover(config.stt, config, logger);

  class UtteranceStt extends stt.STT {
    label = "patois.STT";

    async _recognize(audio: unknown, signal?: AbortSignal): Promise<unknown> {
      try {
        const event = await failover.run(
          (name, attemptSignal) => (plugins.get(name) as Stt).recognize(audio, attemptSignal),
          signal,
        );
        onHeard();
        return event;
      } catch (error) {
        if (!signal?.aborted) onHeard(error);
        throw error;
      }
    }
  }

  const perUtterance = new UtteranceStt({ streaming: false, interimResults: false });
  if (config.stt[0] !== "deepgram") return new stt.StreamAdapter(perUtterance, vad);
  return new stt.FallbackAdapter({
    sttInstances: [plugins.get("deepgram"), perUtterance],
    vad,
    attemptTimeoutMs: config.timeout_ms,
    retryIntervalMs: RECONNECT_MS,
  });
}
