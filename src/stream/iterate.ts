import type { Note } from "../document/notes.ts";
import type { Choice } from "../layout/format.ts";
import type { RenderOptions } from "../render/options.ts";
import { type FormatName, findChannel, findFormat, type MessageOf, type Target } from "../render/target.ts";
import { createStream } from "./stream.ts";

/** What `renderStream` yields. */
export type StreamEvent<Message> =
  /** The open message has changed. */
  | { type: "preview"; message: Message }
  /** A message is complete, and takes the place of the last preview. */
  | { type: "message"; message: Message }
  /** More text, on `text`, `web` and `voice`. */
  | { type: "delta"; text: string }
  | { type: "end"; notes: Note[]; choices: Choice[] };

/**
 * Renders a model's chunks as events. If the source fails, what had arrived is given before the error is thrown.
 * @example
 * for await (const event of renderStream(result.textStream, "slack")) {
 *   if (event.type === "message") await send(event.message);
 * }
 */
export async function* renderStream<T extends Target, Name extends FormatName<T> | undefined = undefined>(
  chunks: AsyncIterable<string> | Iterable<string>,
  target: T,
  options: RenderOptions<Name> = {},
): AsyncGenerator<StreamEvent<MessageOf<T, Name>>> {
  type Event = StreamEvent<MessageOf<T, Name>>;
  const stream = createStream(target, options);
  const { deltas } = findFormat(findChannel(target), options.format);
  const progress = (messages: MessageOf<T, Name>[]): Event[] => {
    const text = deltas && stream.delta();
    return [
      ...(text ? [{ type: "delta" as const, text }] : []),
      ...messages.map((message) => ({ type: "message" as const, message })),
    ];
  };

  let shown: { message: unknown; json: string } | undefined;
  try {
    for await (const chunk of chunks) {
      const messages = stream.push(chunk);
      yield* progress(messages);
      if (messages.length > 0) shown = undefined;
      const message = stream.preview();
      if (!message || message === shown?.message) continue;
      const json = JSON.stringify(message);
      if (json !== shown?.json) yield { type: "preview", message };
      shown = { message, json };
    }
  } catch (error) {
    yield* progress(stream.end());
    throw error;
  }
  yield* progress(stream.end());
  yield { type: "end", notes: stream.notes, choices: stream.choices };
}
