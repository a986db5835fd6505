import { call, serverEvents } from "./http.ts";
import { cutOff, type Model, type ModelSettings } from "./model.ts";

const OPENAI = "https://api.openai.com/v1";

export function openAiModel({
  name,
  api_key,
  base_url = OPENAI,
  temperature,
  max_tokens,
}: ModelSettings): Model {
  const headers: Record<string, string> = api_key ? { authorization: `Bearer ${api_key}` } : {};
  // OpenAI's newer models refuse the old name, and many other services know no other.
  const limit = { [base_url.startsWith(OPENAI) ? "max_completion_tokens" : "max_tokens"]: max_tokens };

  return async function* ({ system, messages, signal }) {
    const json = {
      model: name,
      messages: [{ role: "system", content: system }, ...messages],
      temperature,
      ...limit,
      stream: true,
      stream_options: { include_usage: true },
    };
    const response = await call(`${base_url.replace(/\/+$/, "")}/chat/completions`, {
      headers,
      signal,
      json,
    });
    let isFinished = false;
    for await (const { data } of serverEvents(response)) {
      if (data === "[DONE]") return;
      const { choices, usage, error } = JSON.parse(data);
      if (error) throw new Error(`The model failed: ${error.message}`);
      const { delta, finish_reason } = choices?.[0] ?? {};
      const text = delta?.content || delta?.refusal;
      isFinished ||= !!finish_reason;
      if (text) yield { type: "text", text };
      if (usage)
        yield { type: "usage", input_tokens: usage.prompt_tokens, output_tokens: usage.completion_tokens };
    }
    if (!isFinished) throw cutOff();
  };
}
