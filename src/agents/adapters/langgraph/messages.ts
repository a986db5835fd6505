import { isRecord } from "../../../base/records.ts";
import { extractContentText } from "../../../read/agent-messages.ts";
import { recordsOf, resultText } from "../plain-data.ts";

/** A message of a graph, whether it came as an instance, a plain object, a pair or JSON. */
export interface GraphMessage {
  id: string | undefined;
  role: string;
  text: string;
  /** The content as it came, in which the sources are. */
  content: unknown;
  calls: { id: string; name: string; args: Record<string, unknown> }[];
  callId: string | undefined;
  usage: { input_tokens?: number; output_tokens?: number } | undefined;
  /** Whether it holds an image or a PDF itself. */
  hasFiles: boolean;
  /** Set when it is no LangChain message, which means that the graph has a reducer of its own. */
  isPlain: boolean;
}

const ROLES: Record<string, string> = { ai: "assistant", AIMessageChunk: "assistant", human: "user" };

export function toMessage(given: unknown): GraphMessage | undefined {
  const message: unknown = Array.isArray(given) ? { role: given[0], content: given[1] } : given;
  if (!isRecord(message) || !("content" in message)) return undefined;
  const kind = String(message.role ?? message.type);
  const role = ROLES[kind] ?? kind;
  return {
    id: (message.id as string | null) ?? undefined,
    role,
    text: role === "tool" ? resultText(message.content) : extractContentText(message.content),
    content: message.content,
    calls: recordsOf(message.tool_calls) as GraphMessage["calls"],
    callId: message.tool_call_id as string | undefined,
    usage: message.usage_metadata as GraphMessage["usage"],
    hasFiles: recordsOf(message.content).some(({ type }) => type === "image_url" || type === "file"),
    isPlain: message.type === undefined,
  };
}

/** The messages of a state or an update. A node that returns several commands gives a list of updates. */
export function messagesIn(values: unknown): GraphMessage[] {
  return recordsOf(values).flatMap(({ messages = [] }) =>
    [messages].flat().flatMap((message) => toMessage(message) ?? []),
  );
}

/** The messages that an update adds. A node may return the whole history, or a copy of it with no ids. */
export function newIn(update: readonly GraphMessage[], state: readonly GraphMessage[]): GraphMessage[] {
  const isEqual = (a: GraphMessage | undefined, b: GraphMessage | undefined): boolean =>
    a?.role === b?.role && a?.text === b?.text;
  const asked = state.findLast(({ role }) => role === "user");
  const repeats = state.every((message, index) => isEqual(message, update[index]));
  const from = repeats ? state.length : update.findLastIndex((message) => isEqual(message, asked)) + 1;
  const known = new Set(state.flatMap(({ id }) => id ?? []));
  return update.slice(from).filter(({ id, role }) => role !== "remove" && (!id || !known.has(id)));
}

/** An update as a client should see it: its messages plain, and only those that are new. */
export function outputOf(update: unknown, fresh: readonly GraphMessage[]): unknown {
  const merged = Object.assign({}, ...recordsOf(update));
  return "messages" in merged
    ? { ...merged, messages: fresh.map(({ role, text }) => ({ role, content: text })) }
    : merged;
}

/** A model refuses a history in which a call has no result, as a cancelled turn can leave. */
export function cancelOpenCalls(messages: readonly GraphMessage[]): object[] {
  const answered = new Set(messages.map(({ callId }) => callId));
  return (messages.findLast(({ role }) => role !== "tool")?.calls ?? [])
    .filter(({ id }) => !answered.has(id))
    .map(({ id, name }) => ({ role: "tool", tool_call_id: id, name, content: "This call did not finish." }));
}
