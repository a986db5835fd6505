import { z } from "zod";
import { FieldError } from "../base/errors.ts";
import { count, flag, optional, parseField, section } from "../base/validation.ts";
import { en } from "../document/languages/en.ts";
import { languageOf } from "../document/languages/index.ts";
import type { CallWords } from "../document/languages/language.ts";
import { isOpenAiHost } from "../models/openai.ts";
import { baseUrl } from "../providers/core/config.ts";
import type { Call } from "./call.ts";
import type { CallSettings } from "./settings.ts";
import type { ToneHook } from "./tone.ts";

export type SttName = "deepgram" | "openai";
export type TtsName = SttName | "espeak";

export interface ServiceSettings {
  api_key: string;
  base_url: string;
  stt_model: string;
  tts_model: string;
}

export interface LiveKitSettings {
  url: string;
  api_key: string;
  api_secret: string;
  /** What tokens and SIP dispatch rules call the worker. */
  agent_name: string;
}

export interface TwilioSettings {
  /** Defaults to that of the first Twilio provider. */
  auth_token?: string;
  /** More attributes of `<ConversationRelay>`, such as `voice`. */
  attributes?: Record<string, string | number | boolean>;
}

export interface VoiceConfig extends CallSettings {
  /** The services to try, in order. Both default to those that are set up, Deepgram first. */
  stt: SttName[];
  tts: TtsName[];
  deepgram?: ServiceSettings;
  openai?: ServiceSettings & { voice: string };
  espeak: { voice?: string };
  livekit?: LiveKitSettings;
  twilio?: TwilioSettings;
  /** `true` for the built-in hook, or a hook, or the path of a module that exports one. */
  tone: boolean | string | ToneHook;
  /** How long a service may stay silent. */
  timeout_ms: number;
  /** Called as each call begins, so that its states and transcripts can be watched. */
  onCall?(call: Call): void;
}

type WithRequired<Settings, Required extends keyof Settings> = Partial<Settings> & Pick<Settings, Required>;

/** The `voice` section of `patois.config.yaml`. */
export interface VoiceConfigInput
  extends Partial<Omit<VoiceConfig, "stt" | "tts" | SttName | "livekit" | "words">> {
  stt?: SttName | SttName[];
  tts?: TtsName | TtsName[];
  deepgram?: WithRequired<ServiceSettings, "api_key">;
  openai?: WithRequired<ServiceSettings & { voice: string }, "api_key">;
  livekit?: WithRequired<LiveKitSettings, "url" | "api_key" | "api_secret">;
  words?: Partial<CallWords>;
}

const HOSTED_SERVICES: SttName[] = ["deepgram", "openai"];

const text = z.string().min(1);
const hook = z.custom((value) => typeof value === "function", "Expected a function");
const order = (names: string[]) =>
  z.preprocess((value) => [value].flat(), z.array(z.enum(names)).min(1)).optional();
const service = (url: string) =>
  z.strictObject({
    api_key: text,
    base_url: baseUrl(url).transform((address) => address.replace(/\/+$/, "")),
  });

const deepgram = service("https://api.deepgram.com").extend({
  stt_model: text.default("nova-3"),
  tts_model: text.default("aura-2-thalia-en"),
});

const OPENAI_MODELS = { stt: "gpt-transcribe", tts: "gpt-realtime-2.1-mini" };
/** OpenAI shuts these down early in 2027, but they are the names that compatible servers answer to. */
const COMPATIBLE_MODELS = { stt: "whisper-1", tts: "tts-1" };

const openai = service("https://api.openai.com/v1")
  .extend({ stt_model: text.optional(), tts_model: text.optional(), voice: text.default("alloy") })
  .transform((settings) => {
    const { stt, tts } = isOpenAiHost(settings.base_url) ? OPENAI_MODELS : COMPATIBLE_MODELS;
    return { ...settings, stt_model: settings.stt_model ?? stt, tts_model: settings.tts_model ?? tts };
  });

const words = Object.fromEntries(
  Object.keys(en.call).map((name) => [name, z.string().trim().min(1).optional()]),
);

export const voiceSchema: z.ZodType = section(
  z.strictObject({
    stt: order(HOSTED_SERVICES),
    tts: order([...HOSTED_SERVICES, "espeak"]),
    deepgram: deepgram.optional(),
    openai: openai.optional(),
    espeak: section(z.strictObject({ voice: text.optional() })),
    livekit: z
      .strictObject({
        url: z.url({ protocol: /^wss?$/, error: "Expected an address that starts with wss:// or ws://" }),
        api_key: text,
        api_secret: text,
        agent_name: text.default("patois"),
      })
      .optional(),
    twilio: section(
      z.strictObject({
        auth_token: optional(text),
        attributes: z
          .record(
            z.string().regex(/^(?!url$)[a-z]+$/i, "Expected the name of an attribute other than url"),
            z.union([z.string(), z.number(), z.boolean()]),
          )
          .optional(),
      }),
    ).optional(),
    flow: text.optional(),
    language: optional(
      z.string().regex(/^[a-z]{2,3}(?:-\w{2,8})*$/, "Expected a language such as en or de-DE"),
    ),
    follow_up: text.optional(),
    tone: z.union([flag, text, hook], { error: "Expected true, false or a module's path" }).default(false),
    timeout_ms: count(10_000),
    words: section(z.strictObject(words)),
    onCall: hook.optional(),
  }),
);

/** `locale` is the project's, for the words of calls when `language` is not set. */
export function parseVoiceConfig(input: unknown, locale = "en"): VoiceConfig {
  const given = parseField(voiceSchema, input, ["voice"]) as VoiceConfig;
  const configured = HOSTED_SERVICES.filter((name) => given[name]);
  const { call } = languageOf(given.language ?? locale) ?? en;
  const config = {
    ...given,
    stt: given.stt ?? configured,
    tts: given.tts ?? configured,
    words: { ...call, ...Object.fromEntries(Object.entries(given.words).filter(([, text]) => text)) },
  };
  for (const key of ["stt", "tts"] as const) {
    const unconfigured = config[key].find((name) => name !== "espeak" && !config[name]);
    if (unconfigured)
      throw new FieldError(["voice", key], `${unconfigured} needs voice.${unconfigured}.api_key.`);
  }
  return config;
}

export function checkServices(config: VoiceConfig, key: "stt" | "tts"): void {
  if (config[key].length === 0)
    throw new FieldError(["voice", key], "No speech service is set up. Set voice.deepgram or voice.openai.");
}
