// Which language Patois uses for its own words in a conversation.
import { en } from "../document/languages/en.ts";
import { languageOf } from "../document/languages/index.ts";
import type { Answers, ChatWords } from "../document/languages/language.ts";
import { symbols } from "../document/languages/symbols.ts";
import { scriptScoreOf } from "../document/script.ts";

/** The tag for a language that is not known. Here it means text in a script that no table is for. */
export const UNDETERMINED = "und";

/**
 * The first that matches wins. Ukrainian, Persian, Urdu and others are told by letters that Russian and Arabic lack.
 * Bulgarian has no such letter, so it is taken for Russian.
 */
const SCRIPTS: [letters: RegExp, language: string][] = [
  [/[\u3040-\u30FF]/, "ja"],
  [/[\uAC00-\uD7AF]/, "ko"],
  [/[\u4E00-\u9FFF]/, "zh"],
  [/[\u0900-\u097F]/, "hi"],
  [/[\u0402-\u040F\u0452-\u052F\u0679-\u06D3]/, UNDETERMINED],
  [/[\u0410-\u044F]/, "ru"],
  [/[\u0621-\u064A]/, "ar"],
];
const SAMPLE_LENGTH = 500;

/** For when nobody has named a language. Text in Latin letters gives nothing, since it could be any of many. */
export function guessLanguage(text: string): string | undefined {
  if (scriptScoreOf(text) <= 0) return undefined;
  const sample = text.slice(0, SAMPLE_LENGTH);
  return SCRIPTS.find(([letters]) => letters.test(sample))?.[1] ?? UNDETERMINED;
}

/** The words to say in a language. `configured` is `chat.words`, which win in every language. */
export function wordsIn(language: string | undefined, configured: ChatWords): ChatWords {
  const builtIn = language === UNDETERMINED ? symbols : languageOf(language ?? "en");
  return { ...(builtIn ?? en).chat, ...configured };
}

/**
 * The answers that count for a question. A yes in any other language does not, because it may mean something else
 * to this person: "ya" is "yes" in Indonesian and "already" in Spanish.
 */
export function answersIn(language: string | undefined): Answers[] {
  const local = languageOf(language ?? "en") ?? en;
  return local === en ? [en.answers] : [local.answers, en.answers];
}
