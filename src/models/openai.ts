import { DONE, listedModels, modelEvents } from "./http.ts";
import { cutOff, type Ending, type ModelEvent, type ModelProvider, type ModelSettings } from "./provider.ts";
import type { Usage } from "./usage.ts";

const OPENAI = "https://api.openai.com/v1";

export function openAi({ api_key, base_url = OPENAI }: ModelSettings): ModelProvider {
  const headers: Record<string, string> = api_key ? { authorization: `Bearer ${api_key}` } : {};
  const root = base_url.replace(/\/+$/, "");
  // OpenAI's newer models refuse the old name, and many other services know no other.
  const limitName = base_url.startsWith(OPENAI) ? "max_completion_tokens" : "max_tokens";

  return {
    async *stream({ signal, max_tokens, ...request }): AsyncGenerator<ModelEvent, Ending> {
      const json = {
        ...request,
        [limitName]: max_tokens,
        stream: true,
        stream_options: { include_usage: true },
      };
      let [ending, isDone, total]: [Ending, boolean, Usage?] = [{}, false];
      for await (const event of modelEvents(`${root}/chat/completions`, { headers, signal, json })) {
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
