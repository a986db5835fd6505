// Builds text from literal pieces and values, in time proportional to its length.
import type { Encode } from "../../channels/template-support.ts";

/** The characters by which an encoder tells that it is in a tag, an attribute, a link or a part of a URL. */
const LANDMARKS = [..."<>()\"'=|/?# "];
/** Enough for an attribute's name on one side of a landmark, and a URL's scheme on the other. */
const REACH = 24;
const MAX_CONTEXT_LENGTH = 1024;

/** Keeps a text's two ends, and what is around the last of each landmark. To an encoder it reads as the whole does. */
function shorten(context: string): string {
  const text = context.replace(/\s+/g, " ");
  const places = [0, text.length, ...LANDMARKS.map((landmark) => text.lastIndexOf(landmark))];
  let short = "";
  let end = 0;
  for (const place of places.sort((first, second) => first - second)) {
    const start = Math.max(place - REACH, end);
    // A letter stands for what is left out, so that the two sides cannot join into something new.
    if (start > end) short += "x";
    end = Math.max(place + REACH, end);
    short += text.slice(start, end);
  }
  return short;
}

export class FilledText {
  text = "";
  /** What an encoder is given as the text before a value. Reading all of `text` each time would be quadratic. */
  private context = "";
  private readonly encode: Encode | undefined;

  constructor(encode: Encode | undefined) {
    this.encode = encode;
  }

  addLiteral(literal: string): void {
    this.text += literal;
    if (this.encode) this.context += literal;
  }

  addValue(value: string, refuse: (reason: string) => never): void {
    if (this.context.length > MAX_CONTEXT_LENGTH) this.context = shorten(this.context);
    this.addLiteral(this.encode ? this.encode(value, this.context, refuse) : value);
  }
}
