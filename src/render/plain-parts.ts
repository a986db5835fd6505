import { plainText } from "../layout/dialect/plain.ts";
import { writeBlocks } from "../layout/dialect/text-format.ts";
import type { Context } from "../layout/format.ts";
import { layOut } from "../layout/lay-out.ts";
import { markerOf } from "../layout/markers.ts";
import type { Piece } from "../layout/pieces.ts";
import { linkOf, type TextRun } from "../layout/runs.ts";
import { type Input, readInput } from "./input.ts";
import type { RenderOptions } from "./options.ts";
import { paginate } from "./paginate.ts";
import { setUpRender } from "./setup.ts";
import type { Target } from "./target.ts";

function wordsOf(runs: readonly TextRun[]): string {
  return runs
    .map((run, index) =>
      linkOf(run) && run.url !== runs[index + 1]?.url ? `${run.text} (${run.url})` : run.text,
    )
    .join("");
}

function textOf(piece: Piece, context: Context): string {
  switch (piece.kind) {
    case "text":
      return markerOf(piece, context.markers) + wordsOf(piece.runs);
    case "code":
      return piece.header + piece.text;
    case "math":
      return piece.latex;
    case "table":
      return [piece.header, ...piece.rows].map((row) => row.map(wordsOf).join(" | ")).join("\n");
    case "view":
      return writeBlocks([piece.node], plainText, context);
    case "rule":
      return "";
  }
}

/** What each of `render`'s messages says, as plain text: for sending again one that a platform refused. */
export function plainParts(input: Input, target: Target, given: RenderOptions): string[] {
  const { format, context, options } = setUpRender(target, given);
  const messages = paginate(
    layOut(readInput(input, options, context.report), context),
    format,
    context,
    options,
  );
  return messages.map((fragments) =>
    fragments
      .map(({ piece }, index) => {
        const previous = fragments[index - 1]?.piece;
        // A node may have several views in one message.
        if (piece.kind === "view" && previous?.kind === "view" && previous.node === piece.node) return "";
        return (piece.tight ? "\n" : "\n\n") + textOf(piece, context);
      })
      .join("")
      .trim(),
  );
}
