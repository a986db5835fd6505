import { describe, PatoisError } from "../base/errors.ts";
import type { Block } from "../document/nodes.ts";
import { ignoreNotes, type Note } from "../document/notes.ts";
import type { Choice, Context, Fragment } from "../layout/format.ts";
import { layOut } from "../layout/lay-out.ts";
import type { Piece } from "../layout/pieces.ts";
import { Splitter } from "../layout/split/splitter.ts";
import { createContext, type RenderOptions } from "../render/options.ts";
import { paginate, splitLimits } from "../render/paginate.ts";
import { type RenderSetup, setUpRender } from "../render/setup.ts";
import type { FormatName, MessageOf, Target } from "../render/target.ts";
import { Deltas } from "./deltas.ts";
import { MAX_UNPACED_LENGTH, Pacer } from "./pacer.ts";
import { BlockReader } from "./reader.ts";
import type { TrimMode } from "./trim-source.ts";

/** A reply that is rendered as it arrives. `createStream` makes one. */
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

/** Assembling one fragment costs about as much as reading this many characters. */
const FRAGMENT_WEIGHT = 25;

class Stream<Message> implements MessageStream<Message> {
  readonly notes: Note[];
  readonly choices: Choice[];
  private readonly setup: RenderSetup;
  private readonly reader: BlockReader;
  private splitter: Splitter;
  private deltas: Deltas | undefined;
  private readonly pace = {
    settle: new Pacer(),
    early: new Pacer(),
    preview: new Pacer(),
    delta: new Pacer(),
  };
  /** Every piece, kept only when numbering or truncation may need to split them all again. */
  private readonly pieces: Piece[] | undefined;
  /** The most messages that may be given before the end. */
  private readonly maxEarly: number;
  /** The JSON of messages that were returned before their blocks settled, to compare with the final ones. */
  private releasedEarly: string[] = [];
  /** The first finished message that has to wait for the end. */
  private held: Fragment[] | undefined;
  private releasedCount = 0;
  private hasNewLine = false;
  /** Whether the last preview had more than one message to show. */
  private overflows = false;
  private lastPreview: Message | undefined;
  private hasGivenDelta = false;
  private ended = false;

  constructor(setup: RenderSetup) {
    const { format, context, options } = setup;
    this.setup = setup;
    this.notes = setup.notes;
    this.choices = context.state.choices;
    this.reader = new BlockReader(options, context.report, () => this.takeBack());
    this.splitter = new Splitter(format, context, splitLimits(format, context));
    this.deltas = format.deltas && new Deltas(format, { ...context, report: ignoreNotes });
    this.maxEarly = options.numbering ? 0 : (options.maxMessages ?? Infinity) - 1;
    this.pieces = this.maxEarly < Infinity ? [] : undefined;
  }

  push(chunk: string): Message[] {
    if (this.ended)
      throw new PatoisError("invalid-input", "The stream has ended, so nothing more can be pushed.");
    if (typeof chunk !== "string")
      throw new PatoisError("invalid-input", `Expected a string of Markdown, but got ${describe(chunk)}.`);
    const { source } = this.reader;
    if (source.push(chunk)) this.hasNewLine = true;

    const messages: Message[] = [];
    if (this.hasNewLine && this.pace.settle.isDue(this.pushed, source.size)) {
      this.hasNewLine = false;
      this.add(this.reader.settle());
      for (const message of this.release(this.splitter.messages.splice(0))) messages.push(message);
    }
    if (chunk && this.mayCompleteEarly()) for (const message of this.releaseEarly()) messages.push(message);
    if (messages.length > 0) this.pace.preview.reset();
    return messages;
  }

  preview(): Message | undefined {
    if (this.ended) return undefined;
    const openLength = this.splitter.open.length * FRAGMENT_WEIGHT;
    if (!this.pace.preview.isDue(this.pushed, this.reader.source.size + openLength, true))
      return this.lastPreview;
    const scratch = this.scratch();
    const fork = this.splitter.fork(scratch);
    for (const piece of this.openPieces("preview", scratch)) fork.add(piece);
    const open = fork.end().slice(this.releasedEarly.length);
    const fragments = this.held ?? open[0];
    this.overflows = open.length > 1;
    this.lastPreview = fragments && (this.setup.format.assemble(fragments, scratch) as Message);
    return this.lastPreview;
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
    const text = this.deltas.take(isDue ? this.openPieces("certain", this.scratch()) : []);
    this.hasGivenDelta ||= text !== "";
    return text;
  }

  end(): Message[] {
    if (this.ended) return [];
    const { format, context, options } = this.setup;
    this.ended = true;
    this.add(this.reader.end());
    const settled = this.releasedCount - this.releasedEarly.length;
    const messages = this.release(
      this.pieces ? paginate(this.pieces, format, context, options).slice(settled) : this.splitter.end(),
    );
    if (this.releasedCount === 0) context.report("empty-input");
    return messages;
  }

  private get pushed(): number {
    return this.reader.source.length;
  }

  private get isSpoken(): boolean {
    return this.setup.format.deltas === "sentence";
  }

  /**
   * Speech must start as each sentence ends, so a paragraph of ordinary length is read again for every
   * chunk.
   */
  private get spokenWeight(): number {
    const { size } = this.reader.source;
    return size > MAX_UNPACED_LENGTH * 2 ? size : 0;
  }

  /**
   * Drops all that has not been sent, once a closing tag shows that it was reasoning. It is too late after a
   * delta, or after a message that counts toward `maxMessages`.
   */
  private takeBack(): boolean {
    if (this.hasGivenDelta || (this.pieces && this.releasedCount > 0)) return false;
    const { format, context, options } = this.setup;
    const fresh = createContext(format, options, context.report);
    this.choices.length = 0;
    Object.assign(context, fresh, { state: { ...fresh.state, choices: this.choices } });
    this.splitter = new Splitter(format, context, splitLimits(format, context));
    this.deltas = format.deltas && new Deltas(format, { ...context, report: ignoreNotes });
    this.pieces?.splice(0);
    this.releasedEarly = [];
    this.held = undefined;
    this.lastPreview = undefined;
    this.pace.preview.reset();
    return true;
  }

  private add(blocks: readonly Block[]): void {
    if (blocks.length === 0) return;
    const pieces = layOut(blocks, this.setup.context);
    this.deltas?.settle(pieces);
    for (const piece of pieces) {
      this.pieces?.push(piece);
      this.splitter.add(piece);
    }
  }

  /**
   * Assembles finished messages. It skips those that were returned early, unless later text has changed
   * them.
   */
  private release(finished: readonly Fragment[][]): Message[] {
    const { format, context } = this.setup;
    const messages: Message[] = [];
    for (const fragments of finished) {
      const early = this.releasedEarly.shift();
      if (early === undefined && !this.ended && this.releasedCount >= this.maxEarly) {
        this.held ??= fragments;
        continue;
      }
      const message = format.assemble(fragments, context) as Message;
      if (early !== undefined && early === JSON.stringify(message)) continue;
      if (early !== undefined) {
        context.report("stream-corrected");
        this.releasedCount -= this.releasedEarly.splice(0).length + 1;
      }
      messages.push(message);
      this.releasedCount++;
    }
    return messages;
  }

  /**
   * Whether to look for finished messages inside the open block. A long block fills messages before it ends,
   * and speech should not wait for the end of a block.
   */
  private mayCompleteEarly(): boolean {
    const { format, context } = this.setup;
    const { size } = this.reader.source;
    if (format.single || this.releasedCount >= this.maxEarly) return false;
    if (this.isSpoken) return this.pace.early.isDue(this.pushed, this.spokenWeight);
    // Bytes and escapes can make text three times as long.
    const mayOverflow = this.overflows || size * 3 > context.limits.length;
    return mayOverflow && this.pace.early.isDue(this.pushed, size + MAX_UNPACED_LENGTH);
  }

  private releaseEarly(): Message[] {
    const scratch = this.scratch();
    const fork = this.splitter.fork(scratch);
    const pieces = this.openPieces("certain", scratch);
    const growing = pieces.pop();
    for (const piece of pieces) fork.add(piece);
    const count = Math.min(
      growing ? fork.addGrowing(growing) : 0,
      this.releasedEarly.length + this.maxEarly - this.releasedCount,
    );
    const messages = fork.messages
      .slice(this.releasedEarly.length, count)
      .map((fragments) => this.setup.format.assemble(fragments, scratch) as Message);
    for (const message of messages) this.releasedEarly.push(JSON.stringify(message));
    this.releasedCount += messages.length;
    return messages;
  }

  private openPieces(trimMode: TrimMode, scratch: Context): Piece[] {
    return layOut(this.reader.open(trimMode === "certain" && this.isSpoken ? "spoken" : trimMode), scratch);
  }

  /** A copy of the context for previews and trial layouts, which must not add notes or numbered options. */
  private scratch(): Context {
    const { context } = this.setup;
    const { choices, cardIds, taken } = context.state;
    return {
      ...context,
      report: ignoreNotes,
      state: { ...context.state, choices: [...choices], cardIds: new Set(cardIds), taken: new Set(taken) },
    };
  }
}

/**
 * Renders Markdown as it arrives. The messages that `push` and `end` return are those that `render` gives
 * for the whole text.
 *
 * To stay fast, a preview may lag by 1/32 of a message over 1 KB, and by 1/8 over 16 KB. An answer that starts with a
 * `markdown` fence, or has a literal `\n` on its first line, is only previewed until it is clear whether it needs that
 * repair. One that follows unclosed reasoning and `<final>` waits for `end`.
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
  return new Stream(setUpRender(target, options));
}
