// One turn, on any channel: read the message against the open question, run the agent, and say what to store.

import type { AgentEvent, Chat, Turn, TurnFile, TurnMessage } from "../../agents/agent.ts";
import type { Flow } from "../../agents/flows.ts";
import { plainTextOf } from "../../agents/prompt.ts";
import { abortScope } from "../../base/abort.ts";
import type { Logger } from "../../base/logger.ts";
import type { Redact } from "../../base/redact.ts";
import { inSpan, markFailed } from "../../base/tracing.ts";
import type { ChatWords } from "../../document/languages/language.ts";
import type { Usage } from "../../models/usage.ts";
import { parseMarkdown } from "../../read/markdown/parse.ts";
import type { Conversations, NewMessage, OpenConversation } from "../../store/conversations.ts";
import { originOf } from "../details.ts";
import type { Audience } from "../forms/open-form.ts";
import { checkDefaultPatterns } from "../forms/schema.ts";
import { formWordsIn } from "../forms/words/index.ts";
import { guessLanguage, UNDETERMINED, wordsIn } from "../language.ts";
import type { ChatSettings, WORDS } from "../settings.ts";
import type { Change } from "./answer.ts";
import { audienceOf, continueForm, type FormContinues } from "./form-turn.ts";
import { hintFor, type TurnChannel } from "./hints.ts";
import { type Filing, type HistoryEntry, toStored } from "./history.ts";
import { memoryOf } from "./memory.ts";
import {
  expiryMessageOf,
  type ForForm,
  isRejection,
  type Question,
  type Reading,
  readSaid,
  type Said,
  toQuestion,
  type Understood,
} from "./questions.ts";
import { recall } from "./recall.ts";
import { type AnswerSink, runAgent } from "./run-agent.ts";
import { outcomeNoteOf, type SpentButtons, spentByStep, spentWith } from "./spent-buttons.ts";
import { readSpoken } from "./spoken.ts";
import type { ConversationState } from "./state.ts";

/** `form_step` is for a message that only moved a form on. `held` is for a message that the agent was not given, because staff have the conversation. */
export type Outcome = "answered" | "form_step" | "refused" | "failed" | "cancelled" | "held";

export interface TurnEvent extends Usage {
  flow: string;
  channel: string;
  outcome: Outcome;
  duration_ms: number;
}

/** What every turn needs. */
export interface TurnDeps {
  settings: ChatSettings;
  /** The project's locale, for people whose language is not known. */
  locale?: string;
  /** The project's time zone. */
  timeZone?: string;
  conversations: Conversations;
  logger: Logger;
  redact: Redact;
  /** Resolves with nothing for a file that has been deleted. */
  openFile(id: string): Promise<TurnFile | undefined>;
  onTurn(event: TurnEvent): void;
}

export interface TurnRequest
  extends AnswerSink,
    Pick<Turn, "id" | "user" | "language" | "owner" | "undelivered" | "isRetry" | "signal">,
    Pick<Filing, "ownerOf"> {
  flow: Flow;
  channel: TurnChannel;
  chat: Chat;
  conversation: OpenConversation;
  state: ConversationState;
  /** What the person sent. There is at least one. */
  messages: TurnMessage[];
  /** The latest messages of the conversation, oldest first. */
  entries: readonly HistoryEntry[];
  /** Set when the agent has seen none of `entries`, so that one with its own history is given them all. */
  areEntriesNew?: boolean;
  quotedFiles?: TurnFile[];
  /** The locale that the answer is rendered with. */
  locale?: string;
  /** Added to the channel's hint. */
  hint?: string;
  /** Answers with these words, and leaves the agent out of it. */
  refusal?: keyof typeof WORDS;
  /** Set when the message was not addressed to the bot, so that having nothing to say is no failure. */
  isAside?: boolean;
  /** When the first of the messages came. One that came in time counts, however long it has waited since. */
  receivedAt?: number;
  /** Replaces the buttons of the open question, before the agent runs. It must not fail. */
  onSpent?(buttons: SpentButtons[]): Promise<void>;
}

export interface TurnResult {
  outcome: Outcome;
  state: ConversationState;
  /** What to add to the history. Empty after a refusal. */
  messages: NewMessage[];
  refusal?: keyof typeof WORDS;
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

/** The language of Patois's own words. */
function languageFor(deps: TurnDeps, { locale, messages, state, channel }: TurnRequest): string | undefined {
  const language = locale ?? deps.locale ?? guessLanguage(plainTextOf(messages)) ?? state.question?.language;
  // Symbols cannot be said.
  return channel.isSpoken && language === UNDETERMINED ? undefined : language;
}

const wordsFor = (deps: TurnDeps, request: TurnRequest): ChatWords =>
  wordsIn(languageFor(deps, request), deps.settings.words);

function show({ onChange }: TurnRequest, changes: readonly Change[]): void {
  for (const change of changes) onChange?.(change);
}

/** Adds words of Patois's own to the answer. */
function say(request: TurnRequest, text: string): void {
  const { answer } = request;
  // The agent may have stopped inside a code block, where more Markdown would be code too.
  const event: AgentEvent =
    answer.markdown === "" && answer.isPlain
      ? { type: "text", text }
      : { type: "content", blocks: parseMarkdown(text).children };
  show(request, answer.add(event));
}

const audienceFor = (deps: TurnDeps, { channel, chat, state }: TurnRequest, question: Question): Audience =>
  audienceOf(deps, question, { channel, isGroup: chat.isGroup, choices: state.choices });

async function readMessages(
  deps: TurnDeps,
  request: TurnRequest,
): Promise<Exclude<Reading, ForForm> | FormContinues> {
  const { refusal, channel, messages, user, state, receivedAt } = request;
  if (refusal) return { refusal };
  const read = channel.isSpoken ? readSpoken : readSaid;
  const reading = read({ ...saidIn(messages), receivedAt }, user.id, state.question, state.choices);
  if (!("form" in reading)) return reading;
  const question = state.question as Question;
  return continueForm(question, reading, messages, audienceFor(deps, request, question));
}

/** A typed choice, such as "2", reaches the agent as the click that it stands for. A form's last answer stands for all. */
function asUnderstood(
  { messages, state }: TurnRequest,
  { text, payload, resume }: Understood,
): TurnMessage[] {
  const last = messages.at(-1) as TurnMessage;
  if (resume && state.question?.form) {
    const form = resume.reason ? undefined : (resume.value as TurnMessage["form"]);
    return [{ ...last, text, payload, form }];
  }
  return messages.length === 1 && !last.forwards ? [{ ...last, text, payload }] : messages;
}

async function buildTurn(
  deps: TurnDeps,
  request: TurnRequest,
  reading: Understood,
  signal: AbortSignal,
): Promise<Turn> {
  const { settings, conversations, openFile } = deps;
  const { id, flow, channel, chat, conversation, state, user, owner, undelivered, isRetry } = request;
  const { early, earlierFiles, followsTakeover, ...recalled } = await recall(request.entries, {
    user,
    person: request.ownerOf && owner,
    maxMessages: settings.history_messages,
    maxTokens: flow.history_tokens ?? settings.history_tokens,
    revised: state.revised,
    areEntriesNew: request.areEntriesNew,
    openFile,
  });
  const messages = [...early, ...asUnderstood(request, reading)];
  const { heard, wasStopped } = state;
  const hint = [
    hintFor({ channel, isGroup: chat.isGroup, undelivered, heard, wasStopped, followsTakeover }),
    request.hint,
  ]
    .filter(Boolean)
    .join(" ");
  // An answer or a click must reach the agent unchanged, so early words join only ordinary text.
  const isOrdinary = !reading.resume && reading.payload === undefined;
  return {
    id,
    conversation: conversation.id,
    flow: flow.id,
    channel: channel.name,
    user,
    language: request.language,
    owner,
    chat,
    messages,
    files: messages.flatMap(({ files }) => files),
    earlierFiles: [...earlierFiles, ...(request.quotedFiles ?? [])],
    hint: conversation.system_prompt ? `${conversation.system_prompt}\n\n${hint}` : hint,
    sampling: originOf(conversation)?.sampling,
    undelivered,
    heard,
    isRetry,
    memory: memoryOf(conversations, conversation, signal),
    signal,
    ...recalled,
    ...reading,
    text: isOrdinary ? plainTextOf(messages) : reading.text,
  };
}

/** Rounds off the answer of an agent that ended well. Returns the question that it asks, if any. */
async function completeAnswer(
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

function apologise(deps: TurnDeps, request: TurnRequest, error: unknown): void {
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

/** The turn's messages and its answer, for the history. */
function messagesToStore(request: TurnRequest, reading: Understood): NewMessage[] {
  const { id, chat, ownerOf, owner, answer } = request;
  const filing = { turn: id, isGroup: chat.isGroup, ownerOf };
  const stored = asUnderstood(request, reading).map((message) => toStored(message, filing));
  const { transcript } = answer;
  if (transcript) stored.push({ role: "assistant", content: transcript, person: ownerOf && owner });
  (stored.at(-1) as NewMessage).usage = answer.usage;
  return stored;
}

async function answerWithAgent(
  deps: TurnDeps,
  request: TurnRequest,
  reading: Understood,
): Promise<TurnResult> {
  const { settings } = deps;
  const { flow, answer, signal } = request;
  const timeoutMs = flow.timeout_ms ?? settings.timeout_ms;
  const scope = abortScope(signal, { ms: timeoutMs, message: `The agent took over ${timeoutMs} ms.` });
  let outcome: Outcome = "answered";
  let question: Question | undefined;
  try {
    const turn = await buildTurn(deps, request, reading, scope.signal);
    const unsentReaction = await runAgent(flow.agent, turn, request, settings.max_answer_characters);
    question = await completeAnswer(deps, request, turn, unsentReaction);
  } catch (error) {
    outcome = signal.aborted ? "cancelled" : "failed";
    if (outcome === "cancelled") answer.handoff = undefined;
    // Whatever the agent still has under way is of no use now.
    scope.abort(error);
    show(request, answer.settle(outcome === "failed" ? "failed" : "pending"));
    if (outcome === "failed") apologise(deps, request, error);
  } finally {
    scope.dispose();
  }
  return { outcome, state: { question }, messages: messagesToStore(request, reading) };
}

/** Asks for a form's next field, or for the same again. The history gets only the finished form. */
async function askNext(request: TurnRequest, step: FormContinues): Promise<TurnResult> {
  const { state, answer } = request;
  await request.onSpent?.(spentByStep(state.question as Question, step));
  if (step.echo) show(request, answer.add({ type: "content", blocks: [step.echo] }));
  answer.asksField = true;
  show(request, answer.add({ type: "content", blocks: step.blocks }));
  return { outcome: "form_step", state: { ...state, question: step.question }, messages: [] };
}

/** Shows what became of the open question, which any message that reaches the agent closes. */
async function closeQuestion(
  deps: TurnDeps,
  request: TurnRequest,
  question: Question,
  reading: Understood,
): Promise<void> {
  const closed = wordsFor(deps, request).answered;
  const note = outcomeNoteOf(question, reading, audienceFor(deps, request, question));
  await request.onSpent?.(spentWith(question, note ?? closed));
  const isLate =
    reading.resume?.reason === "expired" &&
    saidIn(request.messages).payload !== expiryMessageOf(question).payload;
  if (isLate) show(request, request.answer.add({ type: "text", id: "patois late", text: closed }));
}

async function respond(deps: TurnDeps, request: TurnRequest): Promise<TurnResult> {
  const { state, signal } = request;
  const reading = await readMessages(deps, request);
  if ("refusal" in reading) {
    say(request, wordsFor(deps, request)[reading.refusal]);
    return { outcome: "refused", state, messages: [], refusal: reading.refusal };
  }
  if (!signal.aborted) {
    if ("blocks" in reading) return askNext(request, reading);
    if (state.question) await closeQuestion(deps, request, state.question, reading);
    return answerWithAgent(deps, request, reading);
  }
  // The agent has not heard the message, so any question stays open.
  // On a chat app the message stays in view, so it stays in the history too.
  const { chat, ownerOf } = request;
  const filing = { kind: "stopped", isGroup: chat.isGroup, ownerOf } as const;
  const messages = ownerOf ? request.messages.map((message) => toStored(message, filing)) : [];
  return { outcome: "cancelled", state, messages };
}

/** Fills `request.answer`. An agent's fault never makes it fail: the person gets an apology, and the log the cause. */
export function takeTurn(deps: TurnDeps, request: TurnRequest): Promise<TurnResult> {
  const { id, flow, channel, answer } = request;
  const attributes = { "patois.turn": id, "patois.flow": flow.id, "patois.channel": channel.name };
  return inSpan("patois.turn", { attributes }, async (span) => {
    const start = performance.now();
    const result = await respond(deps, request);
    const { outcome } = result;
    const { input_tokens, output_tokens } = answer.usage;
    span.setAttributes({
      "patois.outcome": outcome,
      "gen_ai.usage.input_tokens": input_tokens,
      "gen_ai.usage.output_tokens": output_tokens,
    });
    if (outcome === "failed") markFailed(span, "agent-failed");
    deps.onTurn({
      flow: flow.id,
      channel: channel.name,
      outcome,
      duration_ms: performance.now() - start,
      ...answer.usage,
    });
    return result;
  });
}
