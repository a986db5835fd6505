import { isRecord } from "../../base/records.ts";
import type { Json } from "../../providers/core/http.ts";
import type { AgentEvent } from "../agent.ts";
import { resultText } from "./plain-data.ts";

/** What the AI SDK's `streamText` returns. */
export interface AiSdkStream {
  fullStream: AsyncIterable<unknown>;
}

export async function* aiSdkEvents({ fullStream }: AiSdkStream): AsyncGenerator<AgentEvent> {
  let step = 0;
  for await (const part of fullStream as AsyncIterable<Json>) {
    const { type, toolCallId: id, totalUsage } = part;
    // The SDK reports a failure as a part, and then ends as if all were well.
    if (type === "error") throw part.error;
    if (type === "start-step") step++;
    if (type === "text-delta") yield { type: "text", id: `step ${step}`, text: part.text };
    if (type === "tool-call")
      yield {
        type: "tool_call",
        id,
        name: part.toolName,
        args: isRecord(part.input) ? part.input : { input: part.input },
      };
    if (type === "tool-result" && !part.preliminary)
      yield { type: "tool_result", id, result: resultText(part.output) };
    if (type === "tool-error") yield { type: "tool_result", id, result: String(part.error) };
    if (type === "finish" && totalUsage)
      yield {
        type: "usage",
        input_tokens: totalUsage.inputTokens ?? 0,
        output_tokens: totalUsage.outputTokens ?? 0,
      };
  }
}
