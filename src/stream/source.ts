import { checkInputLength } from "../document/limits.ts";
import type { Report } from "../document/notes.ts";
import { cleanText } from "../read/clean.ts";
import { readPreamble, removeReasoning, withoutFinalTag } from "../read/reasoning.ts";

/** What the next chunk may complete: a line ending, a surrogate pair or a colour code. */
const INCOMPLETE = /(?:\r|[\uD800-\uDBFF]|\x1B(?:\[[\d;]{0,32})?)$/;
const OPENING_TAGS = ["<think>", "<thinking>", "<final>", "<answer>"];

/** A stream's text, clean and without the model's reasoning, from the point that is not settled yet. */
export class Source {
  private readonly report: Report;
  private text = "";
  private carried = "";
  private length = 0;
  /** All that has arrived, while it may still be reasoning. */
  private preamble: string | undefined;
  /** The last characters of the preamble, in which a tag may be forming. */
  private recent = "";
  private inReasoning = false;
  private hadPreamble = false;
  private isFinal = false;

  constructor(readsReasoning: boolean, report: Report) {
    this.report = report;
    this.preamble = readsReasoning ? "" : undefined;
  }

  get tail(): string {
    return this.isFinal ? withoutFinalTag(this.text) : this.text;
  }

  /** The tail's length, without the cost of joining its chunks. */
  get size(): number {
    return this.text.length;
  }

  /** Takes a chunk, and returns what it added to the tail. */
  push(chunk: string): string {
    checkInputLength(this.length + chunk.length);
    this.length += chunk.length;
    const whole = this.carried + chunk;
    this.carried = INCOMPLETE.exec(whole.slice(-40))?.[0] ?? "";
    return this.add(cleanText(whole.slice(0, whole.length - this.carried.length), this.report));
  }

  end(): void {
    this.add(cleanText(this.carried, this.report));
    if (this.preamble !== undefined) this.text = removeReasoning(this.preamble, this.report);
    this.preamble = undefined;
  }

  /** Forgets the start of the tail. */
  drop(length: number): void {
    this.text = this.text.slice(length);
  }

  private add(clean: string): string {
    const answer = this.preamble === undefined ? clean : this.afterPreamble(clean);
    // An answer starts at its first word after reasoning.
    const added = this.hadPreamble ? answer.trimStart() : answer;
    if (added) this.hadPreamble = false;
    this.text += added;
    return added;
  }

  private afterPreamble(clean: string): string {
    const preamble = this.preamble + clean;
    const window = this.recent + clean;
    this.preamble = preamble;
    this.recent = window.slice(-10);
    if (this.inReasoning ? !/<\/think(?:ing)?>/i.test(window) : clean.trim() === "") return "";

    const { end, final, unclosed } = readPreamble(preamble, this.report, false);
    const next = preamble.slice(end).trimStart().slice(0, 10).toLowerCase();
    this.inReasoning = unclosed;
    if (unclosed || (!final && OPENING_TAGS.some((tag) => tag.startsWith(next)))) return "";
    this.preamble = undefined;
    this.isFinal = final;
    this.hadPreamble = end > 0;
    return preamble.slice(end);
  }
}
