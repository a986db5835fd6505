import { ignoreNotes } from "../document/notes.ts";
import { type Context, createState } from "../layout/format.ts";
import { layOut } from "../layout/lay-out.ts";
import { createJob } from "../render/job.ts";
import type { RenderOptions } from "../render/options.ts";
import { Deltas } from "./deltas.ts";
import { Pacer } from "./pacer.ts";
import { BlockReader } from "./reader.ts";

/** A stream's deltas without its messages. It keeps only the open block, where a stream keeps the open message. */
export class DeltaStream {
  private readonly context: Context;
  private readonly reader: BlockReader;
  private readonly deltas: Deltas;
  private readonly pacer = new Pacer();
  private pushed = 0;

  constructor(channel: "text" | "web", options: RenderOptions<never>) {
    const job = createJob(channel, options);
    this.context = { ...job.context, report: ignoreNotes };
    this.reader = new BlockReader(job.options, ignoreNotes);
    this.deltas = new Deltas(job.format, this.context);
  }

  /** Takes more Markdown, and returns the text that is now certain. */
  push(chunk: string): string {
    const { reader, deltas, context } = this;
    this.pushed += reader.source.push(chunk).length;
    if (!this.pacer.isDue(this.pushed, reader.source.size, true)) return "";
    if (reader.source.tail.includes("\n")) deltas.settle(layOut(reader.settle(), context));
    return deltas.take(layOut(reader.open("certain"), { ...context, state: createState() }));
  }

  end(chunk = ""): string {
    this.reader.source.push(chunk);
    this.deltas.settle(layOut(this.reader.end(), this.context));
    return this.deltas.take([]);
  }
}
