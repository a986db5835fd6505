import { describe, PatoisError } from "../../base/errors.ts";
import { isRecord } from "../../base/records.ts";
import type { Root } from "../../document/nodes.ts";
import { parseBlocks, type ResponseBlock } from "../../read/response-blocks.ts";
import type { Agent, AgentEvent, Turn } from "../agent.ts";
import { type AiSdkStream, aiSdkEvents } from "./ai-sdk.ts";
import { withContinuation } from "./ai-sdk-approvals.ts";

/** Markdown, a document, response blocks, events or an AI SDK stream. */
export type AgentResult =
  | string
  | Root
  | readonly ResponseBlock[]
  | { blocks: readonly ResponseBlock[] }
  | Iterable<AgentEvent | string>
  | AsyncIterable<AgentEvent | string>
  | AiSdkStream;

export type AgentFunction = (turn: Turn) => AgentResult | Promise<AgentResult>;

const BLOCK_TYPES = new Set<unknown>(["card", "image", "actions"]);

/** A block of text has `content`, where an event has `text`. */
const isEvent = (item: Record<string, unknown> | string): boolean =>
  typeof item === "string" || !(BLOCK_TYPES.has(item?.type) || item?.content !== undefined);

function eventsOf(
  result: unknown,
  turn: Turn,
): Iterable<AgentEvent | string> | AsyncIterable<AgentEvent | string> {
  if (typeof result === "string") return [result];
  const blocks = isRecord(result) ? result.blocks : result;
  if (Array.isArray(result) && result.every(isEvent)) return result;
  if (Array.isArray(blocks)) return [{ type: "content", blocks: parseBlocks(blocks).children }];
  if (isRecord(result)) {
    if ("fullStream" in result) return aiSdkEvents(result as unknown as AiSdkStream, turn);
    if (result.type === "root") return [{ type: "content", blocks: (result as unknown as Root).children }];
    if (Symbol.asyncIterator in result || Symbol.iterator in result)
      return result as unknown as AsyncIterable<string>;
  }
  throw new PatoisError(
    "invalid-input",
    `An agent must return Markdown, a document, blocks or a stream, but this one returned ${describe(result)}.`,
  );
}

/**
 * Makes an agent of any function.
 * @example fromFunction((turn) => streamText({ model, system: turn.hint, messages: messagesOf(turn) }))
 */
export function fromFunction(answer: AgentFunction): Agent {
  // Every token would pay for one more generator around it.
  if (answer.constructor.name === "AsyncGeneratorFunction") return answer as Agent;
  return async function* (turn) {
    yield* eventsOf(await answer(turn.resume ? await withContinuation(turn) : turn), turn);
  };
}
