import { PatoisError } from "../../base/errors.ts";
import type { Context, Format, Fragment } from "../format.ts";
import { type Piece, type Size, topItemOf, type ViewPiece } from "../pieces.ts";
import { type Cutter, cutterFor } from "./cutter.ts";
import { Draft } from "./draft.ts";

/** A message this full is sent as it is, rather than cut a paragraph to top it up. */
const FULL_ENOUGH = 0.5;
const FULL_ENOUGH_IF_BILLED = 0.8;
/** A long piece does not start in a message that is fuller than this. */
const NEARLY_FULL = 0.9;
/** A heading or lead-in moves to the next message with what it introduces, up to this share of a message. */
const MAX_LEAD_SHARE = 0.3;
/** A top-level list item moves to the next message whole, up to this share of a message. */
const MAX_ITEM_SHARE = 0.5;
const MAX_ITEM_SHARE_IF_BILLED = 0.2;
/** The most that a piece can shrink by starting a message, where it has no gap or indent. */
const MAX_MARGIN_LENGTH = 256;
/** How far past a cut the choice of it may look. */
const LOOK_AHEAD = 64;
/** Fewer characters than this per message means that markup has crowded the text out. */
const MIN_SLICE_LENGTH = 4;

/**
 * Packs pieces into messages, in one pass and with no look-ahead, so that a stream can feed it too.
 * It measures by asking the format to write: a cut falls in the tree, never in the markup.
 */
export class Splitter {
  /** The finished messages. */
  readonly messages: Fragment[][] = [];
  private readonly format: Format;
  private readonly context: Context;
  private readonly limits: Size;
  private draft: Draft;
  private started = false;
  /** How many messages were finished without looking near the end of the piece being cut. */
  private finalCount = 0;
  private furthestProbe = 0;

  constructor(format: Format, context: Context, limits: Size = context.limits) {
    this.format = format;
    this.context = context;
    this.limits = limits;
    this.draft = this.newDraft();
  }

  /** The message being filled. */
  get open(): readonly Fragment[] {
    return this.draft.fragments;
  }

  add(piece: Piece): void {
    if (!this.format.refine) this.place(piece);
    else for (const refined of this.format.refine(piece, this.context)) this.place(refined);
    if (this.draft.fragments.at(-1)?.last) this.close(0, this.newDraft());
  }

  /**
   * Adds a piece that a stream may still extend. Returns how many of the finished messages can no longer
   * change.
   */
  addGrowing(piece: Piece): number {
    const before = this.messages.length;
    this.finalCount = before;
    this.add(piece);
    // Each slice of a refined piece is placed as if it were whole.
    return this.format.refine ? Math.max(before, this.messages.length - 2) : this.finalCount;
  }

  /** A splitter that goes on from here without affecting this one. It has no finished messages. */
  fork(context: Context): Splitter {
    const fork = new Splitter(this.format, context, this.limits);
    fork.draft = this.draft.copy(context);
    fork.started = this.started;
    return fork;
  }

  end(): Fragment[][] {
    if (this.draft.fragments.length > 0) this.messages.push(this.draft.fragments);
    return this.messages;
  }

  private newDraft(): Draft {
    return new Draft(this.format, this.context, this.limits);
  }

  private place(piece: Piece): void {
    // A horizontal rule at the start of a later message is dropped: the break between messages does its job.
    if (piece.kind === "rule" && this.started && this.draft.fragments.length === 0) return;
    const fragment = this.draft.write(piece);
    if (this.draft.accept(fragment)) return;
    if (piece.kind === "rule") {
      this.close(0, this.newDraft());
      return;
    }
    if (piece.kind === "view") {
      this.moveView(piece);
      return;
    }
    const isFarTooLong = fragment.size.length > this.limits.length + MAX_MARGIN_LENGTH;
    if (!isFarTooLong && this.moveItem(piece)) return;
    const moved = isFarTooLong ? undefined : this.draftAfterLeads();
    const whole = moved?.draft.add(piece) ? moved : undefined;
    const full =
      this.draft.demand(fragment) === Infinity ||
      this.draft.load >= (this.format.traits.billed ? FULL_ENOUGH_IF_BILLED : FULL_ENOUGH);
    // Code is copied and tables are compared, so neither is cut if one message can hold it.
    if (whole && (full || piece.kind !== "text" || piece.heading)) this.close(whole.leads, whole.draft);
    else this.cut(piece, whole !== undefined, isFarTooLong);
  }

  /** Starts a message with the whole top-level item that a piece continues, so that it stays under its title. */
  private moveItem(piece: Piece): boolean {
    const item = topItemOf(piece.frame);
    if (!item) return false;
    const { fragments } = this.draft;
    const share = this.format.traits.billed ? MAX_ITEM_SHARE_IF_BILLED : MAX_ITEM_SHARE;
    let start = fragments.length;
    let length = 0;
    while (start > 0 && topItemOf(fragments[start - 1]?.piece.frame) === item) {
      start--;
      length += fragments[start]?.size.length ?? 0;
    }
    if (start === fragments.length || length > this.limits.length * share) return false;
    const moved = this.draftAfterLeads(false, start);
    if (!moved?.leads || !moved.draft.add(piece)) return false;
    this.close(moved.leads, moved.draft);
    return true;
  }

  /** Starts a message with a view, and with the text it stands under if that can come too. */
  private moveView(piece: ViewPiece): void {
    const moved =
      piece.view.place === "alone" ? undefined : this.draftAfterLeads(piece.view.prompt !== undefined);
    if (moved?.draft.add(piece)) this.close(moved.leads, moved.draft);
    else {
      this.close(0, this.newDraft());
      // Layout has made sure that it fits a message.
      this.draft.push(this.draft.write(piece));
    }
  }

  /**
   * A new message holding this one's fragments from `end` on, and the headings and lead-ins before them, unless
   * they are all it has.
   */
  private draftAfterLeads(
    withLastText = false,
    end = this.draft.fragments.length,
  ): { leads: number; draft: Draft } | undefined {
    const { fragments } = this.draft;
    let start = end;
    for (let length = 0; start > 0; start--) {
      const { piece, size } = fragments[start - 1] as Fragment;
      length += size.length;
      const isHeading = piece.kind === "text" && piece.heading > 0 && start === end;
      const leads = piece.leads || (withLastText && start === end && piece.kind === "text");
      if (!leads || (length > this.limits.length * MAX_LEAD_SHARE && !isHeading)) break;
    }
    if (start === 0) return undefined;
    const draft = this.newDraft();
    const fits = fragments.slice(start).every(({ piece }) => draft.add(piece));
    return fits ? { leads: fragments.length - start, draft } : { leads: 0, draft: this.newDraft() };
  }

  /** Finishes the open message without its last `leads` fragments, and goes on in `next`. */
  private close(leads: number, next: Draft): void {
    const fragments = this.draft.fragments.slice(0, this.draft.fragments.length - leads);
    while (fragments.at(-1)?.piece.kind === "rule") fragments.pop();
    if (fragments.length > 0) this.messages.push(fragments);
    this.draft = next;
    this.started = true;
  }

  /** Ends a message that has no use for its remaining room. Returns false if it is empty. */
  private moveOn(): boolean {
    if (this.draft.fragments.length === 0) return false;
    const moved = this.draftAfterLeads();
    this.close(moved?.leads ?? 0, moved?.draft ?? this.newDraft());
    return true;
  }

  /**
   * Finds roughly the furthest offset that fits. Size is nearly proportional to length, so it tries a few
   * estimates before it falls back on a binary search.
   */
  private furthestFit(cutter: Cutter, from: number): number {
    const { draft } = this;
    // In every platform's unit, two UTF-16 units count as at least one, which bounds the search.
    let fits = from;
    let fails = Math.min(cutter.length, from + draft.room * 2) + 1;
    let guess = from + Math.min(draft.room, cutter.firstGuess);
    for (let tries = 0; fails - fits > 1; tries++) {
      const probe = tries < 6 ? Math.max(fits + 1, Math.min(fails - 1, guess)) : (fits + fails) >> 1;
      this.furthestProbe = Math.max(this.furthestProbe, probe);
      const slice = cutter.slice(from, probe);
      const demand = slice ? draft.demand(draft.write(slice)) : 0;
      if (demand > 1) fails = probe;
      else fits = probe;
      if (demand <= 1 && demand > 0.995 && cutter.length - probe > MIN_SLICE_LENGTH) break;
      guess = from + Math.floor((probe - from) / demand);
    }
    return fits;
  }

  /** Adds the longest slice that fits and ends at a good boundary, and returns its end. */
  private fill(cutter: Cutter, from: number, cleanOnly: boolean): number {
    // Escapes depend on what surrounds them, so a shorter slice is not certain to fit.
    for (let to = this.furthestFit(cutter, from); to > from; ) {
      const end = to === cutter.length ? to : cutter.cut(from, to, cleanOnly);
      if (end === from) break;
      const slice = cutter.slice(from, end);
      if (!slice || this.draft.add(slice)) return end;
      to = end - 1;
    }
    return from;
  }

  private cut(piece: Exclude<Piece, ViewPiece>, fitsWhole: boolean, isFarTooLong: boolean): void {
    const cutter = cutterFor(piece, this.context);
    this.furthestProbe = 0;
    for (let from = 0; ; ) {
      const { load, fragments } = this.draft;
      const hasContent = fragments.some((fragment) => !fragment.piece.leads);
      if (load > NEARLY_FULL && hasContent && this.moveOn()) continue;
      const crowded = fragments.length === 0 && piece.kind !== "table" && this.isCrowded(cutter, from);
      const cleanOnly = hasContent && (fitsWhole || piece.kind === "code" || load >= FULL_ENOUGH);
      const count = fragments.length;
      let end = crowded ? from : this.fill(cutter, from, cleanOnly);
      if (end === from) {
        if (this.moveOn()) continue;
        const simpler = cutter.simplify(from);
        if (simpler) {
          this.context.report("style-removed");
          for (const plain of simpler) this.place(plain);
          return;
        }
        end = this.force(cutter, from);
      }
      from = cutter.resume(end);
      if (from >= cutter.length) return;
      if (fragments.length === count) continue;
      this.context.report("block-cut");
      this.close(0, this.newDraft());
      if (isFarTooLong && this.furthestProbe + LOOK_AHEAD < cutter.length)
        this.finalCount = this.messages.length;
    }
  }

  private isCrowded(cutter: Cutter, from: number): boolean {
    const slice = cutter.slice(from, Math.min(cutter.length, from + MIN_SLICE_LENGTH));
    return slice !== undefined && this.draft.demand(this.draft.write(slice)) > 1;
  }

  /** Cuts inside one character that is longer than a message, such as a pile of combining marks. */
  private force(cutter: Cutter, from: number): number {
    for (let end = this.furthestFit(cutter, from); end > from; end--) {
      const slice = cutter.slice(from, end);
      const wellFormed = slice?.kind !== "text" || slice.runs.every(({ text }) => text.isWellFormed());
      if (!slice || (wellFormed && this.draft.add(slice))) return end;
    }
    throw new PatoisError(
      "invalid-option",
      `Not one character fits in a message of length ${this.limits.length}.`,
    );
  }
}

export function split(
  pieces: readonly Piece[],
  format: Format,
  context: Context,
  limits?: Size,
): Fragment[][] {
  const splitter = new Splitter(format, context, limits);
  for (const piece of pieces) splitter.add(piece);
  return splitter.end();
}
