import type { TextPart } from "../layout/dialect/text-format.ts";
import type { Context, Format } from "../layout/format.ts";
import type { Piece } from "../layout/pieces.ts";
import { sentenceEnds } from "../layout/split/boundaries.ts";

const LETTER = /[\p{L}\p{N}]/gu;

/** Where `text` has caught up with `given`. If the two disagree, it is after as many letters, so that none is lost. */
function resumeAt(text: string, given: string): number {
  if (text.startsWith(given)) return given.length;
  let offset = 0;
  const letters = text.matchAll(LETTER);
  for (const _ of given.matchAll(LETTER)) {
    const next = letters.next().value;
    offset = next ? next.index + next[0].length : text.length;
  }
  const after = /[^\p{L}\p{N}]*$/u.exec(given.slice(-20))?.[0] ?? "";
  return text.startsWith(after, offset) ? offset + after.length : offset;
}

/** Markdown that is there only because the text ends here: the fence of an open code block, or an escape. */
function provisionalFrom(text: string): number {
  const start = Math.max(0, text.length - 100);
  return start + text.slice(start).search(/(?:\n[ >]*`{3,}|\\\W)?$/);
}

/** A reply as text that only ever grows, whatever messages it is split into. */
export class Deltas {
  private readonly format: Format<unknown, TextPart>;
  private readonly context: Context;
  /** The last settled part, which decides the gap before the next. */
  private last: TextPart[] = [];
  /** Settled text that has not been taken. */
  private ready = "";
  /** What has been taken of the text that is not settled. */
  private given = "";

  constructor(format: Format, context: Context) {
    this.format = format as Format<unknown, TextPart>;
    this.context = context;
  }

  settle(pieces: readonly Piece[]): void {
    const parts = this.write(pieces);
    const text = parts.slice(this.last.length).reduce((sum, part) => sum + part.text, "");
    this.last = parts.slice(-1);
    if (this.given.startsWith(text)) this.given = this.given.slice(text.length);
    else {
      this.ready += text.slice(resumeAt(text, this.given));
      this.given = "";
    }
  }

  /** The new text: all that is settled, and what is certain of the open pieces. */
  take(open: readonly Piece[]): string {
    const whole = this.write(open)
      .slice(this.last.length)
      .reduce((sum, part) => sum + part.text, "");
    const certain = whole.slice(
      0,
      this.format.deltas === "sentence" ? ([...sentenceEnds(whole)].at(-1) ?? 0) : provisionalFrom(whole),
    );
    const fresh = certain.startsWith(this.given) ? certain.slice(this.given.length) : "";
    const delta = this.ready + fresh;
    this.given += fresh;
    this.ready = "";
    return delta;
  }

  private write(pieces: readonly Piece[]): TextPart[] {
    const parts = [...this.last];
    for (const piece of pieces) {
      const part = this.format.write(piece, parts, this.context);
      if (part.text) parts.push(part);
    }
    return parts;
  }
}
