import { PatoisError } from "../base/errors.ts";
import type { Context, Format, Fragment } from "../layout/format.ts";
import type { Size } from "../layout/pieces.ts";
import { type Piece, TOP, textPiece } from "../layout/pieces.ts";
import { run } from "../layout/runs.ts";
import { split } from "../layout/split/splitter.ts";
import type { RenderOptions } from "./options.ts";

const MIN_ROOM = 8;

const footer = (text: string): Piece => textPiece([run(text)]);

/** The limits that leave room for a last line. */
function roomFor(text: string, format: Format, context: Context): Size {
  const rule = format.write({ kind: "rule", ...TOP }, [], context);
  const { size } = format.write(footer(text), [rule], context);
  const limits = { ...context.limits };
  for (const name in limits) limits[name] = (limits[name] ?? 0) - (size[name] ?? 0);
  if (limits.length >= MIN_ROOM) return limits;
  throw new PatoisError(
    "invalid-option",
    `A maxLength of ${context.limits.length} leaves no room for text beside "${text}".`,
  );
}

/** The last message allowed, shortened so that it can say that more was left out. */
function truncate(fragments: Fragment[], ending: string, format: Format, context: Context): Fragment[] {
  const pieces = fragments.map((fragment) => fragment.piece);
  return split(pieces, format, context, roomFor(ending, format, context))[0] ?? [];
}

/** Adds a last line to a message's text, unless the message is all views or has no room for it. */
function withEnding(fragments: Fragment[], ending: string, format: Format, context: Context): Fragment[] {
  const end = fragments.findLastIndex(({ layer, last }) => !layer && !last) + 1;
  const pieces = fragments.map((fragment) => fragment.piece).toSpliced(end, 0, footer(ending));
  const [only, ...overflow] = end === 0 ? [] : split(pieces, { ...format, refine: undefined }, context);
  return only && overflow.length === 0 ? only : fragments;
}

export function splitLimits(format: Format, context: Context): Size {
  return format.single ? { length: Infinity } : context.limits;
}

/** Splits pieces into messages, then applies `maxMessages` and `numbering`. */
export function paginate(
  pieces: readonly Piece[],
  format: Format,
  context: Context,
  options: RenderOptions,
): Fragment[][] {
  const { maxMessages = Infinity, numbering } = options;
  let messages = split(pieces, format, context, splitLimits(format, context));
  const numbered = numbering && messages.length > 1 && maxMessages > 1;
  // Making room for the numbers can add messages, and with them a digit.
  let maxNumber = 0;
  while (numbered && Math.min(messages.length, maxMessages) > maxNumber) {
    maxNumber = 10 ** String(Math.min(messages.length, maxMessages)).length - 1;
    messages = split(pieces, format, context, roomFor(`(${maxNumber}/${maxNumber})`, format, context));
  }
  const omitted = messages.length - maxMessages;
  if (omitted <= 0 && !numbered) return messages;
  if (omitted > 0) context.report("truncated", `${messages.length} messages were needed`);

  return messages.slice(0, maxMessages).map((fragments, index, { length }) => {
    const isCut = omitted > 0 && index === length - 1;
    const ending = [isCut && "…", numbered && `(${index + 1}/${length})`].filter(Boolean).join(" ");
    const kept = isCut ? truncate(fragments, ending, format, context) : fragments;
    return ending ? withEnding(kept, ending, format, context) : kept;
  });
}
