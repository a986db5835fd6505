import { type Change, isShown } from "../../conversations/turns/answer.ts";
import type { Started } from "../../conversations/turns/direct.ts";
import { getNodeChildren } from "../../document/guards.ts";
import type { Block } from "../../document/nodes.ts";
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
  private segment: number | undefined;
  private unread = "";
  private ready = "";
  private readonly texts = new Map<number, string>();
  /** Text that was taken back after it had gone out. If it is said again, the client already has it. */
  private readonly retracted: string[] = [];
  private isFresh = true;
  /** The opening words that were taken before the stream was sure of them. */
  private ahead = "";

  constructor(turn: Started) {
    this.turn = turn;
  }

  add(change: Change): void {
    if (change.kind === "text") this.addText(change.id, change.text);
    else if (change.kind === "retract") this.retracted.push(this.texts.get(change.id)?.trim() ?? "");
    else if (isShown(change, this.turn.activity)) {
      // Work that is still under way would be said twice.
      if (change.kind !== "content" && !getNodeChildren(change.blocks[0] as Block)?.length) return;
      if (change.kind === "subagent") this.texts.set(change.id, this.turn.answer.lastResult?.text ?? "");
      this.closeStream();
      // In its place in the whole answer, so that numbered options run on.
      this.append(
        plainTextOf(this.turn, change.id + 1)
          .slice(plainTextOf(this.turn, change.id).length)
          .trimStart(),
      );
      this.isFresh = true;
    }
  }

  take(): string {
    const [opening = ""] =
      (this.whole || this.stream || this.ready ? undefined : PLAIN_OPENING.exec(this.unread)) ?? [];
    if (opening) {
      // A stream waits some words to be sure that a line is not code, and the first should not wait.
      this.ahead = this.whole = opening.trimEnd();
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

  private addText(id: number, text: string): void {
    const before = this.texts.get(id);
    const repeated =
      before === undefined ? this.retracted.findLast((own) => own && text.includes(own)) : undefined;
    const fresh = repeated ? text.replace(repeated, "") : text;
    this.texts.set(id, (before ?? "") + text);
    // The rest of a text that was cut short goes straight on.
    const goesOn =
      this.segment === undefined || this.segment === id || (!!repeated && text.startsWith(repeated));
    this.unread += goesOn ? fresh : `\n\n${fresh}`;
    this.segment = id;
  }

  private read(step: "push" | "end"): void {
    this.stream ??= new DeltaStream("text", { ...this.turn.flow.render });
    this.append(this.stream[step](this.unread));
    this.unread = "";
  }

  private closeStream(): void {
    this.read("end");
    [this.stream, this.segment, this.isFresh] = [undefined, undefined, true];
  }

  private append(text: string): void {
    if (!text) return;
    const { ahead } = this;
    if (ahead && (text.startsWith(ahead) || ahead.startsWith(text))) {
      [this.ready, this.ahead, this.isFresh] = [text.slice(ahead.length), ahead.slice(text.length), false];
      return;
    }
    this.ahead = "";
    this.ready += this.isFresh && (this.whole || this.ready) ? `\n\n${text}` : text;
    this.isFresh = false;
  }
}
