import type { Alignment } from "../../document/nodes.ts";
import { lazyPattern } from "../../document/patterns.ts";
import { type Dialect, isWordCharacter, type Surroundings, type Write, zeroWidth } from "./dialect.ts";

export const NO_BREAK_SPACE = "\u00A0";

// Only what could be markup is escaped: not every client is known to hide a needless backslash.
const MAY_NEED_ESCAPING = /[\\*_`~[\]<&!]/;
const SPECIAL =
  /[\\`~]|(?<! )\*|\*(?! )|(?<![A-Za-z\d])_|_(?![A-Za-z\d])|\](?=[(:]|$)|<(?![ \d=])|<(?=[^\s<>]*@)|&(?=#?\w+;)/g;
const LINE_START =
  /^(?:[ \t]+|(?:[-+*]|#{1,6})(?=[ \t]|$)|>|=(?==*[ \t]*$)|[-:|](?=[-:| \t]*$)|\d{1,9}(?=[.)](?:[ \t]|$))|\[(?=(?:[ xX]|\^[^\]]*)\](?!\()))/;
export const PUNCTUATION_AT_START: () => RegExp = lazyPattern(String.raw`^[\p{P}\p{S}]`, "u");
export const PUNCTUATION_AT_END: () => RegExp = lazyPattern(String.raw`[\p{P}\p{S}]$`, "u");
const PUNCTUATION = lazyPattern(String.raw`[\p{P}\p{S}]`, "u");
/** Punctuation and spaces that can move outside a style's markers without changing what is shown. */
const MOVABLE = String.raw`(?:\\[!-/:-@[-_{-~]|(?![*_~\x60\\[\]<>])[\p{P}\p{Sc}\p{Sm}\s])`;
const LEADING = lazyPattern(`^${MOVABLE}{1,16}`, "u");
const TRAILING = lazyPattern(`(?<!\\\\)${MOVABLE}{1,16}$`, "u");
const MISREAD_ADDRESS = /[*~[\]$]|(?<![A-Za-z\d])_|_(?![A-Za-z\d])|&#?\w+;/;

export const escapeText: Write = (text, { after, inLink }) => {
  if (!MAY_NEED_ESCAPING.test(text)) return text;
  const escaped = text.replace(inLink ? /[\\*_`~[\]<&]/g : SPECIAL, "\\$&");
  return after === "[" && text.endsWith("!") ? `${escaped.slice(0, -1)}\\!` : escaped;
};

export function escapeLine(line: string): string {
  // Only characters up to ">", and "[" and "|", can start block markup. Most lines start with a letter.
  const first = line.charCodeAt(0);
  if (first > 0x3e && first !== 0x5b && first !== 0x7c) return line;
  return line.replace(LINE_START, (start) => {
    if (start.trim() === "") return NO_BREAK_SPACE.repeat(start.length);
    return /\d/.test(start) ? `${start}\\` : `\\${start}`;
  });
}

const isWordLike = (outer: string): boolean => outer.trim() !== "" && !PUNCTUATION().test(outer);

/** CommonMark ignores a marker with a letter outside it and punctuation or an emoji inside. */
export function cannotOpen(before: string, text: string): boolean {
  return isWordLike(before) && PUNCTUATION_AT_START().test(text);
}

export function cannotClose(text: string, after: string): boolean {
  return isWordLike(after) && PUNCTUATION_AT_END().test(text.slice(-2));
}

/** After three asterisks, a marker in a word that should open an inner style closes the outer one. */
function reopensInWord(text: string): boolean {
  const markers = [...text.matchAll(/(?<!\\)\*+/g)];
  return markers.some(({ index }, count) => count > 0 && count % 2 === 0 && text[index - 1] !== " ");
}

/** Wraps text in a marker so that a strict parser sees it, as it would not in `**注意：**请`. */
function wrap(marker: string, text: string, { before, after, report }: Surroundings): string {
  // Two markers of one kind would merge into a longer one.
  if (before === marker[0]) {
    report("style-removed");
    return text;
  }
  let lead = "";
  let core = text;
  let trail = "";
  if (cannotOpen(before, text) || cannotClose(text, after)) {
    lead = LEADING().exec(core)?.[0] ?? "";
    core = core.slice(lead.length);
    trail = core.includes("](") ? "" : (TRAILING().exec(core)?.[0] ?? "");
    core = core.slice(0, core.length - trail.length);
    if (core === "") return text;
    if (cannotOpen(lead.at(-1) ?? before, core)) core = zeroWidth(report) + core;
    if (cannotClose(core, trail[0] ?? after)) core += zeroWidth(report);
  }
  if (marker[0] === "*" && core[0] === "*" && reopensInWord(core)) {
    // The gap counts as a letter, after which the inner marker cannot open on punctuation.
    const gap = zeroWidth(report);
    core = gap + core.replace(/^\*+(?!\*)(?=[\p{P}\p{S}])/u, `$&${gap}`);
  }
  return lead + marker + core + marker + trail;
}

export function codeSpan(code: string): string {
  if (!code.includes("`") && !code.startsWith(" ")) return `\`${code}\``;
  const lengths = new Set(code.match(/`+/g)?.map((ticks) => ticks.length));
  let length = 1;
  while (lengths.has(length)) length++;
  const pad = /^`|`$|^ .* $/.test(code) ? " " : "";
  return "`".repeat(length) + pad + code + pad + "`".repeat(length);
}

export const writeCode: Write = (text, { before, report }) =>
  (before === "`" ? zeroWidth(report) : "") + codeSpan(text);

export function fenced(code: string, info: string | null | undefined): string {
  const inner = code.includes("```") ? code.match(/`{3,}/g) : undefined;
  const longest = inner?.reduce((max, ticks) => Math.max(max, ticks.length), 0) ?? 0;
  // Markdown code may contain fences, and a stream cannot lengthen a fence that it has sent, so start with
  // four.
  const fence = "`".repeat(Math.max(longest + 1, /^(?:md|markdown)\b/.test(info ?? "") ? 4 : 3));
  return `${fence}${info ?? ""}\n${code}\n${fence}`;
}

export function linkTarget(url: string): string {
  return url.replace(/[()]/g, (bracket) => (bracket === "(" ? "%28" : "%29"));
}

export const writeTable: NonNullable<Dialect["table"]> = ({ header, rows, align }, cell) =>
  pipeTable(
    [header, ...rows].map((row) => row.map(cell)),
    align,
  );

const ALIGNMENT_RULES = { left: ":--", center: ":-:", right: "--:" };

export function pipeTable(rows: readonly (readonly string[])[], align: readonly Alignment[]): string {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  const rule = align.map((side) => (side ? ALIGNMENT_RULES[side] : "---"));
  return rows.map(line).toSpliced(1, 0, line(rule)).join("\n");
}

/** Standard Markdown, written so that any conforming parser reads back the same text. */
export const commonMark: Dialect = {
  escape: escapeText,
  escapeLine,
  bold: (text, around) => wrap("**", text, around),
  italic: (text, around) => {
    const inWord =
      isWordCharacter(around.before) || isWordCharacter(around.after) || around.before === "\u200B";
    return wrap(inWord || around.before === "_" ? "*" : "_", text, around);
  },
  strike: (text, around) => wrap("~~", text, around),
  code: writeCode,
  address: (text, around) => {
    if (!MISREAD_ADDRESS.test(text) && /^[\s.,:;!?)]?$/.test(around.after)) return text;
    return /^https?:\/\/[^\s<>]+$/i.test(text) ? `<${text}>` : escapeText(text, around);
  },
  link: (label, url) => `[${label}](${linkTarget(url).replace(/&(?=#?\w+;)/g, "\\&")})`,
  codeBlock: fenced,
  lineBreak: "  \n",
  quotesBlankLines: true,
  indent: NO_BREAK_SPACE.repeat(4),
};
