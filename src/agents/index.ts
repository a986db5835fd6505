export { fromClaude } from "./adapters/claude.ts";
export type { AgentFunction } from "./adapters/function.ts";
export { claudeNode } from "./adapters/langgraph/claude-node.ts";
export { fromLangGraph, type LocalGraphOptions } from "./adapters/langgraph/local.ts";
export {
  type Agent,
  type AgentEvent,
  type HistoryMessage,
  type Interrupt,
  messagesOf,
  type Turn,
  type TurnFile,
} from "./agent.ts";
export { type Agents, type AgentsOptions, startAgents, type WebhookResult } from "./agents.ts";
export type { ChannelConfig, FlowConfig } from "./config.ts";
export type {
  Conversation,
  ConversationChanges,
  ConversationInput,
  ConversationQuery,
  Message as StoredMessage,
  MessagePage,
  MessageQuery,
} from "./conversations/details.ts";
export { type FilledPrompt, type FromPrompt, fillPrompt } from "./conversations/prompts.ts";
export type { StoredConversations } from "./conversations/stored.ts";
export type { Erased, UserExport, Users } from "./conversations/users.ts";
export { type Completion, createModel, type Model } from "./models/model.ts";
export type { ModelEvent, ModelProvider, ModelSettings, ProviderRequest } from "./models/provider.ts";
export type { ModelMessage, ModelRequest } from "./models/request.ts";
export type { Answered, Ask } from "./turns/direct.ts";
export type { TurnEvent } from "./turns/take-turn.ts";
