import type { Mention } from "../../document/nodes.ts";
import { lazyPattern } from "../../document/patterns.ts";
import type { Dialect } from "../../layout/dialect/dialect.ts";
import { visualMargins } from "../../layout/dialect/margins.ts";
import type { Context, Format, Fragment, Traits } from "../../layout/format.ts";
import { codePoints, utf8Bytes } from "../../layout/measure.ts";
import { type Piece, quoteOf, type TextPiece } from "../../layout/pieces.ts";
import { writeView } from "../../layout/rich/view.ts";
import {
  ADDRESS,
  append,
  BOLD,
  CODE,
  ITALIC,
  namesAsCode,
  run,
  SPOILER,
  STRIKE,
  type TextRun,
  UNDERLINE,
} from "../../layout/runs.ts";
import { isSpan, nest, type Span } from "../../layout/spans.ts";
import { unlinkFileNames } from "./file-names.ts";

type StyleName = "bold" | "italic" | "strikethrough" | "underline" | "spoiler";

/** Offsets and lengths are in UTF-16 units. */
export type TelegramEntity = { offset: number; length: number } & (
  | { type: StyleName | "code" | "blockquote" }
  | { type: "pre"; language?: string }
  | { type: "text_link"; url: string }
);

/** Entities are in order of offset, outer before inner. */
export interface FormattedText {
  text: string;
  entities: TelegramEntity[];
}

export interface EntityFragment extends Fragment, FormattedText {
  /** The length of the gap that starts `text`. */
  gap: number;
}

export const STYLE_NAMES: Record<number, StyleName> = {
  [BOLD]: "bold",
  [ITALIC]: "italic",
  [STRIKE]: "strikethrough",
  [UNDERLINE]: "underline",
  [SPOILER]: "spoiler",
};

/** Telegram allows 4,096 code points in a message, counted after its markup is parsed. */
const MAX_TEXT_CODE_POINTS = 4096;
/** Telegram ignores entities after the first 100, with no error. */
const MAX_ENTITIES = 100;
/**
 * Telegram refuses more than about 9,500 bytes of entity data, which is mostly URLs. This lower limit also
 * keeps escaped HTML under the 32,768 bytes that it reads before parsing.
 */
const MAX_ENTITY_DATA_BYTES = 8000;

/** Telegram finds `@name` in any text but code, and notifies that person. */
const WOULD_NOTIFY = lazyPattern(String.raw`(?<![\p{L}\p{N}_])(?:@\w{3,32})+(?![\p{L}\p{N}_])`, "gu");
/** One link that Telegram cannot parse fails the whole send. */
const ACCEPTED_URL = lazyPattern(
  String.raw`^https?:\/\/(?:[\w.~%-]+(?::[\w.~%-]*)?@)?(?:[\p{L}\p{N}_-]{1,63}\.){1,3}[\p{L}\p{N}._-]{1,63}(?::(?:[1-9]\d{0,3}|[1-5]\d{4}))?(?:[/?#]|$)`,
  "iu",
);
const MARGINS: Dialect = { quote: "" };

export const traits: Traits = {
  styles: BOLD | ITALIC | STRIKE | UNDERLINE | SPOILER | CODE,
  monospace: true,
  canLink: (url) => ACCEPTED_URL().test(url),
  canMention: ({ kind, id }) => kind === "user" && /^(?:\d{1,16}|@?[A-Za-z]\w{2,31})$/.test(id),
};

/** A numeric id becomes a link that notifies; a username notifies as text. */
export function mentionRun({ id, label }: Mention, style: number): TextRun {
  if (/^\d/.test(id)) return run(label?.trim() ? label : id, style, `tg://user?id=${id}`);
  return run(`@${id.replace(/^@/, "")}`, style | ADDRESS);
}

/** Telegram turns a tab into one space. */
function expandTabs(code: string): string {
  return code.includes("\t")
    ? code.replace(
        /([^\t\n]*)(\t|\n|$)/g,
        (_, text, end) => text + (end === "\t" ? " ".repeat(4 - (text.length % 4)) : end),
      )
    : code;
}

/** Adjusts runs to what Telegram accepts. For one, it does not allow code inside a style or a link. */
function prepare({ runs, heading }: TextPiece, indent: string, { report }: Context): TextRun[] {
  const named = namesAsCode(runs, WOULD_NOTIFY);
  if (named !== runs) report("shown-as-code");
  const quiet = unlinkFileNames(named, report);
  const prepared: TextRun[] = [];
  for (const { text: written, style: runStyle, url, mention } of quiet) {
    const style = heading ? runStyle | BOLD : runStyle;
    // Telegram deletes a combining ring (U+030A), so merge it into its letter, as in "å".
    const text = written.includes("\u030A")
      ? written.replace(/\p{L}\u030A/gu, (letter) => letter.normalize())
      : written;
    if (mention?.type === "mention") append(prepared, mentionRun(mention, style));
    // Hidden text must stay hidden, unless it is a name that would notify outside code.
    else if (style & CODE && style & SPOILER && !text.includes("@"))
      append(prepared, run(text, style & ~CODE, url));
    else if (style & CODE) append(prepared, run(text, url ? style & ~CODE : CODE, url));
    else append(prepared, run(indent ? text.replaceAll("\n", `\n${indent}`) : text, style, url));
  }
  return prepared;
}

function addNodes(nodes: readonly (Span | TextRun)[], fragment: EntityFragment): void {
  const { entities, size } = fragment;
  for (const node of nodes) {
    const offset = fragment.text.length;
    if (!isSpan(node)) {
      fragment.text += node.text;
      if (node.style & CODE) entities.push({ type: "code", offset, length: node.text.length });
      // Telegram makes its own entity for an address, which counts toward the limit.
      if (node.style & ADDRESS) size.entities = (size.entities ?? 0) + 1;
      continue;
    }
    const { url, style, children } = node;
    const entity: TelegramEntity = url
      ? { type: "text_link", offset, length: 0, url }
      : { type: STYLE_NAMES[style] ?? "bold", offset, length: 0 };
    entities.push(entity);
    if (url) size.entityBytes = (size.entityBytes ?? 0) + utf8Bytes(url) + 4 * (url.split("&").length - 1);
    addNodes(children, fragment);
    entity.length = fragment.text.length - offset;
  }
}

/** MarkdownV2 has no dependable way to quote a code block, so code stands outside its quote. */
const quoteAround = (piece: Piece | undefined): object | undefined =>
  piece?.kind === "code" || piece?.kind === "view" ? undefined : quoteOf(piece?.frame);

function write(piece: Piece, before: readonly EntityFragment[], context: Context): EntityFragment {
  if (piece.kind === "view") return { ...writeView(piece, before, codePoints), entities: [], gap: 0 };
  const previous = before.at(-1)?.piece;
  const { gap, first, rest } = visualMargins(piece, previous, MARGINS, context);
  const quote = quoteAround(piece);
  const size = { length: 0, entities: quote && quote !== quoteAround(previous) ? 1 : 0, entityBytes: 0 };
  const fragment: EntityFragment = { piece, text: gap + first, entities: [], gap: gap.length, size };

  if (piece.kind === "text") {
    if (piece.runs.length === 0) fragment.text = fragment.text.trimEnd();
    addNodes(nest(prepare(piece, rest, context)), fragment);
  } else if (piece.kind === "code") {
    const code = expandTabs(piece.header + piece.text);
    const range = { offset: fragment.text.length, length: code.length };
    fragment.entities.push(
      piece.lang ? { type: "pre", ...range, language: piece.lang } : { type: "pre", ...range },
    );
    fragment.text += code;
    size.entityBytes = piece.lang?.length ?? 0;
  } else fragment.text += context.markers.rule;

  size.length = codePoints(fragment.text);
  size.entities += fragment.entities.length;
  return fragment;
}

export function joinFragments(fragments: readonly EntityFragment[]): FormattedText {
  const entities: TelegramEntity[] = [];
  let text = "";
  let quote: { frame: object; entity: TelegramEntity } | undefined;
  for (const fragment of fragments) {
    const frame = quoteAround(fragment.piece);
    if (frame !== quote?.frame) {
      quote = frame && {
        frame,
        entity: { type: "blockquote", offset: text.length + fragment.gap, length: 0 },
      };
      if (quote) entities.push(quote.entity);
    }
    for (const entity of fragment.entities) entities.push({ ...entity, offset: entity.offset + text.length });
    text += fragment.text;
    if (quote) quote.entity.length = text.length - quote.entity.offset;
  }
  return { text, entities };
}

/** Telegram's limits apply after parsing, so every parse mode is measured as text and entities. */
export const entities: Format<FormattedText, EntityFragment> = {
  traits,
  limits: { length: MAX_TEXT_CODE_POINTS, entities: MAX_ENTITIES, entityBytes: MAX_ENTITY_DATA_BYTES },
  write,
  assemble: joinFragments,
};
