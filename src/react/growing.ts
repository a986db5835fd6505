import { paragraph } from "../document/builders.ts";
import { MAX_INPUT_LENGTH } from "../document/limits.ts";
import type { Block } from "../document/nodes.ts";
import { ignoreNotes } from "../document/notes.ts";
import type { BlockOptions } from "../read/response-blocks.ts";
import { Pacer } from "../stream/pacer.ts";
import { BlockReader } from "../stream/reader.ts";
import { joinParts, type Part, readPart } from "./content.ts";

/** Markdown that is still being written. Only its last block is read again, and nothing half typed is shown. */
class GrowingText {
  text = "";
  private readonly reader: BlockReader;
  private readonly pacer = new Pacer();
  private readonly settled: Block[] = [];
  private blocks: Block[] = [];

  constructor(options: BlockOptions) {
    this.reader = new BlockReader(options, ignoreNotes);
  }

  /** `text` must extend the last. */
  read(text: string): Block[] {
    const { reader, settled } = this;
    if (text.length > MAX_INPUT_LENGTH) return [paragraph(text)];
    const added = reader.source.push(text.slice(this.text.length));
    this.text = text;
    if (!this.pacer.isDue(text.length, reader.source.size)) return this.blocks;
    if (added.includes("\n") || reader.source.size > 1024) settled.push(...reader.settle());
    this.blocks = settled.concat(reader.open("preview"));
    return this.blocks;
  }
}

/** A message's parts while it streams. Each is read again only if it has changed. */
export class GrowingParts {
  private readonly options: BlockOptions;
  private readonly known: { part: Part; blocks: Block[]; growing?: GrowingText }[] = [];

  constructor(options: BlockOptions) {
    this.options = options;
  }

  read(parts: readonly Part[]): Block[] {
    const all = parts.map((part, index) => this.readAt(part, index, index === parts.length - 1));
    return all.length === 1 ? (all[0] as Block[]) : joinParts(all);
  }

  private readAt(part: Part, index: number, isLast: boolean): Block[] {
    const known = this.known[index];
    const grows = isLast && typeof part === "string";
    if (known?.part === part && grows === !!known.growing) return known.blocks;
    const kept = grows && known?.growing && part.startsWith(known.growing.text) ? known.growing : undefined;
    const growing = grows ? (kept ?? new GrowingText(this.options)) : undefined;
    const blocks = growing ? growing.read(part as string) : readPart(part, this.options);
    this.known[index] = { part, blocks, growing };
    return blocks;
  }
}
