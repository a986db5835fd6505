import type { MarkdownExit, Token } from "markdown-exit/core";
import * as build from "../../document/builders.ts";
import type { Block, HeadingDepth, Inline, List, ListItem, Paragraph } from "../../document/nodes.ts";
import { isLiveUrl } from "../../document/urls.ts";
import { cleanText } from "../clean.ts";
import { withoutSandboxLinks } from "../debris/sandbox-links.ts";
import { readAgentTags } from "../tags/read.ts";
import type { Marker } from "./blocks/list.ts";
import type { TableSource } from "./blocks/table.ts";
import { readHtmlBlocks, type TextReaders } from "./html-blocks.ts";
import { markHiddenPreviews, splitTexts, toInlines } from "./inline-tree.ts";
import { linkEmails } from "./inlines/links.ts";
import { isPlain, specialIn } from "./inlines/text.ts";
import { joinToNumbered, keepNumbers, takeTask } from "./list-tree.ts";
import type { Env } from "./state.ts";

export interface Parsed {
  blocks: Block[];
  /**
   * The lines where top-level blocks start. A stream can resume parsing at any of them with the same result.
   */
  starts: number[];
}

/** Builds blocks from tokens. Inline tokens live only as long as their block, which keeps the heap small. */
class BlockTree {
  private readonly parser: MarkdownExit;
  private readonly env: Env;
  private readonly tokens: Token[] = [];
  private readonly definitions: { token: Token; node: Paragraph; siblings: Block[] }[] = [];
  private readonly hasSandboxLinks: boolean;
  private index = 0;

  constructor(parser: MarkdownExit, source: string, env: Env) {
    this.parser = parser;
    this.env = env;
    this.hasSandboxLinks = env.spellings.hasSandboxLinks(source);
    env.special = specialIn(source);
    parser.block.parse(source, parser, env, this.tokens);
  }

  read(): Parsed {
    const blocks: Block[] = [];
    const starts: number[] = [];
    let waitingSince = 0;
    for (let token = this.tokens[0]; token; token = this.tokens[this.index]) {
      const count = blocks.length;
      const line = token.map?.[0] ?? 0;
      const isClear = this.env.waiting.length === 0;
      this.index++;
      this.addBlock(token, blocks);
      // Parsing cannot resume between a subagent and its result, because the result fills in the earlier
      // node.
      if (isClear) waitingSince = line;
      if (isClear && token.map && blocks.length > count) starts.push(line);
    }
    if (this.env.waiting.length > 0) this.leaveOpen(waitingSince);
    this.settleDefinitions();
    return { blocks, starts };
  }

  private leaveOpen(line: number): void {
    this.env.undecidedFrom = Math.min(this.env.undecidedFrom, line);
  }

  private inlines(source: string): Inline[] {
    const { syntax, mentions } = this.env;
    let nodes: Inline[];
    if (isPlain(source, this.env)) nodes = source ? [build.text(source)] : [];
    else {
      const tokens: Token[] = [];
      this.parser.inline.parse(source, this.parser, this.env, tokens);
      nodes = toInlines(tokens, this.env);
      if (source.includes("<http") && syntax.platformTokens !== false) markHiddenPreviews(nodes, source);
    }
    if (this.hasSandboxLinks)
      nodes = withoutSandboxLinks(nodes, this.env.spellings.sandboxScheme, this.env.report);
    if (source.includes("@") && syntax.links !== false) nodes = splitTexts(nodes, linkEmails);
    return mentions ? splitTexts(nodes, (value) => mentions.split(value)) : nodes;
  }

  /** The blocks up to the end of the current container. */
  private blocks(item?: ListItem): Block[] {
    const blocks: Block[] = [];
    for (let token = this.tokens[this.index]; token; token = this.tokens[this.index]) {
      if (token.nesting < 0 || token.type === "item") break;
      if (item && blocks.length === 0 && token.type === "paragraph")
        token.content = takeTask(item, token.content);
      this.index++;
      this.addBlock(token, blocks);
    }
    return blocks;
  }

  private contents(): Block[] {
    const children = this.blocks();
    this.index++;
    return children;
  }

  private addBlock(token: Token, blocks: Block[]): unknown {
    switch (token.type) {
      case "paragraph":
        return blocks.push({ type: "paragraph", children: this.inlines(token.content) });
      case "node":
        return blocks.push(token.meta);
      case "heading":
        return blocks.push(build.heading(token.meta, this.inlines(token.content)));
      case "heading_open": {
        const source = this.tokens[this.index]?.content ?? "";
        this.index += 2;
        return blocks.push(build.heading(token.markup.length as HeadingDepth, this.inlines(source)));
      }
      case "list_open": {
        const list = this.list();
        return joinToNumbered(blocks.at(-1), list, token.info === "touching") || blocks.push(list);
      }
      case "code_block":
        return blocks.push(build.codeBlock(token.content.slice(0, -1)));
      case "blockquote_open": {
        // A GitHub alert such as "[!NOTE]" becomes a bold word.
        const first = this.tokens[this.index];
        if (first?.type === "paragraph")
          first.content = first.content.replace(/^\[!(NOTE|TIP|IMPORTANT|WARNING|CAUTION)\]/i, "**$1**");
        return blocks.push(build.blockquote(this.contents()));
      }
      case "footnote_open":
        return blocks.push({ type: "footnoteDefinition", identifier: token.info, children: this.contents() });
      case "table": {
        const { rows, align }: TableSource = token.meta;
        return blocks.push(
          build.table(
            rows.map((row) => row.map((cell) => this.inlines(cell))),
            align,
          ),
        );
      }
      case "html":
        for (const block of readHtmlBlocks(token.content, this.readersIn(token))) blocks.push(block);
        return;
      case "agent_tags":
        for (const block of readAgentTags(token.content, this.env.waiting, this.readersIn(token)))
          blocks.push(block);
        return;
      case "reference_definition": {
        const node = build.paragraph([]);
        this.definitions.push({ token, node, siblings: blocks });
        return blocks.push(node);
      }
    }
  }

  private list(): List {
    const list: List = { type: "list", ordered: false, start: null, spread: false, children: [] };
    const numbers: number[] = [];
    for (let token = this.tokens[this.index++]; token?.type === "item"; token = this.tokens[this.index++]) {
      const { number }: Marker = token.meta;
      if (number !== undefined) numbers.push(number);
      // The first gap decides, so that a later one cannot change items that a stream has already sent.
      if (list.children.length === 1) list.spread = token.info === "spread";
      const item: ListItem = { type: "listItem", children: [] };
      item.children = this.blocks(item);
      list.children.push(item);
    }
    list.ordered = numbers.length > 0;
    if (list.ordered) keepNumbers(list, numbers);
    return list;
  }

  private readersIn({ level }: Token): TextReaders {
    const env = { ...this.env, depth: this.env.depth + level + 1 };
    return {
      blocks: (markdown) => readBlocks(this.parser, markdown, env).blocks,
      inlines: (markdown) => this.inlines(markdown),
      decode: (html) => cleanText(html.replace(/&#?\w+;/g, this.parser.utils.unescapeAll), env.report),
      report: env.report,
    };
  }

  /** Models list their sources as link definitions, so one that no link uses is shown, not dropped. */
  private settleDefinitions(): void {
    const hidden = new Set<Block>();
    for (const { token, node } of this.definitions) {
      const { label, href, title } = token.meta;
      if (this.env.usedReferences.has(label)) hidden.add(node);
      else if (href === "#" || href === "") {
        this.env.report("comment-removed");
        hidden.add(node);
      } else {
        this.leaveOpen(token.map?.[0] ?? 0);
        const address = isLiveUrl(href) ? build.link(href) : href;
        node.children = build.toInlines(
          [`[${token.content}]: `, address, title && ` ${title}`].filter(Boolean),
        );
      }
    }
    for (const siblings of new Set(this.definitions.map((definition) => definition.siblings))) {
      const kept = siblings.filter((block) => !hidden.has(block));
      siblings.length = 0;
      for (const block of kept) siblings.push(block);
    }
  }
}

export function readBlocks(parser: MarkdownExit, source: string, env: Env): Parsed {
  return new BlockTree(parser, source, env).read();
}
