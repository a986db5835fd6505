// An interrupt as a question with buttons, and the person's next message as its answer.
import { randomBytes } from "node:crypto";
import type { Decision, Interrupt, Option, Turn } from "../../agents/agent.ts";
import { isRecord } from "../../base/records.ts";
import { codeBlock } from "../../document/builders.ts";
import type { Block } from "../../document/nodes.ts";
import { actions, fields, replyButton } from "../../document/rich-builders.ts";
import type { Choice } from "../../layout/format.ts";
import { parseMarkdown } from "../../read/markdown/parse.ts";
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
  /** Set when a caller interrupted before it had been asked. */
  isUnheard?: boolean;
}

export type Said = Pick<Turn, "text" | "payload">;

/** What a message means, given what came before. A refusal names the words to answer it with. */
export type Reading = (Said & Pick<Turn, "resume" | "dismissed">) | { refusal: keyof typeof WORDS };

const OWN_PAYLOAD = /^patois:([\w-]+):(\d+)$/;
const YES_OR_NO = [/^(?:y|yes|ok|okay)$/, /^(?:n|no|cancel)$/];

function detailsOf(details: unknown): Block[] {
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
    question: { id, nonce, user, options, isApproval: !given, askedAt: Date.now() },
    blocks: [...asking, ...detailsOf(details), ...(buttons.length > 0 ? [actions(buttons)] : [])],
  };
}

/** As people type a choice: in any case, with any digits, and perhaps with a full stop. */
function plain(text: string): string {
  const western = text.normalize("NFKC").replace(/[٠-٩۰-۹]/g, (digit) => String(digit.charCodeAt(0) % 16));
  return western.toLowerCase().replace(/^[\s#(]+|[\s.!)\uFE0F\u20E3]+$/g, "");
}

export const isRejection = ({ value }: Decision, question: Question | undefined): boolean =>
  !!question?.isApproval && value === question.options[1]?.value;

/** How long others in a group wait for the person who was asked, before their messages close the question. */
const FLOOR_MS = 5 * 60_000;
const LONGEST_CHOICE = 200;

export function readSaid(
  said: Said,
  user: string,
  question: Question | undefined,
  choices: readonly Choice[] = [],
): Reading {
  const typed =
    said.payload === undefined && said.text.length <= LONGEST_CHOICE ? plain(said.text) : undefined;
  const choice =
    choices.find(({ label }) => plain(label) === typed) ??
    choices.find(({ number }) => String(number) === typed);
  const { text, payload } = choice ? { text: choice.label, payload: choice.payload } : said;
  const [, nonce, clicked] = OWN_PAYLOAD.exec(payload ?? "") ?? [];
  if (nonce && nonce !== question?.nonce) return { refusal: "answered" };
  if (!question) return { text, payload };

  const { id, options, isApproval } = question;
  const isTyped = ({ label }: Option, index: number): boolean =>
    typed !== undefined && (plain(label) === typed || (isApproval && !!YES_OR_NO[index]?.test(typed)));
  const option = clicked ? options[Number(clicked)] : options.find(isTyped);
  if (question.user !== user && (option || Date.now() - question.askedAt < FLOOR_MS))
    return { refusal: "not_yours" };
  if (option)
    return {
      text: option.label,
      resume: { id, value: option.value === undefined ? option.label : option.value },
    };
  if (clicked) return { refusal: "answered" };
  if (options.length === 0 && question.user === user) return { text, payload, resume: { id, value: text } };
  // Other words are never taken for an approval: to a graph, "no way" would be true.
  return { text, payload, dismissed: isApproval ? { id, value: options[1]?.value } : undefined };
}
