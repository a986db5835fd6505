import type { Answer, Change } from "../../conversations/turns/answer.ts";
import type { Started } from "../../conversations/turns/ask.ts";
import { giveWay } from "../../offload/pace.ts";
import type { ServerEvents } from "../http/server-events.ts";
import { PlainChunks } from "./plain-chunks.ts";

const MIN_PAUSE_MS = 5;
const MAX_PAUSE_MS = 500;
/** The pause after a pass is this many times as long as the pass, which leaves the process time for other work. */
const PAUSE_FACTOR = 4;
/** More than this is sent at once, so that back-pressure reaches an agent that never pauses. */
const MAX_UNSENT_CHARACTERS = 16_384;

/** All answers send their chunks in one pass. The busier the process, the rarer the passes and the larger the chunks. */
const due = new Set<AnswerEvents>();
let pauseMs = MIN_PAUSE_MS;

function flushAll(): void {
  const start = performance.now();
  for (const answer of due) answer.flush();
  due.clear();
  const passMs = performance.now() - start;
  pauseMs = Math.min(Math.max(MIN_PAUSE_MS, passMs * PAUSE_FACTOR), MAX_PAUSE_MS);
}

/** An answer as server-sent events of plain text. */
export class AnswerEvents {
  private readonly events: ServerEvents;
  private readonly chunks: PlainChunks;
  private readonly answer: Answer;
  private sentSteps: Answer["progress"];
  private unsentCharacters = 0;
  /** Set while the render process converts a large text. A turn that times out does not wait for that. */
  private converting: Promise<void> | undefined;

  constructor(events: ServerEvents, turn: Started) {
    this.events = events;
    this.chunks = new PlainChunks(turn);
    this.answer = turn.answer;
    this.sentSteps = turn.answer.progress;
    events.open();
  }

  /** Returns a promise while the client is behind. */
  add(change: Change): Promise<void> | undefined {
    if (this.converting)
      return this.converting.then(() => this.add(change)).catch((error) => this.events.fail(error));
    this.chunks.add(change);
    if (this.answer.progress !== this.sentSteps) {
      this.flush();
      this.sentSteps = this.answer.progress;
      this.events.send({ chunk: "", done: false, progress: this.sentSteps });
    }
    if (change.kind === "text") this.unsentCharacters += change.text.length;
    if (this.unsentCharacters > MAX_UNSENT_CHARACTERS) return this.flushLarge();
    if (this.chunks.whole === "") {
      this.flush();
    } else {
      if (due.size === 0) setTimeout(flushAll, pauseMs);
      due.add(this);
    }
    return this.events.drained();
  }

  flush(): void {
    this.unsentCharacters = 0;
    try {
      this.send(this.chunks.take());
    } catch (error) {
      // Thrown from the shared timer, it would end the process and every other stream.
      this.events.fail(error);
    }
  }

  private async flushLarge(): Promise<void> {
    this.converting = this.chunks
      .convertLargeText()
      ?.catch((error) => this.events.fail(error))
      .finally(() => {
        this.converting = undefined;
      });
    await this.converting;
    this.flush();
    // That much is slow to convert, so other requests get a turn before any more is.
    await giveWay();
    await this.events.drained();
  }

  /** `fields` are added to the final event. */
  async end(fields: object): Promise<void> {
    while (this.converting) await this.converting;
    due.delete(this);
    this.send(this.chunks.end());
    this.events.send({ chunk: "", done: true, full_response: this.chunks.whole, ...fields });
  }

  private send(chunk: string): void {
    if (chunk) this.events.send({ chunk, done: false });
  }
}
