// Tells an answer that talks about a token from one that has leaked it. A leak stands apart from the
// sentences around it, and a token that is talked about stands inside one.
import { lazyPattern } from "../../document/patterns.ts";
import type { Spelling } from "./spellings.ts";

export interface Surroundings {
  before: string;
  after: string;
  /** Whether only white space follows in the whole answer. */
  isLast: boolean;
}

const OPEN_QUOTE = /(?:^|[\s(=:,[{])(?:["'“‘«「(]|\*{1,2})$/;
/** The start of a list item, a heading or a table cell. */
const AFTER_MARKER = /(?:^|\n)[\s>]*(?:[-*+•]|#+|\d+[.)]) $|\| $/;
const MID_SENTENCE = lazyPattern(String.raw`[\p{L}\p{N},:;=/+→—–-] $`, "u");
const AFTER_CJK = /[\u3040-\u9FFF\uAC00-\uD7AF，、：]$/;
const SENTENCE_GOES_ON = lazyPattern(String.raw`^(?: +\p{Ll}|[.,:;!?)]| [-–—|(=] | ?[，。、])`, "u");
const ON_THE_SUBJECT =
  /(?:token|\btag|marker|template|sequence|format|токен|标[记签])[^\n.!?]*$|\b(?:is|are|with|like|as|by|uses?|emits?|writes?|outputs?):? $/i;
const INTRODUCES_EXAMPLE = /(?:token|\btag|marker|template|format|looks? like|example)[^\n.!?]*:\s*\n\s*$/i;
const NAMES_AN_EXAMPLE = /(?:such as|e\.g\.,?|(?:marker|token|tag|citation|look|something|text)s? like) $/i;
const CALL_FOLLOWS = /^\s*(?:\[?\{|<)/;

export const sentenceGoesOn = (after: string): boolean => SENTENCE_GOES_ON().test(after);

/** A citation belongs inside a sentence, so only quotes or plain words show that it is the subject. */
function talksAboutCitation({ open, keeps }: Spelling, { before, after }: Surroundings): boolean {
  // Nobody types private-use characters.
  if (/^[\uE000-\uF8FF]/.test(open)) return false;
  const isLinkLabel = open.startsWith("[") && after.startsWith("(");
  const isQuoted = /["'“‘«]$/.test(before) && /^["'”’»]/.test(after);
  if (isLinkLabel || isQuoted || NAMES_AN_EXAMPLE.test(before)) return true;
  const mayBeSubject = keeps === "content" || /(?:^|\n|\b(?:the|an?|marker|token|tag) )$/i.test(before);
  return mayBeSubject && sentenceGoesOn(after);
}

/** Whether what lies before a token puts it inside a sentence. */
function continuesSentence({ kind, close }: Spelling, { before, after, isLast }: Surroundings): boolean {
  if (AFTER_CJK.test(before)) return /^\p{L}/u.test(after);
  if (!MID_SENTENCE().test(before)) return false;
  const opensBlock =
    close !== undefined && (kind === "reasoning" ? after.startsWith("\n") : CALL_FOLLOWS.test(after));
  return !(isLast || opensBlock) || ON_THE_SUBJECT.test(before);
}

export function talksAbout(spelling: Spelling, around: Surroundings): boolean {
  const { before, after } = around;
  if (before.endsWith("\\")) return true;
  if (spelling.kind === "citations" || spelling.keeps === "content")
    return talksAboutCitation(spelling, around);
  if (OPEN_QUOTE.test(before) || AFTER_MARKER.test(before) || INTRODUCES_EXAMPLE.test(before)) return true;
  const fillsCell = before.endsWith("|") && after.startsWith("|");
  if (fillsCell) return true;
  // Reasoning may start with a space and a small letter, so where it opens the answer its end decides.
  const mayOpenAnswer = spelling.kind === "reasoning" && spelling.close !== undefined && before.trim() === "";
  return continuesSentence(spelling, around) || (!mayOpenAnswer && sentenceGoesOn(after));
}
