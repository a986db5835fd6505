import { createHash } from "node:crypto";
import { describe } from "../../base/errors.ts";
import { memoize } from "../../base/memoize.ts";
import { checkInputLength } from "../../document/limits.ts";
import { formatDate, inTimeZone, ZonedTime } from "./dates.ts";
import { LIST_PIPES, segmenter } from "./list-pipes.ts";
import { NUMBER_PIPES } from "./number-pipes.ts";
import { number, type Pipe, type PipeTable, text } from "./pipe-values.ts";

export type { Pipe, PipeContext } from "./pipe-values.ts";

interface PipeInfo {
  usage: string;
  summary: string;
  apply: Pipe;
}

const PLURALS = ["zero", "one", "two", "few", "many", "other"];

// Making an `Intl` formatter costs a hundred times as much as using one.
const pluralRules = memoize((language: string) => new Intl.PluralRules(language));
const categoryOf = memoize((language: string, count: number) => pluralRules(language).select(count));

const capitalize = (words: string, language: string): string =>
  words.replace(/^\p{L}/u, (letter) => letter.toLocaleUpperCase(language));

function truncate(whole: string, maxLength: number, end: string): string {
  const letters: string[] = [];
  // Only the start is segmented, since the text may be very long. It allows 16 code units for each character.
  for (const { segment } of segmenter().segment(whole.slice(0, (maxLength + 1) * 16))) {
    letters.push(segment);
    if (letters.length <= maxLength) continue;
    const shown = letters.slice(0, Math.max(0, maxLength - end.length));
    return shown.join("").trimEnd() + end;
  }
  return whole;
}

function replace(whole: string, from: string, to: string): string {
  const pieces = whole.split(from);
  checkInputLength(pieces.length * to.length);
  return pieces.join(to);
}

/** Two forms are singular and plural. More follow the language's own categories, from "zero" to "other". */
function pluralize(count: number, [first = "", ...rest]: string[], language: string): string {
  const category = categoryOf(language, count);
  if (rest.length < 2) return category === "one" ? first : (rest[0] ?? `${first}s`);
  const { pluralCategories } = pluralRules(language).resolvedOptions();
  const categories = PLURALS.filter((name) => pluralCategories.some((has) => has === name));
  return [first, ...rest][Math.min(categories.indexOf(category), rest.length)] as string;
}

function toJson(value: unknown): string {
  const json = JSON.stringify(value);
  // Each use doubles the backslashes of the one before.
  checkInputLength(json.length);
  return json;
}

function fromJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw new Error(`${describe(json)} is not JSON.`);
  }
}

const TABLE: PipeTable = [
  [
    "capitalize",
    "Makes the first letter a capital.",
    (value, _, { language }) => capitalize(text(value), language),
  ],
  [
    "uppercase",
    "Makes every letter a capital.",
    (value, _, { language }) => text(value).toLocaleUpperCase(language),
  ],
  [
    "lowercase",
    "Makes every letter small.",
    (value, _, { language }) => text(value).toLocaleLowerCase(language),
  ],
  [
    "titlecase",
    "Starts each word with a capital.",
    (value, _, { language }) =>
      text(value).replace(/\S+/g, (word) => capitalize(word.toLocaleLowerCase(language), language)),
  ],
  [
    'truncate 40 "..."',
    "Shortens text to a number of characters, the ending included.",
    (value, [maxLength, end = "..."]) => truncate(text(value), number(maxLength), text(end)),
  ],
  ["trim", "Removes spaces from both ends.", (value) => text(value).trim()],
  ["trim_start", "Removes spaces from the start.", (value) => text(value).trimStart()],
  ["trim_end", "Removes spaces from the end.", (value) => text(value).trimEnd()],
  [
    'replace "from" "to"',
    "Replaces each match of some text.",
    (value, [from, to]) => replace(text(value), text(from), text(to)),
  ],
  ['append "text"', "Adds text at the end.", (value, [more]) => text(value) + text(more)],
  ['prepend "text"', "Adds text at the start.", (value, [more]) => text(more) + text(value)],
  [
    'default "text"',
    "Stands in for a value that is absent, null or empty text.",
    (value, [other]) => value ?? other,
  ],
  [
    'pluralize "item" "items"',
    "Picks the form for a number or a list. A language with more forms takes more: one, few, many.",
    (value, forms, { language }) =>
      pluralize(
        Array.isArray(value) ? value.length : number(value),
        [text(forms[0]), ...forms.slice(1).map(text)],
        language,
      ),
  ],
  [
    'date "%B %d, %Y"',
    "Writes a date by a strftime pattern, or as short, medium, long or full. A second argument is a time zone.",
    (value, [pattern = "medium", zone], { locale, timeZone }) =>
      value instanceof ZonedTime
        ? formatDate(value.iso, text(pattern), locale, text(zone ?? value.timeZone))
        : formatDate(value, text(pattern), locale, text(zone ?? timeZone)),
  ],
  [
    'timezone "Asia/Tokyo"',
    "Moves a time to a zone, in which a date pipe after it then writes it.",
    (value, [zone]) => inTimeZone(value, text(zone)),
  ],
  ...NUMBER_PIPES,
  ...LIST_PIPES,
  ["json", "Writes any value as JSON.", toJson],
  ["from_json", "Reads JSON text, as for a loop or the at pipe.", (value) => fromJson(text(value))],
  [
    "md5",
    "The MD5 hash of text in hex, as in a Gravatar address.",
    (value) => createHash("md5").update(text(value)).digest("hex"),
  ],
];

export const PIPES: ReadonlyMap<string, PipeInfo> = new Map(
  TABLE.map(([usage, summary, apply]) => [usage.replace(/ .*/, ""), { usage, summary, apply }]),
);
