import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ServerMessage, WorkerMessage } from "@livekit/protocol";
import { TokenVerifier } from "livekit-server-sdk";
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocketServer } from "ws";
import { speak, startSession } from "../../src/voice/index.ts";
import { answerJob } from "../../src/voice/livekit/job.ts";
import { folder, gate, serve } from "../support/agents.ts";
import { finalsIn, startVoice, statesIn } from "../support/calls.ts";
import { embeddedStore } from "../support/delivery.ts";
import { button, textIn, usePages } from "../support/pages.ts";
import { Earpiece, Microphone } from "../support/phone-line.mjs";
import { freePort } from "../support/ports.ts";
import { launch, launchDaemon, writeConfig } from "../support/processes.ts";
import { HANG } from "../support/service.ts";
import { startSpeech } from "../support/speech.ts";

const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 20 });
const audioOf = async (text) => (await speak(text, { tts: "espeak" })).wav.subarray(44);
const audioOfAll = async (texts) => Buffer.concat(await Promise.all(texts.map(audioOf)));

function plugIn(speed) {
  const [input, played] = [new Microphone(), []];
  onTestFinished(() => input.unplug());
  const output = new Earpiece(speed, (speech) => played.push(speech));
  return { played, output, options: { audio: { input, output }, session: { aecWarmupDuration: null } } };
}

async function dial(agent, config, { speed = 8, fail, flow } = {}) {
  const speech = await startSpeech(audioOf);
  if (fail) speech.fail = fail;
  const started = await startVoice(agent, { ...speech.config, ...config }, { flow });
  const [line, events] = [plugIn(speed), []];
  const onEvent = (event) => events.push(event);
  const spoken = await startSession(started.voice, { user: "ada" }, { ...line.options, onEvent });
  onTestFinished(() => spoken.close());
  const { input } = line.options.audio;
  async function say(words, transcript = words) {
    const audio = await audioOf(words);
    speech.transcripts.push(transcript);
    input.say(audio);
  }
  return {
    ...started,
    ...line,
    speech,
    spoken,
    events,
    input,
    say,
    stored: () => started.history(spoken.call),
  };
}

describe("a call on LiveKit's session", () => {
  test.each(["deepgram", "openai"])(
    "takes a whole turn through %s, and speaks before the agent ends",
    async (name) => {
      const { open, opened } = gate();
      async function* agent() {
        yield "We have **two** laptops. ";
        await opened;
        yield "They are:\n\n- Dell\n- Apple";
      }
      const { say, speech, played, output, events, turns, stored } = await dial(agent, {
        stt: name,
        tts: name,
      });
      await say("What laptops do you have?");
      await eventually(() => output.position).toBeGreaterThan(0);
      expect(speech.said()).toEqual(["We have two laptops."]);
      open();
      await eventually(() => finalsIn(events)).toEqual([
        "user: What laptops do you have?",
        "assistant: We have two laptops. They are: Dell and Apple.",
      ]);
      expect(played).toHaveLength(1);
      expect(played[0].audio.equals(await audioOfAll(speech.said()))).toBe(true);
      expect(new Set(speech.names())).toEqual(new Set([name]));
      expect(statesIn(events)).toEqual(["thinking", "speaking", "listening"]);
      expect(turns).toMatchObject([
        { text: "What laptops do you have?", channel: "voice", user: { id: "ada" } },
      ]);
      expect(await stored()).toHaveLength(2);
      if (name === "deepgram")
        expect(events[0]).toMatchObject({ role: "user", content: "What", is_final: false });
      else expect(speech.requests[0].audio.length).toBeGreaterThan(48_000);
    },
  );

  test.each([
    ["still writing", true],
    ["done", false],
  ])("is interrupted when the agent is %s, and keeps only what was heard", async (_, hangs) => {
    const long =
      "Then comes a sentence which goes on and on about kettles and pots and pans and grinders and scales and filters and cups and spoons until the very end.";
    async function* agent({ history }) {
      if (history.length > 0) return yield "Of course.";
      yield `Here is the first. ${long} Nobody hears this. `;
      if (hangs) await new Promise(() => {});
    }
    const { say, played, output, turns, events } = await dial(agent, {}, { speed: 1 });
    await say("Tell me everything you know.");
    await eventually(() => output.position).toBeGreaterThan(48_000 * 2);
    await say("Wait, please stop talking now.");
    await eventually(() => turns.length).toBe(2);
    const heard = turns[1].history[1].content;
    expect(heard).toMatch(/^Here is the first\. Then comes/);
    expect(`Here is the first. ${long}`.startsWith(`${heard} `)).toBe(true);
    expect(played[0].interrupted).toBe(true);
    expect(turns[0].signal.aborted).toBe(hangs);
    await eventually(() => finalsIn(events).filter((line) => line.startsWith("assistant"))).toEqual([
      `assistant: ${heard}`,
      "assistant: Of course.",
    ]);
  });

  test("greets, and starts no turn on silence, noise or a transcript with no words", async () => {
    const flow = { greeting: "**Hello** there" };
    const { say, input, speech, turns, events } = await dial(() => "Hi.", { stt: "openai" }, { flow });
    await eventually(() => finalsIn(events)).toEqual(["assistant: Hello there."]);
    for (const transcript of ["", "[coughs] Um..."]) {
      await say("Mumble mumble mumble", transcript);
      await eventually(() => speech.transcripts).toEqual([]);
    }
    input.say(Buffer.concat([randomBytes(48_000), Buffer.alloc(96_000)]));
    await eventually(() => input.waiting.length).toBe(0);
    await say("Are you still there?");
    await eventually(() => turns.map(({ text }) => text)).toEqual(["Are you still there?"]);
  });

  test("retries a failing service, and then uses the other in both directions", async () => {
    const fail = ({ name }) => name === "deepgram" && 503;
    const { say, speech, played, events } = await dial(() => "All is well.", {}, { fail });
    await eventually(() => speech.requests.length).toBeGreaterThan(1);
    await sleep(500);
    await say("Can you hear me now?");
    await eventually(() => finalsIn(events)).toEqual([
      "user: Can you hear me now?",
      "assistant: All is well.",
    ]);
    const namesFor = (field) => speech.requests.flatMap((request) => (request[field] ? request.name : []));
    expect([namesFor("audio"), namesFor("text")]).toEqual(Array(2).fill(["deepgram", "deepgram", "openai"]));
    expect(played[0].audio.equals(await audioOf("All is well."))).toBe(true);
  });

  test("tells a caller whom no service can hear, and the second time hangs up", async () => {
    const fail = ({ text }) => !text && 500;
    const { say, speech, spoken, played, turns, events } = await dial(
      () => "Hi.",
      { stt: "openai" },
      { fail },
    );
    await say("Is anybody there?");
    await eventually(() => played.length).toBe(1);
    await say("Hello, is anybody there?");
    await spoken.closed;
    expect(speech.said()).toEqual([
      expect.stringMatching(/say it again/),
      expect.stringMatching(/call again later/),
    ]);
    expect([played.map(({ interrupted }) => interrupted), turns, events.at(-1).type]).toEqual([
      [false, false],
      [],
      "error",
    ]);
  });

  test("ends when no service can speak, with the history as far as it got", async () => {
    const fail = ({ text }) => text === "Second." && 500;
    const { say, spoken, events, stored, log } = await dial(
      () => "This is the first. Second. Third.",
      {},
      { fail },
    );
    await say("Count for me please.");
    await spoken.closed;
    expect(await stored()).toEqual(["Count for me please.", "This is the first."]);
    expect(events).toContainEqual({ type: "error", error: expect.stringMatching(/call again later/) });
    expect(log.at(-1)).toMatch(/deepgram: .* 500: No luck with \[secret\]; openai: /);
  });

  test("frees the agent, the requests and the stream on a hang-up", async () => {
    async function* agent() {
      yield "One moment. ";
      await new Promise(() => {});
    }
    const fail = ({ text }) => text && HANG;
    const { say, speech, spoken, turns, stored } = await dial(agent, { timeout_ms: 600_000 }, { fail });
    await say("Where is my order?");
    await eventually(() => [speech.open, speech.streams.clients.size]).toEqual([1, 1]);
    await spoken.session.close();
    await spoken.closed;
    await eventually(() => [speech.open, speech.streams.clients.size]).toEqual([0, 0]);
    expect([turns[0].signal.aborted, await stored()]).toEqual([true, ["Where is my order?"]]);
  });

  test("a job knows a SIP caller by number, publishes transcripts and closes its room", async () => {
    const speech = await startSpeech(audioOf);
    const { voice, turns } = await startVoice(() => "Good day.", speech.config);
    const [{ options }, published, steps] = [plugIn(8), [], []];
    const publishData = async (data, { topic }) => published.push({ topic, ...JSON.parse(data) });
    const context = {
      job: { metadata: '{"flow":"flow"}' },
      room: { localParticipant: { publishData } },
      connect: async () => steps.push("connect"),
      waitForParticipant: async () => ({
        identity: "sip_1",
        kind: 3,
        attributes: { "sip.phoneNumber": "+14155550123" },
      }),
      deleteRoom: async () => steps.push("delete"),
      shutdown: () => steps.push("shutdown"),
    };
    const answering = answerJob(voice, context, { ...options, start: {} });
    await eventually(() => speech.streams.clients.size).toBe(1);
    speech.transcripts.push("Good morning to you.");
    options.audio.input.say(await audioOf("Good morning to you."));
    await eventually(() => finalsIn(published)).toEqual([
      "user: Good morning to you.",
      "assistant: Good day.",
    ]);
    await voice.close();
    await answering;
    expect([turns[0].user.id, published[0].topic, ...steps]).toEqual([
      "+14155550123",
      "patois",
      "connect",
      "delete",
      "shutdown",
    ]);
  });
});

test("patois voice registers under its name, starts a process for calls, and stops on a signal", async () => {
  const [speech, { data: cwd }] = [await startSpeech(), embeddedStore()];
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  onTestFinished(() => server.close());
  await once(server, "listening");
  const livekit = {
    url: `ws://127.0.0.1:${server.address().port}`,
    api_key: "key",
    api_secret: "s".repeat(32),
  };
  const seen = {};
  server.on("connection", (socket, { headers }) =>
    socket.once("message", (bytes) => {
      Object.assign(seen, {
        token: headers.authorization.slice(7),
        ...WorkerMessage.fromBinary(bytes).message,
      });
      const value = { workerId: "w", serverInfo: {} };
      socket.send(new ServerMessage({ message: { case: "register", value } }).toBinary());
    }),
  );
  symlinkSync(join(folder, "node_modules"), join(cwd, "node_modules"));
  writeConfig(cwd, { voice: { ...speech.config, livekit } });
  const worker = await launchDaemon(["voice", "--port", String(await freePort()), "--log-level", "debug"], {
    cwd,
  });
  expect(seen).toMatchObject({ case: "register", value: { agentName: "patois" } });
  expect((await new TokenVerifier("key", livekit.api_secret).verify(seen.token)).video.agent).toBe(true);
  await eventually(() => worker.output.stdout).toContain("job runner initialized");
  expect(await worker.stop("SIGTERM")).toMatchObject({ status: 0 });
});

test("patois speak needs no key with espeak, and says the words and not the markup", async () => {
  const { data: cwd } = embeddedStore();
  const run = (input, ...flags) => launch(["speak", ...flags], { cwd, input }).ended;
  expect(await run("# Hello\n\nIt is **ready** 🎉", "--out", "a.wav")).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/unspoken.*emoji.*\nWrote \d\.\d seconds to a\.wav/),
  });
  const wav = readFileSync(join(cwd, "a.wav"));
  expect(wav.subarray(44).equals(await audioOf("Hello. It is ready."))).toBe(true);
  expect(Math.max(...new Int16Array(new Uint8Array(wav.subarray(44, 48_044)).buffer))).toBeGreaterThan(
    10_000,
  );
  expect(await run("Hi", "--out", "b.wav", "--voice", "zz-none")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/voice does not exist/),
  });
});

describe("the playground", () => {
  const open = usePages();

  test("reads the voice preview aloud, stops, and says when the browser cannot", async () => {
    const page = await open((await serve()).url);
    await page.getByLabel("Markdown").fill("**Hello** there. See [the docs](https://example.com).");
    const chip = button(page.locator(".chips"), "Voice");
    if ((await chip.getAttribute("aria-pressed")) === "false") await chip.click();
    const screen = page.getByRole("region", { name: "Voice", exact: true });
    await textIn(screen).toContain("See the docs.");
    // A headless browser has no loudspeaker.
    await page.evaluate(() => {
      globalThis.queued = [];
      speechSynthesis.speak = (utterance) => queued.push(utterance);
      speechSynthesis.cancel = () => queued.splice(0);
    });
    const queuedTexts = () => page.evaluate(() => queued.map(({ text }) => text));
    await button(screen, "Listen").click();
    await eventually(queuedTexts).toEqual(["Hello there.", "See the docs."]);
    await button(screen, "Stop").click();
    await eventually(queuedTexts).toEqual([]);
    await button(screen, "Listen").click();
    await page.evaluate(() =>
      queued[0].dispatchEvent(Object.assign(new Event("error"), { error: "synthesis-failed" })),
    );
    await textIn(screen.getByRole("alert")).toContain("could not speak");
  });
});
