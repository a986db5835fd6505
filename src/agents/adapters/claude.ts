import { isDeepStrictEqual } from "node:util";
import type { Json } from "../../providers/core/http.ts";
import { extractContentText } from "../../read/agent-messages.ts";
import type { Agent, AgentEvent, Decision, Interrupt, Turn } from "../agent.ts";
import { promptOf } from "../prompt.ts";
import { recordsOf, resultText } from "./plain-data.ts";

/** The Claude Agent SDK's `query`. */
export type ClaudeQuery = (call: { prompt: string; options?: Json }) => AsyncIterable<unknown>;

/** The SDK's own options. */
export type ClaudeOptions = Record<string, unknown>;

/** A use of a tool that waits for the person. */
interface Request {
  id: string;
  tool: string;
  input: Json;
}

interface Session {
  id?: string;
  request?: Request;
}

export interface ClaudeRun {
  /** Where in the conversation's memory the session is kept. */
  name: string;
  prompt: string;
  decision?: Decision;
}

const STARTS_SUBAGENT = /^(?:Agent|Task)$/;
const ASKS = "AskUserQuestion";

function toInterrupt({ id, tool, input }: Request, title: string | undefined): Interrupt {
  const [asked] = tool === ASKS ? recordsOf(input.questions) : [];
  if (!asked) return { type: "interrupt", id, details: { [title ?? "Tool"]: tool, ...input } };
  const options = recordsOf(asked.options).map(({ label }) => String(label));
  return { type: "interrupt", id, prompt: String(asked.question), options };
}

function afterDecision({ tool, input }: Request, value: unknown): string {
  if (tool === ASKS) return `My answer to "${input.questions[0].question}" is: ${value}`;
  return value === true
    ? `I approve. Call ${tool} again with exactly this input, and go on: ${JSON.stringify(input)}`
    : `I do not approve that use of ${tool}. Go on without it.`;
}

function withHint(given: Json, hint: string): unknown {
  const joined = (own: string | string[] = []): string => [own, hint].flat().join("\n\n");
  if (Array.isArray(given)) return [...given, hint];
  if (given?.type === "preset") return { ...given, append: joined(given.append) };
  return given?.type === "custom" ? { ...given, prompt: joined(given.prompt) } : joined(given);
}

/** Reads the SDK's messages, in which text comes in parts and then again whole. */
function createReader(): (message: Json) => Generator<AgentEvent> {
  const subagents = new Map<string, string>();
  const streamed = new Set<string>();
  let [current, hasText] = ["", false];

  function* say(id: string, text: string): Generator<AgentEvent> {
    hasText ||= text !== "";
    if (text) yield { type: "text", id, text };
  }

  function* useTool({ id, name, input }: Json): Generator<AgentEvent> {
    if (!STARTS_SUBAGENT.test(name)) return yield { type: "tool_call", id, name, args: input };
    const who = input.subagent_type ?? input.description ?? name;
    subagents.set(id, who);
    yield { type: "subagent", id, name: who };
  }

  function finishTool(id: string, result: string): AgentEvent {
    const name = subagents.get(id);
    return name ? { type: "subagent", id, name, result } : { type: "tool_result", id, result };
  }

  return function* ({ type, subtype, event, message, parent_tool_use_id: parent, ...rest }) {
    if (type === "stream_event" && !parent) {
      if (event.type === "message_start") current = event.message.id;
      if (event.delta?.type !== "text_delta") return;
      streamed.add(current);
      yield* say(current, event.delta.text);
    }
    // A failure comes as an assistant's message too, which is not for the person.
    if (type === "assistant" && !rest.error) {
      if (!parent && !streamed.has(message.id)) yield* say(message.id, extractContentText(message.content));
      for (const block of recordsOf(message.content)) if (block.type === "tool_use") yield* useTool(block);
    }
    if (type === "user" && !rest.isReplay)
      for (const block of recordsOf(message.content))
        if (block.type === "tool_result")
          yield finishTool(String(block.tool_use_id), resultText(block.content));
    if (subtype === "task_notification" && subagents.has(rest.tool_use_id))
      yield finishTool(rest.tool_use_id, rest.summary);
    if (type !== "result") return;
    yield {
      type: "usage",
      input_tokens: rest.usage?.input_tokens ?? 0,
      output_tokens: rest.usage?.output_tokens ?? 0,
    };
    if (subtype !== "success" || rest.is_error)
      throw new Error(`Claude stopped with ${subtype}: ${rest.errors?.join(" ") ?? rest.result}`);
    if (!hasText) yield* say("result", rest.result ?? "");
  };
}

/**
 * One query. A permission request ends it, since a click may come days later and to another process. The next
 * one resumes the session, and allows once the very call that was approved.
 */
export async function* runClaude(
  query: ClaudeQuery,
  options: ClaudeOptions,
  turn: Turn,
  { name, prompt, decision }: ClaudeRun,
): AsyncGenerator<AgentEvent> {
  const session = (await turn.memory.get<Session>(name)) ?? {};
  const decided = decision && session.request?.id === decision.id ? session.request : undefined;
  let approved = decision?.value === true ? decided : undefined;
  let asked: { request: Request; interrupt: Interrupt } | undefined;

  async function canUseTool(tool: string, input: Json, { toolUseID: id, title }: Json): Promise<object> {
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
  const read = createReader();
  try {
    const messages = query({
      prompt: decided ? afterDecision(decided, decision?.value) : prompt,
      options: {
        // Otherwise anyone in the chat could read a file by writing @ and its path.
        verbatimPrompts: true,
        canUseTool,
        ...options,
        systemPrompt: withHint(options.systemPrompt, turn.hint),
        includePartialMessages: true,
        resume: session.id,
        abortController,
      },
    });
    for await (const message of messages as AsyncIterable<Json>) {
      if (message.session_id && message.session_id !== session.id) {
        session.id = message.session_id;
        await turn.memory.set({ [name]: session });
      }
      yield* read(message);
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
  if (asked || session.request)
    await turn.memory.set({ [name]: { id: session.id, request: asked?.request } });
  if (asked) yield asked.interrupt;
}

/** The system prompt is fixed when a session starts, so what failed to arrive goes with the message. */
export function withUndelivered(prompt: string, { undelivered }: Turn): string {
  return [
    ...undelivered.map(({ reason }) => `[Your last answer did not reach me whole: ${reason}]`),
    prompt,
  ].join("\n\n");
}

/**
 * Makes an agent of the Claude Agent SDK, with a session for each conversation.
 * @example fromClaude(query, { allowedTools: ["Read", "Grep"] })
 */
export function fromClaude(query: ClaudeQuery, options: ClaudeOptions = {}): Agent {
  return (turn) =>
    runClaude(query, options, turn, {
      name: "claude",
      prompt: withUndelivered(promptOf(turn), turn),
      decision: turn.resume,
    });
}
