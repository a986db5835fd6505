import { type Agent, type AgentEvent, type HistoryMessage, messagesOf } from "../agent.ts";

export interface ModelSettings {
  /** `openai` is for any service with that API. */
  type: "openai" | "anthropic";
  name: string;
  api_key?: string;
  base_url?: string;
  temperature?: number;
  max_tokens?: number;
}

export interface ModelRequest {
  system: string;
  messages: HistoryMessage[];
  signal?: AbortSignal;
}

export type Model = (request: ModelRequest) => AsyncIterable<AgentEvent>;

export const cutOff = (): Error => new Error("The model's stream ended before its answer did.");

export function fromModel(model: Model, prompt?: string): Agent {
  return (turn) =>
    model({
      system: [prompt, turn.hint].filter(Boolean).join("\n\n"),
      messages: messagesOf(turn),
      signal: turn.signal,
    });
}
