import { access, constants, stat, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { PatoisError } from "../../base/errors.ts";
import { silent } from "../../base/logger.ts";
import { parseVoiceConfig, type TtsName, type VoiceConfigInput } from "../../voice/config.ts";
import { speak } from "../../voice/files.ts";
import { readSettings } from "../open.ts";
import { paint } from "../paint.ts";
import { printable } from "../print.ts";
import { readText } from "../read-text.ts";

interface SpeakFlags {
  out: string;
  tts?: TtsName;
  voice?: string;
  encoding?: string;
  config?: string;
}

const REASONS: Record<string, string> = {
  ENOENT: "there is no such folder",
  ENOTDIR: "there is no such folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
};

const unwritable = (file: string, reason: string): PatoisError =>
  new PatoisError("invalid-option", `Cannot write ${file}: ${reason}.`);

const throwUnwritable = (file: string) => (cause: NodeJS.ErrnoException) => {
  throw unwritable(file, REASONS[cause.code ?? ""] ?? cause.message);
};

/** Checks that the output can be written, before a speech service is paid for the audio. */
async function checkOut(file: string): Promise<void> {
  if (file === "-") {
    if (process.stdout.isTTY) throw unwritable("audio", "the output is a terminal");
    return;
  }
  if (/\.(?:mp3|ogg|opus|m4a|aac|flac|md|txt)$/i.test(file))
    throw unwritable(file, "the audio is WAV, so name it .wav");
  const found = await stat(file).catch(() => undefined);
  if (found?.isDirectory()) throw unwritable(file, "it is a folder");
  // With the slash, a file does not pass for a folder.
  await access(found ? file : `${dirname(file)}/`, constants.W_OK).catch(throwUnwritable(file));
}

function withFlags(given: VoiceConfigInput, { tts, voice }: SpeakFlags): VoiceConfigInput {
  const configured = parseVoiceConfig(given).tts;
  const [name = "espeak", ...others] = tts ? [tts] : configured;
  // Deepgram's voices are its models.
  const chosen = { ...given[name], ...(voice && { [name === "deepgram" ? "tts_model" : "voice"]: voice }) };
  if (name !== "espeak" && !given[name]) {
    const variable = `${name.toUpperCase()}_API_KEY`;
    const api_key = process.env[variable];
    if (!api_key)
      throw new PatoisError(
        "invalid-config",
        `${name} needs a key. Set ${variable} or voice.${name}.api_key, or use --tts espeak.`,
      );
    Object.assign(chosen, { api_key });
  }
  return { ...given, tts: [name, ...others], [name]: chosen };
}

export async function speakCommand(file: string | undefined, flags: SpeakFlags): Promise<void> {
  const { out, encoding } = flags;
  const { agents, locating } = await readSettings(flags);
  const voice = await locating(() => withFlags(agents.voice ?? {}, flags));
  await checkOut(out);
  const failed = new Set<string>();
  function warn(fields: object): void {
    failed.add(Object.values(fields).join(": "));
  }
  const logger = { ...silent, warn };
  const { wav, seconds, notes } = await speak(await readText(file, encoding), voice, { logger });
  if (out === "-") process.stdout.write(wav);
  else await writeFile(out, wav).catch(throwUnwritable(out));
  for (const reason of failed) console.error(`${paint("yellow", "passed over")} ${printable(reason)}`);
  for (const { code, message } of notes)
    console.error(`${paint("yellow", `note ${code}:`)} ${printable(message)}`);
  if (out !== "-") console.error(`Wrote ${seconds.toFixed(1)} seconds to ${out}.`);
}
