// One field's answer, typed or submitted, as a checked value.
import { answersIn } from "../language.ts";
import { type Calendar, readDate } from "./dates.ts";
import {
  checkValue,
  type Field,
  type FieldOption,
  MAX_EMAIL_LENGTH,
  type Read,
  type Scalar,
  type Value,
} from "./field.ts";
import { readNumber } from "./numbers.ts";
import { keysOf, type OptionList, readOne, readSeveral } from "./options.ts";
import { fold, MAX_WORD_LENGTH } from "./text.ts";
import type { FormWords } from "./words/words.ts";

/** What reading an answer depends on. */
export interface Reader extends Calendar, Pick<OptionList, "firstNumber"> {
  words: FormWords;
}

/** A boolean is asked as a choice between yes and no. */
export function optionsOf({ kind, options }: Field, words: FormWords): FieldOption[] | undefined {
  if (kind !== "boolean") return options;
  return [
    { label: words.yes, value: true },
    { label: words.no, value: false },
  ];
}

function readBoolean(text: string, locale: string | undefined): Read<boolean> | undefined {
  if (text.length > MAX_WORD_LENGTH) return undefined;
  const typed = fold(text);
  const isAmong = (words: string[]): boolean => words.some((word) => fold(word) === typed);
  const lists = answersIn(locale);
  if (typed === "false" || lists.some(({ no, spokenNo }) => isAmong([...no, ...spokenNo])))
    return { value: false };
  const isYes = typed === "true" || lists.some(({ yes, spokenYes }) => isAmong([...yes, ...spokenYes]));
  return isYes ? { value: true } : undefined;
}

/** Chat apps turn a typed address into a link, and pass it on in brackets or with its target after it. */
function bareAddress(text: string): string {
  const address = text.replace(/^(\S+) \((?:mailto:|https?:\/\/)\S+\)$/, "$1");
  return address.replace(/^<(.*)>$/, "$1").replace(/^mailto:|\.$/gi, "");
}

function readEmail(text: string): Read<string> {
  // As a link, it holds the address twice.
  if (text.length > 3 * MAX_EMAIL_LENGTH) return { problem: "not_email" };
  return { value: bareAddress(text.normalize("NFKC")) };
}

function parse(text: string, field: Field, reader: Reader): Read {
  const list = { ...reader, options: optionsOf(field, reader.words) ?? [] };
  switch (field.kind) {
    case "number":
    case "integer":
      return readNumber(text, reader.locale);
    case "date":
      return readDate(text, field, reader);
    case "boolean":
      return readBoolean(text, reader.locale) ?? readOne(text, field, list);
    case "choice":
      return readOne(text, field, list);
    case "choices":
      return readSeveral(text, field, list);
    case "email":
      return readEmail(text);
    case "url":
      return { value: bareAddress(text).replace(/^(?=[\p{L}\d-]+\.[\p{L}\d])/u, "https://") };
    default:
      return { value: text };
  }
}

/** Checks a value. Several choices come in the order of their options, each once. */
export function checkAnswer(field: Field, given: Value): Read {
  const place = (value: Scalar): number => {
    const index = field.options?.findIndex((option) => option.value === value) ?? -1;
    return index < 0 ? Number.MAX_SAFE_INTEGER : index;
  };
  const value = Array.isArray(given) ? [...new Set(given)].sort((a, b) => place(a) - place(b)) : given;
  return checkValue(field, value) ?? { value };
}

/** `picked` are the options that were clicked before it, where the field takes several. */
export function readTyped(typed: string, field: Field, reader: Reader, picked: readonly Scalar[] = []): Read {
  const text = typed.trim();
  const read: Read = text === "" ? { problem: "required" } : parse(text, field, reader);
  if ("value" in read)
    return checkAnswer(field, Array.isArray(read.value) ? [...picked, ...read.value] : read.value);
  // "1,500" is not one and a half where a whole number is wanted.
  const whole = field.kind === "integer" ? read.readings?.filter(Number.isInteger) : undefined;
  return whole?.length === 1 ? checkAnswer(field, whole[0] as number) : read;
}

/** A submission names an option by its key, its value or its label. */
function submittedOption(given: unknown, field: Field, { words, locale }: Reader): Read<Scalar> {
  const options = optionsOf(field, words) ?? [];
  const option =
    options[keysOf(options).indexOf(given as string)] ?? options.find(({ value }) => value === given);
  if (option) return { value: option.value };
  return typeof given === "string" ? readOne(given, field, { options, locale }) : { problem: "not_option" };
}

function submittedOptions(given: unknown, field: Field, reader: Reader): Read {
  // Teams joins the keys with commas, and Google Chat sends a single one alone.
  const items = typeof given === "string" ? given.split(",") : [given].flat();
  if (items.length > (field.options?.length ?? 0) + 1) return { problem: "not_option" };
  const values: Scalar[] = [];
  for (const item of items) {
    const read = submittedOption(item, field, reader);
    if (!("value" in read)) return read;
    values.push(read.value);
  }
  return checkAnswer(field, values);
}

export function isBlank(given: unknown): boolean {
  if (Array.isArray(given)) return given.length === 0;
  return typeof given === "string" ? given.trim() === "" : given === undefined || given === null;
}

/** Reads what a native form or an API call gave for a field. It is not blank. */
export function readSubmitted(given: unknown, field: Field, reader: Reader): Read {
  if (field.kind === "choices") return submittedOptions(given, field, reader);
  if (field.kind === "choice" || field.kind === "boolean") {
    // Discord gives even a single choice as a list.
    const read = submittedOption(
      Array.isArray(given) && given.length === 1 ? given[0] : given,
      field,
      reader,
    );
    return "value" in read ? checkAnswer(field, read.value) : read;
  }
  return typeof given === "string" ? readTyped(given, field, reader) : checkAnswer(field, given as Value);
}
