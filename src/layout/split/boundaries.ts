import { lazyPattern } from "../../document/patterns.ts";
import { graphemeStart } from "../measure.ts";

/** The range of a piece's text in which to look for a cut. */
interface CutRange {
  text: string;
  from: number;
  /** The furthest offset that fits. */
  to: number;
  /** Whether a cut here leaves links and inline code whole. */
  allows(offset: number): boolean;
}

const LINE = /\n/g;
const BLANK_LINE = /\n[ \t]*\n/g;
const SENTENCE_END = /(?<=[.!?…؟।]["'”’»)\]]{0,2})\s|(?<=[。！？][”」』）]?)(?=[^”」』）。！？])/gu;
/** A stricter sentence end for cutting: a full stop before a lower-case letter does not count. */
const SENTENCE = new RegExp(`(?:${SENTENCE_END.source})(?!\\p{Ll})`, "gu");
const WORD = /[^\S\u00A0\u202F]|(?<=[，、；：。])/g;
const ABBREVIATION = lazyPattern(
  String.raw`(?:^|[\s(])(?:\p{L}|(?:\p{L}\.)+\p{L}|Mrs?|Ms|Dr|Prof|Sr|Jr|St|Mt|No|Nr|Jan|Feb|Mar|Apr|Aug|Sept?|Oct|Nov|Dec|Fig|Gen|Rev|vs|approx|cf|ca|bzw|Sra|Mme|ул|им|см|стр|рис)\.$`,
  "u",
);

/** Whether the full stop that ends this text belongs to "Dr." or an initial, not to a sentence. */
function endsInAbbreviation(text: string): boolean {
  return ABBREVIATION().test(text.slice(-12));
}

/** The offset after each sentence that something follows. What follows is not looked at, so a stream need not wait for it. */
export function* sentenceEnds(text: string): Generator<number> {
  for (const { index } of text.matchAll(SENTENCE_END)) {
    const before = text.slice(Math.max(0, index - 12), index);
    if (!endsInAbbreviation(before) && !/^[\d.]+$/.test(before)) yield index;
  }
}

/** The last match that fills at least `share` of the room. */
function lastMatch(range: CutRange, pattern: RegExp, share: number): number | undefined {
  // The last match is mostly near the end, so look there first.
  return lastMatchFrom(range, pattern, Math.max(share, 0.9)) ?? lastMatchFrom(range, pattern, share);
}

function lastMatchFrom(
  { text, from, to, allows }: CutRange,
  pattern: RegExp,
  share: number,
): number | undefined {
  const window = text.slice(from, to + 2);
  let best: number | undefined;
  pattern.lastIndex = Math.max(1, Math.floor((to - from) * share));
  for (let match = pattern.exec(window); match && from + match.index <= to; match = pattern.exec(window)) {
    const { index } = match;
    pattern.lastIndex = index + ((window.codePointAt(index) ?? 0) > 0xffff ? 2 : 1);
    if (pattern === SENTENCE && endsInAbbreviation(window.slice(0, index))) continue;
    if (allows(from + index)) best = from + index;
  }
  return best;
}

/** The best cut between lines or sentences, if there is one that fills enough of the message. */
export function cleanCut(range: CutRange, isCode: boolean): number | undefined {
  if (isCode)
    return lastMatch(range, BLANK_LINE, 0.8) ?? lastMatch(range, LINE, 0.5) ?? lastMatch(range, LINE, 0);
  return lastMatch(range, LINE, 0.6) ?? lastMatch(range, SENTENCE, 0.5) ?? lastMatch(range, LINE, 0.3);
}

/** The fallback when there is no clean cut: between words, before a link, or at worst between characters. */
export function roughCut(range: CutRange): number {
  const { text, from, to, allows } = range;
  const word = lastMatch(range, WORD, 0.5);
  if (word !== undefined) return word;
  let outside = to;
  while (outside > from && !allows(outside)) outside--;
  if (outside > from && outside < to) return graphemeStart(text, from, outside);
  // A word that a message could hold stays whole.
  const nextSpace = text.slice(to, to + 64).search(/\s|$/);
  const early = lastMatch({ ...range, allows: () => true }, WORD, 0);
  if (early !== undefined && to + nextSpace - early <= to - from) return early;
  return graphemeStart(text, from, to);
}
