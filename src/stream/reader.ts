import { root } from "../document/builders.ts";
import type { Block } from "../document/nodes.ts";
import { ignoreNotes, type Report } from "../document/notes.ts";
import { createEnv, enrich, readAnswer } from "../read/markdown/parse.ts";
import type { Env } from "../read/markdown/state.ts";
import { leavesCodeOpen } from "../read/tags/scan.ts";
import { checkTree } from "../render/input.ts";
import type { RenderOptions } from "../render/options.ts";
import { Source } from "./source.ts";
import { type TrimMode, trimSource } from "./trim-source.ts";
import { trimTree } from "./trim-tree.ts";

const ENDED_BY_BLANK_LINE = new Set(["paragraph", "heading", "table", "blockquote", "math"]);

function offsetOfLine(text: string, line: number): number {
  let offset = 0;
  for (let count = 0; count < line; count++) offset = text.indexOf("\n", offset) + 1 || text.length;
  return offset;
}

/** Whether no further line could join the last block. */
function isClosed(text: string, blocks: readonly Block[]): boolean {
  const type = blocks.at(-1)?.type ?? "";
  return ENDED_BY_BLANK_LINE.has(type) && /\n[ \t]*\n$/.test(text.slice(-20));
}

/** Reads a stream a block at a time. Only the blocks that later text can still change are read again. */
export class BlockReader {
  readonly source: Source;
  private readonly options: RenderOptions;
  private readonly report: Report;
  /** The definitions in the blocks already settled. */
  private known: Pick<Env, "references" | "footnotes"> = { footnotes: new Set() };

  /**
   * `takeBack` is called when the blocks so far turn out to be reasoning. It forgets those that were settled,
   * or returns false if it cannot.
   */
  constructor(options: RenderOptions, report: Report, takeBack: () => boolean) {
    this.options = options;
    this.report = report;
    this.source = new Source(options, report, () => {
      if (!takeBack()) return false;
      this.known = { footnotes: new Set() };
      return true;
    });
  }

  /** Takes the blocks that are final from the tail. */
  settle(): Block[] {
    const { tail, isUndecided } = this.source;
    if (isUndecided) return [];
    const lines = tail.slice(0, tail.lastIndexOf("\n") + 1);
    const { blocks, starts, env } = this.parse(lines, ignoreNotes);
    const line = starts.findLast((start, index) => index > 0 && start <= env.undecidedFrom) ?? 0;
    const length =
      env.undecidedFrom === Infinity && isClosed(lines, blocks) ? lines.length : offsetOfLine(lines, line);
    const waits = length === 0 || (env.tags && leavesCodeOpen(lines.slice(0, length)));
    return waits ? [] : this.take(length);
  }

  end(): Block[] {
    this.source.end();
    return this.take(this.source.tail.length);
  }

  /** The unsettled blocks, without what is half typed. */
  open(trimMode: TrimMode): Block[] {
    const { source } = this;
    const written = trimMode === "preview" ? source.likelyTail : source.certainTail;
    // The start of one name may be the whole of another.
    const tail = this.options.mentions
      ? written.slice(0, -100) + written.slice(-100).replace(/(?<!\S)@\S*$/, "")
      : written;
    const inFence = /```|~~~/.test(tail) && this.parse(tail, ignoreNotes).env.inFence;
    let text = trimSource(tail, inFence, this.options.tags ?? false, trimMode);
    // A sentence counts as ended only when something follows it, so add a placeholder for the next one.
    if (trimMode === "spoken" && /[.!?…]["'”’)*_]* $/.test(text.slice(-8))) text += "A";
    const { blocks, starts, env } = this.parse(text, ignoreNotes);
    if (trimMode !== "preview" && env.undecidedFrom < Infinity) {
      const line = starts.findLast((start) => start <= env.undecidedFrom) ?? 0;
      return this.finish(
        this.parse(text.slice(0, offsetOfLine(text, line)), ignoreNotes).blocks,
        ignoreNotes,
      );
    }
    return this.finish(
      isClosed(text, blocks) ? blocks : trimTree(blocks, trimMode, this.options.cards),
      ignoreNotes,
    );
  }

  private parse(text: string, report: Report): ReturnType<typeof readAnswer> & { env: Env } {
    const { references, footnotes } = this.known;
    const env = {
      ...createEnv(this.options, report),
      references: references && { ...references },
      footnotes: new Set(footnotes),
    };
    return { ...readAnswer(text, env), env };
  }

  private take(length: number): Block[] {
    const { blocks, env } = this.parse(this.source.tail.slice(0, length), this.report);
    this.known = env;
    this.source.drop(length);
    return this.finish(blocks, this.report);
  }

  private finish(blocks: Block[], report: Report): Block[] {
    const { options } = this;
    const enriched = enrich(blocks, options, report);
    return options.handlers ? checkTree(root(enriched), options, report) : enriched;
  }
}
