import { describe, PatoisError } from "../../base/errors.ts";
import { root } from "../../document/builders.ts";
import { emojiFor } from "../../document/emoji.ts";
import { checkInputLength } from "../../document/limits.ts";
import type { Block, Root } from "../../document/nodes.ts";
import { ignoreNotes, type Report } from "../../document/notes.ts";
import { toPlainText } from "../../document/plain-text.ts";
import type { EmojiLookup } from "../../document/platform-tokens.ts";
import { cleanText } from "../clean.ts";
import { removeDebris } from "../debris/filter.ts";
import { spellingsFor } from "../debris/spellings.ts";
import type { Debris } from "../debris/table.ts";
import { embedImages } from "../images.ts";
import { type Mentionable, MentionFinder } from "../mentions.ts";
import { type CardMode, findCards } from "../products/cards.ts";
import type { Syntax } from "../syntax.ts";
import { repairWhole } from "../whole-answer.ts";
import { type Parsed, readBlocks } from "./block-tree.ts";
import { MARKERS } from "./inlines/text.ts";
import { parserFor } from "./parser.ts";
import type { Env } from "./state.ts";

/** How Markdown is read, by `parseMarkdown` and by `render`. */
export interface ParseOptions {
  /** Switches kinds of syntax off, as in `{ tables: false }`. */
  syntax?: Syntax;
  /** Whether lists of products become cards. `render` defaults to `auto`, and `parseMarkdown` to `off`. */
  cards?: CardMode;
  /** Reads `<tool>`, `<subagent>`, `<miniapp>` and `<payment>` tags. Off, so that text cannot ask for money by accident. */
  tags?: boolean;
  /** Images are links unless this is `embed`: fetching one tells its host that the message was read. */
  images?: "link" | "embed";
  /** More spellings of reasoning, citations, tokens and tool calls to remove, beside those in `DEBRIS`. */
  debris?: readonly Debris[];
  /** The people whom the text may notify, as `@name` or `<@id>`. Nobody else is, and no broadcast works. */
  mentions?: readonly Mentionable[];
}

/** The table of emoji is passed in, so that a web page can leave it out until a message needs it. */
interface ParseSettings extends ParseOptions {
  emojiFor?: EmojiLookup;
}

export function createEnv(settings: ParseSettings, report: Report): Env {
  const { syntax = {}, tags = false, mentions } = settings;
  return {
    syntax,
    emojiFor: settings.emojiFor,
    spellings: spellingsFor(settings.syntax, settings.debris),
    special: MARKERS,
    mentions: mentions?.length ? new MentionFinder(mentions) : undefined,
    report,
    usedReferences: new Set(),
    footnotes: new Set(),
    depth: 0,
    tags,
    waiting: [],
    undecidedFrom: Infinity,
    inFence: false,
  };
}

/** Reads text that is clean and holds no debris. */
export function readAnswer(answer: string, env: Env): Parsed {
  // A no-break space after a marker comes from copied text and from some models.
  const source = answer.includes("\u00A0")
    ? answer.replace(/^([ >]*(?:#{1,6}|[-*+•>]|\d{1,9}[.)]))\u00A0/gm, "$1 ")
    : answer;
  return readBlocks(parserFor(env.syntax), source, env);
}

/** Finds the cards and media in freshly read blocks. */
export function enrich(blocks: Block[], { cards = "off", images }: ParseOptions, report: Report): Block[] {
  const withCards = findCards(blocks, cards, report);
  return images === "embed" ? embedImages(withCards) : withCards;
}

/** Repairs an answer as a whole. What was code before the repair may hold debris after it. */
export function repairAnswer(answer: string, { syntax, debris }: ParseOptions, report: Report): string {
  const repaired = repairWhole(answer, syntax, report);
  return repaired === answer ? answer : removeDebris(repaired, spellingsFor(syntax, debris), report);
}

export function readMarkdown(markdown: string, options: ParseSettings, report: Report): Root {
  checkInputLength(markdown.length);
  const clean = cleanText(markdown, report);
  const spellings = spellingsFor(options.syntax, options.debris);
  const answer = repairAnswer(removeDebris(clean, spellings, report), options, report);
  return root(enrich(readAnswer(answer, createEnv(options, report)).blocks, options, report));
}

/**
 * Reads Markdown, as models write it, into a document. Any string parses.
 * @example parseMarkdown("**Hello** world")
 */
export function parseMarkdown(markdown: string, options: ParseOptions = {}): Root {
  if (typeof markdown === "string") return readMarkdown(markdown, { ...options, emojiFor }, ignoreNotes);
  throw new PatoisError("invalid-input", `Expected a string of Markdown, but got ${describe(markdown)}.`);
}

/**
 * The words of some Markdown, without its markup.
 * @example markdownToPlainText("**Hello** world") // "Hello world"
 */
export function markdownToPlainText(markdown: string): string {
  return toPlainText(parseMarkdown(markdown));
}
