import type { Block } from "../../document/nodes.ts";
import type { Context, Format, Fragment, Traits } from "../format.ts";
import { layOut } from "../lay-out.ts";
import { type Measure, utf16Units } from "../measure.ts";
import type { Piece, TextPiece } from "../pieces.ts";
import { writeView } from "../rich/view.ts";
import {
  BOLD,
  CODE,
  ITALIC,
  NO_PREVIEW,
  run,
  SPOILER,
  STRIKE,
  splitLines,
  textOf,
  UNDERLINE,
  withStyle,
  withText,
} from "../runs.ts";
import type { Dialect } from "./dialect.ts";
import { visualMargins } from "./margins.ts";
import { plainText, separateAddresses } from "./plain.ts";
import { writeLine } from "./write-line.ts";

export interface TextFragment extends Fragment {
  /** The piece as markup, after the gap that separates it from the fragment before. */
  text: string;
}

interface TextFormatOptions<Message>
  extends Pick<Traits, "billed" | "asciiMath" | "namesStrike" | "views" | "buttonsLast"> {
  dialect: Dialect;
  /** The most one message holds, markup included. */
  limit: number;
  /** The limit's unit. Defaults to UTF-16 units. */
  measure?: Measure;
  /** Further limits, which the sizes of views count toward. */
  limits?: Record<string, number>;
  /** Puts a message's text into the platform's request body. `viewsIn(fragments)` gives the values of its views. */
  message(text: string, context: Context, fragments: readonly TextFragment[]): Message;
}

/** Beyond this a Markdown table scrolls too far to read. */
const MAX_TABLE_COLUMNS = 20;

export function traitsOf(dialect: Dialect): Traits {
  const { bold, italic, strike, underline, code, link, canLink, mention } = dialect;
  const has = (member: unknown, bit: number): number => (member ? bit : 0);
  return {
    styles:
      has(bold, BOLD) |
      has(italic, ITALIC) |
      has(strike, STRIKE) |
      has(underline, UNDERLINE) |
      has(dialect.spoiler, SPOILER) |
      has(dialect.hidePreview, NO_PREVIEW) |
      has(code, CODE),
    monospace: dialect.codeBlock !== undefined,
    tableColumns: dialect.table ? MAX_TABLE_COLUMNS : 0,
    markers: dialect.markers,
    canLink: (url, label) => link !== undefined && (canLink?.(url, label) ?? true),
    canMention: (node) => mention?.(node) !== undefined,
    canShowToken: (node) => dialect.token?.(node) !== undefined,
  };
}

function textLines({ runs, heading, frame }: TextPiece, dialect: Dialect, { report }: Context): string[] {
  // With no markup, nothing depends on where lines end.
  if (dialect === plainText) return [textOf(separateAddresses(runs))];
  if (heading && dialect.heading && !frame) {
    const oneLine = runs.map((item) =>
      run(item.text.replaceAll("\n", " "), item.style & ~BOLD, item.url, item.mention),
    );
    const native = dialect.heading(writeLine(oneLine, dialect, report), heading);
    if (native !== undefined) return [native];
  }
  const styled = heading && dialect.bold ? runs.map((item) => withStyle(item, item.style | BOLD)) : runs;
  return splitLines(styled).map((line) => {
    const written = writeLine(line, dialect, report);
    return dialect.escapeLine?.(written) ?? written;
  });
}

/** A piece's lines, joined by `lineBreak`. Pieces that are not prose keep their plain newlines. */
function linesOf(piece: Piece, dialect: Dialect, context: Context): string[] {
  const { report, markers } = context;
  switch (piece.kind) {
    case "text":
      return textLines(piece, dialect, context);
    case "code": {
      const code = piece.header + piece.text;
      if (dialect.codeBlock) return [dialect.codeBlock(code, piece.lang, report)];
      if (!dialect.escape) return [code];
      return textLines({ ...piece, kind: "text", runs: [run(code)], heading: 0 }, dialect, context);
    }
    case "table":
      return [
        dialect.table?.(piece, (runs) =>
          writeLine(
            runs.map((item) => withText(item, item.text.replaceAll("\n", "; "))),
            dialect,
            report,
          ),
        ) ?? "",
      ];
    default: {
      if (dialect.rule && markers.rule === dialect.markers?.rule) return [dialect.rule];
      const line = writeLine([run(markers.rule)], dialect, report);
      return [dialect.escapeLine?.(line) ?? line];
    }
  }
}

/** Writes one piece, with its gap and margins. */
export function writeText(
  piece: Piece,
  before: readonly Fragment[],
  dialect: Dialect,
  context: Context,
): string {
  const { gap, first, rest } =
    dialect.margins?.(piece, before, context) ?? visualMargins(piece, before.at(-1)?.piece, dialect, context);
  const lines = linesOf(piece, dialect, context);
  const body = lines.length === 1 ? (lines[0] as string) : lines.join(dialect.lineBreak ?? "\n");
  if (body === "") return gap + first.trimEnd();
  return gap + first + (rest ? body.replaceAll("\n", `\n${rest}`) : body);
}

export function joinText(fragments: readonly TextFragment[]): string {
  let text = "";
  for (const fragment of fragments) text += fragment.text;
  return text;
}

/** Writes blocks that stand inside a view, such as the text of a card. */
export function writeBlocks(blocks: readonly Block[], dialect: Dialect, context: Context): string {
  const inner = { ...context, traits: traitsOf(dialect) };
  const fragments: TextFragment[] = [];
  for (const piece of layOut(blocks, inner))
    fragments.push({ piece, text: writeText(piece, fragments, dialect, inner), size: { length: 0 } });
  return joinText(fragments);
}

/**
 * A format whose message is one string of markup.
 * @example textFormat({ dialect: { bold: between("*") }, limit: 500, message: (text) => ({ text }) })
 */
export function textFormat<Message>(options: TextFormatOptions<Message>): Format<Message, TextFragment> {
  const { dialect, limit, measure = utf16Units, limits, message, ...traits } = options;
  return {
    traits: { ...traitsOf(dialect), ...traits },
    limits: { ...limits, length: limit },
    write(piece, before, context) {
      if (piece.kind === "view") return writeView(piece, before, measure);
      const text = writeText(piece, before, dialect, context);
      return { piece, text, size: { length: measure(text) } };
    },
    assemble: (fragments, context) => message(joinText(fragments), context, fragments),
  };
}
