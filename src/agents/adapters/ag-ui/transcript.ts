// The messages of an AG-UI thread. The client holds them, and sends them all with each run.
import { weigh } from "../../../base/json.ts";
import type { Turn } from "../../agent.ts";
import type { Backlog } from "../../backlog.ts";
import type { Prompt } from "../../model-files.ts";
import type { Message } from "./events.ts";

/** Tool results are not in the history's budget, so the whole has a limit of its own. */
const MAX_KEPT_CHARACTERS = 1_000_000;

export const fromHistory = ({ id, history }: Turn): Message[] =>
  history.map((message, index) => ({ id: `${id} history ${index}`, ...message }));

/** Adds a message, or replaces the one with its id, as a turn that runs again after a crash needs. */
export function withMessage(messages: readonly Message[], added: Message): Message[] {
  const at = messages.findIndex(({ id }) => id === added.id);
  return at < 0 ? [...messages, added] : messages.with(at, added);
}

/** Applies the person's edits, and adds what was said since the last run. */
export function withBacklog(messages: readonly Message[], { newHistory, revisions }: Backlog): Message[] {
  const revised = messages.map((message) => {
    const revision = revisions.find(({ turn }) => turn === message.id);
    return revision ? { ...message, content: revision.content } : message;
  });
  return newHistory.reduce(withMessage, revised);
}

/** Models refuse a call that has no result, and a result that has no call. */
export function withoutLooseCalls(messages: readonly Message[]): Message[] {
  const answered = new Set(messages.map(({ toolCallId }) => toolCallId));
  const called = new Set(messages.flatMap(({ toolCalls }) => toolCalls?.map(({ id }) => id) ?? []));
  return messages.flatMap((message) => {
    if (message.role === "tool") return called.has(message.toolCallId ?? "") ? message : [];
    if (!message.toolCalls?.length) return message;
    const toolCalls = message.toolCalls.filter(({ id }) => answered.has(id));
    if (toolCalls.length > 0) return { ...message, toolCalls };
    return message.content ? { ...message, toolCalls: undefined } : [];
  });
}

/** Keeps as many of the person's turns as the history has, and fewer if they are large. The latest always stays. */
export function withinLimits(messages: readonly Message[], { history }: Turn): Message[] {
  let turnsLeft = history.filter(({ role }) => role === "user").length + 1;
  let size = 0;
  let start: number | undefined;
  for (let index = messages.length - 1; index >= 0; index--) {
    const message = messages[index] as Message;
    size += weigh(message);
    if (message.role !== "user") continue;
    if (start !== undefined && (turnsLeft === 0 || size > MAX_KEPT_CHARACTERS)) return messages.slice(start);
    turnsLeft--;
    start = index;
  }
  return [...messages];
}

/** A file goes only with the run that it came in, or every later run would carry it. */
export function withoutFiles(message: Message): Message {
  if (message.role !== "user" || !Array.isArray(message.content)) return message;
  return {
    ...message,
    content: message.content.flatMap((part) => (part?.type === "text" ? part.text : [])).join("\n"),
  };
}

export function userMessage({ id }: Turn, { text, files }: Prompt): Message {
  const parts = files.map(({ content_type: mimeType, data: value, filename }) => ({
    type: mimeType === "application/pdf" ? "document" : "image",
    source: { type: "data", value, mimeType },
    metadata: { filename },
  }));
  return { id, role: "user", content: parts.length > 0 ? [{ type: "text", text }, ...parts] : text };
}
