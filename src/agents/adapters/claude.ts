import { isDeepStrictEqual } from "node:util";
import type { Agent, AgentEvent, Decision, Interrupt, Turn } from "../agent.ts";
import { addToBacklog, clearBacklog } from "../backlog.ts";
import { MARKER_HINT, readMarkers } from "../markers.ts";
import { describeMissed, describeRevision, earlyPartOf, promptOf } from "../prompt.ts";
import { describeAnswers, toQuestionInterrupt } from "./claude-questions.ts";
import { type ClaudeMessage, ClaudeReader } from "./claude-reader.ts";
import type { Todo } from "./claude-todos.ts";
import { callDetails, recordsOf } from "./plain-data.ts";

/** The Claude Agent SDK's `query`. Its options are `never` so that those of any version fit. */
export type ClaudeQuery = (call: { prompt: string; options?: never }) => AsyncIterable<unknown>;

/** The SDK's own options. */
export type ClaudeOptions = Record<string, unknown>;

type SystemPrompt =
  string | string[] | { type: "preset"; append?: string } | { type: "custom"; prompt?: string | string[] };

/** A use of a tool that waits for the person. */
interface PermissionRequest {
  id: string;
  tool: string;
  input: Record<string, unknown>;
}

interface Session {
  id?: string;
  request?: PermissionRequest;
}

interface ClaudeRun {
  /** Where in the conversation's memory the session is kept. */
  name: string;
  prompt: string;
  decision?: Decision;
  /** What to say in place of `prompt` when the decision answers the session's request. It is given that answer. */
  promptAfterDecision?(answer: string): string;
}

const QUESTION_TOOL = "AskUserQuestion";

const questionsIn = ({ tool, input }: PermissionRequest): Record<string, unknown>[] =>
  tool === QUESTION_TOOL ? recordsOf(input.questions) : [];

function toInterrupt(request: PermissionRequest, title: string | undefined): Interrupt {
  const { id, tool, input } = request;
  const questions = questionsIn(request);
  if (questions.length > 0) return toQuestionInterrupt(id, questions);
  return { type: "interrupt", id, details: callDetails(title ?? "Tool", tool, input) };
}

function describeDecision(request: PermissionRequest, decision: Decision): string {
  const { tool, input } = request;
  const questions = questionsIn(request);
  if (questions.length > 0) return describeAnswers(questions, decision);
  return decision.value === true
    ? `I approve. Call ${tool} again with exactly this input, and go on: ${JSON.stringify(input)}`
    : `I do not approve that use of ${tool}. Go on without it.`;
}

function withHint(given: SystemPrompt | undefined, { hint, chat }: Turn): SystemPrompt {
  const hints = chat.isGroup ? [hint, MARKER_HINT] : [hint];
  const joined = (prompt: string | string[] = []): string => [prompt, hints].flat().join("\n\n");
  if (Array.isArray(given)) return [...given, ...hints];
  if (!given || typeof given === "string") return joined(given ?? undefined);
  return given.type === "preset"
    ? { ...given, append: joined(given.append) }
    : { ...given, prompt: joined(given.prompt) };
}

/**
 * One query. A permission request ends it, since a click may come days later and to another process. The next
 * one resumes the session, and allows once the very call that was approved.
 */
export async function* runClaude(
  query: ClaudeQuery,
  options: ClaudeOptions,
  turn: Turn,
  { name, prompt, decision, promptAfterDecision = (answer) => answer }: ClaudeRun,
): AsyncGenerator<AgentEvent> {
  const session = (await turn.memory.get<Session>(name)) ?? {};
  const decided = decision && session.request?.id === decision.id ? session.request : undefined;
  let approved = decision?.value === true ? decided : undefined;
  let asked: { request: PermissionRequest; interrupt: Interrupt } | undefined;

  async function canUseTool(
    tool: string,
    input: Record<string, unknown>,
    { toolUseID: id, title }: { toolUseID: string; title?: string },
  ): Promise<object> {
    if (approved?.tool === tool && isDeepStrictEqual(approved.input, input)) {
      approved = undefined;
      return { behavior: "allow", updatedInput: input };
    }
    const request = { id, tool, input };
    asked ??= { request, interrupt: toInterrupt(request, title) };
    return {
      behavior: "deny",
      message: "The person is being asked. Wait for their answer.",
      interrupt: true,
    };
  }

  const abortController = new AbortController();
  const abort = (): void => abortController.abort();
  turn.signal.addEventListener("abort", abort);
  const todosName = `${name} todos`;
  const earlierTodos = session.id ? await turn.memory.get<Todo[]>(todosName) : undefined;
  const reader = new ClaudeReader(earlierTodos);
  try {
    const messages = query({
      prompt: decided && decision ? promptAfterDecision(describeDecision(decided, decision)) : prompt,
      options: {
        // Otherwise anyone in the chat could read a file by writing @ and its path.
        verbatimPrompts: true,
        canUseTool,
        ...options,
        // Left out, the mode comes from the machine's settings or is `auto`, and then calls bypass `canUseTool`.
        permissionMode: options.permissionMode ?? "default",
        systemPrompt: withHint(options.systemPrompt as SystemPrompt | undefined, turn),
        includePartialMessages: true,
        resume: session.id,
        abortController,
      } as never,
    });
    for await (const message of messages as AsyncIterable<ClaudeMessage>) {
      if (message.session_id && message.session_id !== session.id) {
        session.id = message.session_id;
        await turn.memory.set({ [name]: session });
      }
      yield* reader.read(message);
    }
  } catch (error) {
    // A session is a file on one machine. If it is gone, the next turn starts another.
    if (/no conversation found/i.test(String(error))) await turn.memory.set({ [name]: undefined });
    // The SDK counts an interrupted query as a failed one.
    if (!asked) throw error;
  } finally {
    turn.signal.removeEventListener("abort", abort);
    abort();
  }
  const { unfinished } = reader.todos;
  if (unfinished ?? earlierTodos) await turn.memory.set({ [todosName]: unfinished });
  if (asked || session.request)
    await turn.memory.set({ [name]: { id: session.id, request: asked?.request } });
  if (asked) yield asked.interrupt;
}

/** A session can only be added to, and its system prompt is fixed, so what it has missed goes before the message. */
export function withContext(prompt: string, { undelivered, revisions, newHistory }: Turn): string {
  return [
    ...undelivered.map(({ reason }) => `[Your last answer did not reach me whole: ${reason}]`),
    ...newHistory.map(describeMissed),
    ...revisions.map(describeRevision),
    prompt,
  ].join("\n\n");
}

/**
 * Makes an agent of the Claude Agent SDK, with a session for each conversation.
 * @example fromClaude(query, { allowedTools: ["Read", "Grep"] })
 */
export function fromClaude(query: ClaudeQuery, options: ClaudeOptions = {}): Agent {
  async function* answer(turn: Turn): AsyncGenerator<AgentEvent> {
    const withBacklog = { ...turn, ...(await addToBacklog(turn)) };
    const early = earlyPartOf(turn);
    yield* runClaude(query, options, turn, {
      name: "claude",
      prompt: withContext(promptOf(turn), withBacklog),
      decision: turn.resume,
      promptAfterDecision: (decided) =>
        withContext(early ? `${promptOf(early)}\n\n${decided}` : decided, withBacklog),
    });
    await clearBacklog(turn);
  }
  return (turn) => readMarkers(answer(turn));
}
