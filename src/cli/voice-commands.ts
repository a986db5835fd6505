// The flags of the commands that speak. Each command's code is loaded only when it runs.

import { type Command, Option } from "commander";
import { logLevel, withStore } from "./delivery-commands.ts";
import { configOption, portNumber } from "./flags.ts";

export function addVoiceCommands(program: Command): void {
  program
    .command("speak")
    .description("say Markdown aloud, into a WAV file")
    .argument("[file]", "a Markdown file; standard input if left out or -")
    .requiredOption("-o, --out <file>", "the WAV file to write, or - for standard output")
    .addOption(
      new Option("--tts <service>", "who speaks (default: voice.tts, or else espeak)").choices([
        "espeak",
        "openai",
        "deepgram",
      ]),
    )
    .option("--voice <name>", "one of that service's voices")
    .option("--encoding <name>", "the input's encoding, if it is not Unicode, such as windows-1251")
    .addOption(configOption())
    .action(async (file, flags) => (await import("./commands/speak.ts")).speakCommand(file, flags));

  withStore(program, "voice", "answer calls in LiveKit rooms and over SIP")
    .option("--port <n>", "the port of its health check", portNumber, 8081)
    .option("--host <address>", "the address of its health check", "127.0.0.1")
    .addOption(logLevel())
    .action(async (flags) => (await import("./commands/voice.ts")).voiceCommand(flags));
}
