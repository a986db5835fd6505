import type { Note } from "../document/notes.ts";
import type { Choice } from "../layout/format.ts";
import { layOut } from "../layout/lay-out.ts";
import { type Input, readInput } from "./input.ts";
import type { RenderOptions } from "./options.ts";
import { paginate } from "./paginate.ts";
import { setUpRender } from "./setup.ts";
import type { FormatName, MessageOf, Target } from "./target.ts";

/** What `render` returns. */
export interface Rendered<Message> {
  /** Request bodies without the address, in the order to send them. */
  messages: Message[];
  /** Everything that was degraded, removed or cut. */
  notes: Note[];
  /** Present when reply buttons were offered as text: what each number stands for. */
  choices?: Choice[];
}

/**
 * Turns Markdown or a document into messages that a channel accepts, split to fit its limits. It uses the
 * channel's default format unless `options.format` names another.
 * @example
 * for (const message of render("**Hello**", "slack").messages)
 *   await client.chat.postMessage({ channel, ...message });
 */
export function render<T extends Target, Name extends FormatName<T> | undefined = undefined>(
  input: Input,
  target: T,
  options: RenderOptions<Name> = {},
): Rendered<MessageOf<T, Name>> {
  const { format, context, options: settings, notes } = setUpRender(target, options);
  const pieces = layOut(readInput(input, settings, context.report), context);
  const pages = paginate(pieces, format, context, settings);
  const messages = pages.map((fragments) => format.assemble(fragments, context) as MessageOf<T, Name>);
  if (messages.length === 0) context.report("empty-input");
  const { choices } = context.state;
  return choices.length > 0 ? { messages, notes, choices } : { messages, notes };
}
