import type { Mention, PlatformToken } from "../../document/nodes.ts";
import { readToken } from "../../document/platform-tokens.ts";
import { visualMargins } from "../../layout/dialect/margins.ts";
import type { Context, Format, Fragment } from "../../layout/format.ts";
import { checkboxOf } from "../../layout/markers.ts";
import {
  type Frame,
  itemOpenedBy,
  type Piece,
  quoteOf,
  type TablePiece,
  type TextPiece,
} from "../../layout/pieces.ts";
import { ADDRESS, BOLD, CODE, ITALIC, run, STRIKE, type TextRun, UNDERLINE } from "../../layout/runs.ts";
import type { RichContainer, RichElement, RichList, SlackBlock, SlackMessage, TextStyle } from "./blocks.ts";
import {
  BLOCK_LIMITS,
  fallbackText,
  standaloneBlock,
  standaloneCount,
  standaloneLength,
  unfurling,
} from "./message.ts";
import { mrkdwn } from "./mrkdwn.ts";
import { views } from "./views.ts";

interface SlackFragment extends Fragment {
  /** Set for a piece that is not part of a `rich_text` block. */
  block: SlackBlock | SlackBlock[] | undefined;
}

const STYLES = [
  [BOLD, "bold"],
  [ITALIC, "italic"],
  [STRIKE, "strike"],
  [UNDERLINE, "underline"],
  [CODE, "code"],
] as const;

function mentionElement({ kind, id }: Mention): RichElement {
  if (kind === "user") return { type: "user", user_id: id };
  if (kind === "group") return { type: "usergroup", usergroup_id: id };
  if (kind === "channel") return { type: "channel", channel_id: id };
  return { type: "broadcast", range: kind === "here" ? "here" : "channel" };
}

function tokenElement({ source, value }: PlatformToken): RichElement {
  const token = readToken(source);
  if (token?.kind === "slackChannel") return { type: "channel", channel_id: token.id };
  if (token?.kind === "shortcode") return { type: "emoji", name: token.name };
  if (token?.kind !== "slackDate") return { type: "text", text: value };
  const { seconds, format, url } = token;
  return { type: "date", timestamp: seconds, format, ...(url && { url }), fallback: value };
}

function toElement({ text, style, url, mention }: TextRun, extraStyle: number): RichElement {
  let element: RichElement;
  if (mention) element = mention.type === "mention" ? mentionElement(mention) : tokenElement(mention);
  else if (!url) element = { type: "text", text };
  else element = text === url ? { type: "link", url } : { type: "link", url, text };
  const bits = (style | extraStyle) & ~ADDRESS;
  if (bits === 0 || element.type === "emoji") return element;
  const named: TextStyle = {};
  for (const [bit, name] of STYLES) if (bits & bit) named[name] = true;
  element.style = named;
  return element;
}

function lengthOf(runs: readonly TextRun[]): number {
  let length = 0;
  for (const { text, url } of runs) length += text.length + (url && url !== text ? url.length : 0);
  return length;
}

function tableBlock({ header, rows, align }: TablePiece): SlackBlock {
  return {
    type: "table",
    rows: [header, ...rows].map((row) =>
      row.map((runs) => {
        const isPlain = row !== header && runs.every(({ style, url, mention }) => !style && !url && !mention);
        // Slack refuses an empty cell, so it gets a space.
        if (isPlain || runs.length === 0) return { type: "raw_text", text: runs[0]?.text ?? " " };
        const elements = runs.map((item) => toElement(item, row === header ? BOLD : 0));
        return { type: "rich_text", elements: [{ type: "rich_text_section", elements }] };
      }),
    ),
    column_settings: align.map((side) => ({ align: side ?? "left", is_wrapped: true })),
  };
}

/** Gathers pieces into the containers of one `rich_text` block. */
class RichTextWriter {
  readonly containers: RichContainer[] = [];
  private readonly context: Context;
  private previous: Piece | undefined;
  /** The last list, and the item whose text is still open in it. */
  private list: { container: RichList; frame: Frame | undefined } | undefined;

  constructor(context: Context) {
    this.context = context;
  }

  add(piece: Piece): void {
    if (piece.kind === "text") this.text(piece);
    else if (piece.kind === "code") {
      this.containers.push({
        type: "rich_text_preformatted",
        elements: [{ type: "text", text: piece.header + piece.text }],
        ...(piece.lang && { language: piece.lang }),
        ...(quoteOf(piece.frame) && { border: 1 }),
      });
    }
    this.previous = piece;
  }

  private text(piece: TextPiece): void {
    const last = this.containers.at(-1);
    const hasCustomMarkers = this.context.ownListMarkers;
    const prefix = hasCustomMarkers
      ? visualMargins(piece, this.previous, { quote: "" }, this.context).first
      : checkboxOf(piece, this.context.markers);
    const runs = prefix || piece.runs.length === 0 ? [run(prefix || " "), ...piece.runs] : piece.runs;
    const elements = runs.map((item) => toElement(item, piece.heading ? BOLD : 0));
    const quote = quoteOf(piece.frame);
    const type = quote ? "rich_text_quote" : "rich_text_section";

    if (piece.opens && !hasCustomMarkers) this.item(piece, elements);
    else if (last && last === this.list?.container && piece.frame === this.list.frame) {
      extend(this.list.container.elements.at(-1)?.elements ?? [], "\n", elements);
    } else if (last?.type === type && quote === quoteOf(this.previous?.frame)) {
      extend(last.elements, piece.tight ? "\n" : "\n\n", elements);
    } else {
      // Slack leaves no space under a list.
      const gap: RichElement[] =
        last?.type === "rich_text_list" && !piece.frame ? [{ type: "text", text: "\n" }] : [];
      this.containers.push({ type, elements: gap.concat(elements) });
    }
  }

  /** Slack's lists do not nest: a deeper one is a sibling with a greater indent. */
  private item(piece: TextPiece, elements: RichElement[]): void {
    const { frame } = piece;
    const item = itemOpenedBy(piece);
    let container = this.list?.container;
    if (
      !container ||
      container !== this.containers.at(-1) ||
      this.list?.frame?.item?.sequence !== item?.sequence
    ) {
      container = {
        type: "rich_text_list",
        style: item?.number === undefined ? "bullet" : "ordered",
        elements: [],
      };
      if (frame && frame.items > 1) container.indent = frame.items - 1;
      if (item?.number !== undefined && item.number > 1) container.offset = item.number - 1;
      if (frame?.quotes) container.border = 1;
      this.containers.push(container);
    }
    container.elements.push({ type: "rich_text_section", elements });
    this.list = { container, frame };
  }
}

function extend(target: RichElement[], gap: string, elements: readonly RichElement[]): void {
  for (const element of [{ type: "text", text: gap } as RichElement, ...elements]) {
    const last = target.at(-1);
    if (last?.type === "text" && element.type === "text" && !last.style && !element.style)
      last.text += element.text;
    else target.push(element);
  }
}

function contentLength(piece: Piece): number {
  if (piece.kind === "text") return lengthOf(piece.runs);
  return piece.kind === "code" ? piece.header.length + piece.text.length : standaloneLength(piece);
}

/** An item's marker, the gap before a piece and an indent, at their longest. */
function overheadOf(piece: Piece, context: Context): number {
  if (!context.ownListMarkers)
    return (
      checkboxOf(piece, context.markers).length + (piece.kind === "text" && piece.runs.length === 0 ? 1 : 0)
    );
  return visualMargins(piece, piece, { quote: "" }, context).first.length;
}

export const richText: Format<SlackMessage, SlackFragment> = {
  // Slack allows a table of 100 rows by 20 columns, and has been seen to refuse a second table in a message.
  traits: { ...mrkdwn.traits, styles: mrkdwn.traits.styles | UNDERLINE, tableColumns: 20, views },
  limits: { ...BLOCK_LIMITS, tables: 1, rows: 100 },

  // Slack numbers from 1 at the lowest, so an item numbered 0 shows its number as text.
  refine: (piece) => [
    piece.kind === "text" && itemOpenedBy(piece)?.number === 0
      ? { ...piece, opens: false, runs: [run("0. "), ...piece.runs] }
      : piece,
  ],

  write(piece, before, context) {
    const previous = before.at(-1);
    if (piece.kind === "table") {
      const length = [piece.header, ...piece.rows]
        .flat()
        .reduce((sum, runs) => sum + (lengthOf(runs) || 1), 0);
      return {
        piece,
        block: tableBlock(piece),
        size: { length, blocks: 1, tables: 1, rows: piece.rows.length + 1 },
      };
    }
    const block = standaloneBlock(piece);
    const length = contentLength(piece) + overheadOf(piece, context) + (previous ? 2 : 0);
    return {
      piece,
      block,
      size: {
        length,
        blocks: block || !previous || previous.block ? standaloneCount(piece) : 0,
        tables: 0,
        rows: 0,
      },
    };
  },

  assemble(fragments, context) {
    const blocks: SlackBlock[] = [];
    let writer: RichTextWriter | undefined;
    for (const { piece, block } of fragments) {
      if (block) {
        blocks.push(...[block].flat());
        writer = undefined;
        continue;
      }
      if (!writer) {
        writer = new RichTextWriter(context);
        blocks.push({ type: "rich_text", elements: writer.containers });
      }
      writer.add(piece);
    }
    return { text: fallbackText(fragments, context), blocks, ...unfurling(context) };
  },
};
