import type { Context } from "../format.ts";
import { checkboxOf, markerOf } from "../markers.ts";
import { type Frame, type Item, type Piece, pathOf } from "../pieces.ts";
import { commonMark, escapeText, NO_BREAK_SPACE } from "./commonmark.ts";
import type { Margins } from "./dialect.ts";
import { visualMargins } from "./margins.ts";

type Before = readonly { piece: Piece }[];

/** Lists as lines of text, for Markdown clients that draw no lists or when the caller chose the markers. */
export function textListMargins(piece: Piece, before: Before, context: Context): Margins {
  const margins = visualMargins(piece, before.at(-1)?.piece, commonMark, context);
  const marker = markerOf(piece, context.markers);
  if (!marker) return margins;
  // Without an ordinary space after it, a marker starts no list.
  const text = escapeText(marker.replaceAll(" ", NO_BREAK_SPACE), {
    before: "",
    after: "",
    inLink: false,
    report: context.report,
  });
  return { ...margins, first: margins.first.slice(0, -marker.length) + text.replace(/^>/, "\\>") };
}

/**
 * Markdown clients ignore every number but a list's first. After a jump in the numbers, switching between
 * "." and ")" starts a new list.
 */
function listMarker({ number, sequence }: Item): string {
  return number === undefined ? "- " : `${number}${sequence.index % 2 ? ")" : "."} `;
}

/** Lists and quotes that a Markdown client nests itself. */
export function nestedMargins(piece: Piece, before: Before, context: Context): Margins {
  if (context.ownListMarkers) return textListMargins(piece, before, context);
  const previous = before.at(-1)?.piece;
  if (!piece.frame) return { gap: previous ? "\n\n" : "", first: "", rest: "" };

  // Do not indent under a list item that began in an earlier message: its marker is not in this one.
  const top = before.find((fragment) => fragment.piece.opens)?.piece ?? piece;
  const inherited = pathOf(top.opens ? top.frame?.outer : top.frame);
  const isShown = (frame: Frame): boolean => !frame.item || !inherited.includes(frame);
  const indentOf = ({ item }: Frame): string => (item ? " ".repeat(listMarker(item).length) : "> ");

  const path = pathOf(piece.frame).filter(isShown);
  const earlier = pathOf(previous?.frame).filter((frame) => isShown(frame) && (!frame.item || top !== piece));
  const rest = path.map(indentOf).join("");
  const item = piece.opens ? piece.frame.item : undefined;
  const marker = item ? listMarker(item) : "";
  const first = rest.slice(0, rest.length - marker.length) + marker + checkboxOf(piece, context.markers);
  if (!previous) return { gap: "", first, rest };

  // Only some blocks may follow a line of text directly.
  const continues = item && earlier.some((frame) => frame.item?.sequence === item.sequence);
  const interrupts = item
    ? (item.number ?? 1) === 1 && piece.kind === "text" && piece.runs.length > 0
    : piece.kind === "code";
  const underMarker = previous.kind === "text" && previous.runs.length === 0;
  if (underMarker || (piece.tight && (continues || interrupts))) return { gap: "\n", first, rest };
  const shared = path.filter((frame) => earlier.includes(frame));
  return { gap: `\n${shared.map(indentOf).join("").trimEnd()}\n`, first, rest };
}
