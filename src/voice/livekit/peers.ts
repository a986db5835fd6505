// LiveKit's packages are optional, so the little that is used of them is described here.

import { importPeer } from "../../base/peers.ts";
import { locate } from "../../providers/load.ts";
import { checkServices, type SttName, type VoiceConfig } from "../config.ts";

export interface Emitter<Events> {
  on<Name extends keyof Events>(event: Name, listener: (event: Events[Name]) => void): unknown;
  off<Name extends keyof Events>(event: Name, listener: (event: Events[Name]) => void): unknown;
}

interface SessionEvents {
  speech_created: { speechHandle: SpeechHandle; source: string };
  user_input_transcribed: { transcript: string; isFinal: boolean };
  agent_state_changed: { newState: string };
  /** LiveKit has more events, which an application may listen to. */
  [event: string]: object;
}

export interface PlaybackFinished {
  /** In seconds. */
  playbackPosition: number;
}

export interface SpeechEvent {
  alternatives?: { text: string }[];
}

export interface ChatContext {
  items: { role?: string; textContent?: string }[];
  copy(): ChatContext;
  truncate(items: number): ChatContext;
}

export interface Stt {
  recognize(audio: unknown, signal: AbortSignal): Promise<unknown>;
  close(): Promise<void>;
}

export interface VadStream {
  closed: boolean;
  close(): void;
}

interface Agent {
  chatCtx: ChatContext;
  updateChatCtx(context: ChatContext): Promise<void>;
}

interface AgentServer {
  activeJobs: unknown[];
  event: {
    on(name: string, listener: () => void): unknown;
    once(name: string, listener: () => void): unknown;
  };
  run(): Promise<void>;
  drain(): Promise<void>;
  close(): Promise<void>;
}

/** `@livekit/agents`. */
interface AgentsModule {
  AgentServer: new (options: object) => AgentServer;
  ServerOptions: new (options: object) => object;
  defineAgent(agent: object): object;
  initializeLogger(options: { pretty: boolean; level: string }): void;
  inference: { VAD: new () => { stream(): VadStream } };
  llm: { LLM: new () => object };
  stt: {
    STT: new (capabilities: { streaming: boolean; interimResults: boolean }) => Stt;
    StreamAdapter: new (stt: Stt, vad: object) => Stt;
    FallbackAdapter: new (options: object) => Stt;
  };
  voice: {
    AgentSession: new (options: object) => AgentSession;
    Agent: {
      new (options: { instructions: string }): Agent;
      default: {
        sttNode(agent: Agent, audio: unknown, settings: unknown): Promise<ReadableStream<SpeechEvent>>;
      };
    };
  };
}

/** A speech-to-text plugin's module. */
export interface SttPlugin {
  STT: new (options: object) => Stt;
}

export interface SpeechHandle {
  interrupted: boolean;
  addDoneCallback(callback: () => void): void;
  waitIfNotInterrupted(waits: Promise<unknown>[]): Promise<void>;
}

export interface AgentSession extends Emitter<SessionEvents> {
  input: { audio: unknown };
  output: { audio: Emitter<{ playbackFinished: PlaybackFinished }> | null };
  history: { truncate(items: number): unknown };
  userState: string;
  clearUserTurn(): void;
  start(options: object): Promise<void>;
  say(text: string, options: object): SpeechHandle;
  close(): Promise<void>;
}

/** The application's own copies of the modules. */
export interface LiveKit {
  agents: AgentsModule;
  rtc: {
    AudioFrame: new (data: Int16Array, rate: number, channels: number, samples: number) => object;
    dispose(): Promise<void>;
  };
  plugins: Partial<Record<SttName, SttPlugin>>;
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
