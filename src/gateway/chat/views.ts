// An answer as REST and WebSocket clients get it.
import { channels } from "../../channels/index.ts";
import type { WebBlock } from "../../channels/web/blocks.ts";
import type { Started } from "../../conversations/turns/direct.ts";
import { activityOn } from "../../conversations/turns/hints.ts";
import type { Input } from "../../render/input.ts";
import { render } from "../../render/render.ts";

/** `before` leaves out that segment and those after it. */
export function plainTextOf({ answer, flow, activity }: Started, before?: number): string {
  return render(answer.input(activity, before), "text", { ...flow.render })
    .messages.map(({ text }) => text)
    .join("\n\n");
}

export function webBlocksOf(
  { answer, flow }: Started,
  input: Input = answer.input(activityOn(channels.web, flow.activity)),
): WebBlock[] {
  return render(input, "web", { ...flow.render }).messages;
}
