import { call, serverEvents } from "./http.ts";
import { cutOff, type Model, type ModelSettings } from "./model.ts";

export function anthropicModel(settings: ModelSettings): Model {
  const { name, api_key, base_url = "https://api.anthropic.com", temperature, max_tokens = 8192 } = settings;
  const headers = { "anthropic-version": "2023-06-01", ...(api_key && { "x-api-key": api_key }) };
  const url = `${base_url.replace(/(?:\/v1)?\/*$/, "")}/v1/messages`;

  return async function* ({ system, messages, signal }) {
    const said = messages.filter(({ content }) => content.trim());
    // The first message must be the person's, and a trimmed history may start anywhere.
    const fromUser = said.slice(said.findIndex(({ role }) => role === "user"));
    const json = { model: name, system, messages: fromUser, temperature, max_tokens, stream: true };
    const total = { input_tokens: 0, output_tokens: 0 };
    for await (const { data } of serverEvents(await call(url, { headers, signal, json }))) {
      const { type, delta, message, usage = message?.usage, error } = JSON.parse(data);
      if (type === "error") throw new Error(`The model failed: ${error?.message}`);
      if (delta?.type === "text_delta") yield { type: "text", text: delta.text };
      total.input_tokens = usage?.input_tokens ?? total.input_tokens;
      total.output_tokens = usage?.output_tokens ?? total.output_tokens;
      if (type === "message_stop") return yield { type: "usage", ...total };
    }
    throw cutOff();
  };
}
