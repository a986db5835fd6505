// An interrupt as a question with buttons, and the person's next message as its answer.

import { randomBytes } from "node:crypto";
import type { Decision, Interrupt, Option, Turn } from "../../agents/agent.ts";
import { isRecord } from "../../base/records.ts";
import { codeBlock } from "../../document/builders.ts";
import type { Block } from "../../document/nodes.ts";
import { actions, fields, replyButton } from "../../document/rich-builders.ts";
import type { Choice } from "../../layout/format.ts";
import { parseMarkdown } from "../../read/markdown/parse.ts";
import { answersIn } from "../language.ts";
import type { WORDS } from "../settings.ts";

/** A question that waits for its answer. It is stored. */
export interface Question {
  id: string;
  /** In its buttons' payloads, so that a click on an older question cannot answer it. */
  nonce: string;
  user: string;
  options: Option[];
  isApproval: boolean;
  askedAt: number;
  /** The language that it was asked in, whose yes and no count beside the English ones. */
  language?: string;
  /** On a chat app, the delivery that carries it. */
  delivery?: string;
  /** Set when the person never got it, or stopped the agent. Their next message dismisses it, whatever it says. */
  isUnheard?: boolean;
}

export interface Said extends Pick<Turn, "text" | "payload"> {
  /** Set when the text is someone else's, and so decides nothing. */
  isForwarded?: boolean;
}

/** What a message means, given what came before. A refusal names the words to answer it with. */
export type Reading = Understood | { refusal: keyof typeof WORDS };
export type Understood = Pick<Turn, "text" | "payload" | "resume" | "dismissed">;

const QUESTION_PAYLOAD = /^patois:([\w-]+):(\d+)$/;

function detailBlocksOf(details: unknown): Block[] {
  if (details === undefined) return [];
  const isShort = (value: unknown): boolean => typeof value !== "object" && /^.{1,200}$/.test(String(value));
  if (isRecord(details) && Object.values(details).every(isShort))
    return [
      fields(Object.fromEntries(Object.entries(details).map(([label, value]) => [label, String(value)]))),
    ];
  // Whole and literal, since it is what the person agrees to.
  return [
    typeof details === "string" ? codeBlock(details) : codeBlock(JSON.stringify(details, null, 2), "json"),
  ];
}

export function toQuestion(
  interrupt: Interrupt,
  user: string,
  words: typeof WORDS,
  language?: string,
): { question: Question; blocks: Block[] } {
  const { id, prompt, details, options: given, approve = true, reject = false } = interrupt;
  const options = given?.map(
    (option): Option => (isRecord(option) ? (option as Option) : { label: String(option), value: option }),
  ) ?? [
    { label: words.approve, value: approve },
    { label: words.reject, value: reject },
  ];
  const nonce = randomBytes(6).toString("base64url");
  const styles = given ? [] : (["primary", "danger"] as const);
  const buttons = options.map(({ label }, index) =>
    replyButton(label, `patois:${nonce}:${index}`, styles[index]),
  );
  const asking = parseMarkdown(prompt || words.confirm).children;
  return {
    question: { id, nonce, user, options, isApproval: !given, askedAt: Date.now(), language },
    blocks: [...asking, ...detailBlocksOf(details), ...(buttons.length > 0 ? [actions(buttons)] : [])],
  };
}

/** As people type a choice: in any case, with any digits, and perhaps with a full stop. */
function normalize(text: string): string {
  const western = text.normalize("NFKC").replace(/[٠-٩۰-۹]/g, (digit) => String(digit.charCodeAt(0) % 16));
  return western
    .toLowerCase()
    .replace(/^[\s#(¡]+|[\s.!)。।\uFE0F\u20E3]+$/g, "")
    .replaceAll("’", "'");
}

export const isRejection = ({ value }: Decision, question: Question | undefined): boolean =>
  !!question?.isApproval && value === question.options[1]?.value;

/** How long others in a group wait for the person who was asked, before their messages close the question. */
const OTHERS_WAIT_MS = 5 * 60_000;
const MAX_CHOICE_LENGTH = 200;

/** A click on a question's button names that question, so it proves that the person saw it. */
export const isQuestionClick = ({ payload }: Pick<Said, "payload">): boolean =>
  QUESTION_PAYLOAD.test(payload ?? "");

/** The message as it is compared with labels, if it could be a typed choice. */
const typedChoiceOf = ({ text, payload, isForwarded }: Said): string | undefined =>
  payload === undefined && !isForwarded && text.length <= MAX_CHOICE_LENGTH ? normalize(text) : undefined;

/** Where buttons became a numbered list, a typed label or number stands for a click. */
function asClick(said: Said, choices: readonly Choice[]): Said {
  const typed = typedChoiceOf(said);
  const choice =
    choices.find(({ label }) => normalize(label) === typed) ??
    choices.find(({ number }) => String(number) === typed);
  return choice ? { text: choice.label, payload: choice.payload } : said;
}

function typedOption({ options, isApproval, language }: Question, said: Said): Option | undefined {
  const typed = typedChoiceOf(said);
  if (typed === undefined) return undefined;
  const labelled = options.find(({ label }) => normalize(label) === typed);
  if (labelled || !isApproval) return labelled;
  const answers = answersIn(language);
  if (answers.some(({ no }) => no.includes(typed))) return options[1];
  return answers.some(({ yes }) => yes.includes(typed)) ? options[0] : undefined;
}

/** Whether a message picks one of a question's options. */
export const picksOption = (question: Question, said: Said, choices: readonly Choice[] = []): boolean =>
  isQuestionClick(asClick(said, choices)) || typedOption(question, said) !== undefined;

/** An approval that gets no answer counts as rejected. Other questions just end. */
const dismissalOf = ({ id, isApproval, options }: Question): Decision | undefined =>
  isApproval ? { id, value: options[1]?.value } : undefined;

/** Decides whether a message answers the open question, dismisses it, or must be refused. */
export function readSaid(
  said: Said,
  user: string,
  question: Question | undefined,
  choices: readonly Choice[] = [],
): Reading {
  const { text, payload } = question?.isUnheard ? said : asClick(said, choices);
  const [, nonce, clicked] = QUESTION_PAYLOAD.exec(payload ?? "") ?? [];
  if (nonce && (nonce !== question?.nonce || question.isUnheard)) return { refusal: "answered" };
  if (!question) return { text, payload };
  if (question.isUnheard) return { text, payload, dismissed: dismissalOf(question) };

  const { id, options } = question;
  const option = clicked ? options[Number(clicked)] : typedOption(question, said);
  const isAsked = question.user === user;
  if (!isAsked && (option || Date.now() - question.askedAt < OTHERS_WAIT_MS)) return { refusal: "not_yours" };
  if (option)
    return {
      text: option.label,
      resume: { id, value: option.value === undefined ? option.label : option.value },
    };
  if (clicked) return { refusal: "answered" };
  if (options.length === 0 && isAsked) return { text, payload, resume: { id, value: text } };
  // Other words are never taken for an approval: to a graph, "no way" would be true.
  return { text, payload, dismissed: dismissalOf(question) };
}
