import { checkInputLength } from "../document/limits.ts";
import { ignoreNotes, type Report } from "../document/notes.ts";
import { cleanText } from "../read/clean.ts";
import { DebrisFilter } from "../read/debris/filter.ts";
import { spellingsFor } from "../read/debris/spellings.ts";
import { type ParseOptions, repairAnswer } from "../read/markdown/parse.ts";
import { mayBeWhollyFenced, repairWhole } from "../read/whole-answer.ts";
import { Pacer } from "./pacer.ts";

/** What the next chunk may complete: a line ending, a surrogate pair or a colour code. */
const INCOMPLETE = /(?:\r|[\uD800-\uDBFF]|\x1B(?:\[[\d;]{0,32})?)$/;

/** A stream's text, clean and without debris, from the point that is not settled yet. */
export class Source {
  private readonly options: ParseOptions;
  private readonly report: Report;
  private readonly debris: DebrisFilter;
  private fenceCheck = new Pacer();
  private text = "";
  private carried = "";
  /** How much has been pushed. */
  length = 0;
  private mayBeFenced = true;
  /** Whether no words have followed a real line break, so that written ones may be all that the answer has. */
  private isOneLine = true;
  private hasWords = false;
  private hasLineBreak = false;
  private hasWrittenBreak = false;
  private lastCharacter = "";

  /** `takeBack` forgets the text that has left the tail, or returns false if it cannot. */
  constructor(options: ParseOptions, report: Report, takeBack: () => boolean) {
    const { syntax, debris } = options;
    this.options = options;
    this.report = report;
    this.debris = new DebrisFilter(spellingsFor(syntax, debris), report, () => {
      if (!takeBack()) return false;
      this.startAnswer();
      return true;
    });
    this.startAnswer();
  }

  /** Whether a repair of the whole answer may yet apply. Nothing can be settled until that is known. */
  get isUndecided(): boolean {
    return this.mayBeFenced || (this.isOneLine && this.hasWrittenBreak);
  }

  get tail(): string {
    return this.text + this.debris.provisional;
  }

  /** The tail as it would be read if the answer ended here. */
  get likelyTail(): string {
    if (!this.isUndecided) return this.tail;
    const { tail, options } = this;
    const repaired = repairWhole(tail, options.syntax, ignoreNotes);
    const filter = new DebrisFilter(spellingsFor(options.syntax, options.debris), ignoreNotes);
    const text = repaired === tail ? tail : filter.push(repaired);
    // Until text follows a written line break, it is not clear what that is.
    return text.slice(0, -24) + text.slice(-24).replace(/(?:\\[rn]? ?)+[-*\d.]{0,3} ?$/, "");
  }

  /** The start of the tail that reads the same whether or not a repair applies. */
  get certainTail(): string {
    if (!this.isUndecided) return this.tail;
    return this.mayBeFenced ? "" : this.text.slice(0, this.text.indexOf("\\n"));
  }

  /** The tail's length, without the cost of joining its chunks. */
  get size(): number {
    return this.text.length;
  }

  /** Takes a chunk, and returns whether the tail may have gained a line that can be settled. */
  push(chunk: string): boolean {
    checkInputLength(this.length + chunk.length);
    this.length += chunk.length;
    const whole = this.carried + chunk;
    this.carried = INCOMPLETE.exec(whole.slice(-40))?.[0] ?? "";
    const clean = cleanText(whole.slice(0, whole.length - this.carried.length), this.report);
    const wasUndecided = this.isUndecided;
    const added = this.debris.push(clean);
    this.add(added);
    return !this.isUndecided && (wasUndecided || added.includes("\n"));
  }

  end(): void {
    this.add(this.debris.end(cleanText(this.carried, this.report)));
    if (this.isUndecided) this.text = repairAnswer(this.text, this.options, this.report);
  }

  /** Forgets the start of the tail. */
  drop(length: number): void {
    this.text = this.text.slice(length);
  }

  private startAnswer(): void {
    const { syntax } = this.options;
    this.text = "";
    this.fenceCheck = new Pacer();
    this.mayBeFenced = syntax?.markdownFence !== false;
    this.isOneLine = syntax?.writtenNewlines !== false;
    this.hasWords = false;
    this.hasLineBreak = false;
    this.hasWrittenBreak = false;
    this.lastCharacter = "";
  }

  private add(added: string): void {
    this.text += added;
    if (this.isOneLine) this.watchLineBreaks(added);
    if (this.mayBeFenced && this.fenceCheck.isDue(this.size, this.size))
      this.mayBeFenced = mayBeWhollyFenced(this.text);
  }

  private watchLineBreaks(added: string): void {
    this.hasWrittenBreak ||= (this.lastCharacter + added).includes("\\n");
    this.lastCharacter = added.slice(-1) || this.lastCharacter;
    added.split("\n").forEach((line, index) => {
      this.hasLineBreak ||= index > 0 && this.hasWords;
      if (line.trim() === "") return;
      this.hasWords = true;
      if (this.hasLineBreak) this.isOneLine = false;
    });
  }
}
