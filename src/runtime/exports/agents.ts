export { messagesWithFiles, streamWithFiles } from "../../agents/adapters/ai-sdk.ts";
export { fromClaude } from "../../agents/adapters/claude.ts";
export type { AgentFunction } from "../../agents/adapters/function.ts";
export { claudeNode } from "../../agents/adapters/langgraph/claude-node.ts";
export { fromLangGraph, type LocalGraphOptions } from "../../agents/adapters/langgraph/local.ts";
export type {
  Agent,
  AgentEvent,
  HistoryMessage,
  Interrupt,
  Turn,
  TurnFile,
  TurnMessage,
} from "../../agents/agent.ts";
export { messagesOf } from "../../agents/prompt.ts";
export type { FlowConfig } from "../../agents/settings.ts";
export type {
  Conversation,
  ConversationChanges,
  ConversationInput,
  ConversationQuery,
  Message as StoredMessage,
  MessagePage,
  MessageQuery,
} from "../../conversations/details.ts";
export type { HandoffUpdate } from "../../conversations/handoff/follow.ts";
export type { Handoffs } from "../../conversations/handoff/handoffs.ts";
export type { Handoff, HandoffEvent } from "../../conversations/handoff/state.ts";
export type { FilledPrompt, FromPrompt } from "../../conversations/prompts.ts";
export type { StoredConversations } from "../../conversations/stored.ts";
export type { Ask } from "../../conversations/turns/ask.ts";
export type { Answered } from "../../conversations/turns/direct.ts";
export type { TurnEvent } from "../../conversations/turns/turn-request.ts";
export type { ChannelConfig } from "../../inbox/settings.ts";
export { type Completion, createModel, type Model } from "../../models/model.ts";
export type { ModelEvent, ModelProvider, ModelSettings, ProviderRequest } from "../../models/provider.ts";
export type { ModelMessage, ModelRequest } from "../../models/request.ts";
export { type Agents, type AgentsOptions, startAgents, type WebhookResult } from "../agents.ts";
export { fillPrompt } from "../prompts.ts";
export type { Erased, UserExport, Users } from "../users.ts";
