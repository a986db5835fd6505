// What the AI SDK's `DefaultChatTransport` posts.
import { z } from "zod";
import type { Caller } from "../../access.ts";
import { userId } from "../../chat/requests.ts";
import {
  type ClientMessage,
  clientId,
  isSpoken,
  MAX_PARTS,
  type Maybe,
  maybeText,
  messageList,
  splitLast,
  toMessage,
} from "../messages.ts";
import { decisionOn, readQuestionId } from "../questions.ts";
import { newBranch, type Thread, threadOf } from "../threads.ts";
import type { EarlierCall } from "../tool-calls.ts";
import type { Said } from "../turn.ts";

interface Part {
  type: string;
  text?: Maybe<string>;
  url?: Maybe<string>;
  mediaType?: Maybe<string>;
  filename?: Maybe<string>;
  toolCallId?: Maybe<string>;
  state?: Maybe<string>;
  approval?: Maybe<{ id: string; approved?: Maybe<boolean> }>;
}

interface UiMessage {
  id?: Maybe<string>;
  role: string;
  parts: Part[];
}

interface ChatRequest {
  id?: Maybe<string>;
  messages?: Maybe<UiMessage[]>;
  message?: Maybe<UiMessage>;
  trigger?: Maybe<string>;
  messageId?: Maybe<string>;
  user_id?: Maybe<string>;
}

/** A request, as the turn and its writer need it. */
export interface ChatTurn {
  thread: Thread;
  said: Said;
  earlier: ClientMessage[];
  calls: EarlierCall[];
  /** Set when it answers an approval. The response then continues the message that asked for it. */
  decided?: { toolCallId: string; isApproved: boolean };
}

const part = z.object({
  type: z.string(),
  text: maybeText,
  url: maybeText,
  mediaType: maybeText,
  filename: maybeText,
  toolCallId: maybeText,
  state: maybeText,
  approval: z.object({ id: z.string(), approved: z.boolean().nullish() }).nullish(),
});

const uiMessage = z.object({ id: maybeText, role: z.string(), parts: z.array(part).max(MAX_PARTS) });

export const chatRequest: z.ZodType<ChatRequest> = z.object({
  id: clientId.nullish().describe("The chat's id. Each person has their own chat under it."),
  messages: messageList(uiMessage).nullish(),
  message: uiMessage.nullish().describe("In place of messages, from a client that sends only the last one."),
  trigger: maybeText,
  messageId: maybeText,
  user_id: userId.nullish().describe("The person that a key speaks for."),
});

function readMessages(messages: readonly UiMessage[]): ClientMessage[] {
  return messages.flatMap(({ id, role, parts }, index) => {
    if (!isSpoken(role)) return [];
    const read = parts.map(({ type, text, url, mediaType, filename }, at) => {
      if (type === "text") return text ?? "";
      const path = ["messages", index, "parts", at];
      return type === "file" && role === "user" ? { path, url, mediaType, filename } : undefined;
    });
    return toMessage({ id, role }, read);
  });
}

const OPEN_STATES = new Set<unknown>(["input-available", "approval-requested", "approval-responded"]);

/** The client finds a result's call only in the message that the response continues. */
const callsIn = ({ parts }: UiMessage): EarlierCall[] =>
  parts.flatMap(({ toolCallId, state }) =>
    toolCallId ? { id: toolCallId, isOpen: OPEN_STATES.has(state) } : [],
  );

export function toTurn(caller: Caller, request: ChatRequest): ChatTurn {
  const { id, trigger, messageId } = request;
  const given = request.messages ?? (request.message ? [request.message] : []);
  const messages = readMessages(given);
  const thread = threadOf(caller, id, messages);
  const continued = given.find((message) => messageId && message.id === messageId) ?? given.at(-1);
  const responded = continued?.parts.findLast(({ state }) => state === "approval-responded");
  const question = readQuestionId(responded?.approval?.id ?? "");
  if (continued?.role === "assistant" && responded?.toolCallId && question?.isApproval) {
    const isApproved = responded.approval?.approved === true;
    const decided = { toolCallId: responded.toolCallId, isApproved };
    return {
      thread,
      said: decisionOn(question.nonce, isApproved),
      earlier: messages,
      calls: callsIn(continued),
      decided,
    };
  }
  // An agent with its own memory would still know the answers that the person has thrown away.
  const isEdit = !!messageId && continued?.id === messageId && continued.role === "user";
  const startsOver = trigger === "regenerate-message" || isEdit;
  return { thread: startsOver ? { id, branch: newBranch() } : thread, ...splitLast(messages), calls: [] };
}
