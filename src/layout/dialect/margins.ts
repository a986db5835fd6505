import type { Context } from "../format.ts";
import { markerOf } from "../markers.ts";
import { type Piece, quoteOf } from "../pieces.ts";
import type { Dialect, Margins } from "./dialect.ts";

const INDENT = "   ";

/**
 * Margins for channels that do not parse lists: spaces for depth, a bullet or number, and one level of
 * quote.
 */
export function visualMargins(
  piece: Piece,
  previous: Piece | undefined,
  dialect: Dialect,
  context: Context,
): Margins {
  const { frame } = piece;
  const isCode = piece.kind === "code";
  const quote = isCode ? undefined : quoteOf(frame);
  const sameQuote = quote === (previous?.kind === "code" ? undefined : quoteOf(previous?.frame));
  const prefix = quote ? (dialect.quote ?? "> ") : "";

  let gap = "\n\n";
  if (!previous) gap = "";
  // In Markdown, a line right after a quote would become part of it, so that case keeps its blank line.
  else if (piece.tight && (sameQuote || !dialect.lineBreak))
    gap = isCode ? "\n" : (dialect.lineBreak ?? "\n");
  else if (quote && sameQuote && dialect.quotesBlankLines) gap = `\n${prefix}\n`;
  if (!frame || isCode) return { gap, first: "", rest: "" };

  const indent = dialect.indent ?? INDENT;
  const rest = prefix + indent.repeat(frame.items);
  if (!piece.opens) return { gap, first: previous ? rest : prefix, rest };
  return { gap, first: prefix + indent.repeat(frame.items - 1) + markerOf(piece, context.markers), rest };
}
