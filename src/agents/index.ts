export { type ClaudeOptions, type ClaudeQuery, fromClaude } from "./adapters/claude.ts";
export { type AgentFunction, type AgentResult, fromFunction } from "./adapters/function.ts";
export { claudeNode } from "./adapters/langgraph/claude-node.ts";
export { type CompiledGraph, fromLangGraph, type LocalGraphOptions } from "./adapters/langgraph/local.ts";
export { fromRemoteGraph, type RemoteGraphOptions } from "./adapters/langgraph/remote.ts";
export {
  type Agent,
  type AgentEvent,
  type HistoryMessage,
  type Interrupt,
  type Memory,
  messagesOf,
  promptOf,
  type Turn,
  type TurnFile,
  type Undelivered,
} from "./agent.ts";
export { type Agents, type AgentsOptions, startAgents, type WebhookResult } from "./agents.ts";
export type { ChannelConfig, ChatSettings, FlowConfig } from "./config.ts";
export type {
  Conversation,
  ConversationChanges,
  ConversationInput,
  ConversationQuery,
  Message,
  MessagePage,
  MessageQuery,
} from "./conversations/details.ts";
export { type FilledPrompt, type FromPrompt, fillPrompt } from "./conversations/prompts.ts";
export type { StoredConversations } from "./conversations/stored.ts";
export type { Addresses, Erased, UserExport, Users } from "./conversations/users.ts";
export type { Transcribe } from "./inbox/attachments.ts";
export { type Completion, createModel, type Model } from "./models/model.ts";
export type { ModelEvent, ModelProvider, ModelSettings, ProviderRequest } from "./models/provider.ts";
export type { ModelMessage, ModelRequest, Sampling } from "./models/request.ts";
export type { Answered, Ask } from "./turns/direct.ts";
export type { TurnEvent } from "./turns/take-turn.ts";
