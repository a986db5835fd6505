// LiveKit's packages are optional, so the little that is used of them is described here.

import { importPeer } from "../../base/peers.ts";
import type { Json } from "../../providers/core/http.ts";
import { locate } from "../../providers/load.ts";
import { checkServices, type SttName, type VoiceConfig } from "../config.ts";

export interface Emitter {
  on(event: string, listener: (event: Json) => void): unknown;
  off(event: string, listener: (event: Json) => void): unknown;
}

export interface SpeechHandle {
  interrupted: boolean;
  addDoneCallback(callback: () => void): void;
  waitIfNotInterrupted(waits: Promise<unknown>[]): Promise<void>;
}

export interface AgentSession extends Emitter {
  input: { audio: unknown };
  output: { audio: Emitter | null };
  history: { truncate(items: number): unknown };
  userState: string;
  clearUserTurn(): void;
  start(options: object): Promise<void>;
  say(text: string, options: object): SpeechHandle;
  close(): Promise<void>;
}

/** The application's own copies of the modules. */
export interface LiveKit {
  agents: Json;
  rtc: {
    AudioFrame: new (data: Int16Array, rate: number, channels: number, samples: number) => object;
    dispose(): Promise<void>;
  };
  plugins: Partial<Record<SttName, Json>>;
}

const pluginOf = (name: SttName): string => `@livekit/agents-plugin-${name}`;

export async function loadLiveKit(config: VoiceConfig, folder: string): Promise<LiveKit> {
  checkServices(config, "stt");
  checkServices(config, "tts");
  const names = ["@livekit/agents", "@livekit/rtc-node", ...config.stt.map(pluginOf)];
  const install = names.map((name) => `${name}@${name.endsWith("rtc-node") ? "0.13" : "1.9"}`).join(" ");
  const [agents, rtc, ...plugins] = await importPeer("A LiveKit call", install, () =>
    Promise.all(names.map(async (name) => import(await locate(name, folder)))),
  );
  // LiveKit throws wherever it would log, until it has a logger.
  if (!agents.loggerOptions()) agents.initializeLogger({ pretty: false, level: "warn" });
  return {
    agents,
    rtc,
    plugins: Object.fromEntries(config.stt.map((name, index) => [name, plugins[index]])),
  };
}
