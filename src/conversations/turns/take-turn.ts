import { type AgentEvent, promptOf, type Turn } from "../../agents/agent.ts";
import type { Flow } from "../../agents/flows.ts";
import type { Logger } from "../../base/logger.ts";
import type { Redact } from "../../base/redact.ts";
import type { Choice } from "../../layout/format.ts";
import type { Usage } from "../../models/usage.ts";
import { parseMarkdown } from "../../read/markdown/parse.ts";
import type { Conversations, NewMessage, OpenConversation } from "../../store/conversations.ts";
import { originOf } from "../details.ts";
import type { ChatSettings, WORDS } from "../settings.ts";
import type { Answer, Change } from "./answer.ts";
import { withinBudget } from "./budget.ts";
import { hintFor, type TurnChannel } from "./hints.ts";
import { memoryOf } from "./memory.ts";
import { isRejection, type Question, readSaid, type Said, toQuestion } from "./questions.ts";
import { readSpoken } from "./spoken.ts";

/** What one turn leaves for the next. It is stored, so a field may be added here but never changed. */
export interface ConversationState {
  question?: Question;
  /** What each number stands for, where buttons became text. */
  choices?: Choice[];
  /** The deliveries of answers that were not known to have arrived. */
  deliveries?: string[];
  /** All that a caller heard of the last answer, if it was cut short. */
  heard?: string;
}

export type Outcome = "answered" | "refused" | "failed" | "cancelled";

export interface TurnEvent extends Usage {
  flow: string;
  channel: string;
  outcome: Outcome;
  duration_ms: number;
}

/** What every turn needs. */
export interface TurnDeps {
  settings: ChatSettings;
  conversations: Conversations;
  logger: Logger;
  redact: Redact;
  onTurn(event: TurnEvent): void;
}

export interface TurnRequest
  extends Pick<Turn, "id" | "user" | "history" | "undelivered" | "isRetry" | "signal"> {
  flow: Flow;
  channel: TurnChannel;
  conversation: OpenConversation;
  said: Said;
  files?: Turn["files"];
  /** Takes a file that the agent sends. It may give an event to show in its place. */
  onFile(id: string): Promise<AgentEvent | undefined>;
  /** Added to the channel's hint. */
  hint?: string;
  /** Answers with these words, and leaves the agent out of it. */
  refusal?: keyof typeof WORDS;
  answer: Answer;
  /** The agent is not read further until a returned promise settles. */
  onChange?(change: Change): unknown;
}

export interface Taken {
  outcome: Outcome;
  state: ConversationState;
  messages: NewMessage[];
}

/** Settles when the agent ends or the signal aborts, even if the agent takes no notice. */
function runAgent(
  { flow, answer, onChange, onFile }: TurnRequest,
  turn: Turn,
  mostCharacters: number,
): Promise<void> {
  async function consume(): Promise<void> {
    for await (const event of flow.agent(turn)) {
      if (turn.signal.aborted) return;
      const own: AgentEvent = typeof event === "string" ? { type: "text", text: event } : event;
      if (answer.size + (own?.type === "text" ? own.text?.length : 0) > mostCharacters)
        throw new Error(`The answer passed ${mostCharacters} characters.`);
      const shown = own?.type === "file" ? await onFile(own.id) : own;
      if (shown !== own && (!shown || turn.signal.aborted)) continue;
      for (const change of answer.add(shown as AgentEvent)) {
        const pause = onChange?.(change);
        if (pause) await pause;
      }
    }
  }
  return new Promise((resolve, reject) => {
    turn.signal.throwIfAborted();
    turn.signal.addEventListener("abort", () => reject(turn.signal.reason));
    consume().then(resolve, reject);
  });
}

/** Fills `request.answer`. It never fails for an agent's fault: the person gets an apology, and the log the cause. */
export async function takeTurn(desk: TurnDeps, request: TurnRequest): Promise<Taken> {
  const { settings, conversations, logger, redact } = desk;
  const { id, flow, conversation, user, history, undelivered, isRetry, answer, signal, onChange } = request;
  const channel = request.channel.name;
  const start = performance.now();
  const before: ConversationState = JSON.parse(conversation.state);
  const tell = (changes: Change[]): void => {
    for (const change of changes) onChange?.(change);
  };
  const say = (words: keyof typeof WORDS): void => {
    const text = settings.words[words];
    // After text that stops in an open code block, more text would be code too.
    const event: AgentEvent =
      answer.markdown === "" && answer.isPlain
        ? { type: "text", text }
        : { type: "content", blocks: parseMarkdown(text).children };
    tell(answer.add(event));
  };
  const end = (outcome: Outcome, state: ConversationState, messages: NewMessage[]): Taken => {
    desk.onTurn({ flow: flow.id, channel, outcome, duration_ms: performance.now() - start, ...answer.usage });
    return { outcome, state, messages };
  };

  const read = request.channel.isSpoken ? readSpoken : readSaid;
  const reading = request.refusal
    ? { refusal: request.refusal }
    : read(request.said, user.id, before.question, before.choices);
  if ("refusal" in reading) {
    say(reading.refusal);
    return end("refused", before, []);
  }

  // Its question is still open, since nothing has heard the answer.
  if (signal.aborted) return end("cancelled", before, []);

  const control = new AbortController();
  const timeoutMs = flow.timeout_ms ?? settings.timeout_ms;
  const timer = setTimeout(() => control.abort(new Error(`The agent took over ${timeoutMs} ms.`)), timeoutMs);
  const cancel = (): void => control.abort(signal.reason);
  signal.addEventListener("abort", cancel);
  const memory = memoryOf(conversations, conversation, control.signal);
  const hint = [hintFor(request.channel, undelivered, before.heard), request.hint].filter(Boolean).join(" ");
  const turn = {
    id,
    conversation: conversation.id,
    flow: flow.id,
    channel,
    user,
    files: request.files ?? [],
    history: withinBudget(history, flow.history_tokens ?? settings.history_tokens),
    hint: conversation.system_prompt ? `${conversation.system_prompt}\n\n${hint}` : hint,
    sampling: originOf(conversation)?.sampling,
    undelivered,
    heard: before.heard,
    isRetry,
    memory,
    signal: control.signal,
    ...reading,
  };

  let [outcome, question]: [Outcome, Question?] = ["answered"];
  try {
    await runAgent(request, turn, settings.max_answer_characters);
    tell(answer.settle());
    if (answer.interrupt) {
      const asked = toQuestion(answer.interrupt, user.id, settings.words);
      tell(answer.add({ type: "content", blocks: asked.blocks }));
      question = asked.question;
    }
    // A graph often just ends after a decision.
    if (answer.isEmpty && reading.resume)
      say(isRejection(reading.resume, before.question) ? "rejected" : "done");
    if (answer.isEmpty) throw new Error("The agent gave an empty answer.");
  } catch (error) {
    outcome = signal.aborted ? "cancelled" : "failed";
    // Whatever the agent still has under way is of no use now.
    control.abort(error);
    tell(answer.settle());
    if (outcome === "failed") {
      const reason = redact(
        error instanceof Error ? (error.stack ?? error.message) : JSON.stringify(error) || String(error),
      );
      logger.error({ flow: flow.id, channel, conversation: conversation.id, reason }, "An agent failed.");
      say("apology");
    }
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", cancel);
  }
  const messages: NewMessage[] = [{ role: "user", content: promptOf(reading) }];
  const { transcript } = answer;
  if (transcript) messages.push({ role: "assistant", content: transcript });
  (messages.at(-1) as NewMessage).usage = answer.usage;
  return end(outcome, { question }, messages);
}
