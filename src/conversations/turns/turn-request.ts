// What a turn is given, and what it gives back.

import type { Chat, Turn, TurnFile, TurnMessage } from "../../agents/agent.ts";
import type { Flow } from "../../agents/flows.ts";
import type { Logger } from "../../base/logger.ts";
import type { Redact } from "../../base/redact.ts";
import type { Usage } from "../../models/usage.ts";
import type { Conversations, NewMessage, OpenConversation } from "../../store/conversations.ts";
import type { ChatSettings, WORDS } from "../settings.ts";
import type { TurnChannel } from "./hints.ts";
import type { Filing, HistoryEntry } from "./history.ts";
import type { AnswerSink } from "./run-agent.ts";
import type { SpentButtons } from "./spent-buttons.ts";
import type { ConversationState } from "./state.ts";

/** `form_step` is for a message that only moved a form on. `held` is for a message that the agent was not given, because staff have the conversation. */
export type Outcome = "answered" | "form_step" | "refused" | "failed" | "cancelled" | "held";

export interface TurnEvent extends Usage {
  flow: string;
  channel: string;
  outcome: Outcome;
  duration_ms: number;
}

/** What every turn needs. */
export interface TurnDeps {
  settings: ChatSettings;
  /** The project's locale, for people whose language is not known. */
  locale?: string;
  /** The project's time zone. */
  timeZone?: string;
  conversations: Conversations;
  logger: Logger;
  redact: Redact;
  /** Resolves with nothing for a file that has been deleted. */
  openFile(id: string): Promise<TurnFile | undefined>;
  onTurn(event: TurnEvent): void;
}

export interface TurnRequest
  extends AnswerSink,
    Pick<Turn, "id" | "user" | "language" | "owner" | "undelivered" | "isRetry" | "signal">,
    Pick<Filing, "ownerOf"> {
  flow: Flow;
  channel: TurnChannel;
  chat: Chat;
  conversation: OpenConversation;
  state: ConversationState;
  /** What the person sent. There is at least one. */
  messages: TurnMessage[];
  /** The latest messages of the conversation, oldest first. */
  entries: readonly HistoryEntry[];
  /** Set when the agent has seen none of `entries`, so that one with its own history is given them all. */
  areEntriesNew?: boolean;
  quotedFiles?: TurnFile[];
  /** The locale that the answer is rendered with. */
  locale?: string;
  /** Added to the channel's hint. */
  hint?: string;
  /** Answers with these words, and leaves the agent out of it. */
  refusal?: keyof typeof WORDS;
  /** Set when the message was not addressed to the bot, so that having nothing to say is no failure. */
  isAside?: boolean;
  /** When the first of the messages came. One that came in time counts, however long it has waited since. */
  receivedAt?: number;
  /** Replaces the buttons of the open question, before the agent runs. It must not fail. */
  onSpent?(buttons: SpentButtons[]): Promise<void>;
}

export interface TurnResult {
  outcome: Outcome;
  state: ConversationState;
  /** What to add to the history. Empty after a refusal. */
  messages: NewMessage[];
  refusal?: keyof typeof WORDS;
}
