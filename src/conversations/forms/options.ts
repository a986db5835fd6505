// One or several of a list, as people type them: by label in any case, or by number.
import { memoize } from "../../base/memoize.ts";
import type { Field, FieldOption, Read, Scalar } from "./field.ts";
import { readNumber } from "./numbers.ts";
import { fold, normalize, wordsOnly } from "./text.ts";

export interface OptionList {
  options: readonly FieldOption[];
  locale: string | undefined;
  /** The number that the first option was shown with. Left out, only labels count. */
  firstNumber?: number;
}

type Find = (text: string) => FieldOption | undefined;

const MAX_LENGTH = 2000;
/** Splits a list into words and what is between them. Chinese and Japanese join items with no space. */
const PIECES = /[\s,;、，،&+/和と]|[^\s,;、，،&+/和と]+/g;
const SEPARATOR = /^[\s,;、，،&+/和と]$/;
const MAX_KEY_LENGTH = 64;
/** At most this many runs of pieces are compared with the labels, so that no answer takes long to refuse. */
const MAX_TRIES = 4000;

const isNumeral = (label: string): boolean => /^[-+]?\d+(?:[.,]\d+)?$/.test(normalize(label));

/** Where a label is itself a number, "2" could not also mean the second. */
export const canNumber = (options: readonly FieldOption[]): boolean =>
  !options.some(({ label }) => isNumeral(label));

/** What stands for each option in a native form: its value, if every platform can carry all of them. */
export function keysOf(options: readonly FieldOption[]): string[] {
  const keys = options.map(({ value }) => String(value));
  const isSafe = (key: string): boolean => key.length <= MAX_KEY_LENGTH && /^[\w.-]+$/.test(key);
  const areSafe = keys.every(isSafe) && new Set(keys).size === keys.length;
  return areSafe ? keys : options.map((_, index) => `option-${index + 1}`);
}

/** A form that two labels share finds neither. */
function indexBy(options: readonly FieldOption[], formOf: (label: string) => string): Find {
  const index = new Map<string, FieldOption | undefined>();
  for (const option of options) {
    const form = formOf(option.label);
    if (form !== "") index.set(form, index.has(form) ? undefined : option);
  }
  return (text) => index.get(formOf(text));
}

/** One submission may name every option of a list, so its labels are indexed only once. */
const labelFinders = new WeakMap<readonly FieldOption[], Find>();

/** Finds an option by its label, from the strictest comparison to the loosest. */
export function labelFinder(options: readonly FieldOption[]): Find {
  const cached = labelFinders.get(options);
  if (cached) return cached;
  const exact = indexBy(options, normalize);
  const folded = indexBy(options, fold);
  const inWords = indexBy(
    options.filter(({ label }) => !isNumeral(label)),
    wordsOnly,
  );
  const find: Find = (text) => exact(text) ?? folded(text) ?? inWords(text);
  labelFinders.set(options, find);
  return find;
}

function numberFinder({ options, locale, firstNumber }: OptionList): Find {
  const isNumbered = memoize(() => canNumber(options));
  return (text) => {
    const read = readNumber(text.normalize("NFKC"), locale);
    if (!("value" in read)) return undefined;
    if (!isNumbered())
      return options.find(({ label }) => Number(normalize(label).replace(",", ".")) === read.value);
    return firstNumber === undefined ? undefined : options[read.value - firstNumber];
  };
}

export function readOne(text: string, { takesOther }: Field, list: OptionList): Read<Scalar> {
  const option =
    text.length <= MAX_LENGTH ? (labelFinder(list.options)(text) ?? numberFinder(list)(text)) : undefined;
  if (option) return { value: option.value };
  return takesOther ? { value: text } : { problem: "not_option" };
}

/** The locale's word for "and", and the English one. */
const conjunctionsIn = memoize((locale: string | undefined) => {
  const [, between] = new Intl.ListFormat(locale ?? "en").formatToParts(["a", "b"]);
  return new Set(["and", wordsOnly(between?.value ?? "")]);
});

/** What a label or a piece of an answer starts with: its first word, or a sign where there is none. */
const startOf = (piece: string): string => wordsOnly(piece).split(" ")[0] || fold(piece);

/** By how they start, the most pieces that the labels can be typed in. Runs that start otherwise are not tried. */
function longestByStart(options: readonly FieldOption[]): Map<string, number> {
  const longest = new Map<string, number>();
  for (const { label } of options) {
    const pieces = label.match(PIECES) ?? [];
    // A comma and a space may be typed between any two of its words.
    const length = Math.max(pieces.length, 3 * wordsOnly(label).split(" ").length);
    for (const start of [startOf(label), startOf(pieces[0] ?? "")])
      longest.set(start, Math.max(length, longest.get(start) ?? 0));
  }
  return longest;
}

/** Labels may hold commas and "and" themselves, so the longest run of pieces that is a label wins. */
function findAll(text: string, list: OptionList): FieldOption[] | undefined {
  const byLabel = labelFinder(list.options);
  const byNumber = numberFinder(list);
  const pieces = text.match(PIECES) ?? [];
  const longest = longestByStart(list.options);
  const joinsItems = (piece: string): boolean =>
    SEPARATOR.test(piece) || wordsOnly(piece) === "" || conjunctionsIn(list.locale).has(wordsOnly(piece));
  const found: FieldOption[] = [];
  let start = 0;
  let tries = 0;
  while (start < pieces.length) {
    const piece = pieces[start] as string;
    const maxPieces = /\s/.test(piece) ? 0 : (longest.get(startOf(piece)) ?? 0);
    let end = Math.min(pieces.length, start + maxPieces);
    tries += maxPieces;
    if (tries > MAX_TRIES) return undefined;
    while (end > start && !byLabel(pieces.slice(start, end).join(""))) end--;
    const option = end > start ? byLabel(pieces.slice(start, end).join("")) : byNumber(piece);
    if (option) found.push(option);
    else if (!joinsItems(piece)) return undefined;
    start = Math.max(end, start + 1);
  }
  return found;
}

/** Reads labels or numbers that are separated by commas, spaces or "and". */
export function readSeveral(text: string, { takesOther }: Field, list: OptionList): Read<Scalar[]> {
  if (text.length > MAX_LENGTH) return { problem: "not_option" };
  const found = findAll(text, list);
  if (found?.length) return { value: found.map(({ value }) => value) };
  return takesOther ? { value: [text] } : { problem: "not_option" };
}
