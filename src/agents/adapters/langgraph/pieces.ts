// Every checkpoint holds a graph's whole state, nearly all of which the last one held too. So a large JSON value is
// stored as numbered pieces, such as one for each message, and only pieces that are new get written.
import { isRecord } from "../../../base/records.ts";
import type { Memory } from "../../agent.ts";

/** The pieces from one number to another, both included. */
type Range = [first: number, last: number];

/** How to put a value together: JSON text as it is, pieces, or a list or an object of such layouts. */
export type Layout = string | Range | { list: Layout[] } | { fields: [name: string, layout: Layout][] };

const PREFIX = "langgraph-piece ";
/** In characters of JSON. Anything smaller is cheaper to write again than to take apart. */
const MIN_SPLIT_SIZE = 8192;
/** Keeps a long list of numbers from becoming a row for each. */
const MIN_PIECE_SIZE = 64;
/** Smaller fields stay in the layout. Most are counters that change at every step, and would break up the ranges. */
const MAX_INLINE_SIZE = 1024;
/** Deep enough for the messages in the state that a `Send` carries. */
const MAX_DEPTH = 6;

/** A LangChain object, such as a message, changes as a whole or not at all. */
function childrenOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  return isRecord(value) && value.lc !== 1 ? Object.values(value) : [];
}

/** About the length of a value's JSON, without the cost of writing it. */
function sizeOf(value: unknown): number {
  if (typeof value === "string") return value.length + 3;
  if (typeof value !== "object" || value === null) return 6;
  let size = 2;
  if (Array.isArray(value)) for (const item of value) size += sizeOf(item);
  else for (const [name, field] of Object.entries(value)) size += name.length + 3 + sizeOf(field);
  return size;
}

/** A conversation's messages get rising numbers, so its whole list is usually one range. */
function joinRanges(layouts: readonly Layout[]): Layout[] {
  const joined: Layout[] = [];
  for (const layout of layouts) {
    const previous = joined.at(-1);
    if (Array.isArray(previous) && Array.isArray(layout) && previous[1] + 1 === layout[0])
      previous[1] = layout[1];
    else joined.push(layout);
  }
  return joined;
}

function numbersIn(layout: Layout): number[] {
  if (typeof layout === "string") return [];
  if (Array.isArray(layout))
    return Array.from({ length: layout[1] - layout[0] + 1 }, (_, index) => layout[0] + index);
  return "list" in layout
    ? layout.list.flatMap(numbersIn)
    : layout.fields.flatMap(([, field]) => numbersIn(field));
}

/** One conversation's pieces, for the length of a turn. */
export class Pieces {
  private readonly texts = new Map<number, string>();
  private readonly numbers = new Map<string, number>();
  private lastNumber = 0;
  private changes: Record<string, string | undefined> = {};

  static async load(memory: Memory): Promise<Pieces> {
    const pieces = new Pieces();
    for (const name of await memory.names())
      if (name.startsWith(PREFIX))
        pieces.index(Number(name.slice(PREFIX.length)), (await memory.get<string>(name)) as string);
    return pieces;
  }

  split(json: string): Layout {
    return json.length < MIN_SPLIT_SIZE ? json : this.layOut(JSON.parse(json), 0);
  }

  /** The JSON text that was split. */
  join(layout: Layout): string {
    if (typeof layout === "string") return layout;
    if (Array.isArray(layout))
      return numbersIn(layout)
        .map((number) => this.textOf(number))
        .join();
    if ("list" in layout) return `[${layout.list.map((item) => this.join(item)).join()}]`;
    return `{${layout.fields.map(([name, field]) => `${JSON.stringify(name)}:${this.join(field)}`).join()}}`;
  }

  /** Deletes the pieces that none of these layouts uses. */
  keepOnly(layouts: readonly Layout[]): void {
    const used = new Set(layouts.flatMap(numbersIn));
    for (const [number, text] of this.texts) {
      if (used.has(number)) continue;
      this.texts.delete(number);
      this.numbers.delete(text);
      this.changes[PREFIX + number] = undefined;
    }
  }

  /** What to give `memory.set`, along with the layouts that depend on it. */
  takeChanges(): Record<string, string | undefined> {
    const { changes } = this;
    this.changes = {};
    return changes;
  }

  private layOut(value: unknown, depth: number): Layout {
    const count = depth < MAX_DEPTH ? childrenOf(value).length : 0;
    const isWorthSplitting = count > 0 && sizeOf(value) >= Math.max(MIN_SPLIT_SIZE, count * MIN_PIECE_SIZE);
    if (!isWorthSplitting) return this.toPiece(JSON.stringify(value));
    if (Array.isArray(value)) return { list: joinRanges(value.map((item) => this.layOut(item, depth + 1))) };
    return {
      fields: Object.entries(value as object).map(([name, field]) => [
        name,
        sizeOf(field) < MAX_INLINE_SIZE ? JSON.stringify(field) : this.layOut(field, depth + 1),
      ]),
    };
  }

  private toPiece(text: string): Range {
    let number = this.numbers.get(text);
    if (number === undefined) {
      number = this.lastNumber + 1;
      this.index(number, text);
      this.changes[PREFIX + number] = text;
    }
    return [number, number];
  }

  private index(number: number, text: string): void {
    this.texts.set(number, text);
    this.numbers.set(text, number);
    this.lastNumber = Math.max(this.lastNumber, number);
  }

  private textOf(number: number): string {
    const text = this.texts.get(number);
    if (text === undefined) throw new Error(`Piece ${number} of the graph's stored state is missing.`);
    return text;
  }
}
