import { ar } from "./ar.ts";
import { de } from "./de.ts";
import { en } from "./en.ts";
import { es } from "./es.ts";
import { fr } from "./fr.ts";
import { hi } from "./hi.ts";
import { id } from "./id.ts";
import { it } from "./it.ts";
import { ja } from "./ja.ts";
import { ko } from "./ko.ts";
import { type Language, languageCodeOf } from "./language.ts";
import { pt } from "./pt.ts";
import { ru } from "./ru.ts";
import { tr } from "./tr.ts";
import { zh } from "./zh.ts";

/** By ISO 639-1 code. */
export const LANGUAGES: ReadonlyMap<string, Language> = new Map(
  Object.entries({ ar, de, en, es, fr, hi, id, it, ja, ko, pt, ru, tr, zh }),
);

/** The table for a tag such as "pt-BR", if there is one. */
export function languageOf(locale: string): Language | undefined {
  return LANGUAGES.get(languageCodeOf(locale));
}
