// Converts a large opening chunk of a streamed answer to plain text, off the event loop.
import { canOffload, offload } from "../offload/child.ts";
import type { Task } from "../offload/tasks.ts";
import type { RenderOptions } from "../render/options.ts";
import { DeltaStream } from "../stream/delta-stream.ts";
import { MAX_INLINE_WEIGHT } from "./render-content.ts";

export interface PlainDeltas {
  /** The text that no later Markdown can change. */
  certain: string;
  /** What follows that, if no more Markdown comes. */
  rest: string;
}

export const deltasTask: Task<{ markdown: string; options: RenderOptions<never> }, PlainDeltas> = {
  name: "deltas",
  run({ markdown, options }) {
    const stream = new DeltaStream("text", options);
    return { certain: stream.push(markdown), rest: stream.end() };
  },
};

/** Nothing, if the Markdown is better converted here. Handlers are functions, so they cannot go to another process. */
export function offloadDeltas(
  markdown: string,
  options: RenderOptions<never>,
): Promise<PlainDeltas> | undefined {
  const isWorthIt = markdown.length > MAX_INLINE_WEIGHT && !options.handlers && canOffload();
  return isWorthIt ? offload(deltasTask, { markdown, options }) : undefined;
}
