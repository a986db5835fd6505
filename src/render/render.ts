import { createNotes, type Note } from "../document/notes.ts";
import { layOut } from "../layout/lay-out.ts";
import { type Input, readInput } from "./input.ts";
import { checkOptions, createContext, type RenderOptions } from "./options.ts";
import { paginate } from "./paginate.ts";
import { type FormatName, findChannel, findFormat, type MessageOf, type Target } from "./target.ts";

export interface Rendered<Message> {
  /** Request bodies without the address, in the order to send them. */
  messages: Message[];
  /** Everything that was degraded, removed or cut. */
  notes: Note[];
}

/**
 * Turns Markdown or a document into messages that a channel accepts.
 * @example
 * const { messages } = render("**Hello**", "telegram");
 * for (const { text, ...rest } of messages) await bot.api.sendMessage(chatId, text, rest);
 */
export function render<T extends Target, Name extends FormatName<T> | undefined = undefined>(
  input: Input,
  target: T,
  options: RenderOptions<Name> = {},
): Rendered<MessageOf<T, Name>> {
  checkOptions(options);
  const settings = options as RenderOptions;
  const channel = findChannel(target);
  const format = findFormat(channel, settings.format);
  const { notes, report } = createNotes();
  const context = createContext(format, settings, report);
  const handlers = (channel.handlers ?? settings.handlers) && { ...channel.handlers, ...settings.handlers };

  const pieces = layOut(readInput(input, settings, handlers, report).children, context);
  const messages = paginate(pieces, format, context, settings).map((parts) =>
    format.assemble(parts, context),
  );
  if (messages.length === 0) report("empty-input");
  return { messages: messages as MessageOf<T, Name>[], notes };
}
