// Reads the messages of LangChain, OpenAI, Anthropic and the AI SDK by their shapes, depending on none of them.

import { isRecord } from "../base/records.ts";
import { SourceList } from "./sources.ts";

export interface ToolInvocation {
  name: string;
  /** Arguments that are not a JSON object are kept under `input`. */
  args: Record<string, unknown>;
}

type Message = Record<string, unknown>;

const TEXT_TYPES = new Set(["text", "output_text", "text_delta", "refusal"]);
const CALL_TYPES = new Set([
  "tool_use",
  "server_tool_use",
  "mcp_tool_use",
  "tool_call",
  "server_tool_call",
  "tool-call",
  "function_call",
  "custom_tool_call",
  "dynamic-tool",
]);
const ASSISTANT_ROLES = new Set(["assistant", "ai", "AIMessage", "AIMessageChunk"]);

const records = (value: unknown): Message[] => (Array.isArray(value) ? value.filter(isRecord) : []);

/** The messages in a list, a graph's state, a service's response, or one message. */
function messagesIn(input: unknown): Message[] {
  if (!isRecord(input)) return records(input);
  const { messages, output, choices, response } = input;
  if (Array.isArray(choices)) return messagesIn(records(choices)[0]?.message);
  if (isRecord(response) && response.messages) return records(response.messages);
  return Array.isArray(messages ?? output) ? records(messages ?? output) : [input];
}

/** A message's own fields if the assistant wrote it, unwrapped from either of LangChain's serialized forms. */
function fromAssistant(message: Message): Message | undefined {
  const { lc, id, kwargs, data, role, _getType } = message;
  if (lc && Array.isArray(id) && isRecord(kwargs)) return /^AIMessage/.test(id.at(-1)) ? kwargs : undefined;
  const type = typeof _getType === "function" ? _getType.call(message) : message.type;
  if (CALL_TYPES.has(String(type))) return { content: [message] };
  if (!ASSISTANT_ROLES.has(String(role ?? type))) return undefined;
  return isRecord(data) && "content" in data ? data : message;
}

const assistantMessages = (input: unknown): Message[] =>
  messagesIn(input).flatMap<Message>((message) => fromAssistant(message) ?? []);

/**
 * The text in a message's content, whether a string or a list of parts. Reasoning and tool parts are
 * skipped.
 * @example extractContentText([{ type: "text", text: "Hi" }]) // "Hi"
 */
export function extractContentText(content: unknown): string {
  if (Array.isArray(content)) return content.map(extractContentText).join("");
  if (!isRecord(content))
    return typeof content === "string" || typeof content === "number" ? String(content) : "";
  const text = content.text ?? content.refusal;
  const isText = TEXT_TYPES.has(String(content.type ?? "text")) && !content.thought;
  return isText && typeof text === "string" ? text : "";
}

/** What was said before a tool call and what was said after it are separate paragraphs. */
function stepsOf(content: unknown): string {
  const steps: unknown[][] = [[]];
  for (const part of [content].flat()) {
    if (isRecord(part) && /tool|step/.test(String(part.type))) steps.push([]);
    else steps.at(-1)?.push(part);
  }
  return steps.map(extractContentText).filter(Boolean).join("\n\n");
}

/**
 * The text of the assistant's last answer, or "" if there is none. A message that only calls tools is passed over.
 * The web sources that the answer cites follow it as numbered links.
 * @example render(extractResponseText(await graph.invoke(input)), "slack")
 */
export function extractResponseText(messages: unknown): string {
  for (const message of assistantMessages(messages).reverse()) {
    const text = stepsOf(message.parts ?? message.content ?? message.refusal);
    const sources = new SourceList();
    sources.add(message);
    if (text) return text + sources.markdown;
    if (callsOf(message).length === 0) return "";
  }
  return "";
}

function toArguments(given: unknown): ToolInvocation["args"] {
  if (given === undefined || given === null || given === "") return {};
  try {
    const parsed = typeof given === "string" ? JSON.parse(given) : given;
    return isRecord(parsed) ? parsed : { input: parsed };
  } catch {
    return { input: given };
  }
}

function toInvocation(call: Message): ToolInvocation[] {
  const details = [call.function, call.custom, call.toolInvocation].find(isRecord) ?? call;
  const name = details.name ?? details.toolName ?? /^tool-(.+)/.exec(String(call.type))?.[1];
  return typeof name === "string"
    ? [{ name, args: toArguments(details.args ?? details.input ?? details.arguments) }]
    : [];
}

/** LangChain repeats a call in up to three places, so the first that has any is the one read. */
function callsOf({ tool_calls, additional_kwargs, parts, content }: Message): ToolInvocation[] {
  const isCall = ({ type, state, toolInvocation }: Message): boolean =>
    CALL_TYPES.has(String(type)) || (/^tool-/.test(String(type)) && !!(state ?? toolInvocation));
  const places = [
    records(tool_calls),
    records(parts ?? content).filter(isCall),
    records(isRecord(additional_kwargs) && additional_kwargs.tool_calls),
  ];
  return places.find((calls) => calls.length > 0)?.flatMap(toInvocation) ?? [];
}

/**
 * Every tool call that the assistant made, in order.
 * @example extractToolCalls(result.messages) // [{ name: "search", args: { query: "mugs" } }]
 */
export function extractToolCalls(messages: unknown): ToolInvocation[] {
  return assistantMessages(messages).flatMap(callsOf);
}
