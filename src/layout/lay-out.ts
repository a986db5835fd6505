import { text } from "../document/builders.ts";
import { itemNumbers } from "../document/lists.ts";
import type { Block, Code, FootnoteDefinition, Heading, List, RichBlock } from "../document/nodes.ts";
import { phrasesFor } from "../document/phrases.ts";
import { inlineText } from "../document/plain-text.ts";
import { scriptScore } from "../document/script.ts";
import { mathAsAscii } from "../read/math/ascii.ts";
import { latexToLines } from "../read/math/latex.ts";
import type { Context, ViewResult, Views } from "./format.ts";
import { isBlank, utf8Bytes } from "./measure.ts";
import type { View } from "./pieces.ts";
import { type Frame, type Item, type Piece, type Placement, textPiece } from "./pieces.ts";
import { SVG_URL } from "./rich/buttons.ts";
import { isRich, lower } from "./rich/lower.ts";
import { BOLD, MATH, run, type TextRun } from "./runs.ts";
import { tablePieces } from "./tables.ts";
import { toRuns } from "./to-runs.ts";

/** More levels than this leave no room for text on a phone. */
const DEFAULT_DEPTH = 8;
/** Two or three blocks in one script settle it, and the rest of the reply is not sampled. */
const SETTLED_SCRIPT_SCORE = 60;
const LANGUAGE = /^[\w+#.-]{1,32}(?=$|[:{,])/;
const MORE_THAN_TEXT: ReadonlySet<string> = new Set(["actions", "card", "carousel", "columns", "media"]);

/** Whether a paragraph announces what follows: it ends in a colon, or is a bold line used as a title. */
function isLeadIn(runs: readonly TextRun[]): boolean {
  const last = runs.at(-1);
  return (
    last !== undefined &&
    (last.text.endsWith(":") || last.text.endsWith("：") || (runs.length === 1 && last.style === BOLD))
  );
}

/** Removes blank lines from both ends, keeping the first line's indent. */
export function trimLines(code: string): string {
  const start = code.length - code.trimStart().length;
  return code.slice(code.lastIndexOf("\n", start) + 1).trimEnd();
}

function withFootersFirst(nodes: readonly Block[]): readonly Block[] {
  const at = nodes.findLastIndex(
    (node, index) => node.type === "footer" && nodes[index - 1]?.type === "actions",
  );
  return at < 0 ? nodes : nodes.toSpliced(at - 1, 2, nodes[at] as Block, nodes[at - 1] as Block);
}

function isEmpty(node: RichBlock): boolean {
  if (!("children" in node) || node.type === "form") return false;
  if (node.type === "header" || node.type === "footer" || node.type === "highlight")
    return isBlank(inlineText(node.children)) && node.children.every(({ type }) => type === "text");
  return (
    node.children.length === 0 && node.type !== "card" && node.type !== "toolCall" && node.type !== "subagent"
  );
}

/** Whether a node's text form is a few lines that belong together. */
function isCompact(node: RichBlock): boolean {
  if (node.type !== "card") return node.type === "actions";
  return node.children.filter(({ type }) => type !== "fields" && type !== "actions").length <= 1;
}

function fitsAlone({ size, prompt }: View, { limits }: Context): boolean {
  for (const name in limits) if ((size[name] ?? 0) > (limits[name] ?? 0)) return false;
  return !prompt || size.length + utf8Bytes(prompt) <= limits.length;
}

class Layout {
  readonly pieces: Piece[] = [];
  private readonly context: Context;
  private frame: Frame | undefined;
  /** Whether the current item has yet to show its marker. */
  private opening = false;
  private tight = false;
  private depth = 0;

  constructor(context: Context) {
    this.context = context;
  }

  blocks(nodes: readonly Block[], tight = false): void {
    const isTop = this.depth++ === 0;
    const start = this.pieces.length;
    for (const node of this.context.traits.buttonsLast ? withFootersFirst(nodes) : nodes) {
      if (tight && this.pieces.length > start) this.tight = true;
      if (isTop) this.followScript(node);
      this.block(node);
    }
    if (tight) this.tight = false;
    this.depth--;
  }

  /** Keeps English out of a reply in another script. It looks at no later block, so a stream does the same. */
  private followScript(node: Block): void {
    const { context } = this;
    if (Math.abs(context.scriptScore) >= SETTLED_SCRIPT_SCORE) return;
    const wasOther = context.scriptScore > 0;
    context.scriptScore += scriptScore(node);
    const isOther = context.scriptScore > 0;
    if (isOther !== wasOther) context.phrases = phrasesFor(context.options, isOther);
  }

  private block(node: Block): void {
    const rich = isRich(node);
    if (rich && isEmpty(node)) return;
    const { views } = this.context.traits;
    if (node.type === "media" && node.kind === "image" && views?.media && SVG_URL.test(node.url)) {
      this.block({ ...node, kind: "file" });
      return;
    }
    const show =
      views && ((views[node.type] ?? (this.frame && !rich ? undefined : views.any)) as Views["any"]);
    if (show && this.addViews(node, show(node, this.context))) return;
    if (!rich) this.plain(node);
    else {
      if (views?.[node.type]) this.context.report("stepped-down", node.type);
      else if (MORE_THAN_TEXT.has(node.type)) this.context.report("rich-as-text", node.type);
      else if (node.type === "native") this.context.report("unknown-node", `native ${node.channel}`);
      if (node.type === "subagent" && node.logo) this.context.report("style-removed", "a subagent's logo");
      this.blocks(lower(node, this.context), isCompact(node));
    }
  }

  /** Adds a node's native form, if it has one that a message can hold. */
  private addViews(node: Block, result: ViewResult): boolean {
    if (!result?.every((item) => item.type !== "view" || fitsAlone(item, this.context))) return false;
    for (const item of result) {
      if (item.type === "view") {
        const { frame, opens, tight, leads } = this.placeAlone();
        this.pieces.push({ kind: "view", frame, opens, tight, leads, node, view: item });
      } else if (isRich(item)) this.block(item);
      else this.plain(item);
    }
    return true;
  }

  private plain(node: Exclude<Block, RichBlock>): void {
    const { context } = this;
    switch (node.type) {
      case "paragraph":
        this.text(toRuns(node.children, context));
        break;
      case "heading":
        this.heading(node);
        break;
      case "list":
        this.list(node);
        break;
      case "code":
        this.code(node);
        break;
      case "blockquote":
        this.within(undefined, node.children);
        break;
      case "thematicBreak":
        if (context.markers.rule) this.pieces.push({ kind: "rule", ...this.placeAlone() });
        break;
      case "table":
        for (const piece of tablePieces(node, this.placeAlone(), context)) this.pieces.push(piece);
        break;
      case "math":
        this.math(node.value);
        break;
      case "footnoteDefinition":
        this.footnote(node);
        break;
    }
  }

  private place(leads: boolean): Placement {
    const placement = { frame: this.frame, opens: this.opening, tight: this.tight, leads };
    this.opening = false;
    this.tight = false;
    return placement;
  }

  /** Places a piece that cannot share a line with an item's marker. */
  private placeAlone(): Placement {
    this.showMarker();
    return this.place(false);
  }

  private showMarker(): void {
    if (!this.opening) return;
    this.pieces.push(textPiece([], this.place(true)));
    this.tight = true;
  }

  private text(runs: TextRun[]): void {
    if (!runs.every((item) => isBlank(item.text)))
      this.pieces.push(textPiece(runs, this.place(isLeadIn(runs))));
  }

  private heading({ depth, children }: Heading): void {
    const marker = this.context.markers.headings[depth];
    const runs = toRuns(marker ? [text(`${marker} `), ...children] : children, this.context);
    if (!runs.every((item) => isBlank(item.text))) this.pieces.push(textPiece(runs, this.place(true), depth));
  }

  private code({ value, lang }: Code): void {
    if (isBlank(value)) return;
    this.showMarker();
    if (this.frame?.item && this.pieces.at(-1)?.kind === "text") this.tight = true;
    const language = lang ? LANGUAGE.exec(lang)?.[0] : undefined;
    this.pieces.push({
      kind: "code",
      ...this.place(false),
      text: trimLines(value),
      lang: language,
      header: "",
    });
  }

  private math(latex: string): void {
    if (isBlank(latex)) return;
    if (this.context.traits.styles & MATH) this.pieces.push({ kind: "math", ...this.placeAlone(), latex });
    else {
      this.context.report("math-as-text");
      const lines = latexToLines(latex);
      this.text([run(this.context.traits.asciiMath ? mathAsAscii(lines) : lines)]);
    }
  }

  private footnote({ identifier, children }: FootnoteDefinition): void {
    const [first] = children;
    const inlines = first?.type === "paragraph" ? first.children : undefined;
    this.text(toRuns([text(`[${identifier}] `), ...(inlines ?? [])], this.context));
    this.blocks(inlines ? children.slice(1) : children);
  }

  private list(list: List): void {
    const nested = this.frame?.item !== undefined;
    const previous = this.pieces.at(-1);
    if (nested && previous?.opens && previous.frame === this.frame) previous.leads = true;
    const numbers = itemNumbers(list);
    const start = this.pieces.length;
    let sequence = { index: 0 };
    list.children.forEach(({ children, checked }, index) => {
      this.showMarker();
      const number = numbers[index];
      if (index > 0 && number !== undefined && numbers[index - 1] !== number - 1)
        sequence = { index: sequence.index + 1 };
      const last = this.pieces.at(-1);
      const followsParagraph =
        index > 0 && this.pieces.length > start && last?.kind === "text" && !last.opens && !last.tight;
      this.tight = !followsParagraph && (nested || (index > 0 ? !list.spread : this.tight));
      this.within({ sequence, number, checked: checked ?? undefined }, children);
    });
    this.tight = false;
  }

  private within(item: Item | undefined, children: readonly Block[]): void {
    this.showMarker();
    const current = this.frame;
    let outer = current;
    if (outer && outer.quotes + outer.items >= (this.context.traits.depth ?? DEFAULT_DEPTH)) {
      this.context.report("nesting-flattened");
      outer = outer.outer;
    }
    const quotes = outer?.quotes ?? 0;
    const items = outer?.items ?? 0;
    this.frame = { outer, item, quotes: item ? quotes : quotes + 1, items: item ? items + 1 : items };
    this.opening = item !== undefined;
    this.blocks(children);
    // An empty item still has a number or a checkbox to show; a lone bullet says nothing.
    if (this.opening && (item?.number ?? item?.checked) !== undefined)
      this.pieces.push(textPiece([], this.place(false)));
    this.opening = false;
    this.frame = current;
  }
}

/** Lays blocks flat, in terms of what the format can show. */
export function layOut(blocks: readonly Block[], context: Context): Piece[] {
  const layout = new Layout(context);
  layout.blocks(blocks);
  return layout.pieces;
}
