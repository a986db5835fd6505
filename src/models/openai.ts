import { SourceList } from "../read/sources.ts";
import { DONE, listedModels, modelEvents, modelStatus } from "./http.ts";
import {
  cutOff,
  type Ending,
  type ModelEvent,
  type ModelProvider,
  type ModelSettings,
  type ProviderRequest,
} from "./provider.ts";
import { complaintIn } from "./refused-settings.ts";
import type { ModelFile, ModelMessage } from "./request.ts";
import type { Usage } from "./usage.ts";

const OPENAI = "https://api.openai.com/v1";
const WANTS_NEW_NAME = /use\W+max_completion_tokens/i;

/** OpenAI's own service, which has a host for each region, such as `eu.api.openai.com`. */
export const isOpenAiHost = (url: string): boolean => `.${new URL(url).hostname}`.endsWith(".api.openai.com");

const isAzureHost = (url: string): boolean =>
  /\.(?:openai|cognitiveservices)\.azure\.(?:com|us|cn)$/.test(new URL(url).hostname);

/** What is read of a `chat.completion.chunk`. */
interface Chunk {
  id?: string;
  model?: string;
  choices?: {
    delta?: { content?: string | null; refusal?: string | null; annotations?: unknown };
    finish_reason?: string | null;
  }[];
  usage?: { prompt_tokens: number; completion_tokens: number } | null;
}

type OpenAiFilePart =
  | { type: "image_url"; image_url: { url: string } }
  | { type: "file"; file: { filename: string; file_data: string } };

export function toOpenAiPart({ filename, content_type, data }: ModelFile): OpenAiFilePart {
  const url = `data:${content_type};base64,${data}`;
  if (content_type === "application/pdf") return { type: "file", file: { filename, file_data: url } };
  return { type: "image_url", image_url: { url } };
}

function toOpenAiMessage({ role, content, files }: ModelMessage): object {
  if (!files?.length) return { role, content };
  return { role, content: [{ type: "text", text: content }, ...files.map(toOpenAiPart)] };
}

export function openAi({ api_key, base_url = OPENAI }: ModelSettings): ModelProvider {
  const headers: Record<string, string> = api_key ? { authorization: `Bearer ${api_key}` } : {};
  const root = base_url.replace(/\/+$/, "");
  // OpenAI's reasoning models refuse the old name, and many other services know no other.
  let limitName = isOpenAiHost(root) || isAzureHost(root) ? "max_completion_tokens" : "max_tokens";

  async function* chunksFor(request: ProviderRequest): AsyncGenerator<Chunk> {
    const { signal, max_tokens, messages, ...sampling } = request;
    const sentName = limitName;
    const json = {
      ...sampling,
      messages: messages.map(toOpenAiMessage),
      [sentName]: max_tokens,
      stream: true,
      stream_options: { include_usage: true },
    };
    try {
      yield* modelEvents<Chunk>(`${root}/chat/completions`, { headers, signal, json });
    } catch (error) {
      // Behind a proxy, only the refusal shows that the service is OpenAI's.
      if (sentName !== "max_tokens" || !WANTS_NEW_NAME.test(complaintIn(error))) throw error;
      limitName = "max_completion_tokens";
      yield* chunksFor(request);
    }
  }

  return {
    acceptsFiles: true,
    async *stream(request): AsyncGenerator<ModelEvent, Ending> {
      let ending: Ending = {};
      let isDone = false;
      let total: Usage | undefined;
      const sources = new SourceList();
      for await (const event of chunksFor(request)) {
        isDone = event === DONE;
        if (isDone) break;
        const { id, model, choices, usage } = event;
        const { delta, finish_reason } = choices?.[0] ?? {};
        const text = delta?.content || delta?.refusal;
        ending = {
          id: id || ending.id,
          model: model || ending.model,
          finish_reason: finish_reason || ending.finish_reason,
        };
        if (text) yield { type: "text", text };
        if (delta?.annotations) sources.add(delta.annotations);
        // Some services give the count so far with every chunk.
        if (usage) total = { input_tokens: usage.prompt_tokens, output_tokens: usage.completion_tokens };
      }
      if (sources.markdown) yield { type: "text", text: sources.markdown };
      if (total) yield { type: "usage", ...total };
      if (!isDone && !ending.finish_reason) throw cutOff();
      return ending;
    },
    // On Azure a model goes by its deployment's name, which is in no list.
    statusOf: isAzureHost(root)
      ? undefined
      : (model, { signal }) => modelStatus(`${root}/models`, model, { headers, signal }),
    listModels: async ({ signal }) => (await listedModels(`${root}/models`, { headers, signal })).ids,
  };
}
