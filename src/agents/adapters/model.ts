import type { Model } from "../../models/model.ts";
import type { Agent } from "../agent.ts";
import { messagesOf } from "../prompt.ts";

/** Makes an agent of a model and a system prompt. */
export function fromModel(model: Model, prompt?: string): Agent {
  return (turn) =>
    model.stream({
      ...turn.sampling,
      messages: [
        { role: "system", content: [prompt, turn.hint].filter(Boolean).join("\n\n") },
        ...messagesOf(turn),
      ],
      signal: turn.signal,
    });
}
