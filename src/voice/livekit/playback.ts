import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { BYTES_PER_SECOND, SAMPLE_RATE } from "../services/audio.ts";
import type { Speaker } from "../speaker.ts";
import type { LiveKit } from "./peers.ts";

interface SpokenPiece {
  text: string;
  /** How much of its audio has been emitted. */
  seconds: number;
  isComplete: boolean;
}

/** Requests under way at once, so that a sentence is ready when the one before it ends. */
const MAX_CONCURRENT_REQUESTS = 3;
/** Speech further ahead than this is likely to be paid for and never heard. */
const MAX_AHEAD_SECONDS = 30;
const FRAME_BYTES = BYTES_PER_SECOND / 10;
/** For a piece whose length is not known yet. */
const CHARACTERS_PER_SECOND = 15;
/** A sentence ends in a pause, during which all of it has been heard. */
const PAUSE_SECONDS = 0.25;

const words = new Intl.Segmenter(undefined, { granularity: "word" });

/** Sentences as audio frames, with a record of which words they hold. */
export class Playback {
  /** Set if no service could say a sentence. The audio ends there. */
  failure: unknown;
  onFailure: (() => void) | undefined;
  private readonly rtc: LiveKit["rtc"];
  private readonly speaker: Speaker;
  private readonly controller = new AbortController();
  private readonly pieces: SpokenPiece[] = [];
  /** When the audio so far will have been played, at the earliest. */
  private playedAt = 0;

  constructor(rtc: LiveKit["rtc"], speaker: Speaker) {
    this.rtc = rtc;
    this.speaker = speaker;
  }

  get hasBegun(): boolean {
    return this.playedAt > 0;
  }

  frames(sentences: AsyncIterable<string> | Iterable<string>): ReadableStream<object> {
    const { signal } = this.controller;
    let isCancelled = false;
    return new ReadableStream({
      start: (output) => {
        if (signal.aborted) return output.close();
        signal.addEventListener("abort", () => isCancelled || output.close());
        void this.run(sentences, (frame) => signal.aborted || output.enqueue(frame))
          .catch((error) => this.fail(error))
          .finally(() => this.stop());
      },
      cancel: () => {
        isCancelled = true;
        this.stop();
      },
    });
  }

  stop(): void {
    this.controller.abort();
  }

  /** The whole words in the first seconds of the audio. Within a sentence, time is shared out by letters. */
  heardIn(seconds: number): string {
    const heard: string[] = [];
    let left = seconds;
    for (const { text, isComplete, seconds: duration } of this.pieces) {
      const length = isComplete
        ? Math.max(duration - PAUSE_SECONDS, duration / 2)
        : Math.max(duration, text.length / CHARACTERS_PER_SECOND);
      const end = Math.floor((Math.max(0, Math.min(left, duration)) / length) * text.length);
      heard.push(text.slice(0, words.segment(text).containing(end)?.index).trim());
      if (end < text.length) break;
      left -= duration;
    }
    return heard.join(" ").trim();
  }

  private fail(error: unknown): void {
    if (this.controller.signal.aborted) return;
    this.failure = error;
    this.stop();
    this.onFailure?.();
  }

  private async run(
    sentences: AsyncIterable<string> | Iterable<string>,
    emit: (frame: object) => void,
  ): Promise<void> {
    const { signal } = this.controller;
    let emitting: Promise<void>[] = [];
    for await (const sentence of sentences) {
      for (const text of this.speaker.split(sentence.trim())) {
        await emitting.at(-MAX_CONCURRENT_REQUESTS);
        const earlyMs = this.playedAt - Date.now() - MAX_AHEAD_SECONDS * 1000;
        if (earlyMs > 0) await sleep(earlyMs, undefined, { signal });
        signal.throwIfAborted();
        const audio = new Readable({ objectMode: true, read() {} });
        const saying = this.speaker
          .say(text, { write: (bytes) => audio.push(bytes) }, signal)
          .finally(() => audio.push(null));
        // A failure is handled when this piece is due, so that the earlier sentences are still said.
        saying.catch(() => {});
        const emitted = Promise.resolve(emitting.at(-1)).then(() =>
          this.emitFrames(text, audio, saying, emit),
        );
        emitting = [...emitting.slice(-MAX_CONCURRENT_REQUESTS), emitted.catch((error) => this.fail(error))];
      }
    }
    await emitting.at(-1);
  }

  private async emitFrames(
    text: string,
    audio: AsyncIterable<Buffer>,
    saying: Promise<void>,
    emit: (frame: object) => void,
  ): Promise<void> {
    this.controller.signal.throwIfAborted();
    const piece = { text, seconds: 0, isComplete: false };
    this.pieces.push(piece);
    for await (const bytes of audio) {
      for (let at = 0; at < bytes.length; at += FRAME_BYTES) {
        // A copy, since LiveKit reads a frame's whole buffer.
        const samples = new Int16Array(new Uint8Array(bytes.subarray(at, at + FRAME_BYTES)).buffer);
        emit(new this.rtc.AudioFrame(samples, SAMPLE_RATE, 1, samples.length));
      }
      piece.seconds += bytes.length / BYTES_PER_SECOND;
      this.playedAt = Math.max(this.playedAt, Date.now()) + (bytes.length * 1000) / BYTES_PER_SECOND;
    }
    await saying;
    piece.isComplete = true;
  }
}
