// Compiled, not run: what Patois sends to a model must fit the SDKs' own types.
import type { ContentBlockParam } from "@anthropic-ai/sdk/resources/messages";
import { MessagesAnnotation, StateGraph } from "@langchain/langgraph";
import type { ModelMessage } from "ai";
import type { ChatCompletionContentPart } from "openai/resources/chat/completions";
import type { MessageWithFiles } from "../../src/agents/adapters/ai-sdk.ts";
import { claudeNode } from "../../src/agents/adapters/langgraph/claude-node.ts";
import { toAnthropicBlock } from "../../src/models/anthropic.ts";
import { toOpenAiPart } from "../../src/models/openai.ts";
import type { ModelFile } from "../../src/models/request.ts";

declare const file: ModelFile;
declare const messages: MessageWithFiles[];
declare function query(call: { prompt: string; options?: { cwd?: string } }): AsyncIterable<object>;

export const openAi: ChatCompletionContentPart = toOpenAiPart(file);
export const anthropic: ContentBlockParam = toAnthropicBlock(file);
export const aiSdk: ModelMessage[] = messages;

new StateGraph(MessagesAnnotation).addNode(
  "review",
  claudeNode(query, {}, (state) => `Audit ${state.messages[0]?.content}`),
);
