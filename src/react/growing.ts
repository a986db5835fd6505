import { paragraph } from "../document/builders.ts";
import { MAX_INPUT_LENGTH } from "../document/limits.ts";
import type { Block } from "../document/nodes.ts";
import { ignoreNotes } from "../document/notes.ts";
import type { BlockOptions } from "../read/response-blocks.ts";
import { Pacer } from "../stream/pacer.ts";
import { BlockReader } from "../stream/reader.ts";
import { type ContentItem, joinItems, readItem } from "./content.ts";

/** Markdown that is still being written. Only its last block is read again, and nothing half typed is shown. */
class GrowingText {
  text = "";
  private readonly reader: BlockReader;
  private readonly pacer = new Pacer();
  private readonly settled: Block[] = [];
  private blocks: Block[] = [];

  constructor(options: BlockOptions) {
    this.reader = new BlockReader(options, ignoreNotes, () => {
      this.settled.length = 0;
      this.blocks = [];
      return true;
    });
  }

  /** `text` must extend the last. */
  read(text: string): Block[] {
    const { reader, settled } = this;
    if (text.length > MAX_INPUT_LENGTH) return [paragraph(text)];
    const hasNewLine = reader.source.push(text.slice(this.text.length));
    this.text = text;
    if (!this.pacer.isDue(text.length, reader.source.size)) return this.blocks;
    if (hasNewLine || reader.source.size > 1024) settled.push(...reader.settle());
    this.blocks = settled.concat(reader.open("preview"));
    return this.blocks;
  }
}

/** A message's items while it streams. Each is read again only if it has changed. */
export class GrowingItems {
  private readonly options: BlockOptions;
  private readonly cached: { item: ContentItem; blocks: Block[]; growing?: GrowingText }[] = [];

  constructor(options: BlockOptions) {
    this.options = options;
  }

  read(items: readonly ContentItem[]): Block[] {
    const all = items.map((item, index) => this.readAt(item, index, index === items.length - 1));
    return all.length === 1 ? (all[0] as Block[]) : joinItems(all);
  }

  private readAt(item: ContentItem, index: number, isLast: boolean): Block[] {
    const cached = this.cached[index];
    const grows = isLast && typeof item === "string";
    if (cached?.item === item && grows === !!cached.growing) return cached.blocks;
    const reusable =
      grows && cached?.growing && item.startsWith(cached.growing.text) ? cached.growing : undefined;
    const growing = grows ? (reusable ?? new GrowingText(this.options)) : undefined;
    const blocks = growing ? growing.read(item as string) : readItem(item, this.options);
    this.cached[index] = { item, blocks, growing };
    return blocks;
  }
}
