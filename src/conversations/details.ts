// What the conversations API takes and gives.

import { z } from "zod";
import type { HistoryMessage, Turn } from "../agents/agent.ts";
import { iso } from "../base/time.ts";
import { count, flag, name, numeric } from "../base/validation.ts";
import type { Usage } from "../models/usage.ts";
import type { ConversationRow, MessageRow } from "../store/schema.ts";
import type { ConversationFilter, MessageFilter } from "../store/transcripts.ts";
import { type Handoff, toHandoff } from "./handoff/state.ts";
import { type FromPrompt, promptShape } from "./prompts.ts";
import type { MessageDetails } from "./turns/history.ts";

export interface Conversation {
  id: string;
  /** Unless one is given, the start of the first message. */
  title: string | null;
  /** Its owner. Null for a system conversation, which everyone can read. */
  user_id: string | null;
  is_public: boolean;
  flow_id: string;
  /** Where it began. */
  channel: string;
  prompt_id: string | null;
  prompt_version: number | null;
  variable_values: Record<string, unknown> | null;
  system_prompt: string | null;
  message_count: number;
  usage: Usage;
  created_at: string;
  updated_at: string;
  /** Set while staff have it. */
  handoff?: Handoff;
}

export interface Message extends HistoryMessage {
  /** From 1, within its conversation. */
  position: number;
  /** On a chat app, whose turn it is part of. */
  user_id: string | null;
  /** On the last message of a turn that used tokens. */
  usage: Usage | null;
  /** What it quotes, forwards or holds besides its text, who said it in a group, and why it started no turn. */
  details?: MessageDetails;
  created_at: string;
}

export interface MessagePage {
  messages: Message[];
  /** Null on the last page. */
  next_cursor: number | null;
}

export interface ConversationChanges {
  title?: string;
  is_public?: boolean;
}

export interface ConversationInput extends ConversationChanges, FromPrompt {
  /** Defaults to whoever creates it. Null makes a system conversation. */
  user_id?: string | null;
  flow_id?: string;
  /** In place of a stored prompt. */
  system_prompt?: string;
  /** Stored as the user's, and not answered. */
  initial_message?: string;
}

export type ConversationQuery = Partial<ConversationFilter>;
export type MessageQuery = Partial<MessageFilter>;

/** How a conversation began. It is stored, so a field may be added here but never changed. */
export interface Origin {
  version: number;
  values: Record<string, unknown>;
  sampling: Turn["sampling"];
}

const words = z.string().max(1_000_000).regex(/\S/, "It is empty");
const changes = { title: name.optional(), is_public: z.boolean().optional() };
export const paging: Record<"limit" | "offset", z.ZodType<number>> = {
  limit: count(100, 1000),
  offset: numeric(z.int32().min(0)).default(0),
};

export const changesSchema: z.ZodType<ConversationChanges> = z.strictObject(changes);

export const inputSchema: z.ZodType<ConversationInput> = z.strictObject({
  ...changes,
  ...promptShape,
  user_id: z.union([name, z.int().transform(String)]).nullish(),
  flow_id: name.optional(),
  system_prompt: words.optional(),
  initial_message: words.optional(),
});

export const messageSchema: z.ZodType<HistoryMessage> = z.strictObject({
  role: z.enum(["user", "assistant"], "Expected user or assistant. Instructions go in system_prompt"),
  content: words,
});

export const conversationQueryShape: {
  [Name in keyof Required<ConversationFilter>]: z.ZodType<ConversationFilter[Name]>;
} = {
  owner: name.optional(),
  flow_id: name.optional(),
  channel: name.optional(),
  prompt_id: name.optional(),
  include_public: flag.default(true).describe("False lists only the caller's own."),
  ...paging,
};

export const messageQueryShape: { [Name in keyof Required<MessageFilter>]: z.ZodType<MessageFilter[Name]> } =
  {
    order: z.enum(["asc", "desc"]).default("asc"),
    cursor: numeric(z.int().min(0)).optional().describe("The next_cursor of the page before."),
    ...paging,
  };

export const originOf = ({ origin }: ConversationRow): Origin | undefined =>
  origin === null ? undefined : JSON.parse(origin);

export function toConversation(row: ConversationRow): Conversation {
  const { id, title, channel, prompt_id, system_prompt, message_count, input_tokens, output_tokens } = row;
  const origin = originOf(row);
  return {
    id,
    title,
    user_id: row.owner,
    is_public: row.is_public === 1,
    flow_id: row.flow,
    channel,
    prompt_id,
    prompt_version: origin?.version ?? null,
    variable_values: origin?.values ?? null,
    system_prompt,
    message_count,
    usage: { input_tokens, output_tokens },
    created_at: iso(row.created_at) as string,
    updated_at: iso(row.updated_at) as string,
    ...(row.handoff && { handoff: toHandoff(row) }),
  };
}

export function toMessage({
  seq,
  role,
  content,
  person,
  input_tokens,
  output_tokens,
  created_at,
  details,
}: MessageRow): Message {
  return {
    position: seq,
    role,
    content,
    user_id: person,
    usage: input_tokens + output_tokens > 0 ? { input_tokens, output_tokens } : null,
    created_at: iso(created_at) as string,
    ...(details && { details: JSON.parse(details) }),
  };
}
