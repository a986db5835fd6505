// A choice as people say it, which is seldom the label alone.

import type { Choice } from "../../layout/format.ts";
import { DEFAULT_MAX_LENGTH, type Field } from "../forms/field.ts";
import { currentIndex, type OpenForm } from "../forms/open-form.ts";
import { answersIn } from "../language.ts";
import { type Question, type Reading, readSaid, type Said } from "./questions.ts";

const LEAD_IN =
  /^(?:(?:um+|uh+|well|please|i'll (?:take|have)|i'd like|i want|let's do|the|option|number) )+/;
const TAIL = /(?: (?:one|option|please|thanks|thank you))+$/;
/** A caller can pick a choice by its position, as in "the second one", but only in English. */
const PLACES = [
  "one two three four five six seven eight nine ten",
  "first second third fourth fifth sixth seventh eighth ninth tenth",
  "1 2 3 4 5 6 7 8 9 10",
].map((words) => words.split(" "));

const SIGNS = { at: "@", dot: ".", dash: "-", hyphen: "-", underscore: "_" };

const wordsOf = (text: string): string =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replaceAll("’", "'")
    .replace(/[^\p{L}\p{M}\p{N}']+/gu, " ")
    .trim();

/** Whether the text is one of `answers`, and then only more of them or polite words. */
function saysOnly(text: string, answers: readonly string[], polite: readonly string[]): boolean {
  const longestFirst = (phrases: readonly string[]): string[] =>
    phrases.map((phrase) => `${wordsOf(phrase)} `).sort((a, b) => b.length - a.length);
  const later = longestFirst([...answers, ...polite]);
  let allowed = longestFirst(answers);
  let rest = `${text} `;
  while (rest !== "") {
    const phrase = allowed.find((words) => rest.startsWith(words));
    if (!phrase) return false;
    rest = rest.slice(phrase.length);
    allowed = later;
  }
  return true;
}

/** 0 for yes, 1 for no, or -1. Every word must agree, so that "yes, but not today" approves nothing. */
function decisionIn(text: string, language: string | undefined): number {
  const lists = answersIn(language);
  const polite = lists.flatMap((answers) => answers.polite);
  // A single letter is only ever typed.
  const yeses = lists.flatMap(({ yes, spokenYes }) => [...yes, ...spokenYes]).filter((word) => word !== "y");
  const noes = lists.flatMap(({ no, spokenNo }) => [...no, ...spokenNo]);
  if (saysOnly(text, noes, polite)) return 1;
  return saysOnly(text, yeses, polite) ? 0 : -1;
}

function chosenBy(text: string, choices: readonly Choice[], question?: Question): Choice | undefined {
  const whole = wordsOf(text);
  const core = whole.replace(LEAD_IN, "").replace(TAIL, "");
  const labelled = (words: string): Choice | undefined =>
    choices.find(({ label }) => words !== "" && wordsOf(label) === words);
  const place = Math.max(...PLACES.map((words) => words.indexOf(core)));
  // A question's buttons are the last, and "two" means the label 2 before it means the second.
  const decision = question?.isApproval ? decisionIn(core, question.language) : -1;
  if (decision >= 0) return choices.at(decision - 2);
  return labelled(whole) ?? labelled(core) ?? labelled(place < 0 ? "" : String(place + 1)) ?? choices[place];
}

const FILLER = /^(?:(?:um+|uh+|well|it's|it is|that's|make it|i'd like|i want),? )+/i;

/** A transcript spells out the signs of an address, and may leave spaces in it. */
const asAddress = (text: string): string =>
  text
    .toLowerCase()
    .replace(/ (?:at|dot|dash|hyphen|underscore) /g, (word) => SIGNS[word.trim() as keyof typeof SIGNS])
    .replace(/\s/g, "");

/** What a caller said to a form's current field, as they would have typed it. */
function asTyped(spoken: string, form: OpenForm, question: Question, choices: readonly Choice[]): string {
  if (spoken.length > DEFAULT_MAX_LENGTH) return spoken;
  const { kind } = form.fields[currentIndex(form)] as Field;
  const text = spoken.trim().replace(/[.!?。]+$/, "");
  const control = /^(?:please |go )?(back|skip|cancel|done)(?: (?:it|that|this|please))*$/.exec(
    wordsOf(text),
  );
  if (control) return control[1] as string;
  if (kind === "text") return text;
  const decision = kind === "boolean" ? decisionIn(wordsOf(text), question.language) : -1;
  if (decision >= 0) return String(decision === 0);
  const core = text.replace(FILLER, "").replace(/,? (?:please|thanks|thank you)$/i, "");
  if (kind === "email" || kind === "url") return asAddress(core);
  // The buttons that go back or cancel are among the choices, and "three" must not pick one of those.
  const options = choices.filter(({ payload }) => /\d$/.test(payload));
  return chosenBy(text, options)?.label ?? core;
}

export function readSpoken(
  said: Said,
  user: string,
  question: Question | undefined,
  choices: readonly Choice[] = [],
): Reading {
  // An "okay" over the words before a question does not answer it.
  if (question?.isUnheard) return readSaid(said, user, question);
  if (question?.form) {
    const reading = readSaid(said, user, question, choices);
    return "form" in reading
      ? { ...reading, text: asTyped(said.text, reading.form, question, choices) }
      : reading;
  }
  const choice = said.payload === undefined ? chosenBy(said.text, choices, question) : undefined;
  return readSaid(
    choice ? { ...said, text: choice.label, payload: choice.payload } : said,
    user,
    question,
    choices,
  );
}
