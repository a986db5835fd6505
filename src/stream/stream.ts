import { describe, PatoisError } from "../base/errors.ts";
import type { Block } from "../document/nodes.ts";
import { ignoreNotes, type Note } from "../document/notes.ts";
import type { Choice, Context, Part } from "../layout/format.ts";
import { layOut } from "../layout/lay-out.ts";
import type { Piece } from "../layout/pieces.ts";
import { Splitter } from "../layout/split/splitter.ts";
import { createJob, type Job } from "../render/job.ts";
import type { RenderOptions } from "../render/options.ts";
import { paginate, splitLimits } from "../render/paginate.ts";
import type { FormatName, MessageOf, Target } from "../render/target.ts";
import { Deltas } from "./deltas.ts";
import { ALWAYS, Pacer } from "./pacer.ts";
import { BlockReader } from "./reader.ts";
import type { Caution } from "./trim-source.ts";

export interface MessageStream<Message> {
  /** Takes the next chunk of Markdown, cut anywhere, and returns the messages that it completed. */
  push(chunk: string): Message[];
  /** The open message as it would look now. It is valid to send, and the next completed message replaces it. */
  preview(): Message | undefined;
  /** On `text`, `web` and `voice`: the text since the last call, which is never taken back. */
  delta(): string;
  /** Returns the remaining messages. */
  end(): Message[];
  /** The notes and numbered options so far; complete after `end`. */
  readonly notes: Note[];
  readonly choices: Choice[];
}

/** Assembling one part costs about as much as reading this many characters. */
const PART_WEIGHT = 25;

class Stream<Message> implements MessageStream<Message> {
  readonly notes: Note[];
  readonly choices: Choice[];
  private readonly job: Job;
  private readonly reader: BlockReader;
  private readonly splitter: Splitter;
  private readonly deltas: Deltas | undefined;
  private readonly pace = {
    settle: new Pacer(),
    early: new Pacer(),
    preview: new Pacer(),
    delta: new Pacer(),
  };
  /** Every piece, kept only when numbering or truncation may need to split them all again. */
  private readonly pieces: Piece[] | undefined;
  /** The most messages that may be given before the end. */
  private readonly mostEarly: number;
  /** Messages given from blocks that had not settled, as JSON, to check against what they settle to. */
  private ahead: string[] = [];
  /** The first finished message that has to wait for the end. */
  private held: Part[] | undefined;
  private given = 0;
  private pushed = 0;
  private hasNewLine = false;
  /** Whether the last preview had more than one message to show. */
  private overflows = false;
  private shown: Message | undefined;
  private ended = false;

  constructor(job: Job) {
    const { format, context, options } = job;
    this.job = job;
    this.notes = job.notes;
    this.choices = context.state.choices;
    this.reader = new BlockReader(options, context.report);
    this.splitter = new Splitter(format, context, splitLimits(format, context));
    this.deltas = format.deltas && new Deltas(format, { ...context, report: ignoreNotes });
    this.mostEarly = options.numbering ? 0 : (options.maxMessages ?? Infinity) - 1;
    this.pieces = this.mostEarly < Infinity ? [] : undefined;
  }

  push(chunk: string): Message[] {
    if (this.ended)
      throw new PatoisError("invalid-input", "The stream has ended, so nothing more can be pushed.");
    if (typeof chunk !== "string")
      throw new PatoisError("invalid-input", `Expected a string of Markdown, but got ${describe(chunk)}.`);
    const { source } = this.reader;
    const added = source.push(chunk);
    this.pushed += added.length;
    this.hasNewLine ||= added.includes("\n");

    const messages: Message[] = [];
    if (this.hasNewLine && this.pace.settle.isDue(this.pushed, source.size)) {
      this.hasNewLine = false;
      this.add(this.reader.settle());
      for (const message of this.release(this.splitter.messages.splice(0))) messages.push(message);
    }
    if (added && this.mayCompleteEarly()) for (const message of this.releaseEarly()) messages.push(message);
    if (messages.length > 0) this.pace.preview.reset();
    return messages;
  }

  preview(): Message | undefined {
    if (this.ended) return undefined;
    const openLength = this.splitter.open.length * PART_WEIGHT;
    if (!this.pace.preview.isDue(this.pushed, this.reader.source.size + openLength, true)) return this.shown;
    const scratch = this.scratch();
    const fork = this.splitter.fork(scratch);
    for (const piece of this.openPieces("preview", scratch)) fork.add(piece);
    const open = fork.end().slice(this.ahead.length);
    const parts = this.held ?? open[0];
    this.overflows = open.length > 1;
    this.shown = parts && (this.job.format.assemble(parts, scratch) as Message);
    return this.shown;
  }

  delta(): string {
    if (!this.deltas)
      throw new PatoisError(
        "invalid-option",
        "Only the text, web and voice channels give deltas. Use preview() on the others.",
      );
    const isDue =
      !this.ended &&
      this.pace.delta.isDue(this.pushed, this.isSpoken ? this.spokenWeight : this.reader.source.size, true);
    return this.deltas.take(isDue ? this.openPieces("certain", this.scratch()) : []);
  }

  end(): Message[] {
    if (this.ended) return [];
    const { format, context, options } = this.job;
    this.ended = true;
    this.add(this.reader.end());
    const settled = this.given - this.ahead.length;
    const messages = this.release(
      this.pieces ? paginate(this.pieces, format, context, options).slice(settled) : this.splitter.end(),
    );
    if (this.given === 0) context.report("empty-input");
    return messages;
  }

  private get isSpoken(): boolean {
    return this.job.format.deltas === "sentence";
  }

  /** Speech waits on each sentence, so any paragraph that a person could listen to is read for every chunk. */
  private get spokenWeight(): number {
    const { size } = this.reader.source;
    return size > ALWAYS * 2 ? size : 0;
  }

  private add(blocks: readonly Block[]): void {
    if (blocks.length === 0) return;
    const pieces = layOut(blocks, this.job.context);
    this.deltas?.settle(pieces);
    for (const piece of pieces) {
      this.pieces?.push(piece);
      this.splitter.add(piece);
    }
  }

  /** Gives finished messages, but not those that were already given ahead of time. */
  private release(finished: readonly Part[][]): Message[] {
    const { format, context } = this.job;
    const messages: Message[] = [];
    for (const parts of finished) {
      const early = this.ahead.shift();
      if (early === undefined && !this.ended && this.given >= this.mostEarly) {
        this.held ??= parts;
        continue;
      }
      const message = format.assemble(parts, context) as Message;
      if (early !== undefined && early === JSON.stringify(message)) continue;
      if (early !== undefined) {
        context.report("stream-corrected");
        this.given -= this.ahead.splice(0).length + 1;
      }
      messages.push(message);
      this.given++;
    }
    return messages;
  }

  /** A long block fills messages before it ends, and speech should not wait for a block at all. */
  private mayCompleteEarly(): boolean {
    const { format, context } = this.job;
    const { size } = this.reader.source;
    if (format.single || this.given >= this.mostEarly) return false;
    if (this.isSpoken) return this.pace.early.isDue(this.pushed, this.spokenWeight);
    // Bytes and escapes can make text three times as long.
    const mayOverflow = this.overflows || size * 3 > context.limits.length;
    return mayOverflow && this.pace.early.isDue(this.pushed, size + ALWAYS);
  }

  private releaseEarly(): Message[] {
    const scratch = this.scratch();
    const fork = this.splitter.fork(scratch);
    const pieces = this.openPieces("certain", scratch);
    const growing = pieces.pop();
    for (const piece of pieces) fork.add(piece);
    const count = Math.min(
      growing ? fork.addGrowing(growing) : 0,
      this.ahead.length + this.mostEarly - this.given,
    );
    const messages = fork.messages
      .slice(this.ahead.length, count)
      .map((parts) => this.job.format.assemble(parts, scratch) as Message);
    for (const message of messages) this.ahead.push(JSON.stringify(message));
    this.given += messages.length;
    return messages;
  }

  private openPieces(caution: Caution, scratch: Context): Piece[] {
    return layOut(this.reader.open(caution === "certain" && this.isSpoken ? "spoken" : caution), scratch);
  }

  /** A context for work that is thrown away. */
  private scratch(): Context {
    const { context } = this.job;
    const { choices, cardIds, taken } = context.state;
    return {
      ...context,
      report: ignoreNotes,
      state: { choices: [...choices], cardIds: new Set(cardIds), taken: new Set(taken) },
    };
  }
}

/**
 * Renders Markdown as it arrives. The messages that `push` and `end` return are those that `render` gives
 * for the whole text.
 * @example
 * const stream = createStream("discord");
 * for await (const chunk of model) {
 *   for (const message of stream.push(chunk)) await finish(message);
 *   await edit(stream.preview());
 * }
 * for (const message of stream.end()) await finish(message);
 */
export function createStream<T extends Target, Name extends FormatName<T> | undefined = undefined>(
  target: T,
  options: RenderOptions<Name> = {},
): MessageStream<MessageOf<T, Name>> {
  return new Stream(createJob(target, options));
}
