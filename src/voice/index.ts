export type { CallEvent, Party } from "./call.ts";
export type { VoiceConfigInput } from "./config.ts";
export { type Recording, speak, transcribe } from "./files.ts";
export { type SessionOptions, type SpokenSession, startSession } from "./livekit/session.ts";
export type { ToneHook } from "./tone.ts";
export type { Transcript } from "./transcripts.ts";
export { loadVoice, type Voice, type VoiceOptions } from "./voice.ts";
