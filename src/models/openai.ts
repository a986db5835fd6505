import { DONE, listedModels, modelEvents } from "./http.ts";
import { cutOff, type Ending, type ModelEvent, type ModelProvider, type ModelSettings } from "./provider.ts";
import type { ModelFile, ModelMessage } from "./request.ts";
import type { Usage } from "./usage.ts";

const OPENAI = "https://api.openai.com/v1";

/** What is read of a `chat.completion.chunk`. */
interface Chunk {
  id?: string;
  model?: string;
  choices?: { delta?: { content?: string | null; refusal?: string | null }; finish_reason?: string | null }[];
  usage?: { prompt_tokens: number; completion_tokens: number } | null;
}

export type OpenAiFilePart =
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
  // OpenAI's newer models refuse the old name, and many other services know no other.
  const limitName = base_url.startsWith(OPENAI) ? "max_completion_tokens" : "max_tokens";

  return {
    acceptsFiles: true,
    async *stream({ signal, max_tokens, messages, ...request }): AsyncGenerator<ModelEvent, Ending> {
      const json = {
        ...request,
        messages: messages.map(toOpenAiMessage),
        [limitName]: max_tokens,
        stream: true,
        stream_options: { include_usage: true },
      };
      let ending: Ending = {};
      let isDone = false;
      let total: Usage | undefined;
      for await (const event of modelEvents<Chunk>(`${root}/chat/completions`, { headers, signal, json })) {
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
        // Some services give the count so far with every chunk.
        if (usage) total = { input_tokens: usage.prompt_tokens, output_tokens: usage.completion_tokens };
      }
      if (total) yield { type: "usage", ...total };
      if (!isDone && !ending.finish_reason) throw cutOff();
      return ending;
    },
    listModels: async ({ signal }) => (await listedModels(`${root}/models`, { headers, signal })).ids,
  };
}
