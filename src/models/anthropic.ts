import { FieldError } from "../base/errors.ts";
import { SourceList } from "../read/sources.ts";
import { listedModels, modelEvents, modelStatus } from "./http.ts";
import {
  cutOff,
  type Ending,
  type ModelEvent,
  type ModelProvider,
  type ModelSettings,
  type ProviderRequest,
} from "./provider.ts";
import type { ModelFile, ModelMessage, Sampling } from "./request.ts";

interface TokenCounts {
  input_tokens: number;
  cache_creation_input_tokens: number;
  cache_read_input_tokens: number;
  output_tokens: number;
}

/** What is read of the Messages API's stream events. */
interface StreamEvent {
  type?: string;
  delta?: { type?: string; text: string; citation?: unknown; stop_reason?: string | null };
  message?: { id: string; model: string; usage?: Partial<TokenCounts> };
  usage?: Partial<TokenCounts>;
}

type Base64Source<Type> = { type: "base64"; media_type: Type; data: string };

type AnthropicFileBlock =
  | { type: "image"; source: Base64Source<Exclude<ModelFile["content_type"], "application/pdf">> }
  | { type: "document"; source: Base64Source<"application/pdf"> };

export function toAnthropicBlock({ content_type: media_type, data }: ModelFile): AnthropicFileBlock {
  if (media_type === "application/pdf")
    return { type: "document", source: { type: "base64", media_type, data } };
  return { type: "image", source: { type: "base64", media_type, data } };
}

function toAnthropicMessage({ role, content, files }: ModelMessage): object {
  if (!files?.length) return { role, content };
  return { role, content: [...files.map(toAnthropicBlock), { type: "text", text: content }] };
}

const REASONS: Record<string, string> = { end_turn: "stop", stop_sequence: "stop", max_tokens: "length" };

/** A setting that cannot be honoured is refused, and not dropped. */
function checkSampling(sampling: Sampling): void {
  for (const name of ["frequency_penalty", "presence_penalty"] as const)
    if (sampling[name]) throw new FieldError([name], "Anthropic has no such setting.");
  if ((sampling.temperature ?? 0) > 1) throw new FieldError(["temperature"], "Anthropic takes at most 1.");
}

function bodyOf({ model, messages, temperature, top_p, stop, max_tokens = 8192 }: ProviderRequest): object {
  const said = messages.filter(({ content }) => content.trim());
  const system = said.flatMap(({ role, content }) => (role === "system" ? content : [])).join("\n\n");
  // The first message must be the person's, and a trimmed history may start anywhere.
  const fromUser = said.slice(said.findIndex(({ role }) => role === "user"));
  return {
    model,
    system: system || undefined,
    messages: fromUser.filter(({ role }) => role !== "system").map(toAnthropicMessage),
    temperature,
    top_p,
    stop_sequences: stop,
    max_tokens,
    stream: true,
  };
}

export function anthropic(settings: ModelSettings): ModelProvider {
  const { api_key, base_url = "https://api.anthropic.com" } = settings;
  const headers = { "anthropic-version": "2023-06-01", ...(api_key && { "x-api-key": api_key }) };
  const root = `${base_url.replace(/(?:\/v1)?\/*$/, "")}/v1`;
  checkSampling(settings);

  return {
    acceptsFiles: true,
    async *stream(request): AsyncGenerator<ModelEvent, Ending> {
      checkSampling(request);
      const events = modelEvents<StreamEvent>(`${root}/messages`, {
        headers,
        signal: request.signal,
        json: bodyOf(request),
      });
      const ending: Ending = {};
      const sources = new SourceList();
      const used: TokenCounts = {
        input_tokens: 0,
        cache_creation_input_tokens: 0,
        cache_read_input_tokens: 0,
        output_tokens: 0,
      };
      for await (const event of events) {
        const { type, delta, message, usage = message?.usage } = event;
        if (delta?.type === "text_delta") yield { type: "text", text: delta.text };
        if (delta?.citation) sources.add(delta.citation);
        // A block's citations come before its text.
        const marks = type === "content_block_stop" ? sources.takeMarks() : "";
        if (marks) yield { type: "text", text: marks };
        if (message) Object.assign(ending, { id: message.id, model: message.model });
        if (delta?.stop_reason) ending.finish_reason = REASONS[delta.stop_reason] ?? delta.stop_reason;
        for (const name of Object.keys(used) as (keyof TokenCounts)[])
          used[name] = usage?.[name] ?? used[name];
        if (type !== "message_stop") continue;
        if (sources.markdown) yield { type: "text", text: sources.markdown };
        // Anthropic counts cached input apart, and OpenAI within.
        const input_tokens =
          used.input_tokens + used.cache_creation_input_tokens + used.cache_read_input_tokens;
        yield { type: "usage", input_tokens, output_tokens: used.output_tokens };
        return ending;
      }
      throw cutOff();
    },
    statusOf: (model, { signal }) => modelStatus(`${root}/models`, model, { headers, signal }),
    async listModels({ signal }) {
      const all = new Set<string>();
      for (let after = ""; ; ) {
        const { ids, hasMore } = await listedModels(`${root}/models?limit=1000${after}`, { headers, signal });
        const before = all.size;
        for (const id of ids) all.add(id);
        if (!hasMore || all.size === before) return [...all];
        after = `&after_id=${encodeURIComponent(ids.at(-1) as string)}`;
      }
    },
  };
}
