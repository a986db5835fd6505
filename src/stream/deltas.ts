import { lazyPattern } from "../document/patterns.ts";
import type { TextFragment } from "../layout/dialect/text-format.ts";
import type { Context, Format } from "../layout/format.ts";
import type { Piece } from "../layout/pieces.ts";
import { sentenceEnds } from "../layout/split/boundaries.ts";

const LETTER = lazyPattern(String.raw`[\p{L}\p{N}]`, "gu");

/**
 * The offset in `text` just after what was already emitted. If the two disagree, it skips as many letters as
 * were emitted, so that no letter is lost.
 */
function resumeAt(text: string, emitted: string): number {
  if (text.startsWith(emitted)) return emitted.length;
  let offset = 0;
  const letters = text.matchAll(LETTER());
  for (const _ of emitted.matchAll(LETTER())) {
    const next = letters.next().value;
    offset = next ? next.index + next[0].length : text.length;
  }
  const after = /[^\p{L}\p{N}]*$/u.exec(emitted.slice(-20))?.[0] ?? "";
  return text.startsWith(after, offset) ? offset + after.length : offset;
}

/**
 * The offset of trailing Markdown that more text would replace: an open code block's closing fence, or an
 * escape.
 */
function provisionalFrom(text: string): number {
  const start = Math.max(0, text.length - 100);
  return start + text.slice(start).search(/(?:\n[ >]*`{3,}|\\\W)?$/);
}

/** A reply as text that only ever grows, whatever messages it is split into. */
export class Deltas {
  private readonly format: Format<unknown, TextFragment>;
  private readonly context: Context;
  /** The last settled fragment, which decides the gap before the next. */
  private last: TextFragment[] = [];
  /** Settled text that has not been taken. */
  private ready = "";
  /** What has been taken of the text that is not settled. */
  private emitted = "";

  constructor(format: Format, context: Context) {
    this.format = format as Format<unknown, TextFragment>;
    this.context = context;
  }

  settle(pieces: readonly Piece[]): void {
    const fragments = this.write(pieces);
    const text = fragments.slice(this.last.length).reduce((sum, fragment) => sum + fragment.text, "");
    this.last = fragments.slice(-1);
    if (this.emitted.startsWith(text)) this.emitted = this.emitted.slice(text.length);
    else {
      this.ready += text.slice(resumeAt(text, this.emitted));
      this.emitted = "";
    }
  }

  /** The new text: all that is settled, and what is certain of the open pieces. */
  take(open: readonly Piece[]): string {
    const whole = this.write(open)
      .slice(this.last.length)
      .reduce((sum, fragment) => sum + fragment.text, "");
    const certainEnd =
      this.format.deltas === "sentence" ? ([...sentenceEnds(whole)].at(-1) ?? 0) : provisionalFrom(whole);
    const certain = whole.slice(0, certainEnd);
    const fresh = certain.startsWith(this.emitted) ? certain.slice(this.emitted.length) : "";
    const delta = this.ready + fresh;
    this.emitted += fresh;
    this.ready = "";
    return delta;
  }

  private write(pieces: readonly Piece[]): TextFragment[] {
    const fragments = [...this.last];
    for (const piece of pieces) {
      const fragment = this.format.write(piece, fragments, this.context);
      if (fragment.text) fragments.push(fragment);
    }
    return fragments;
  }
}
