import { memoize } from "../base/memoize.ts";
import { en } from "./languages/en.ts";
import { languageOf } from "./languages/index.ts";
import type { Phrases } from "./languages/language.ts";
import { symbols } from "./languages/symbols.ts";

export { fill } from "./languages/fill.ts";
export type { Phrases };

export const ENGLISH: Phrases = en.phrases;

/** An English label among Dutch words can still be read, but a Dutch voice would garble it. */
const withoutSpokenEnglish = memoize(
  (): Phrases => ({
    ...ENGLISH,
    ...Object.fromEntries(Object.entries(symbols.phrases).filter(([key]) => key.startsWith("spoken"))),
  }),
);

/** Which phrases to use. `phrases` are the caller's, which win. */
export interface PhraseOptions {
  locale?: string;
  phrases?: Partial<Phrases>;
}

/** The locale's phrases. If it has none, they are English beside Latin letters and symbols beside others. */
export function phrasesFor({ locale, phrases }: PhraseOptions, isOtherScript = false): Phrases {
  let standard = locale === undefined ? undefined : languageOf(locale)?.phrases;
  if (isOtherScript) standard ??= symbols.phrases;
  standard ??= locale === undefined ? ENGLISH : withoutSpokenEnglish();
  return phrases ? { ...standard, ...phrases } : standard;
}
