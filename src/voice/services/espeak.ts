import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { ProviderError } from "../../providers/core/errors.ts";
import { resample, WAV_HEADER_BYTES } from "./audio.ts";
import type { SpeechService } from "./service.ts";

const MISSING = "espeak-ng is not installed. On Debian, run: apt-get install espeak-ng";

export function espeak(voice = "en"): SpeechService {
  return {
    // It has no limit, but its output is held whole.
    maxCharacters: 2000,
    async *speak(text, signal) {
      const options = { encoding: "buffer", maxBuffer: Infinity, signal } as const;
      const running = promisify(execFile)("espeak-ng", ["--stdin", "--stdout", "-b1", "-v", voice], options);
      // Two brackets would begin phonemes.
      running.child.stdin?.on("error", () => {}).end(text.replaceAll("[[", "[ ["));
      const { stdout: wav } = await running.catch((error) => {
        signal.throwIfAborted();
        const reason = error.code === "ENOENT" ? MISSING : String(error.stderr).trim() || error.message;
        throw new ProviderError("permanent", error.code, reason);
      });
      if (wav.length > WAV_HEADER_BYTES) yield resample(wav.subarray(WAV_HEADER_BYTES), wav.readUInt32LE(24));
    },
  };
}
