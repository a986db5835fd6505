import type { Model } from "../../models/model.ts";
import type { Agent } from "../agent.ts";
import { MARKER_HINT, readMarkers } from "../markers.ts";
import { type Prompt, promptWithFiles, retryAsText } from "../model-files.ts";
import { promptOf } from "../prompt.ts";

interface ModelAgentOptions {
  /** The system prompt. */
  prompt?: string;
  /** `false` keeps images and PDFs from the model. */
  vision?: boolean;
}

/** Makes an agent of a model. */
export function fromModel(model: Model, { prompt, vision = true }: ModelAgentOptions = {}): Agent {
  return async function* (turn) {
    const { chat, hint, history, sampling, signal } = turn;
    const system = [prompt, hint, chat.isGroup && MARKER_HINT].filter(Boolean).join("\n\n");
    const ask = ({ text, files }: Prompt): ReturnType<Model["stream"]> =>
      model.stream({
        ...sampling,
        messages: [{ role: "system", content: system }, ...history, { role: "user", content: text, files }],
        signal,
      });
    const said =
      vision && model.acceptsFiles ? await promptWithFiles(turn) : { text: promptOf(turn), files: [] };
    const events = said.files.length > 0 ? retryAsText(said, signal, ask) : ask(said);
    yield* chat.isGroup ? readMarkers(events) : events;
  };
}
