// A choice as people say it, which is seldom the label alone.
import type { Choice } from "../../layout/format.ts";
import { type Question, type Reading, readSaid, type Said } from "./questions.ts";

const LEAD_IN =
  /^(?:(?:um+|uh+|well|please|i'll (?:take|have)|i'd like|i want|let's do|the|option|number) )+/;
const TAIL = /(?: (?:one|option|please|thanks|thank you))+$/;
/** Every word must agree, so that "yes, but not today" approves nothing. */
const YES = /^(?:(?:yes|yeah|yep|sure|ok|okay|approved?|confirm|go ahead|do it)(?: it| that)? )+$/;
const NO = /^(?:(?:no|nope|don't|reject|cancel)(?: it| that)? )+$/;
const PLACES = [
  "one two three four five six seven eight nine ten",
  "first second third fourth fifth sixth seventh eighth ninth tenth",
  "1 2 3 4 5 6 7 8 9 10",
].map((words) => words.split(" "));

const wordsOf = (text: string): string =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replaceAll("’", "'")
    .replace(/[^\p{L}\p{M}\p{N}']+/gu, " ")
    .trim();

function chosenBy(text: string, choices: readonly Choice[], question?: Question): Choice | undefined {
  const whole = wordsOf(text);
  const core = whole.replace(LEAD_IN, "").replace(TAIL, "");
  const labelled = (words: string): Choice | undefined =>
    choices.find(({ label }) => words !== "" && wordsOf(label) === words);
  const place = Math.max(...PLACES.map((words) => words.indexOf(core)));
  // A question's buttons are the last, and "two" means the label 2 before it means the second.
  const decision = question?.isApproval ? [YES, NO].findIndex((words) => words.test(`${core} `)) : -1;
  if (decision >= 0) return choices.at(decision - 2);
  return labelled(whole) ?? labelled(core) ?? labelled(place < 0 ? "" : String(place + 1)) ?? choices[place];
}

export function readSpoken(
  said: Said,
  user: string,
  question: Question | undefined,
  choices: readonly Choice[] = [],
): Reading {
  // An "okay" over the words before a question does not answer it.
  if (question?.isUnheard) return readSaid(said, user, question);
  const choice = said.payload === undefined ? chosenBy(said.text, choices, question) : undefined;
  return readSaid(choice ? { text: choice.label, payload: choice.payload } : said, user, question, choices);
}
