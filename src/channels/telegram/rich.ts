import type { HeadingDepth } from "../../document/nodes.ts";
import { directionOf } from "../../layout/direction.ts";
import type { Format, Fragment, Views } from "../../layout/format.ts";
import { codePoints } from "../../layout/measure.ts";
import { type Frame, type Piece, pathOf, type Row, type Sequence } from "../../layout/pieces.ts";
import { fetchableUrl } from "../../layout/rich/buttons.ts";
import { view } from "../../layout/rich/view.ts";
import { ADDRESS, CODE, MARK, MATH, type TextRun, textOf } from "../../layout/runs.ts";
import { isSpan, nest, type Span } from "../../layout/spans.ts";
import { toRuns } from "../../layout/to-runs.ts";
import { mentionRun, STYLE_NAMES, traits } from "./entities.ts";
import { type KeyboardButton, keyboardOf } from "./keyboard.ts";
import { MEDIA_FIELDS } from "./media.ts";

type RichText =
  | string
  | RichText[]
  | {
      type: "bold" | "italic" | "strikethrough" | "underline" | "spoiler" | "marked" | "code";
      text: RichText;
    }
  | { type: "url"; text: RichText; url: string }
  | { type: "email_address"; text: RichText; email_address: string }
  | { type: "mention"; text: RichText; username: string }
  | { type: "mathematical_expression"; expression: string };

interface RichListItem {
  blocks: TelegramBlock[];
  value?: number;
  type?: "1";
  has_checkbox?: true;
  is_checked?: true;
}

interface RichCell {
  text: RichText;
  align: "left" | "center" | "right";
  valign: "top";
  is_header?: true;
}

export type TelegramBlock =
  | { type: "paragraph"; text: RichText }
  | { type: "heading"; text: RichText; size: HeadingDepth }
  | { type: "pre"; text: RichText; language?: string }
  | { type: "divider" }
  | { type: "mathematical_expression"; expression: string }
  | { type: "list"; items: RichListItem[] }
  | { type: "blockquote"; blocks: TelegramBlock[] }
  | { type: "footer"; text: RichText }
  | { type: "buttons"; buttons: KeyboardButton[] }
  | { type: "photo"; photo: { type: "photo"; media: string }; caption?: { text: RichText } }
  | { type: "video"; video: { type: "video"; media: string }; caption?: { text: RichText } }
  | { type: "audio"; audio: { type: "audio"; media: string }; caption?: { text: RichText } }
  | { type: "document"; document: { type: "document"; media: string }; caption?: { text: RichText } }
  | { type: "table"; cells: RichCell[][]; is_bordered: true };

/** The body of `sendRichMessage`. */
export interface TelegramRichMessage {
  rich_message: { blocks: TelegramBlock[]; skip_entity_detection: true; is_rtl?: true };
}

interface RichFragment extends Fragment {
  /** Its words, unless it is code or maths, which run left to right in any language. */
  prose: string;
  block: TelegramBlock;
}

function leaf({ text, style, url }: TextRun): RichText {
  if (style & MATH) return { type: "mathematical_expression", expression: text };
  if (style & CODE) return { type: "code", text };
  if (!(style & ADDRESS)) return text;
  if (text.startsWith("@")) return { type: "mention", text, username: text.slice(1) };
  if (url?.startsWith("mailto:")) return { type: "email_address", text, email_address: url.slice(7) };
  return url && traits.canLink?.(url, text) ? { type: "url", text, url } : text;
}

function fromNodes(nodes: readonly (Span | TextRun)[]): RichText {
  const items = nodes.map((node): RichText => {
    if (!isSpan(node)) return leaf(node);
    const text = fromNodes(node.children);
    return node.url
      ? { type: "url", text, url: node.url }
      : { type: STYLE_NAMES[node.style] ?? "marked", text };
  });
  return items.length > 1 ? items : (items[0] ?? " ");
}

function richText(runs: readonly TextRun[]): RichText {
  return fromNodes(
    nest(
      runs.map((item) => (item.mention?.type === "mention" ? mentionRun(item.mention, item.style) : item)),
    ),
  );
}

function blockOf(piece: Piece): [block: TelegramBlock, text: string] {
  switch (piece.kind) {
    case "text": {
      const text = richText(piece.runs);
      return [
        piece.heading ? { type: "heading", text, size: piece.heading } : { type: "paragraph", text },
        textOf(piece.runs) || " ",
      ];
    }
    case "code": {
      const text = piece.header + piece.text;
      return [piece.lang ? { type: "pre", text, language: piece.lang } : { type: "pre", text }, text];
    }
    case "math":
      return [{ type: "mathematical_expression", expression: piece.latex }, piece.latex];
    case "view":
      return [piece.view.value as TelegramBlock, ""];
    case "rule":
      return [{ type: "divider" }, ""];
    case "table": {
      const rows = [piece.header, ...piece.rows];
      const cellsOf = (row: Row): RichCell[] =>
        row.map((runs, column) => ({
          text: richText(runs),
          align: piece.align[column] ?? "left",
          valign: "top",
          ...(row === piece.header && { is_header: true }),
        }));
      return [
        { type: "table", cells: rows.map(cellsOf), is_bordered: true },
        rows
          .flat()
          .map((runs) => textOf(runs) || " ")
          .join(""),
      ];
    }
  }
}

/** Puts each block back inside its quotes and items. An item begun in an earlier message is left out. */
function nestBlocks(fragments: readonly RichFragment[]): TelegramBlock[] {
  const top: TelegramBlock[] = [];
  const contents = new Map<Frame, TelegramBlock[]>();
  const lists = new Map<Sequence, RichListItem[]>();
  const open = ({ item }: Frame, outer: TelegramBlock[]): TelegramBlock[] => {
    const blocks: TelegramBlock[] = [];
    if (!item) {
      outer.push({ type: "blockquote", blocks });
      return blocks;
    }
    const last = outer.at(-1);
    const items = last?.type === "list" && last.items === lists.get(item.sequence) ? last.items : [];
    if (items.length === 0) outer.push({ type: "list", items });
    lists.set(item.sequence, items);
    const entry: RichListItem =
      item.number === undefined ? { blocks } : { blocks, value: item.number, type: "1" };
    if (item.checked !== undefined) entry.has_checkbox = true;
    if (item.checked) entry.is_checked = true;
    items.push(entry);
    return blocks;
  };
  for (const { piece, block } of fragments) {
    let blocks = top;
    for (const frame of pathOf(piece.frame)) {
      if (!contents.has(frame) && (!frame.item || (piece.opens && frame === piece.frame)))
        contents.set(frame, open(frame, blocks));
      blocks = contents.get(frame) ?? blocks;
    }
    blocks.push(block);
  }
  return top;
}

const views: Views<TelegramBlock> = {
  footer({ children }, context) {
    const runs = toRuns(children, context);
    return [view({ type: "footer", text: richText(runs) }, "inline", { length: codePoints(textOf(runs)) })];
  },

  actions: ({ children }) =>
    keyboardOf(children)?.map((buttons) =>
      view({ type: "buttons", buttons }, "inline", {
        length: buttons.reduce((sum, { text }) => sum + text.length, 0),
      }),
    ),

  media({ kind, url, alt }) {
    const media = fetchableUrl(url);
    const type = MEDIA_FIELDS[kind];
    const block = { type, [type]: { type, media }, ...(alt && { caption: { text: alt } }) } as TelegramBlock;
    return media ? [view(block, "inline", { length: alt?.length ?? 0, media: 1 })] : undefined;
  },
};

const DIRECTION_SAMPLE_BLOCKS = 5;

export const rich: Format<TelegramRichMessage, RichFragment> = {
  // Telegram allows 20 table columns and 16 levels of nesting, of which each list takes two.
  traits: { ...traits, styles: traits.styles | MARK | MATH, tableColumns: 20, depth: 6, views },
  // Telegram's limits for one rich message.
  limits: { length: 32_768, blocks: 500, media: 50 },

  write(piece, before) {
    const [block, text] = blockOf(piece);
    // Items, the lists and quotes around them, and table rows all count as blocks.
    const earlier = pathOf(before.at(-1)?.piece.frame);
    const opened = pathOf(piece.frame).filter((frame) => !earlier.includes(frame)).length;
    const rows = block.type === "table" ? block.cells.length : 0;
    const contentSize = piece.kind === "view" ? piece.view.size : { length: codePoints(text) };
    const prose = piece.kind === "text" || piece.kind === "table" ? text : "";
    return { piece, block, prose, size: Object.assign({}, contentSize, { blocks: 1 + opened * 2 + rows }) };
  },

  assemble(fragments, { options }) {
    // With detection on, Telegram would turn any @name in the text into a mention.
    const rich_message = { blocks: nestBlocks(fragments), skip_entity_detection: true } as const;
    const opening = fragments.slice(0, DIRECTION_SAMPLE_BLOCKS).map(({ prose }) => prose);
    const direction = options.direction ?? directionOf(opening.join(" "));
    return { rich_message: direction === "rtl" ? { ...rich_message, is_rtl: true } : rich_message };
  },
};
