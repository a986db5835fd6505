import { Readable } from "node:stream";

const lettersIn = (text: string): number => text.replace(/[^\p{L}\p{N}]/gu, "").length;

/** What is said in one turn. A transport reads its sentences, and then says how far the caller heard. */
export class Reply implements AsyncIterable<string> {
  /** Resolves on `finish`: with what was heard, or with nothing if that was all of it. */
  readonly finished: Promise<string | undefined>;
  /** The sentences so far. */
  text = "";
  private readonly queue = new Readable({ objectMode: true, read() {} });
  private readonly controller = new AbortController();
  private resolve: (heard: string | undefined) => void = () => {};
  /** How many letters the caller must have heard to have heard the agent's question. */
  private questionEnd = 0;
  private isComplete = false;

  constructor() {
    this.finished = new Promise((resolve) => {
      this.resolve = resolve;
    });
  }

  /** Aborts when no more is wanted. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<string> {
    for await (const sentence of this.queue) {
      if (this.signal.aborted) return;
      yield sentence;
    }
  }

  /** Cancels the agent at once, while the transport may still be working out what was heard. */
  cancel(): void {
    this.controller.abort();
    this.queue.push(null);
  }

  /** Records how much the caller heard, by default every sentence so far. Only the first call counts. */
  finish(heard: string = this.text): void {
    this.cancel();
    this.resolve(this.isComplete && lettersIn(heard) >= lettersIn(this.text) ? undefined : heard);
  }

  /** @internal */
  add(sentence: string, isQuestion = false): void {
    if (this.signal.aborted) return;
    this.text += this.text ? ` ${sentence}` : sentence;
    if (isQuestion) this.questionEnd ||= lettersIn(this.text);
    this.queue.push(sentence);
  }

  /** @internal */
  end(): void {
    this.isComplete = !this.signal.aborted;
    this.queue.push(null);
  }

  /** @internal */
  hasQuestionIn(heard: string): boolean {
    return this.questionEnd > 0 && lettersIn(heard) >= this.questionEnd;
  }
}
