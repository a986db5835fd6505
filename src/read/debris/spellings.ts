// Turns the table of debris into something that can be matched against text that may be unfinished.

import { memoize } from "../../base/memoize.ts";
import { escapePattern, type Needle, searchFor } from "../search.ts";
import { SYNTAX_NAMES, type Syntax } from "../syntax.ts";
import { DEBRIS, type Debris } from "./table.ts";

export interface Spelling extends Debris {
  /** `open`, as literal text and placeholders. */
  parts: string[];
  /** Tags such as `<think>` come in either case. */
  ignoresCase: boolean;
  /** Whether it has the bars of a special token, which no markup language uses. */
  isSpecial: boolean;
  /** Set when this is the closing half of another spelling. */
  closes: Debris | undefined;
}

export interface Spellings {
  byFirstCharacter: ReadonlyMap<string, Spelling[]>;
  /** Finds the next character that could start a spelling. */
  starts: RegExp;
  /** A quick test: text that fails it holds no debris. */
  mayOccurIn(text: string): boolean;
  /** The texts that some spelling's `unlessAfter` names. */
  guards: string[];
  /** Matches the start of an address that no reader can open. */
  sandboxScheme: RegExp;
  hasSandboxLinks(text: string): boolean;
}

export const NO_MATCH = -1;
/** The text ends before it is clear whether the spelling matches. */
export const UNDECIDED = -2;

const PLACEHOLDER = /(\{word\}|\{text\})/;
const MAX_WORD_LENGTH = 200;
const MAX_TEXT_LENGTH = 2000;
/** The ends of reasoning whose start a chat template writes into the prompt, so that the reply has only these. */
const OFTEN_UNOPENED = /^\W.*(?:think|channel|final response)/i;

/** Finds the end of a block. It is built on first use, because most answers open none. */
export const closerOf: (close: Debris["close"]) => RegExp | undefined = memoize((close: Debris["close"]) => {
  if (close === undefined || close === "{json}") return undefined;
  const sources = [close]
    .flat()
    .map((end) =>
      escapePattern(end).replaceAll("\\{word\\}", "\\w{1,64}").replaceAll("\\{text\\}", "[^\\n]{0,64}?"),
    );
  return new RegExp(sources.join("|"), "gi");
});

function toSpelling(debris: Debris, closes?: Debris): Spelling {
  const { kind, open, close, keeps, only, unlessAfter } = debris;
  const ignoresCase = /^<\/?[a-z]/.test(open);
  const parts = (ignoresCase ? open.toLowerCase() : open).split(PLACEHOLDER).filter(Boolean);
  const isSpecial = /[|｜]/.test(open);
  return {
    kind,
    open,
    close,
    keeps,
    only,
    unlessAfter,
    parts,
    ignoresCase,
    isSpecial,
    closes,
  };
}

/** The closing halves that are also looked for on their own. */
function closingHalves(debris: Debris): Spelling[] {
  const { kind, close, keeps } = debris;
  const mayStandAlone = (end: string): boolean => {
    if (keeps === "content") return true;
    if (kind === "toolCalls") return /^<\/\w*tool_call/.test(end);
    return kind === "reasoning" && typeof close === "string" && OFTEN_UNOPENED.test(end);
  };
  return [close ?? []]
    .flat()
    .flatMap((open) => (mayStandAlone(open) ? toSpelling({ kind, open }, debris) : []));
}

/** The characters that the `{text}` at this index cannot hold. */
function stopsOf({ open, parts }: Spelling, index: number): string {
  return `\n${open.charAt(0)}${open.slice(-1)}${parts[index + 1]?.charAt(0) ?? ""}`;
}

/** The whole spelling, so that code such as `items[a:b]` does not send an answer through the filter. */
function needleOf(spelling: Spelling): Needle {
  const [start = "", ...rest] = spelling.parts;
  const sources = rest.map((part, index) => {
    if (part === "{word}") return `\\w{1,${MAX_WORD_LENGTH}}`;
    if (part === "{text}") return `[^${escapePattern(stopsOf(spelling, index + 1))}]{0,${MAX_TEXT_LENGTH}}`;
    return escapePattern(part);
  });
  return [start, sources.join("")];
}

/** Whether a spelling counts only at the start, or only after other debris. */
const isConditional = ({ only, closes }: Spelling): boolean => Boolean(only ?? closes?.keeps);

function compile(table: readonly Debris[]): Spellings {
  const inText = table.filter(({ kind }) => kind !== "sandboxLinks");
  const all = inText.flatMap((debris) => [toSpelling(debris), ...closingHalves(debris)]);
  const byFirstCharacter = new Map<string, Spelling[]>();
  for (const spelling of all) {
    const first = spelling.open.charAt(0);
    byFirstCharacter.set(first, [...(byFirstCharacter.get(first) ?? []), spelling]);
  }
  const mayOccurAnywhere = searchFor(all.filter((spelling) => !isConditional(spelling)).map(needleOf));
  const openings = all.flatMap(({ only, parts }) => (only === "first" ? escapePattern(parts[0] ?? "") : []));
  const opensText = new RegExp(`^\\s*(?:${openings.join("|") || "(?!)"})`, "i");
  const schemes = table.flatMap(({ kind, open }) => (kind === "sandboxLinks" ? open : []));
  return {
    byFirstCharacter,
    starts: new RegExp(`[${escapePattern([...byFirstCharacter.keys()].join(""))}]`, "g"),
    mayOccurIn: (text) => opensText.test(text) || mayOccurAnywhere(text),
    guards: all.flatMap(({ unlessAfter }) => unlessAfter ?? []),
    sandboxScheme: new RegExp(schemes.map(escapePattern).join("|")),
    hasSandboxLinks: searchFor(schemes.map((scheme) => [scheme])),
  };
}

/** Takes strings, because the cache compares its keys by identity. */
const compiled = memoize((off: string, added: string) => {
  const table: Debris[] = [...JSON.parse(added), ...DEBRIS];
  return compile(table.filter(({ kind }) => !off.split(",").includes(kind)));
});

export function spellingsFor(syntax: Syntax | undefined, added: readonly Debris[] | undefined): Spellings {
  const off = syntax ? SYNTAX_NAMES.filter((name) => syntax[name] === false).join() : "";
  return compiled(off, added ? JSON.stringify(added) : "[]");
}

/** Where the run that a placeholder stands for ends. `stops` are the characters that `{text}` cannot hold. */
function placeholderEnd(placeholder: string, stops: string, text: string, from: number): number {
  const isWord = placeholder === "{word}";
  const limit = Math.min(text.length, from + (isWord ? MAX_WORD_LENGTH : MAX_TEXT_LENGTH));
  let end = from;
  while (end < limit && (isWord ? /\w/.test(text.charAt(end)) : !stops.includes(text.charAt(end)))) end++;
  return end;
}

/** The offset after a spelling that starts at `start`, or `NO_MATCH`, or `UNDECIDED`. */
export function matchSpelling(spelling: Spelling, text: string, start: number, isComplete: boolean): number {
  const { parts, ignoresCase } = spelling;
  let at = start;
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index] as string;
    if (part === "{word}" || part === "{text}") {
      const end = placeholderEnd(part, stopsOf(spelling, index), text, at);
      if (end === text.length && !isComplete) return UNDECIDED;
      if (end === at && part === "{word}") return NO_MATCH;
      at = end;
      continue;
    }
    const written = text.slice(at, at + part.length);
    if (!part.startsWith(ignoresCase ? written.toLowerCase() : written)) return NO_MATCH;
    if (written.length < part.length) return isComplete ? NO_MATCH : UNDECIDED;
    at += part.length;
  }
  return at;
}
