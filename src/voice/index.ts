export type { Call, CallEvent, CallState, Party } from "./call.ts";
export type { VoiceConfigInput } from "./config.ts";
export { type FileOptions, type Recording, speak, transcribe } from "./files.ts";
export { answerJob, type Job } from "./livekit/job.ts";
export { type SessionOptions, type SpokenSession, startSession } from "./livekit/session.ts";
export type { Reply } from "./reply.ts";
export { type Tone, type ToneHook, toneOfTranscript } from "./tone.ts";
export type { Transcript } from "./transcripts.ts";
export { loadVoice, type Voice, type VoiceOptions } from "./voice.ts";
