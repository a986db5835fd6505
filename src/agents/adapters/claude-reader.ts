import { extractContentText } from "../../read/agent-messages.ts";
import { SourceList } from "../../read/sources.ts";
import type { AgentEvent } from "../agent.ts";
import { type Todo, TodoList, type ToolUse } from "./claude-todos.ts";
import { recordsOf, resultText } from "./plain-data.ts";

interface StreamMessage {
  type: "stream_event";
  event: { type: string; message?: { id: string }; delta?: { type?: string; text: string } };
}

interface AssistantMessage {
  type: "assistant";
  message: { id: string; content: unknown };
  error?: string;
}

interface ResultMessage {
  type: "result";
  subtype: string;
  is_error?: boolean;
  result?: string;
  errors?: string[];
  usage?: { input_tokens?: number; output_tokens?: number };
}

/** What is read of the Claude Agent SDK's `SDKMessage`. A subagent's messages have `parent_tool_use_id`. */
export type ClaudeMessage = { session_id?: string; parent_tool_use_id?: string | null } & (
  | StreamMessage
  | AssistantMessage
  | ResultMessage
  | { type: "user"; message: { content: unknown }; isReplay?: boolean; tool_use_result?: unknown }
  | { type: "system"; subtype: string; tool_use_id?: string; summary?: string }
);

type Events = Generator<AgentEvent>;

const SUBAGENT_TOOLS = new Set(["Agent", "Task"]);

const blocksOf = (content: unknown, type: string): Record<string, unknown>[] =>
  recordsOf(content).filter((block) => block.type === type);

/** Turns the SDK's messages into events. Text comes as tokens and then again whole, and is said once. */
export class ClaudeReader {
  readonly todos: TodoList;
  /** The name of the subagent that each tool call started. */
  private readonly subagents = new Map<string, string>();
  private readonly streamedIds = new Set<string>();
  private sources = new SourceList();
  private streamingId = "";
  private hasText = false;

  constructor(todos?: readonly Todo[]) {
    this.todos = new TodoList(todos);
  }

  *read(message: ClaudeMessage): Events {
    const isFromSubagent = Boolean(message.parent_tool_use_id);
    switch (message.type) {
      case "stream_event":
        if (!isFromSubagent) yield* this.readTokens(message);
        break;
      case "assistant":
        // A failure comes as an assistant's message too, which is not for the person.
        if (!message.error) yield* this.readAssistant(message, isFromSubagent);
        break;
      case "user":
        if (message.isReplay) break;
        for (const block of blocksOf(message.message.content, "tool_result")) {
          const id = String(block.tool_use_id);
          const result = resultText(block.content);
          this.todos.readResult(id, result, message.tool_use_result);
          yield this.finishTool(id, result);
        }
        break;
      case "system": {
        const { subtype, tool_use_id: id = "", summary = "" } = message;
        if (subtype === "task_notification" && this.subagents.has(id)) yield this.finishTool(id, summary);
        break;
      }
      case "result":
        yield* this.readResult(message);
    }
  }

  private *readTokens({ event }: StreamMessage): Events {
    if (event.type === "message_start") this.streamingId = event.message?.id ?? "";
    if (event.delta?.type !== "text_delta") return;
    this.streamedIds.add(this.streamingId);
    yield* this.say(this.streamingId, event.delta.text);
  }

  private *readAssistant({ message: { id, content } }: AssistantMessage, isFromSubagent: boolean): Events {
    if (!isFromSubagent && !this.streamedIds.has(id)) yield* this.say(id, extractContentText(content));
    if (!isFromSubagent) this.sources.add(content);
    for (const block of blocksOf(content, "tool_use") as ToolUse[]) {
      // A subagent's list would replace the one for the whole task.
      const checklist = isFromSubagent ? undefined : this.todos.readCall(block);
      // The checklist goes first, so that `tool_progress` makes no step of the call that wrote it.
      if (checklist) yield checklist;
      yield this.startTool(block);
    }
  }

  private *readResult({ subtype, is_error, result, errors, usage }: ResultMessage): Events {
    yield { type: "usage", input_tokens: usage?.input_tokens ?? 0, output_tokens: usage?.output_tokens ?? 0 };
    if (subtype !== "success" || is_error)
      throw new Error(`Claude stopped with ${subtype}: ${errors?.join(" ") ?? result}`);
    if (!this.hasText) yield* this.say("result", result ?? "");
    yield* this.say("sources", this.sources.markdown.trimStart());
    this.sources = new SourceList();
  }

  private *say(id: string, text: string): Events {
    if (!text) return;
    this.hasText = true;
    yield { type: "text", id, text };
  }

  private startTool({ id, name, input }: ToolUse): AgentEvent {
    if (!SUBAGENT_TOOLS.has(name)) return { type: "tool_call", id, name, args: input };
    const subagent = String(input.subagent_type ?? input.description ?? name);
    this.subagents.set(id, subagent);
    return { type: "subagent", id, name: subagent };
  }

  private finishTool(id: string, result: string): AgentEvent {
    const name = this.subagents.get(id);
    return name ? { type: "subagent", id, name, result } : { type: "tool_result", id, result };
  }
}
