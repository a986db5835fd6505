import { type Change, isShown } from "../../conversations/turns/answer.ts";
import type { Started } from "../../conversations/turns/ask.ts";
import { offloadDeltas } from "../../delivery/plain-deltas.ts";
import { getNodeChildren } from "../../document/guards.ts";
import { DeltaStream } from "../../stream/delta-stream.ts";
import { plainTextOf } from "./views.ts";

/** Words that read the same as text, whatever they turn out to begin. */
const PLAIN_OPENING = /^\p{L}(?:[\p{L}\p{M},'’]| (?! )){0,40}/u;

/** An answer as plain text that only ever grows. Markdown is read only when text is taken, so taking less often costs less. */
export class PlainChunks {
  /** All that has been taken. */
  whole = "";
  private readonly turn: Started;
  private stream: DeltaStream | undefined;
  /** Stands in for `stream` while all that it would have read was converted in the render process. */
  private offloaded: { markdown: string; rest: string } | undefined;
  private segment: number | undefined;
  /** Markdown that has not been converted yet. */
  private unread = "";
  /** Plain text that has not been taken yet. */
  private ready = "";
  /** The Markdown of each segment, by its id. */
  private readonly texts = new Map<number, string>();
  /** Text that was taken back after it had gone out. If it is said again, the client already has it. */
  private readonly retracted: string[] = [];
  /** Whether the next text starts a new paragraph. */
  private startsParagraph = true;
  /** The opening words that were taken before the stream was sure of them. */
  private ahead = "";

  constructor(turn: Started) {
    this.turn = turn;
  }

  add(change: Change): void {
    if (change.kind === "text") this.addText(change.id, change.text);
    else if (change.kind === "retract") this.retracted.push(this.texts.get(change.id)?.trim() ?? "");
    else if (change.kind !== "progress" && isShown(change, this.turn.activity)) this.addBlocks(change);
  }

  /**
   * Has the render process convert a large text that came in one piece, as a whole answer does. Nothing may be added
   * until the promise settles.
   */
  convertLargeText(): Promise<void> | undefined {
    const { unread: markdown } = this;
    if (this.stream || this.offloaded) return undefined;
    const converting = offloadDeltas(markdown, { ...this.turn.flow.render });
    if (!converting) return undefined;
    // If it proves too much for that process, it must not be tried in this one.
    this.unread = "";
    return converting.then(({ certain, rest }) => {
      this.offloaded = { markdown, rest };
      this.append(certain);
    });
  }

  take(): string {
    const hasBegun = this.whole || this.stream || this.offloaded || this.ready;
    const opening = hasBegun ? undefined : PLAIN_OPENING.exec(this.unread)?.[0];
    if (opening) {
      // A DeltaStream holds back a few words until it knows that a line is not code. The first words skip that wait.
      this.whole = opening.trimEnd();
      this.ahead = this.whole;
      return this.whole;
    }
    if (this.unread) this.read("push");
    const { ready } = this;
    this.whole += ready;
    this.ready = "";
    return ready;
  }

  end(): string {
    this.closeStream();
    return this.take();
  }

  private addBlocks({ id, kind, blocks: [first] }: Extract<Change, { blocks: unknown }>): void {
    // A tool call or subagent is shown only once it has a result, since text cannot be replaced later.
    const isUnfinished = kind !== "content" && !(first && getNodeChildren(first)?.length);
    if (isUnfinished) return;
    if (kind === "subagent") this.texts.set(id, this.turn.answer.lastResult?.text ?? "");
    this.closeStream();
    // The blocks are rendered as part of the whole answer, so that the numbers of options continue.
    const before = plainTextOf(this.turn, id);
    const after = plainTextOf(this.turn, id + 1);
    this.append(after.slice(before.length).trimStart());
    this.startsParagraph = true;
  }

  private addText(id: number, text: string): void {
    const before = this.texts.get(id);
    const repeated =
      before === undefined ? this.retracted.findLast((sent) => sent && text.includes(sent)) : undefined;
    const fresh = repeated ? text.replace(repeated, "") : text;
    this.texts.set(id, (before ?? "") + text);
    // The rest of a text that was cut short goes straight on.
    const continues =
      this.segment === undefined || this.segment === id || (!!repeated && text.startsWith(repeated));
    this.unread += continues ? fresh : `\n\n${fresh}`;
    this.segment = id;
  }

  private read(step: "push" | "end"): void {
    const { offloaded } = this;
    this.offloaded = undefined;
    if (offloaded && !this.unread) {
      this.append(offloaded.rest);
      return;
    }
    this.stream ??= new DeltaStream("text", { ...this.turn.flow.render });
    // More has come, so the stream must catch up. The text that this gives has been taken already.
    if (offloaded) this.stream.push(offloaded.markdown);
    this.append(this.stream[step](this.unread));
    this.unread = "";
  }

  private closeStream(): void {
    this.read("end");
    this.stream = undefined;
    this.segment = undefined;
    this.startsParagraph = true;
  }

  private append(text: string): void {
    if (!text) return;
    const { ahead } = this;
    if (ahead && (text.startsWith(ahead) || ahead.startsWith(text))) {
      this.ready = text.slice(ahead.length);
      this.ahead = ahead.slice(text.length);
      this.startsParagraph = false;
      return;
    }
    this.ahead = "";
    this.ready += this.startsParagraph && (this.whole || this.ready) ? `\n\n${text}` : text;
    this.startsParagraph = false;
  }
}
