import { call, serverEvents } from "../../../models/http.ts";
import type { Agent, AgentEvent, Decision, Turn } from "../../agent.ts";
import { addToBacklog, clearBacklog, postpone } from "../../backlog.ts";
import { promptWithFiles, retryAsText } from "../../model-files.ts";
import { earlyPartOf, promptOf } from "../../prompt.ts";
import { MAX_EVENT_CHARACTERS, type Message, type Pause, parseEvent } from "./events.ts";
import { resumeOf, toQuestion } from "./interrupts.ts";
import { RunReader } from "./reader.ts";
import {
  fromHistory,
  userMessage,
  withBacklog,
  withinLimits,
  withMessage,
  withoutFiles,
  withoutLooseCalls,
} from "./transcript.ts";

interface AgUiOptions {
  /** The endpoint that takes a run. */
  url: string;
  headers?: Record<string, string>;
  /** `false` keeps images and PDFs from the agent. */
  vision?: boolean;
}

/** What an AG-UI client holds between runs. It is stored in the conversation's memory. */
interface Thread {
  messages: Message[];
  state: unknown;
  /** The last run's interrupts, and the answers so far. A person is asked one at a time. */
  pauses: Pause[];
  answers: Decision[];
  /** Set once the agent has taken the run that ends those interrupts, in case that run then fails. */
  isResumed?: boolean;
}

type Events = AsyncGenerator<AgentEvent>;

const MEMORY_NAME = "ag-ui";

const save = ({ memory }: Turn, thread: Thread): Promise<void> =>
  memory.set({ [MEMORY_NAME]: { ...thread, messages: thread.messages.map(withoutFiles) } });

async function startRun(
  { url, headers }: AgUiOptions,
  turn: Turn,
  thread: Thread,
  runId: string,
): Promise<Response> {
  const { conversation, hint, channel, owner, user, language, signal } = turn;
  const { resume, command } = resumeOf(thread.pauses, thread.answers);
  const json = {
    threadId: conversation,
    runId,
    state: thread.state ?? {},
    messages: thread.messages,
    tools: [],
    context: [{ description: "Where you are answering", value: hint }],
    forwardedProps: { patois: { channel, owner, user, language }, command },
    resume,
  };
  // One try, since the agent may have begun to act.
  const response = await call(url, {
    headers: { accept: "text/event-stream", ...headers },
    json,
    signal,
    tries: 1,
  });
  const type = response.headers.get("content-type") ?? "no content type";
  if (type.includes("text/event-stream")) return response;
  await response.body?.cancel();
  throw new Error(`${new URL(url).host} answered with ${type}, and not with AG-UI's server-sent events.`);
}

async function* run(options: AgUiOptions, turn: Turn, thread: Thread): Events {
  const reader = new RunReader(thread.messages, thread.state);
  const response = await startRun(options, turn, thread, reader.runId);
  if (thread.pauses.length > 0) await save(turn, { ...thread, isResumed: true });
  for await (const { data } of serverEvents(response, MAX_EVENT_CHARACTERS)) {
    const event = data.trim() ? parseEvent(data) : undefined;
    if (event) yield* reader.read(event);
    if (reader.isFinished) break;
  }
  if (!reader.isFinished) throw new Error("The AG-UI agent's stream ended before its run had finished.");
  const { messages, state, pauses } = reader;
  await save(turn, { messages: withinLimits(messages, turn), state, pauses, answers: [] });
  if (!pauses[0]) return;
  const question = toQuestion(pauses[0], messages);
  // Some agents also say the question as text, for clients that do not show interrupts.
  const isRepeated = !!question.prompt && reader.spoken.includes(question.prompt);
  yield isRepeated && !question.options && !question.form ? { ...question, prompt: undefined } : question;
}

/** Records an answer, and then asks the next question or resumes the run. */
async function* takeAnswer(options: AgUiOptions, turn: Turn, thread: Thread, answer: Decision): Events {
  const early = earlyPartOf(turn);
  // A message must not come between a tool call and its result, so it waits for the next run.
  if (early) await postpone(early);
  const answers = [...thread.answers.filter(({ id }) => id !== answer.id), answer];
  const next = thread.pauses.find((pause) => !answers.some(({ id }) => id === pause.id));
  if (!next) return yield* run(options, turn, { ...thread, answers });
  await save(turn, { ...thread, answers });
  yield toQuestion(next, thread.messages);
}

/** Makes an agent of any AG-UI endpoint, such as one of CrewAI, Mastra, Pydantic AI or ADK. */
export function fromAgUi(options: AgUiOptions): Agent {
  return async function* (turn) {
    const { resume, memory, signal } = turn;
    const stored = await memory.get<Thread>(MEMORY_NAME);
    const backlog = await addToBacklog(turn);
    if (resume && stored?.pauses.some(({ id }) => id === resume.id))
      return yield* takeAnswer(options, turn, stored, resume);

    const pauses = stored && !stored.isResumed ? stored.pauses : [];
    const known = stored ? withBacklog(stored.messages, backlog) : fromHistory(turn);
    // A call that waits for approval stays, so that the agent can close it when its interrupt is cancelled.
    const earlier = pauses.length > 0 ? known : withoutLooseCalls(known);
    const said = options.vision === false ? { text: promptOf(turn), files: [] } : await promptWithFiles(turn);
    const threadWith = (prompt: typeof said): Thread => ({
      messages: withinLimits(withMessage(earlier, userMessage(turn, prompt)), turn),
      state: stored?.state,
      pauses,
      answers: [],
    });
    // Stored first, so that the thread has the message even if this run fails or is stopped.
    await save(turn, threadWith(said));
    await clearBacklog(turn);
    yield* retryAsText(said, signal, (prompt) => run(options, turn, threadWith(prompt)));
  };
}
