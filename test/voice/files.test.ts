import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseVoiceConfig } from "../../src/voice/config.ts";
import { speak, transcribe } from "../../src/voice/index.ts";
import { embeddedStore, eventually } from "../support/delivery.ts";
import { runCommand } from "../support/in-process.ts";
import { launch, writeConfig } from "../support/processes.ts";
import { DROP, HANG } from "../support/service.ts";
import { startSpeech } from "../support/speech.ts";

const wordsIn = (wav) => wav.subarray(44).toString("utf16le");
const OGG = Buffer.from("OggS and then the audio");

describe("speak", () => {
  test.each([
    ["deepgram", 5],
    ["openai", 3],
  ])("splits a long text for %s, and loses none of it", async (tts, requests) => {
    const speech = await startSpeech();
    const text = `${"Some words go here. ".repeat(200)}${"x".repeat(4200)}.`;
    const { wav } = await speak(text, { ...speech.config, tts });
    expect(speech.said().length).toBeLessThanOrEqual(requests);
    expect(speech.said()[0]).toMatch(/here\.$/);
    expect(wordsIn(wav).replaceAll(" ", "")).toBe(text.replaceAll(" ", ""));
    expect([wav.readUInt32LE(4) + 8, wav.readUInt32LE(40) + 44, wav.readUInt32LE(24)]).toEqual([
      wav.length,
      wav.length,
      24_000,
    ]);
  });

  test.each([
    ["busy", 503, 2],
    ["silent", HANG, 2],
    ["cut off", DROP, 2],
    ["refusing the key", 401, 1],
  ])("passes over a service that is %s, and then leaves it for last", async (_, failure, tries) => {
    const speech = await startSpeech();
    speech.fail = ({ name }) => name === "deepgram" && failure;
    const text = "Some words go here. ".repeat(150).trim();
    const { wav } = await speak(text, { ...speech.config, timeout_ms: failure === HANG ? 1500 : 60_000 });
    expect(speech.names()).toEqual([...Array(tries).fill("deepgram"), "openai", "openai"]);
    expect(wordsIn(wav)).toBe(speech.said().slice(-2).join(""));
  });

  test("sends accents and spaces in their usual form", async () => {
    const { wav } = await speak("Cafe\u0301\u00A0menu", (await startSpeech()).config);
    expect(wordsIn(wav)).toBe("Caf\u00E9 menu.");
  });

  test("names each cause when none works, and no key", async () => {
    const speech = await startSpeech(() => "");
    speech.fail = ({ name }) => name === "deepgram" && 402;
    await expect(speak("Hi", speech.config)).rejects.toMatchObject({
      code: "speech-unavailable",
      message: expect.stringMatching(
        /deepgram: \S+ answered 402: No luck with \[secret\]; openai: It gave no audio/,
      ),
    });
  });
});

describe("OpenAI's newer models", () => {
  const openAiAt = (speech, settings) => ({
    openai: {
      ...speech.config.openai,
      tts_model: "gpt-realtime-2.1-mini",
      stt_model: "gpt-transcribe",
      ...settings,
    },
  });

  test.each([
    [undefined, "gpt-transcribe", "gpt-realtime-2.1-mini"],
    ["https://eu.api.openai.com/v1", "gpt-transcribe", "gpt-realtime-2.1-mini"],
    ["http://127.0.0.1:8000/v1", "whisper-1", "tts-1"],
  ])("at %s the defaults are %s and %s", (base_url, stt_model, tts_model) => {
    expect(parseVoiceConfig({ openai: { api_key: "key", base_url } }).openai).toMatchObject({
      stt_model,
      tts_model,
    });
  });

  test("speak over the Realtime API, also for a voice that it lacks", async () => {
    const speech = await startSpeech();
    const warnings = [];
    const logger = { warn: (fields) => warnings.push(fields) };
    const { wav } = await speak("Hello there", openAiAt(speech, { voice: "nova" }), { logger });
    expect([wordsIn(wav), warnings]).toMatchObject(["Hello there.", [{ voice: "nova" }]]);
    expect(speech.requests).toMatchObject([{ voice: "alloy", format: { type: "audio/pcm", rate: 24_000 } }]);
    await eventually(() => speech.streams.clients.size).toBe(0);
  });

  test.each([
    ["a wrong key", { api_key: "sk-wrong-key" }, undefined, "answered 401"],
    ["a refusal", { voice: "nobody" }, undefined, "Invalid voice"],
    ["speech that is cut short", {}, "incomplete", "ended as incomplete"],
    ["a closed socket", {}, DROP, "did not answer (closed)"],
    ["silence", {}, HANG, "silent for 100 ms"],
  ])("fail clearly on %s", async (_, settings, failure, reason) => {
    const speech = await startSpeech();
    speech.fail = () => failure;
    const voice = { ...openAiAt(speech, settings), timeout_ms: failure === HANG ? 100 : 60_000 };
    await expect(speak("Hi", voice)).rejects.toThrow(reason);
  });

  test("are given a language as a list", async () => {
    const speech = await startSpeech();
    await transcribe(OGG, { ...openAiAt(speech), language: "de-DE" });
    expect(speech.requests).toMatchObject([{ model: "gpt-transcribe", "languages[]": "de" }]);
  });
});

describe("transcribe", () => {
  test.each([
    ["deepgram", { type: "audio/ogg", model: "nova-3", language: "de-DE" }],
    ["openai", { file: "audio.ogg", model: "whisper-1", language: "de" }],
  ])("sends the file whole to %s", async (stt, fields) => {
    const speech = await startSpeech();
    speech.transcripts.push(" Guten Tag. ");
    expect(await transcribe(OGG, { ...speech.config, stt, language: "de-DE" })).toBe("Guten Tag.");
    expect(speech.requests).toMatchObject([{ name: stt, audio: OGG, ...fields }]);
  });

  test("falls back, and gives nothing for noise", async () => {
    const speech = await startSpeech();
    speech.fail = ({ name }) => name === "deepgram" && 500;
    speech.transcripts.push("[music]");
    expect([await transcribe(OGG, speech.config), ...speech.names()]).toEqual([
      "",
      "deepgram",
      "deepgram",
      "openai",
    ]);
  });

  test("refuses what it cannot send", async () => {
    const { config } = await startSpeech();
    await expect(transcribe(Buffer.from("%PDF"), config)).rejects.toThrow(/not WAV, Ogg/);
    await expect(transcribe(Buffer.concat([OGG], 25_000_001), config)).rejects.toThrow(/at most 25 MB/);
    await expect(transcribe(OGG, {})).rejects.toThrow(/No speech service is set up/);
  });
});

describe("the commands", () => {
  test.each([
    ["openai", { voice: "nova" }],
    ["deepgram", { model: "nova" }],
  ])("speak standard input through %s", async (name, fields) => {
    const [speech, { data: cwd }] = [await startSpeech(), embeddedStore()];
    writeConfig(cwd, { voice: speech.config });
    const flags = ["speak", "--tts", name, "--voice", "nova", "--out", "reply.wav"];
    expect(await runCommand(flags, { cwd, input: "# Hi\n\nIt is **here**" })).toMatchObject({ status: 0 });
    expect(wordsIn(readFileSync(join(cwd, "reply.wav")))).toBe("Hi. It is here.");
    expect(speech.requests).toMatchObject([{ name, ...fields }]);
  });

  test.each([
    ["speak -o a.wav --tts openai", "Hi", /Set OPENAI_API_KEY or voice.openai.api_key/],
    ["speak -o a.wav", "Hi", /apt-get install espeak-ng/],
    ["speak -o a.wav", "🎉\n\n---", /nothing in it to say/],
    ["speak -o a.wav", "Go on. ".repeat(8000), /at most 50000 spoken characters/],
    ["speak -o none/a.wav", "Hi", /no such folder/],
    ["speak -o /dev/null/a.wav", "Hi", /no such folder/],
    ["speak -o a.mp3", "Hi", /the audio is WAV/],
    ["voice", "", /voice.livekit: This is required/],
  ])("%s says what is wrong (%#)", async (line, input, message) => {
    const { data: cwd } = embeddedStore();
    const options = { cwd, input, env: { PATH: cwd } };
    // `voice` ends its process, so it needs one of its own.
    const ended = line === "voice" ? launch([line], options).ended : runCommand(line.split(" "), options);
    const { status, stderr } = await ended;
    expect([status, stderr, existsSync(join(cwd, "a.wav"))]).toEqual([
      1,
      expect.stringMatching(message),
      false,
    ]);
  });

  test("voice gives the install line when LiveKit is missing", async () => {
    const [{ config }, { data: cwd }] = [await startSpeech(), embeddedStore()];
    const livekit = {
      url: config.deepgram.base_url.replace("http", "ws"),
      api_key: "key",
      api_secret: "secret",
    };
    writeConfig(cwd, { voice: { openai: config.openai, livekit } });
    expect((await launch(["voice"], { cwd }).ended).stderr).toContain(
      "npm install @livekit/agents@1.9 @livekit/rtc-node@0.13 @livekit/agents-plugin-openai@1.9 [missing-package]",
    );
  });
});
