import { ignoreNotes } from "../document/notes.ts";
import { type Context, createState } from "../layout/format.ts";
import { layOut } from "../layout/lay-out.ts";
import type { RenderOptions } from "../render/options.ts";
import { setUpRender } from "../render/setup.ts";
import { Deltas } from "./deltas.ts";
import { Pacer } from "./pacer.ts";
import { BlockReader } from "./reader.ts";

/**
 * Gives a stream's append-only text but no messages. It needs less memory than a full stream, because it
 * keeps only the open block and not the open message.
 */
export class DeltaStream {
  private readonly context: Context;
  private readonly reader: BlockReader;
  private readonly deltas: Deltas;
  private readonly pacer = new Pacer();
  private hasRead = false;

  constructor(channel: "text" | "web", options: RenderOptions<never>) {
    const setup = setUpRender(channel, options);
    this.context = { ...setup.context, report: ignoreNotes };
    // Settled blocks are given at once, so only a first chunk that holds all the reasoning can drop it.
    this.reader = new BlockReader(setup.options, ignoreNotes, () => !this.hasRead);
    this.deltas = new Deltas(setup.format, this.context);
  }

  /** Takes more Markdown, and returns the text that is now certain. */
  push(chunk: string): string {
    const { reader, deltas, context } = this;
    reader.source.push(chunk);
    this.hasRead ||= chunk !== "";
    if (!this.pacer.isDue(reader.source.length, reader.source.size, true)) return "";
    if (reader.source.tail.includes("\n")) deltas.settle(layOut(reader.settle(), context));
    return deltas.take(layOut(reader.open("certain"), { ...context, state: createState() }));
  }

  end(chunk = ""): string {
    this.reader.source.push(chunk);
    this.deltas.settle(layOut(this.reader.end(), this.context));
    return this.deltas.take([]);
  }
}
