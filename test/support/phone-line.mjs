// A caller's end of a LiveKit session, with no room. The benchmark uses it too.
import { initializeLogger, voice } from "@livekit/agents";
import { AudioFrame } from "@livekit/rtc-node";

/** LiveKit's native threads keep a process alive until this is called. */
export { dispose } from "@livekit/rtc-node";

const RATE = 24_000;
const FRAME_MS = 20;
const FRAME_BYTES = (RATE * 2 * FRAME_MS) / 1000;

initializeLogger({ pretty: false, level: "silent" });

/** Sends silence in real time, and whatever it is given to say. */
export class Microphone extends voice.AudioInput {
  waiting = Buffer.alloc(0);

  constructor() {
    super();
    const start = (output) => {
      this.timer = setInterval(() => {
        const samples = new Int16Array(FRAME_BYTES / 2);
        this.waiting.copy(Buffer.from(samples.buffer));
        this.waiting = this.waiting.subarray(FRAME_BYTES);
        output.enqueue(new AudioFrame(samples, RATE, 1, samples.length));
      }, FRAME_MS);
    };
    this.multiStream.addInputStream(new ReadableStream({ start, cancel: () => this.unplug() }));
  }

  say(audio) {
    this.waiting = Buffer.concat([this.waiting, audio]);
  }

  unplug() {
    clearInterval(this.timer);
  }
}

/** Plays audio `speed` times as fast as real time. `onPlayed` gets each speech, as far as it was played. */
export class Earpiece extends voice.AudioOutput {
  speech = undefined;

  constructor(speed, onPlayed) {
    super(RATE);
    Object.assign(this, { bytesPerMs: (speed * FRAME_BYTES) / FRAME_MS, onPlayed });
  }

  /** The bytes of this speech that have been played. */
  get position() {
    const { length = 0, endsAt = 0 } = this.speech ?? {};
    return length - Math.max(0, endsAt - Date.now()) * this.bytesPerMs;
  }

  async captureFrame(frame) {
    await super.captureFrame(frame);
    if (!this.speech) this.onPlaybackStarted(Date.now());
    this.speech ??= { chunks: [], length: 0, endsAt: 0 };
    const { speech } = this;
    speech.chunks.push(Buffer.from(frame.data.buffer));
    speech.length += frame.data.byteLength;
    speech.endsAt = Math.max(speech.endsAt, Date.now()) + frame.data.byteLength / this.bytesPerMs;
  }

  flush() {
    super.flush();
    if (this.speech)
      this.speech.timer ??= setTimeout(() => this.finish(false), this.speech.endsAt - Date.now());
  }

  clearBuffer() {
    if (this.speech) this.finish(true);
  }

  finish(interrupted) {
    const audio = Buffer.concat(this.speech.chunks).subarray(0, interrupted ? this.position : undefined);
    clearTimeout(this.speech.timer);
    this.speech = undefined;
    this.onPlayed?.({ audio, interrupted });
    this.onPlaybackFinished({ playbackPosition: audio.length / 2 / RATE, interrupted });
  }
}
