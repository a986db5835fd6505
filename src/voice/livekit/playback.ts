import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { BYTES_PER_SECOND, SAMPLE_RATE } from "../services/audio.ts";
import type { Speaker } from "../speaker.ts";
import type { LiveKit } from "./peers.ts";

interface Piece {
  text: string;
  /** Of audio that has been passed on. */
  seconds: number;
  isWhole: boolean;
}

/** Requests under way at once, so that a sentence is ready when the one before it ends. */
const MAX_AT_ONCE = 3;
/** Speech further ahead than this is likely to be paid for and never heard. */
const MAX_AHEAD_SECONDS = 30;
const FRAME_BYTES = BYTES_PER_SECOND / 10;
/** For a piece whose length is not known yet. */
const CHARACTERS_A_SECOND = 15;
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
  private readonly control = new AbortController();
  private readonly pieces: Piece[] = [];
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
    const { signal } = this.control;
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
    this.control.abort();
  }

  /** The whole words in the first seconds of the audio. Within a sentence, time is shared out by letters. */
  heardIn(seconds: number): string {
    const heard: string[] = [];
    let left = seconds;
    for (const { text, isWhole, seconds: own } of this.pieces) {
      const length = isWhole
        ? Math.max(own - PAUSE_SECONDS, own / 2)
        : Math.max(own, text.length / CHARACTERS_A_SECOND);
      const end = Math.floor((Math.max(0, Math.min(left, own)) / length) * text.length);
      heard.push(text.slice(0, words.segment(text).containing(end)?.index).trim());
      if (end < text.length) break;
      left -= own;
    }
    return heard.join(" ").trim();
  }

  private fail(error: unknown): void {
    if (this.control.signal.aborted) return;
    this.failure = error;
    this.stop();
    this.onFailure?.();
  }

  private async run(
    sentences: AsyncIterable<string> | Iterable<string>,
    emit: (frame: object) => void,
  ): Promise<void> {
    const { signal } = this.control;
    let turns: Promise<void>[] = [];
    for await (const sentence of sentences) {
      for (const text of this.speaker.split(sentence.trim())) {
        await turns.at(-MAX_AT_ONCE);
        const earlyMs = this.playedAt - Date.now() - MAX_AHEAD_SECONDS * 1000;
        if (earlyMs > 0) await sleep(earlyMs, undefined, { signal });
        signal.throwIfAborted();
        const audio = new Readable({ objectMode: true, read() {} });
        const saying = this.speaker
          .say(text, { write: (bytes) => audio.push(bytes) }, signal)
          .finally(() => audio.push(null));
        // It is met in its turn, so that the sentences before it are still said.
        saying.catch(() => {});
        const turn = Promise.resolve(turns.at(-1)).then(() => this.pass(text, audio, saying, emit));
        turns = [...turns.slice(-MAX_AT_ONCE), turn.catch((error) => this.fail(error))];
      }
    }
    await turns.at(-1);
  }

  private async pass(
    text: string,
    audio: AsyncIterable<Buffer>,
    saying: Promise<void>,
    emit: (frame: object) => void,
  ): Promise<void> {
    this.control.signal.throwIfAborted();
    const piece = { text, seconds: 0, isWhole: false };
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
    piece.isWhole = true;
  }
}
