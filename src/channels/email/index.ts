import type { Block, Content, Hero, Native, Section } from "../../document/nodes.ts";
import { ignoreNotes } from "../../document/notes.ts";
import { toPlainText } from "../../document/plain-text.ts";
import { type Visitor, walkAst } from "../../document/walk.ts";
import { plainText } from "../../layout/dialect/plain.ts";
import { writeBlocks } from "../../layout/dialect/text-format.ts";
import { directionOf } from "../../layout/direction.ts";
import { type Context, createState, type Format, type Fragment } from "../../layout/format.ts";
import { isBlank, shorten, utf8Bytes } from "../../layout/measure.ts";
import { view, viewsIn } from "../../layout/rich/view.ts";
import { sentenceEnds } from "../../layout/split/boundaries.ts";
import { cleanText } from "../../read/clean.ts";
import { parseMarkdown } from "../../read/markdown/parse.ts";
import { latexToText } from "../../read/math/latex.ts";
import { WITHOUT_REPAIRS } from "../../read/syntax.ts";
import { type Channel, defineChannel } from "../channel.ts";
import { traits } from "./inline.ts";
import { page } from "./page.ts";

/** An email without its addresses: a subject, an HTML part and a text part with the same content. */
export interface EmailMessage {
  subject: string;
  html: string;
  text: string;
  headers?: Record<string, string>;
}

/** Matches the name of a header that a caller may set: any but those for addresses, identity and content. */
export const CUSTOM_HEADER: RegExp =
  /^(?!(?:from|sender|to|b?cc|subject|date|message-id|return-path|(?:content|mime|resent)-.*)$)[a-z][a-z\d-]{0,70}$/i;

/** The length that a subject is cut to when it is taken from the first sentence. */
const MAX_SUBJECT_CHARACTERS = 78;
/** Gmail hides HTML past about 102 KB behind a link. */
const GMAIL_CLIPS_AT_BYTES = 102_000;

/** A line break in a header would start another header. */
const oneLine = (text: string): string =>
  cleanText(text, ignoreNotes)
    .replace(/\s{2,}|[^\S ]/g, " ")
    .trim();

const isWrapper = (block: Block): block is Hero | Section =>
  block.type === "hero" || block.type === "section";

const unwrapped = (blocks: readonly Block[]): readonly Block[] =>
  blocks.some(isWrapper)
    ? blocks.flatMap((block) => (isWrapper(block) ? unwrapped(block.children) : block))
    : blocks;

const isRawHtml = (block: Block): block is Native => block.type === "native" && block.channel === "email";

/** Converts raw HTML to blocks, so that the email's text part has its words too. */
const rawHtmlAsBlocks = (block: Block): Block | Block[] =>
  isRawHtml(block)
    ? parseMarkdown(
        block.source.replace(
          /<(style|script)\b.*?(?:<\/\1>|$)|<\/?(?:table|tbody|tr|td|font|center)\b[^<>]*>|^[ \t]+/gims,
          "",
        ),
        { syntax: WITHOUT_REPAIRS },
      ).children
    : block;

/** Whether a block has no words to open an email with, as with a logo or a rule. */
function isDecoration(block: Block): boolean {
  if (block.type === "paragraph")
    return block.children.every((node) => node.type === "image" || isBlank(toPlainText(node)));
  return block.type === "media" || block.type === "thematicBreak";
}

function titleIn(blocks: readonly Block[]): string | undefined {
  const flat = unwrapped(blocks);
  // A later heading names only its own section.
  const opening = flat.find((block) => !isDecoration(block));
  const title =
    flat.find(({ type }) => type === "header") ?? (opening?.type === "heading" ? opening : undefined);
  // A subject cannot show strikethrough, so a struck-out price would look like the real one. Leave it out.
  const inSubject: Visitor = (node) => {
    if (node.type === "delete") return null;
    return node.type === "inlineMath" ? { type: "text", value: latexToText(node.value) } : undefined;
  };
  return title && toPlainText(walkAst(title, inSubject));
}

function subjectOf(blocks: readonly Block[], text: string, { options }: Context): string {
  const given = oneLine(options.subject ?? titleIn(blocks) ?? "");
  if (given) return options.subject ? given : shorten(given, 200);
  const line = oneLine(/.+/.exec(text.slice(0, 400))?.[0] ?? "");
  const [end = line.length] = sentenceEnds(line);
  return shorten(line.slice(0, end), MAX_SUBJECT_CHARACTERS);
}

function hasContent(node: Content): boolean {
  if (node.type === "text") return !isBlank(node.value);
  // A URL, title or name is content even when the node has no children.
  if ("children" in node)
    return node.children.some(hasContent) || "url" in node || "title" in node || "name" in node;
  return "value" in node ? !isBlank(node.value) : node.type !== "break";
}

const html: Format<EmailMessage, Fragment> = {
  // An email is written whole, since its direction and subject depend on all of it.
  traits: {
    ...traits,
    views: { any: (node) => (hasContent(node) ? [view(node, "inline", { length: 0 })] : []) },
  },
  limits: { length: Infinity },
  single: true,
  write: (piece) => ({ piece, size: { length: 0 } }),

  assemble(fragments, outer) {
    const isLimited = outer.limits.length < Infinity;
    if (isLimited) outer.report("option-ignored", "maxLength");
    const context = isLimited ? { ...outer, limits: html.limits } : outer;
    const blocks = viewsIn<Block>(fragments);
    // The text part repeats the HTML's content, so its notes and numbered options are not counted again.
    const text = writeBlocks(blocks.some(isRawHtml) ? blocks.flatMap(rawHtmlAsBlocks) : blocks, plainText, {
      ...context,
      state: createState(),
      report: ignoreNotes,
    });
    const direction = context.options.direction ?? directionOf(text);
    const subject = subjectOf(blocks, text, context);
    const { preheader, headers } = context.options;
    const markup = page({ subject, preheader: preheader && oneLine(preheader), direction }, blocks, context);
    if (markup.length * 3 > GMAIL_CLIPS_AT_BYTES && utf8Bytes(markup) > GMAIL_CLIPS_AT_BYTES)
      context.report("may-be-clipped");
    const message = { subject, html: markup, text };
    const lines = headers && Object.entries(headers).map(([name, value]) => [name, oneLine(value)]);
    return lines?.length ? { ...message, headers: Object.fromEntries(lines) } : message;
  },
};

export const email: Channel<{ html: Format<EmailMessage> }, "html"> = defineChannel({
  name: "email",
  addressField: "email",
  exclusiveOptions: ["subject"],
  templates: { settings: ["subject", "preheader", "headers"], raw: "html", isThemed: true },
  hint: {
    place: "email",
    advice:
      "Headings, lists, links and tables show well. A reply may take hours, so answer in full and ask all your questions at once. Write no subject line.",
  },
  oneMessagePerTurn: true,
  defaultActivity: "none",
  defaultFormat: "html",
  formats: { html },
});
