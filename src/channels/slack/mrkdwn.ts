import { type TextFragment, textFormat, writeText } from "../../layout/dialect/text-format.ts";
import type { Format } from "../../layout/format.ts";
import { utf8Bytes } from "../../layout/measure.ts";
import type { TextRun } from "../../layout/runs.ts";
import { split } from "../../layout/split/splitter.ts";
import type { SlackBlock, SlackMessage } from "./blocks.ts";
import { dialect, MAX_SECTION_CHARACTERS } from "./dialect.ts";
import {
  BLOCK_LIMITS,
  fallbackText,
  MAX_TEXT_BYTES,
  standaloneBlock,
  standaloneCount,
  standaloneLength,
  unfurling,
} from "./message.ts";
import { views } from "./views.ts";

export const mrkdwn: Format<{ text: string }, TextFragment> = textFormat({
  dialect,
  limit: MAX_TEXT_BYTES,
  measure: utf8Bytes,
  message: (text, context) => ({ text, ...unfurling(context) }),
});

/** Unlike a message's `text`, a section is measured in characters. */
const sectionText = textFormat({ dialect, limit: MAX_SECTION_CHARACTERS, message: (text) => ({ text }) });

/** Allows for an indent that a piece has only in mid-message. */
const MARGIN = 100;
/** What may be written longer than it is: by an escape, a guard, or the indent after a line break. */
const MAY_GROW = /[&<>*_~`\n]/g;
const MAX_GROWTH = 80;

/** A bound on a piece's written length, with room for its margin and for each run's markers. */
function lengthAtMost(runs: readonly TextRun[]): number {
  let length = 2 * MAX_GROWTH;
  for (const { text, url, mention } of runs) {
    const target = url ?? (mention?.type === "mention" ? mention.id : mention?.source) ?? "";
    length += text.length + (text.match(MAY_GROW)?.length ?? 0) * MAX_GROWTH + (target.length + 4) * 10;
  }
  return length;
}

const sectionOf = (text: string): SlackBlock => ({
  type: "section",
  text: { type: "mrkdwn", text, verbatim: true },
});

interface SectionFragment extends TextFragment {
  block: SlackBlock | SlackBlock[] | undefined;
  /** The length of the section up to the end of this fragment, or 0 if it is another kind of block. */
  filled: number;
}

export const sections: Format<SlackMessage, SectionFragment> = {
  traits: { ...mrkdwn.traits, views },
  limits: BLOCK_LIMITS,

  refine(piece, context) {
    if (piece.kind === "view") return [piece];
    if (piece.kind === "text" && lengthAtMost(piece.runs) < MAX_SECTION_CHARACTERS - MARGIN) return [piece];
    const sections = split([piece], sectionText, context, { length: MAX_SECTION_CHARACTERS - MARGIN });
    return sections.flatMap((fragments) => fragments.map((fragment) => fragment.piece));
  },

  write(piece, before, context) {
    const standalone = standaloneBlock(piece);
    if (standalone)
      return {
        piece,
        text: "",
        block: standalone,
        filled: 0,
        size: { length: standaloneLength(piece), blocks: standaloneCount(piece) },
      };
    const filled = before.at(-1)?.filled ?? 0;
    const continued = writeText(piece, before, dialect, context);
    // A list or quote shares a section; a paragraph has its own.
    if (
      piece.frame &&
      before.at(-1)?.piece.frame &&
      filled > 0 &&
      filled + continued.length <= MAX_SECTION_CHARACTERS
    ) {
      return {
        piece,
        text: continued,
        block: undefined,
        filled: filled + continued.length,
        size: { length: continued.length, blocks: 0 },
      };
    }
    const text = continued.replace(/^\n(?:(?:> )?\n)?/, "");
    return {
      piece,
      text,
      block: sectionOf(text),
      filled: text.length,
      size: { length: text.length, blocks: 1 },
    };
  },

  assemble(fragments, context) {
    const blocks: SlackBlock[] = [];
    for (const { block, text } of fragments) {
      const last = blocks.at(-1);
      if (Array.isArray(block)) blocks.push(...block);
      else if (block) blocks.push(block);
      else if (last?.type === "section" && last.text)
        blocks[blocks.length - 1] = sectionOf(last.text.text + text);
    }
    return { text: fallbackText(fragments, context), blocks, ...unfurling(context) };
  },
};
