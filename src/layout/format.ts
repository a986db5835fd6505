import type { HeadingDepth, Mention } from "../document/nodes.ts";
import type { Report } from "../document/notes.ts";
import type { Piece } from "./pieces.ts";

/** The characters that stand for structure where a channel has none of its own. */
export interface Markers {
  /** One per level of nesting; the last repeats. */
  bullets: readonly string[];
  numberSeparator: string;
  done: string;
  todo: string;
  rule: string;
  headings: Partial<Record<HeadingDepth, string>>;
  image: string;
}

export const DEFAULT_MARKERS: Markers = {
  bullets: ["•", "◦", "▪"],
  numberSeparator: ".",
  done: "✅",
  todo: "⬜",
  rule: "──────────",
  headings: {},
  image: "",
};

/** What a format can show. Layout rewrites everything else into these terms before the format sees it. */
export interface Traits {
  /** Style bits from `runs.ts`. */
  styles: number;
  /** Whether code blocks keep their columns. */
  monospace?: boolean;
  /** The most columns in a native table. */
  tableColumns?: number;
  /** The deepest nesting of quotes and lists. */
  depth?: number;
  /** Whether each message costs money, which makes a fuller one worth a less tidy cut. */
  billed?: boolean;
  markers?: Partial<Markers>;
  canLink?(url: string, label: string): boolean;
  canMention?(mention: Mention): boolean;
}

/** Amounts by the name of a limit. `length` is the one that `maxLength` lowers. */
export type Size = { length: number } & Record<string, number>;

/** A piece in a format's own terms, and how much of each limit it uses. */
export interface Part {
  piece: Piece;
  size: Size;
  /** Set when nothing may come before it in its message. */
  first?: boolean;
  /** Set when nothing may come after it. */
  last?: boolean;
}

export type TableMode = "auto" | "monospace" | "records";

/** One render's settings. */
export interface Context {
  traits: Traits;
  limits: Size;
  markers: Markers;
  /** Whether the caller chose list markers, which a platform's own lists cannot show. */
  ownListMarkers: boolean;
  tables: TableMode;
  tableWidth: number;
  report: Report;
}

/** One way to write a channel's messages. */
export interface Format<Message = unknown, Written extends Part = Part> {
  traits: Traits;
  /** Every limit of one message. The splitter keeps to all of them at once. */
  limits: Size;
  /** Replaces a piece before splitting, for limits that hold per piece and not per message. */
  refine?(piece: Piece, context: Context): Piece[];
  /** Writes a piece to follow the parts already in a message. It must not change them: the splitter tries and retries. */
  write(piece: Piece, before: readonly Written[], context: Context): Written;
  assemble(parts: readonly Written[], context: Context): Message;
}
