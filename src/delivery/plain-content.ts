// A request's content as plain text. Each function is a step of `inSteps`.

import { offload } from "../offload/child.ts";
import { step } from "../offload/steps.ts";
import type { Task } from "../offload/tasks.ts";
import { plainParts } from "../render/plain-parts.ts";
import { render } from "../render/render.ts";
import { findChannel } from "../render/target.ts";
import type { Rendering } from "./connections.ts";
import { inputOf, isBuiltIn, isWorthOffloading, type Message, optionsOf } from "./render-content.ts";

export const openingTask: Task<Message & { maxLength: number }, string> = {
  name: "opening",
  run({ content, variables, maxLength }) {
    const [first] = render(inputOf(content, variables), "text", { maxLength, maxMessages: 1 }).messages;
    return first?.text ?? "";
  },
};

/** The start of the text, up to a length. */
export function openingOf({ content, variables }: Message, maxLength: number): string {
  const input = { content, variables, maxLength };
  return step((canWait) =>
    canWait && isWorthOffloading(input) ? offload(openingTask, input) : openingTask.run(input),
  );
}

const textsHere = (message: Message, rendering: Rendering): string[] =>
  plainParts(inputOf(message.content, message.variables), rendering.channel, optionsOf(message, rendering));

export const textsTask: Task<Message & { channel: string; format: string; isAuto?: boolean }, string[]> = {
  name: "texts",
  run: ({ channel, format, isAuto, ...message }) =>
    textsHere(message, { channel: findChannel(channel), format, isAuto }),
};

/** What each of the content's messages says. */
export function textsOf({ content, variables }: Message, rendering: Rendering): string[] {
  const message = { content, variables };
  const { channel, format, isAuto } = rendering;
  return step((canWait) =>
    canWait && isBuiltIn(channel) && isWorthOffloading(message)
      ? offload(textsTask, { ...message, channel: channel.name, format, isAuto })
      : textsHere(message, rendering),
  );
}
