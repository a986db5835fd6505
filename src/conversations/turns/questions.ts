// An interrupt as a question with buttons, and the person's next message as its answer.

import { randomBytes } from "node:crypto";
import type { Decision, Interrupt, Option, Turn, TurnMessage } from "../../agents/agent.ts";
import { plainTextOf } from "../../agents/prompt.ts";
import { describe, PatoisError } from "../../base/errors.ts";
import { isRecord } from "../../base/records.ts";
import { DAY_MS } from "../../base/time.ts";
import { codeBlock, paragraph } from "../../document/builders.ts";
import type { Block } from "../../document/nodes.ts";
import { actions, fields, replyButton } from "../../document/rich-builders.ts";
import type { Choice } from "../../layout/format.ts";
import { parseMarkdown } from "../../read/markdown/parse.ts";
import { formNode, showsWholeForm } from "../forms/blocks.ts";
import type { Audience, OpenForm } from "../forms/open-form.ts";
import { readFormSchema } from "../forms/schema.ts";
import { normalize } from "../forms/text.ts";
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
  /** Set when it asks for several values. It then has no options. */
  form?: OpenForm;
  /** The value for a form that is cancelled. */
  cancelled?: unknown;
  /** When its time runs out, and the value that it then gets. */
  expiry?: { at: number; value: unknown };
}

export interface Said extends Pick<Turn, "text" | "payload"> {
  /** Set when the text is someone else's, and so decides nothing. */
  isForwarded?: boolean;
  /** When it came. Defaults to now. */
  receivedAt?: number;
}

export function saidIn(
  messages: readonly Pick<TurnMessage, "text" | "payload" | "forwards" | "joiner">[],
): Said {
  return {
    text: plainTextOf(messages),
    payload: messages.at(-1)?.payload,
    isForwarded: messages.some(({ forwards }) => forwards !== undefined),
  };
}

/** What a message means, given what came before. A refusal names the words to answer it with. */
export type Reading = Understood | { refusal: keyof typeof WORDS } | ForForm;
/** A message for the open form. `action` is the end of the payload, if it is a click on one of the form's buttons. */
export type ForForm = { form: OpenForm; text: string; action?: string };
export type Understood = Pick<Turn, "text" | "payload" | "resume" | "dismissed">;

const QUESTION_PAYLOAD = /^patois:([\w-]+):([\w-]+)$/;
const MAX_EXPIRES_IN_MS = 365 * DAY_MS;
/** What the history and the agent get in place of the person's words. */
const NO_ANSWER = "[No answer came in time]";

/** How the payloads of a question's buttons start. */
export const payloadPrefixOf = ({ nonce }: Pick<Question, "nonce">): string => `patois:${nonce}`;

/** The message that Patois itself queues when a question's time is up. */
export const expiryMessageOf = (question: Question): Said => ({
  text: NO_ANSWER,
  payload: `${payloadPrefixOf(question)}:expired`,
});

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

function expiryOf({ expires_in_ms, expired }: Interrupt, defaultValue: unknown): Question["expiry"] {
  if (expires_in_ms === undefined) return undefined;
  if (typeof expires_in_ms !== "number" || !(expires_in_ms > 0 && expires_in_ms <= MAX_EXPIRES_IN_MS))
    throw new PatoisError(
      "invalid-input",
      `An interrupt's expires_in_ms must be above 0 and at most a year, but is ${describe(expires_in_ms)}.`,
    );
  return { at: Date.now() + Math.ceil(expires_in_ms), value: expired === undefined ? defaultValue : expired };
}

/** Who a question is put to. */
interface Asking {
  user: string;
  words: typeof WORDS;
  language?: string;
  audienceFor(question: Question): Audience;
}

interface Asked {
  question: Question;
  blocks: Block[];
}

function askWithButtons(interrupt: Interrupt, base: Question, { words }: Asking): Asked {
  const { prompt, details, options: given, approve = true, reject = false } = interrupt;
  const options = given?.map(
    (option): Option => (isRecord(option) ? (option as Option) : { label: String(option), value: option }),
  ) ?? [
    { label: words.approve, value: approve },
    { label: words.reject, value: reject },
  ];
  const styles = given ? [] : (["primary", "danger"] as const);
  const buttons = options.map(({ label }, index) =>
    replyButton(label, `${payloadPrefixOf(base)}:${index}`, styles[index]),
  );
  const asking = parseMarkdown(prompt || words.confirm).children;
  return {
    question: { ...base, options, isApproval: !given, expiry: expiryOf(interrupt, given ? null : reject) },
    blocks: [...asking, ...detailBlocksOf(details), ...(buttons.length > 0 ? [actions(buttons)] : [])],
  };
}

function askWithForm(interrupt: Interrupt, base: Question, { audienceFor }: Asking): Asked {
  const { prompt, details, reject = null } = interrupt;
  const { title, description, fields } = readFormSchema(interrupt.form);
  const form = { title, fields, values: {}, step: 0 };
  const audience = audienceFor(base);
  const about = description ?? (prompt ? undefined : audience.words.intro);
  const asking = [...parseMarkdown(prompt ?? "").children, ...(about ? [paragraph(about)] : [])];
  return {
    question: { ...base, form, cancelled: reject, expiry: expiryOf(interrupt, null) },
    blocks: [...asking, ...detailBlocksOf(details), formNode(form, audience)],
  };
}

export function toQuestion(interrupt: Interrupt, asking: Asking): Asked {
  const { user, language } = asking;
  const nonce = randomBytes(6).toString("base64url");
  const base = {
    id: interrupt.id,
    nonce,
    user,
    options: [],
    isApproval: false,
    askedAt: Date.now(),
    language,
  };
  return interrupt.form === undefined
    ? askWithButtons(interrupt, base, asking)
    : askWithForm(interrupt, base, asking);
}

/** Records whether the messages that carry a question show its whole form. `delivery` is theirs, on a chat app. */
export function asShown(question: Question, messages: unknown, delivery?: string): Question {
  const { form } = question;
  if (!form || !showsWholeForm(messages, payloadPrefixOf(question))) return question;
  return { ...question, form: { ...form, isWhole: true, delivery } };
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

/** An approval that gets no answer counts as rejected, and a form as cancelled. Other questions just end. */
function dismissalOf({ id, isApproval, options, form, cancelled }: Question): Decision | undefined {
  if (form) return { id, value: cancelled, reason: "cancelled" };
  return isApproval ? { id, value: options[1]?.value } : undefined;
}

/** A message that comes once the time is up. If it is an answer, the agent is resumed without it. */
function readLate(said: Said, user: string, question: Question, choices: readonly Choice[]): Reading {
  const decision: Decision = { id: question.id, value: question.expiry?.value, reason: "expired" };
  if (!picksOption(question, said, choices))
    return { text: said.text, payload: said.payload, dismissed: decision };
  return question.user === user ? { text: NO_ANSWER, resume: decision } : { refusal: "answered" };
}

/** Decides whether a message answers the open question, dismisses it, or must be refused. */
export function readSaid(
  said: Said,
  user: string,
  question: Question | undefined,
  choices: readonly Choice[] = [],
): Reading {
  // A form reads its own numbers, since "2" may be a quantity.
  const { text, payload } = question?.isUnheard || question?.form ? said : asClick(said, choices);
  const [, nonce, clicked] = QUESTION_PAYLOAD.exec(payload ?? "") ?? [];
  if (nonce && (nonce !== question?.nonce || question.isUnheard)) return { refusal: "answered" };
  if (!question) return { text, payload };
  if (question.isUnheard) return { text, payload, dismissed: dismissalOf(question) };

  const { id, options, form, expiry } = question;
  if (expiry && (clicked === "expired" || (said.receivedAt ?? Date.now()) >= expiry.at))
    return readLate(said, user, question, choices);
  const option = clicked ? options[Number(clicked)] : typedOption(question, said);
  const isAsked = question.user === user;
  const isAnswer = option || (form && clicked);
  if (!isAsked && (isAnswer || Date.now() - question.askedAt < OTHERS_WAIT_MS))
    return { refusal: "not_yours" };
  if (form && isAsked && (clicked || payload === undefined)) return { form, text, action: clicked };
  if (option)
    return {
      text: option.label,
      resume: { id, value: option.value === undefined ? option.label : option.value },
    };
  if (clicked) return { refusal: "answered" };
  if (options.length === 0 && isAsked && !form) return { text, payload, resume: { id, value: text } };
  // Other words are never taken for an approval: to a graph, "no way" would be true.
  return { text, payload, dismissed: dismissalOf(question) };
}
