import { isRecord } from "../../base/records.ts";
import type { ModelFile } from "../../models/request.ts";
import { SourceList } from "../../read/sources.ts";
import type { AgentEvent, HistoryMessage, Turn } from "../agent.ts";
import { type Prompt, promptWithFiles, retryAsText } from "../model-files.ts";
import { type ApprovalRequest, askApproval, forgetApproval, withContinuation } from "./ai-sdk-approvals.ts";
import { resultText } from "./plain-data.ts";

/** What the AI SDK's `streamText` returns. */
export interface AiSdkStream {
  fullStream: AsyncIterable<unknown>;
  response?: PromiseLike<{ messages: readonly unknown[] }>;
}

/** The parts of `fullStream` that are read. */
type StreamPart =
  | { type: "error"; error: unknown }
  | { type: "start-step" }
  | { type: "source" }
  | { type: "text-delta"; text: string }
  | { type: "tool-call"; toolCallId: string; toolName: string; input: unknown }
  | { type: "tool-result"; toolCallId: string; output: unknown; preliminary?: boolean }
  | { type: "tool-error"; toolCallId: string; error: unknown }
  | {
      type: "tool-approval-request";
      approvalId: string;
      toolCall: { toolName: string; input: unknown; providerExecuted?: boolean };
    }
  | { type: "finish"; totalUsage?: { inputTokens?: number; outputTokens?: number } };

/** A part of a user's message, as the AI SDK takes it. `image` and `data` are in base64. */
export type ContentPart =
  | { type: "text"; text: string }
  | { type: "image"; image: string; mediaType: string }
  | { type: "file"; data: string; mediaType: string; filename: string };

export type MessageWithFiles = HistoryMessage | { role: "user"; content: ContentPart[] };

const argsOf = (input: unknown): Record<string, unknown> => (isRecord(input) ? input : { input });

export async function* aiSdkEvents(stream: AiSdkStream, turn: Turn): AsyncGenerator<AgentEvent> {
  const approvals: ApprovalRequest[] = [];
  let step = 0;
  /** The id of the latest text. */
  let textId: string | undefined;
  const sources = new SourceList();
  for await (const part of stream.fullStream as AsyncIterable<StreamPart>) {
    switch (part.type) {
      case "error":
        // The SDK reports a failure as a part, and then ends as if all were well.
        throw part.error;
      case "start-step":
        step++;
        break;
      case "text-delta":
        textId = `step ${step}`;
        yield { type: "text", id: textId, text: part.text };
        break;
      case "source":
        sources.add(part);
        break;
      case "tool-call":
        yield { type: "tool_call", id: part.toolCallId, name: part.toolName, args: argsOf(part.input) };
        break;
      case "tool-result":
        if (!part.preliminary)
          yield { type: "tool_result", id: part.toolCallId, result: resultText(part.output) };
        break;
      case "tool-error":
        yield { type: "tool_result", id: part.toolCallId, result: String(part.error) };
        break;
      case "tool-approval-request": {
        const { toolName, input, providerExecuted } = part.toolCall;
        approvals.push({
          approvalId: part.approvalId,
          tool: toolName,
          args: argsOf(input),
          providerExecuted,
        });
        break;
      }
      case "finish": {
        const { inputTokens = 0, outputTokens = 0 } = part.totalUsage ?? {};
        yield { type: "usage", input_tokens: inputTokens, output_tokens: outputTokens };
      }
    }
  }
  if (textId && sources.markdown) yield { type: "text", id: textId, text: sources.markdown };
  if (approvals.length > 0) yield await askApproval(turn, approvals, (await stream.response)?.messages ?? []);
  else await forgetApproval(turn);
}

function toPart({ filename, content_type: mediaType, data }: ModelFile): ContentPart {
  if (mediaType === "application/pdf") return { type: "file", data, mediaType, filename };
  return { type: "image", image: data, mediaType };
}

function toMessages({ history }: Turn, { text, files }: Prompt): MessageWithFiles[] {
  if (files.length === 0) return [...history, { role: "user", content: text }];
  return [...history, { role: "user", content: [{ type: "text", text }, ...files.map(toPart)] }];
}

/**
 * Like `messagesOf`, with the turn's images and PDFs as parts of the last message.
 * @example streamText({ model, system: turn.hint, messages: await messagesWithFiles(turn) })
 */
export async function messagesWithFiles(turn: Turn): Promise<MessageWithFiles[]> {
  const { continuation } = await withContinuation(turn);
  if (continuation) return continuation as MessageWithFiles[];
  return toMessages(turn, await promptWithFiles(turn));
}

/**
 * Starts an AI SDK stream with `messagesWithFiles`, and once more with text alone if the model refuses the files.
 * @example (turn) => streamWithFiles(turn, (messages) => streamText({ model, system: turn.hint, messages }))
 */
export async function* streamWithFiles(
  turn: Turn,
  start: (messages: MessageWithFiles[]) => AiSdkStream | PromiseLike<AiSdkStream>,
): AsyncGenerator<AgentEvent> {
  const { continuation } = await withContinuation(turn);
  // With no second try, which would run the approved tool again.
  if (continuation) return yield* aiSdkEvents(await start(continuation as MessageWithFiles[]), turn);
  yield* retryAsText(await promptWithFiles(turn), turn.signal, async function* (prompt) {
    yield* aiSdkEvents(await start(toMessages(turn, prompt)), turn);
  });
}
