import type { Alignment, Block, HeadingDepth } from "../document/nodes.ts";
import type { TextRun } from "./runs.ts";

/** Items that count on from one another. A jump in the numbers starts a new sequence. */
export interface Sequence {
  /** How many sequences came before it in the same list. */
  index: number;
}

export interface Item {
  sequence: Sequence;
  number: number | undefined;
  checked: boolean | undefined;
}

/** A quote or list item that pieces stand in. */
export interface Frame {
  outer: Frame | undefined;
  /** Unset for a quote. */
  item: Item | undefined;
  /** How many quotes, and how many items, lie around its content, itself included. */
  quotes: number;
  items: number;
}

export interface Placement {
  frame: Frame | undefined;
  /** Whether this is the first piece of its item, the one that shows the marker. */
  opens: boolean;
  /** Whether it follows the piece before with no blank line. */
  tight: boolean;
  /** Whether it introduces the next piece, and so should not end a message. */
  leads: boolean;
}

export interface TextPiece extends Placement {
  kind: "text";
  runs: readonly TextRun[];
  heading: HeadingDepth | 0;
}

export interface CodePiece extends Placement {
  kind: "code";
  text: string;
  lang: string | undefined;
  /** Lines to repeat above the text in every message: the header of a monospace table. */
  header: string;
}

export interface MathPiece extends Placement {
  kind: "math";
  latex: string;
}

export interface RulePiece extends Placement {
  kind: "rule";
}

export type Row = (readonly TextRun[])[];

export interface TablePiece extends Placement {
  kind: "table";
  header: Row;
  rows: Row[];
  align: Alignment[];
}

/** Amounts by the name of a limit. `length` is the one that `maxLength` lowers. */
export type Size = { length: number } & Record<string, number | undefined>;

/** A node in a platform's native form, such as a keyboard, an embed or a block. It is never cut. */
export interface View<Value = unknown> {
  type: "view";
  value: Value;
  size: Size;
  /** In the flow of the text, under a message's text, or as a message of its own. */
  place: "inline" | "under" | "alone";
  /** Views that share a message are drawn in the order of their layers. Without one, a view under text ends the message. */
  layer?: number;
  /** The text to show above it when it has none, for platforms that require some. */
  prompt?: string;
  /** The maximum length of the text above it in the same message. */
  textLimit?: number;
}

export interface ViewPiece extends Placement {
  kind: "view";
  node: Block;
  view: View;
}

/**
 * A document laid flat. The splitter cuts between and within pieces, and each one knows the quotes and
 * list items around it, so that they carry over a cut.
 */
export type Piece = TextPiece | CodePiece | MathPiece | RulePiece | TablePiece | ViewPiece;

export const TOP: Placement = { frame: undefined, opens: false, tight: false, leads: false };

export function textPiece(
  runs: readonly TextRun[],
  { frame, opens, tight, leads }: Placement = TOP,
  heading: HeadingDepth | 0 = 0,
): TextPiece {
  return { kind: "text", frame, opens, tight, leads, runs, heading };
}

/** The frames around a piece, outermost first. */
export function pathOf(frame: Frame | undefined): Frame[] {
  const path: Frame[] = [];
  for (let current = frame; current; current = current.outer) path.push(current);
  return path.reverse();
}

/** The outermost quote around a frame. Most chat apps have only that one level. */
export function quoteOf(frame: Frame | undefined): Frame | undefined {
  let quote: Frame | undefined;
  for (let current = frame; current?.quotes; current = current.outer) quote = current;
  return quote;
}

/** The outermost list item around a frame. */
export function topItemOf(frame: Frame | undefined): Frame | undefined {
  let item: Frame | undefined;
  for (let current = frame; current?.items; current = current.outer) item = current;
  return item;
}

/** The list item that a piece starts, if it starts one. */
export function itemOpenedBy(piece: Piece): Item | undefined {
  return piece.opens ? piece.frame?.item : undefined;
}
