import { ignoreNotes, type NoteCode, type Report } from "../../document/notes.ts";
import { matchAt } from "../markdown/state.ts";
import { jsonEnd, unclosedEnd, wordsIn } from "./contents.ts";
import { Output } from "./output.ts";
import { closerOf, matchSpelling, NO_MATCH, type Spelling, type Spellings, UNDECIDED } from "./spellings.ts";
import type { Debris } from "./table.ts";
import { type Surroundings, sentenceGoesOn, talksAbout } from "./talk.ts";

const NOTES: Record<Debris["kind"], NoteCode> = {
  reasoning: "reasoning-removed",
  citations: "citation-removed",
  stopTokens: "stop-token-removed",
  toolCalls: "tool-call-removed",
  sandboxLinks: "link-removed",
};
/** How much of what follows a token is read to judge it: some white space, then two characters. */
const FOLLOWING = /\s{0,16}[\s\S]{0,2}/y;
const MAX_CODE_SPAN_LENGTH = 2000;
const MAX_CLOSER_LENGTH = 300;
const MAX_CALL_NAME_LENGTH = 200;

/**
 * Removes debris from text that arrives in chunks. It holds back whatever later text could turn into debris,
 * so the result does not depend on where the chunks are cut.
 */
export class DebrisFilter {
  private readonly spellings: Spellings;
  private readonly report: Report;
  private readonly output = new Output();
  /** What has arrived and is not decided yet. */
  private pending = "";
  private isComplete = false;
  private readonly takeBack: () => boolean;
  /** While a block is open, the pending text is read again only when its end may have come. */
  private awaited: { closer: RegExp; recent: string } | undefined;
  private awaitedLength = 0;
  private readonly neverClosed = new Set<Spelling>();
  /** The closing halves of the wrappers that were opened, and the `unlessAfter` texts that were met. */
  private readonly seen = new Set<Debris["close"]>();
  private readonly removedKinds = new Set<Debris["kind"]>();
  private readonly keptKinds = new Set<Debris["kind"]>();
  /** A paragraph that talks about one special token is about the others in it too. */
  private talkingParagraph = -1;

  /**
   * `takeBack` is called when a closing tag shows that all the text so far was reasoning. It forgets the text
   * that was given out, or returns false if it is too late for that.
   */
  constructor(spellings: Spellings, report: Report, takeBack: () => boolean = () => true) {
    this.takeBack = takeBack;
    this.spellings = spellings;
    this.report = report;
  }

  /** What is held back but harmless to show: spaces, or the first letters of a word such as "citeturn". */
  get provisional(): string {
    const isWord =
      this.pending.length < 8 && /^(?:[A-Za-z]+|:)$/.test(this.pending) && !this.output.followsRemoval;
    return this.output.space + (isWord ? this.pending : "");
  }

  /** Whether it is waiting for the rest of some debris. */
  get isWaiting(): boolean {
    return this.awaited !== undefined || this.awaitedLength > 0;
  }

  push(chunk: string): string {
    this.pending += chunk;
    if (this.pending.length < this.awaitedLength) return "";
    if (this.awaited) {
      const recent = this.awaited.recent + chunk;
      this.awaited.recent = recent.slice(-MAX_CLOSER_LENGTH);
      if (!matchAt(this.awaited.closer, recent, 0)) return "";
    }
    return this.read();
  }

  end(chunk = ""): string {
    this.pending += chunk;
    this.isComplete = true;
    return this.read();
  }

  private read(): string {
    const { pending, output, spellings } = this;
    this.awaited = undefined;
    this.awaitedLength = 0;
    let from = 0;
    let start = matchAt(spellings.starts, pending, 0)?.index;
    while (start !== undefined) {
      output.add(pending.slice(from, start));
      from = start;
      const end = this.readAt(start);
      if (end === UNDECIDED) break;
      if (end !== NO_MATCH) from = end;
      start = matchAt(spellings.starts, pending, Math.max(from, start + 1))?.index;
    }
    output.add(pending.slice(from, start));
    this.pending = pending.slice(start ?? pending.length);
    return output.take(this.isComplete);
  }

  /** Deals with any spelling that starts here, and returns the offset after it. */
  private readAt(start: number): number {
    const { pending, spellings, isComplete } = this;
    if (this.output.position.inCodeBlock) return NO_MATCH;
    for (const guard of spellings.guards) {
      const written = pending.slice(start, start + guard.length);
      if (written === guard) this.seen.add(guard);
      else if (guard.startsWith(written) && !isComplete) return UNDECIDED;
    }
    for (const spelling of spellings.byFirstCharacter.get(pending.charAt(start)) ?? []) {
      const end = this.counts(spelling) ? matchSpelling(spelling, pending, start, isComplete) : NO_MATCH;
      if (end !== NO_MATCH) return end === UNDECIDED ? end : this.judge(spelling, start, end);
    }
    return NO_MATCH;
  }

  private counts({ kind, only, closes, unlessAfter }: Spelling): boolean {
    if (unlessAfter && this.seen.has(unlessAfter)) return false;
    if (closes) return closes.keeps ? this.seen.has(closes.close) : !this.keptKinds.has(kind);
    if (only === "afterReasoning" && !this.removedKinds.has("reasoning")) return false;
    return !only || !this.output.position.hasText;
  }

  private surroundingsAt(end: number): Surroundings | undefined {
    const after = matchAt(FOLLOWING, this.pending, end)?.[0] ?? "";
    const reachesEnd = end + after.length === this.pending.length;
    const { length } = after.trimStart();
    if (reachesEnd && length < 2 && !this.isComplete) return undefined;
    return { before: this.output.position.recent, after, isLast: reachesEnd && length === 0 };
  }

  /** A backtick opens code only if another closes it on the line. Gives nothing until that is known. */
  private isInCodeSpan(end: number): boolean | undefined {
    const { openSpan } = this.output.position;
    if (!openSpan) return false;
    const ahead = this.pending.slice(end, end + MAX_CODE_SPAN_LENGTH);
    const [line = ""] = ahead.split("\n", 1);
    if (line.includes(openSpan)) return true;
    return this.isComplete || line.length < ahead.length || line.length === MAX_CODE_SPAN_LENGTH
      ? false
      : undefined;
  }

  private isTalkedAbout(spelling: Spelling, around: Surroundings): boolean {
    const { output } = this;
    // The plain word that starts Harmony's stripped reasoning is stuck to its first sentence.
    if (/^[a-z]+$/.test(spelling.open) && spelling.only) return !/^\p{Lu}/u.test(around.after);
    if (output.touchesRemoval || spelling.closes?.keeps || (spelling.keeps && spelling.only)) return false;
    const endsAnswer = around.isLast && /[.!?。！？]$/.test(around.before);
    if (spelling.isSpecial && output.position.paragraph === this.talkingParagraph) return !endsAnswer;
    return talksAbout(spelling, around);
  }

  private judge(spelling: Spelling, start: number, end: number): number {
    const inCode = this.isInCodeSpan(end);
    if (inCode) return NO_MATCH;
    const around = this.surroundingsAt(end);
    if (inCode === undefined || !around) return UNDECIDED;
    if (this.isTalkedAbout(spelling, around)) return this.keep(spelling, start, end);
    if (spelling.close === "{json}") return this.readCall(spelling, start, end);
    const closer = spelling.keeps !== "content" && closerOf(spelling.close);
    if (closer) return this.readBlock(spelling, closer, start, end);

    const { keeps, closes, kind } = spelling;
    if (keeps === "content") this.seen.add(spelling.close);
    const endsUnopenedReasoning =
      kind === "reasoning" && closes && !closes.keeps && !this.removedKinds.has(kind);
    if (endsUnopenedReasoning && !around.isLast && this.takeBack()) this.output.restart();
    return this.remove(spelling, start, end, around.after);
  }

  private readBlock(spelling: Spelling, closer: RegExp, start: number, inside: number): number {
    const { pending } = this;
    const closing = this.neverClosed.has(spelling) ? null : matchAt(closer, pending, inside);
    if (!closing && !this.isComplete) {
      this.awaited = { closer, recent: pending.slice(-MAX_CLOSER_LENGTH) };
      return UNDECIDED;
    }
    if (!closing) return this.readUnclosed(spelling, start, inside);
    const end = closing.index + closing[0].length;
    const around = this.surroundingsAt(end);
    if (!around) return UNDECIDED;
    // As in "<think> and </think> wrap the reasoning".
    const content = pending.slice(inside, closing.index);
    const isSubject = /^(?: .* |\.{3}|…)$/.test(content) && sentenceGoesOn(around.after);
    if (isSubject && spelling.kind === "reasoning") return this.keep(spelling, start, end);
    return this.remove(spelling, start, end, around.after);
  }

  private readUnclosed(spelling: Spelling, start: number, inside: number): number {
    const isKept = spelling.kind === "reasoning" && this.neverClosed.has(spelling);
    this.neverClosed.add(spelling);
    const end = isKept ? undefined : unclosedEnd(spelling, this.pending, inside);
    if (end !== undefined) return this.remove(spelling, start, end, this.pending.charAt(end));
    if (spelling.kind === "reasoning") this.report("reasoning-unclosed");
    return this.keep(spelling, start, inside);
  }

  private readCall(spelling: Spelling, start: number, inside: number): number {
    const { pending } = this;
    const end = jsonEnd(pending, inside);
    const mayGrow = end === Infinity || (end === undefined && pending.length - inside < MAX_CALL_NAME_LENGTH);
    if (mayGrow && !this.isComplete) {
      // Reading it again for every chunk would take quadratic time.
      this.awaitedLength = (pending.length - start) * 1.05;
      return UNDECIDED;
    }
    return this.remove(spelling, start, Math.min(end ?? inside, pending.length), "");
  }

  private keep(spelling: Spelling, start: number, end: number): number {
    this.output.add(this.pending.slice(start, end));
    this.keptKinds.add(spelling.kind);
    if (spelling.isSpecial) this.talkingParagraph = this.output.position.paragraph;
    return end;
  }

  private remove(spelling: Spelling, start: number, end: number, after: string): number {
    const { kind, keeps, closes } = spelling;
    this.report(NOTES[kind]);
    this.removedKinds.add(kind);
    const isInline = kind === "citations" || (kind !== "reasoning" && (keeps ?? closes?.keeps) !== undefined);
    const words = wordsIn(spelling, this.pending.slice(start, end));
    if (words) this.output.add(words);
    else if (!isInline) this.output.leaveGap();
    else if (keeps !== "content") this.output.closeUp(after);
    return end;
  }
}

export function removeDebris(text: string, spellings: Spellings, report: Report): string {
  return spellings.mayOccurIn(text) ? new DebrisFilter(spellings, report).end(text) : text;
}

/** Whether the text stops inside reasoning or a tool call. */
export function endsInDebris(text: string, spellings: Spellings): boolean {
  const filter = new DebrisFilter(spellings, ignoreNotes);
  filter.push(text);
  return filter.isWaiting;
}
