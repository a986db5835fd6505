import { emojiFor } from "../document/emoji.ts";
import { createNotes, type Note } from "../document/notes.ts";
import type { Context, Format } from "../layout/format.ts";
import { checkOptions, createContext, type RenderOptions } from "./options.ts";
import { findChannel, findFormat } from "./target.ts";

/** Everything that one reply is rendered with. */
export interface RenderSetup {
  format: Format;
  context: Context;
  /** The caller's options, with the defaults and the channel's handlers. */
  options: RenderOptions;
  notes: Note[];
}

export function setUpRender(target: unknown, given: RenderOptions<unknown>): RenderSetup {
  checkOptions(given);
  const channel = findChannel(target);
  const handlers = (channel.handlers ?? given.handlers) && { ...channel.handlers, ...given.handlers };
  const options = Object.assign({}, given, {
    cards: given.cards ?? "auto",
    handlers,
    emojiFor,
  }) as RenderOptions;
  const format = findFormat(channel, options.format);
  const { notes, report } = createNotes();
  return { format, options, notes, context: createContext(format, options, report) };
}
