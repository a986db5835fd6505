// Signs that carry meaning, as words. They go before the pass that removes emoji and markup.
import { fill, type Phrases } from "../../document/phrases.ts";

const TICK = "[✅✓✔☑]\\uFE0F?";
const CROSS = "[❌❎✗✘✖🚫]\\uFE0F?";
const MARK = new RegExp(`(?:(${TICK})|${CROSS})+`, "gu");
const ANY_CROSS = new RegExp(CROSS, "u");
const HAS_WORDS = /[\dA-Za-z\u00C0-\u1FFF\u3040-\uD7FF]/;
const ENDS_IN_PAUSE = /[.!?…:;,。！？：；，؟।]$/;
/** Words that already say what a cross before them means. */
const NEGATIVE = /^(?:no|not|never|none|don['’]t|do not|avoid)\b/i;

function closed(sentence: string): string {
  if (ENDS_IN_PAUSE.test(sentence)) return sentence;
  return sentence + (/[\u3040-\u9FFF]$/.test(sentence) ? "。" : ".");
}

function afterCross(words: string, { spokenNo }: Phrases): string {
  const saysNo = NEGATIVE.test(words) || words.split(/[\s,.:]/, 1)[0]?.toLowerCase() === spokenNo;
  return saysNo ? words : `${spokenNo}: ${words}`;
}

/** A line that starts with a mark, where each mark opens an entry. */
function markedEntries(line: string, phrases: Phrases): string {
  const marks = [...line.matchAll(MARK)];
  const entries = marks.map(({ 0: mark, 1: tick, index }, at) => {
    const words = line
      .slice(index + mark.length, marks[at + 1]?.index)
      .replace(/^[\s:]+/, "")
      .trimEnd();
    if (HAS_WORDS.test(words)) return closed(tick ? words : afterCross(words, phrases));
    // A mark that closes the line only decorates it.
    if (at > 0) return "";
    return tick ? phrases.spokenYes : phrases.spokenNo;
  });
  return entries.filter(Boolean).join(" ");
}

/** A line with marks after its words, as in "Parking: ✅" or "Hotel booked ❌". */
function markedValues(line: string, phrases: Phrases): string {
  const hasCross = ANY_CROSS.test(line);
  return line.replace(MARK, (mark: string, tick: string | undefined, index: number) => {
    const isValue = /[:=：] ?$/.test(line.slice(Math.max(0, index - 2), index));
    const rest = line.slice(index + mark.length, index + mark.length + 20).trimStart();
    const hasWordsAfter = HAS_WORDS.test(rest.charAt(0));
    // With no cross to set it against, a tick beside words only decorates them.
    if (tick && !hasCross && (hasWordsAfter || !isValue)) return "";
    if (tick && hasWordsAfter && !isValue) return ", ";
    if (!tick && NEGATIVE.test(rest)) return "";
    const word = tick ? phrases.spokenYes : phrases.spokenNo;
    if (isValue) return ` ${word}${hasWordsAfter ? ", " : ""}`;
    return hasWordsAfter ? `, ${word}: ` : `: ${word}`;
  });
}

/** Makes each line with a tick or a cross a sentence, so that a "no" is heard with its own line. */
export function withMarksSaid(text: string, phrases: Phrases): string {
  const lines = text.split("\n").map((line) => line.trim());
  const markAt = lines.map((line) => line.search(MARK));
  return lines
    .map((line, index) => {
      let said = line;
      if (markAt[index] === 0) said = markedEntries(line, phrases);
      else if (markAt[index] !== -1) said = markedValues(line, phrases).trim();
      const endsHere = index + 1 < lines.length && (markAt[index] !== -1 || markAt[index + 1] === 0);
      return endsHere && HAS_WORDS.test(said) ? closed(said) : said;
    })
    .join("\n");
}

const RATING = /((?:[⭐★🌟]\uFE0F? ?){1,10})(½|⯨|⯪)? ?((?:[☆✩] ?){0,9})/gu;

/** "⭐⭐⭐⭐" and "★★★☆☆" as numbers. A star that only decorates a line is left to be removed. */
export function withRatingsSaid(text: string, phrases: Phrases): string {
  return text.replace(
    RATING,
    (whole: string, full: string, half: string | undefined, empty: string, at: number) => {
      const count = [...full.replace(/[\uFE0F ]/g, "")].length + (half ? 0.5 : 0);
      const before = text.slice(Math.max(0, at - 8), at);
      const after = text.slice(at + whole.length, at + whole.length + 8);
      const space = whole.endsWith(" ") ? " " : "";
      const total = Math.ceil(count) + empty.replaceAll(" ", "").length;
      if (empty) return ` ${fill(phrases.spokenStarsOutOf, { count, total })}${space}`;
      if (count > 1) return ` ${fill(phrases.spokenStars, { count })}${space}`;
      // In "4.5 ⭐" the star is the unit.
      if (/(?:^|[^\d/])\d(?:[.,]\d\d?)? ?$/.test(before))
        return ` ${fill(phrases.spokenStars, { count: "" }).trim()}${space}`;
      const standsAlone = /(?:^|\n|: ?)$/.test(before) && /^(?:$|[\n.,;(])/.test(after);
      return standsAlone ? phrases.spokenStar + space : whole;
    },
  );
}

const ARROW = / ?([→⟶➜➔➝➞➡]\uFE0F?|(?<![<-])-{1,2}>) ?/g;
/** Typed arrows after these words are the steps through a menu, which a pause says better. */
const MENU_PATH = /\b(?:open|go to|click|tap|select|choose)\b[^.!?\n]*$/i;

/** "Paris → Rome" as "Paris to Rome". An arrow that starts or ends a line is only a bullet. */
export function withArrowsSaid(text: string, { spokenArrow }: Phrases): string {
  return text.replace(ARROW, (whole: string, arrow: string, at: number) => {
    const before = text.slice(Math.max(0, at - 80), at);
    if (/(?:^|[\n.!?:])\s*$/.test(before) || /^\n?$/.test(text.charAt(at + whole.length))) return " ";
    const isTyped = arrow.startsWith("-");
    return isTyped && MENU_PATH.test(before) ? ", " : ` ${spokenArrow} `;
  });
}

export function withTimesSaid(text: string, { spokenTimes }: Phrases): string {
  return text.replace(/(?<=[\d)%]) ?[*×] ?(?=[($€£]?\d)/g, () => ` ${spokenTimes} `);
}
