// The messages of a chat.

import type { WebBlock } from "../../channels/web/blocks.ts";
import type { ContentItem } from "../content.ts";
import type { SentFile } from "./uploads.ts";

export interface UserMessage {
  id: number;
  role: "user";
  text: string;
  payload?: string;
  /** The answers of the form that it submits. */
  form?: Record<string, unknown>;
  files?: readonly SentFile[];
  /** Set when it was written before the answer above it was shown. It cannot answer a question asked there. */
  isEarly?: boolean;
  /** `waiting` is for a connection, or for the answer before it. */
  status: "waiting" | "sent" | "failed";
  /** Why the gateway refused it. A failure without one is a lost connection. */
  error?: string;
}

export interface AssistantMessage {
  id: number;
  role: "assistant";
  content: readonly ContentItem[];
  status: "streaming" | "done" | "stopped";
  /** Set when a member of staff wrote it: their name, or null if they gave none. */
  staff?: string | null;
  /** For one that came between turns: its place in the stored conversation. */
  position?: number;
}

/** One message of a chat: the person's, or an answer from the agent or from staff. */
export type ChatMessage = UserMessage | AssistantMessage;

/** The buttons of an agent's question have payloads that start with `patois:`. */
export const isQuestionPayload = (payload: string | undefined): boolean => !!payload?.startsWith("patois:");

/** Writes a submission into its form, which then still shows it when the page is loaded again. */
export function withAnswers(
  message: ChatMessage,
  payload: string | undefined,
  answers: Record<string, unknown>,
): ChatMessage {
  const isSubmitted = (item: ContentItem): item is WebBlock & { type: "form" } =>
    typeof item === "object" && item.type === "form" && item.submit.payload === payload;
  if (message.role !== "assistant" || !message.content.some(isSubmitted)) return message;
  const content = message.content.map((item) => {
    if (!isSubmitted(item)) return item;
    const inputs = item.inputs.map((input) => {
      const given = [answers[input.name] ?? []].flat().map(String);
      return { ...input, error: undefined, ...(input.options ? { selected: given } : { value: given[0] }) };
    });
    return { ...item, inputs };
  });
  return { ...message, content };
}
