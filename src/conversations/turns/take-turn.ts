// One turn, on any channel: read the message against the open question, run the agent, and say what to store.

import { abortScope } from "../../base/abort.ts";
import { inSpan, markFailed } from "../../base/tracing.ts";
import type { NewMessage } from "../../store/conversations.ts";
import { asUnderstood, buildTurn } from "./build-turn.ts";
import { apologise, audienceFor, completeAnswer, say, show, wordsFor } from "./complete-answer.ts";
import { continueForm, type FormContinues } from "./form-turn.ts";
import { toStored } from "./history.ts";
import {
  expiryMessageOf,
  type ForForm,
  type Question,
  type Reading,
  readSaid,
  saidIn,
  type Understood,
} from "./questions.ts";
import { runAgent } from "./run-agent.ts";
import { outcomeNoteOf, spentByStep, spentWith } from "./spent-buttons.ts";
import { readSpoken } from "./spoken.ts";
import type { Outcome, TurnDeps, TurnRequest, TurnResult } from "./turn-request.ts";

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
