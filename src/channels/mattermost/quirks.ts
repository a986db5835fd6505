// Where the parser of Mattermost's mobile app departs from GitHub's Markdown.

import type { Report } from "../../document/notes.ts";
import { PUNCTUATION_AT_END, PUNCTUATION_AT_START, writeCode } from "../../layout/dialect/commonmark.ts";
import { isWordCharacter, type Write, zeroWidth } from "../../layout/dialect/dialect.ts";
import { append, BOLD, CODE, ITALIC, STRIKE, type TextRun, withStyle } from "../../layout/runs.ts";

/** An escape, a code span, an autolink or a link's target, in which nothing is markup, or else a `$` or a `~~`. */
const TOKEN = /\\.|(`+)(?!`).*?(?<!`)\1(?!`)|<https?:[^\s<>]*>|\]\([^\s)]*\)|\$|~~/g;
/** Any `$` with no letter or digit after it ends inline LaTeX, even one that is escaped or in code. */
const LATEX = /\$[^$]+\$(?!\w)/;
/** It has no width, and unlike a zero-width space the parser takes it for white space. */
const ZERO_WIDTH_NO_BREAK_SPACE = "\uFEFF";

/** A `~~` opens only after white space, or between punctuation and a word. */
function openStrike(before: string, after: string, report: Report): string {
  if (before === "" || /\s$/.test(before)) return "~~";
  const followsPunctuation = PUNCTUATION_AT_END().test(before);
  if (followsPunctuation && !PUNCTUATION_AT_START().test(after)) return "~~";
  // A zero-width space counts as a word, so emphasis could not open after one.
  if (followsPunctuation && after[0] !== "*" && after[0] !== "_") return `~~${zeroWidth(report)}`;
  report("zero-width-added");
  return `${ZERO_WIDTH_NO_BREAK_SPACE}~~`;
}

/** Keeps a written line's strikethrough, and keeps text such as `$5 or 6$` from becoming a formula. */
export function fitToParser(line: string, report: Report): string {
  const hasLatex = LATEX.test(line);
  if (!hasLatex && !line.includes("~~")) return line;
  let isStruck = false;
  return line.replace(TOKEN, (token: string, _ticks: string | undefined, at: number) => {
    if (token === "$") return hasLatex ? "\\$" : token;
    if (token !== "~~") return token;
    isStruck = !isStruck;
    // Two code units, so that an emoji is seen whole.
    return isStruck
      ? openStrike(line.slice(Math.max(0, at - 2), at), line.slice(at + 2, at + 4), report)
      : token;
  });
}

const EMPHASIS = BOLD | ITALIC;

/** Whether a struck run's closing `**` or `_` could also open emphasis. The parser then loses the strikethrough. */
function endsAmbiguously({ text, style, url }: TextRun, next: TextRun | undefined): boolean {
  if (!(style & STRIKE) || !(style & EMPHASIS)) return false;
  if ((style & EMPHASIS) === EMPHASIS || style & CODE || url) return true;
  const isFollowedByWord = !/\s$/.test(text) && isWordCharacter(next?.text.charAt(0) ?? "");
  return isFollowedByWord || !/[\p{L}\p{N}]$/u.test(text.trimEnd());
}

/** Of the two styles, strikethrough is the one that changes the meaning, so emphasis gives way. */
export function withoutAmbiguousEmphasis(runs: readonly TextRun[], report: Report): readonly TextRun[] {
  if (!runs.some((run, index) => endsAmbiguously(run, runs[index + 1]))) return runs;
  report("style-removed");
  const result: TextRun[] = [];
  for (const run of runs) append(result, run.style & STRIKE ? withStyle(run, run.style & ~EMPHASIS) : run);
  return result;
}

/** Without `_`, which here is the end of italics. */
const EMAIL_CHARACTER = /[A-Za-z\d.!#$%&'+/=?^{|}-]/;

/** A backtick that touches the text before it can be read as part of an email address, or of a crying emoticon. */
export const separatedCode: Write = (text, around) => {
  const joinsAddress = text.includes("@") && EMAIL_CHARACTER.test(around.before);
  const joinsEmoticon = around.before === ":" && text.startsWith("(");
  return (joinsAddress || joinsEmoticon ? zeroWidth(around.report) : "") + writeCode(text, around);
};

/** In a table, code cannot hold `\|`: the pipe would end the cell, and the rest would be lost. Plain text can. */
export const fitToCell = (runs: readonly TextRun[]): TextRun[] =>
  runs.map((run) => (run.style & CODE && run.text.includes("\\|") ? withStyle(run, run.style & ~CODE) : run));
