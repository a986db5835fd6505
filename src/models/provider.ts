import type { ModelRequest, Sampling } from "./request.ts";
import type { Usage } from "./usage.ts";

export interface ModelSettings extends Sampling {
  /** `openai` is for any service with that API. */
  type: "openai" | "anthropic" | ModelProvider;
  name: string;
  api_key?: string;
  base_url?: string;
}

export type ModelEvent = { type: "text"; text: string } | ({ type: "usage" } & Usage);

/** What a service says about an answer, once it has ended. */
export interface Ending {
  id?: string;
  model?: string;
  /** `stop`, `length` if `max_tokens` cut it short, or a reason of the service's own. */
  finish_reason?: string;
}

/** A checked request, with the model's settings filled in and any context among its system messages. */
export interface ProviderRequest extends Omit<ModelRequest, "rag_context" | "stop"> {
  model: string;
  stop?: string[];
}

export interface ModelStatus {
  state: "available" | "retired" | "unknown";
  /** When the service will stop running it, as YYYY-MM-DD. */
  shutdown_date?: string;
}

/** A service. It needs `stream` or `complete`, and the other is made from that. */
export interface ModelProvider {
  /** Set this to get images and PDFs, in the `files` of a user's message. */
  acceptsFiles?: boolean;
  /** A string is short for a text event. A generator may return an `Ending`. */
  stream?(request: ProviderRequest): AsyncIterable<ModelEvent | string>;
  complete?(
    request: ProviderRequest,
  ): Promise<Ending & { message: { content: string }; usage?: Usage | null }>;
  listModels?(options: { signal?: AbortSignal }): Promise<string[]>;
  /** For `patois doctor`. */
  statusOf?(model: string, options: { signal?: AbortSignal }): Promise<ModelStatus>;
}

export const isProvider = (value: unknown): value is ModelProvider =>
  [(value as ModelProvider)?.stream, (value as ModelProvider)?.complete].some(
    (method) => typeof method === "function",
  );

export const cutOff = (): Error => new Error("The model's stream ended before its answer did.");
