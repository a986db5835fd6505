// What Patois adds to an agent's answer: a question, a word where the agent said nothing, or the apology.

import type { AgentEvent, Turn } from "../../agents/agent.ts";
import { plainTextOf } from "../../agents/prompt.ts";
import type { ChatWords } from "../../document/languages/language.ts";
import { parseMarkdown } from "../../read/markdown/parse.ts";
import type { Audience } from "../forms/open-form.ts";
import { checkDefaultPatterns } from "../forms/schema.ts";
import { formWordsIn } from "../forms/words/index.ts";
import { guessLanguage, UNDETERMINED, wordsIn } from "../language.ts";
import type { Change } from "./answer.ts";
import { audienceOf } from "./form-turn.ts";
import { isRejection, type Question, toQuestion } from "./questions.ts";
import type { TurnDeps, TurnRequest } from "./turn-request.ts";

/** The language of Patois's own words. */
function languageFor(deps: TurnDeps, { locale, messages, state, channel }: TurnRequest): string | undefined {
  const language = locale ?? deps.locale ?? guessLanguage(plainTextOf(messages)) ?? state.question?.language;
  // Symbols cannot be said.
  return channel.isSpoken && language === UNDETERMINED ? undefined : language;
}

export const wordsFor = (deps: TurnDeps, request: TurnRequest): ChatWords =>
  wordsIn(languageFor(deps, request), deps.settings.words);

export function show({ onChange }: TurnRequest, changes: readonly Change[]): void {
  for (const change of changes) onChange?.(change);
}

/** Adds words of Patois's own to the answer. */
export function say(request: TurnRequest, text: string): void {
  const { answer } = request;
  // The agent may have stopped inside a code block, where more Markdown would be code too.
  const event: AgentEvent =
    answer.markdown === "" && answer.isPlain
      ? { type: "text", text }
      : { type: "content", blocks: parseMarkdown(text).children };
  show(request, answer.add(event));
}

export const audienceFor = (
  deps: TurnDeps,
  { channel, chat, state }: TurnRequest,
  question: Question,
): Audience => audienceOf(deps, question, { channel, isGroup: chat.isGroup, choices: state.choices });

/** Rounds off the answer of an agent that ended well. Returns the question that it asks, if any. */
export async function completeAnswer(
  deps: TurnDeps,
  request: TurnRequest,
  turn: Turn,
  unsentReaction?: string,
): Promise<Question | undefined> {
  const { answer } = request;
  const language = languageFor(deps, request);
  const words = wordsIn(language, deps.settings.words);
  if (!answer.isSilent) show(request, answer.settle());
  if (answer.handoff) {
    // Staff answer next, so a question would never reach the agent.
    answer.interrupt = undefined;
    if (answer.isEmpty && !answer.isSilent && answer.sentAhead.length === 0) say(request, words.handoff);
    return undefined;
  }
  if (answer.interrupt) {
    const { question, blocks } = toQuestion(answer.interrupt, {
      user: turn.user.id,
      words,
      language,
      audienceFor: (asked) => audienceFor(deps, request, asked),
    });
    if (question.form) await checkDefaultPatterns(question.form.fields);
    show(request, answer.add({ type: "content", blocks }));
    return question;
  }
  if (!answer.isEmpty || answer.isSilent || answer.reaction || answer.sentAhead.length > 0) return undefined;
  if (unsentReaction) say(request, unsentReaction);
  else if (turn.resume?.reason)
    say(request, formWordsIn(language, deps.settings.form_words)[turn.resume.reason]);
  // A graph often just ends after a decision.
  else if (turn.resume)
    say(request, isRejection(turn.resume, request.state.question) ? words.rejected : words.done);
  // A finished checklist shows that the agent did its work, so saying nothing is no failure.
  else if (answer.progress.length > 0 && answer.progress.every(({ status }) => status === "done"))
    say(request, words.done);
  else if (request.isAside) answer.isSilent = true;
  else throw new Error("The agent gave an empty answer.");
  return undefined;
}

export function apologise(deps: TurnDeps, request: TurnRequest, error: unknown): void {
  const { logger, redact } = deps;
  const { flow, channel, conversation } = request;
  const cause =
    error instanceof Error ? (error.stack ?? error.message) : JSON.stringify(error) || String(error);
  logger.error(
    { flow: flow.id, channel: channel.name, conversation: conversation.id, reason: redact(cause) },
    "An agent failed.",
  );
  request.answer.hasFailed = true;
  say(request, wordsFor(deps, request).apology);
}
