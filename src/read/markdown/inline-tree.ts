import type { Token } from "markdown-exit/core";
import * as build from "../../document/builders.ts";
import { MAX_DEPTH } from "../../document/limits.ts";
import type { Inline, Link, Styled } from "../../document/nodes.ts";
import { inlineText } from "../../document/plain-text.ts";
import { cleanText } from "../clean.ts";
import { toScript } from "../math/alphabets.ts";
import { attribute, type Tag } from "./html-tags.ts";
import type { Env } from "./state.ts";

/** Makes an element's node once its content is known. */
type Wrap = (children: Inline[]) => Inline | Inline[];

const styled =
  (type: Styled["type"]): Wrap =>
  (children) => ({ type, children });
const asCode: Wrap = (children) => build.inlineCode(inlineText(children));

/** By the name of a tag, which markdown-exit's own style tokens carry too. */
const WRAPS = new Map<string, Wrap>([
  ...["b", "strong"].map((name) => [name, styled("strong")] as const),
  ...["i", "em"].map((name) => [name, styled("emphasis")] as const),
  ...["s", "del", "strike"].map((name) => [name, styled("delete")] as const),
  ...["u", "ins"].map((name) => [name, styled("underline")] as const),
  ...["code", "kbd", "tt", "samp"].map((name) => [name, asCode] as const),
  ["mark", styled("mark")],
  ["spoiler", styled("spoiler")],
  ["sup", (children) => script(children, "^")],
  ["sub", (children) => script(children, "_")],
]);

function script(children: Inline[], kind: "^" | "_"): Inline | Inline[] {
  const [only] = children;
  const isText = children.length === 1 && only?.type === "text" && !only.value.startsWith("[");
  return isText ? build.text(toScript(only.value, kind)) : children;
}

interface Open {
  name: string;
  wrap: Wrap;
  /** The nodes of the element around this one. */
  outer: Inline[];
}

class InlineTree {
  nodes: Inline[] = [];
  private readonly open: Open[] = [];
  private readonly listCounts: (number | undefined)[] = [];
  private readonly env: Env;
  private flattened = 0;

  constructor(env: Env) {
    this.env = env;
  }

  add(node: Inline): void {
    const last = this.nodes.at(-1);
    if (node.type !== "text") this.nodes.push(node);
    else if (last?.type === "text") last.value += node.value;
    else if (node.value) this.nodes.push(node);
  }

  enter(name: string, wrap: Wrap | undefined): void {
    if (!wrap) return;
    if (this.open.length >= MAX_DEPTH && name !== "link") {
      this.env.report("nesting-flattened");
      this.flattened++;
      return;
    }
    this.open.push({ name, wrap, outer: this.nodes });
    this.nodes = [];
  }

  /** Closes the innermost element of this name, and with it any that HTML left open inside. */
  leave(name: string): void {
    if (this.flattened > 0 && name !== "link") this.flattened--;
    else this.closeTo(this.open.findLastIndex((element) => element.name === name));
  }

  closeTo(depth: number): void {
    while (depth >= 0 && this.open.length > depth) {
      const { wrap, outer } = this.open.pop() as Open;
      const made = wrap(this.nodes);
      this.nodes = outer;
      if (Array.isArray(made)) for (const node of made) this.add(node);
      else this.add(made);
    }
  }

  /** Lists, paragraphs and rows inside a line (most often in a table cell) become lines. */
  tag(tag: Tag): void {
    const { name, closing } = tag;
    const url = name === "a" || name === "img" ? attribute(tag, name === "a" ? "href" : "src") : undefined;
    if (name === "br") this.add(build.lineBreak());
    else if (name === "img") this.add(url ? build.image(url, attribute(tag, "alt")) : build.text(tag.source));
    else if (name === "ul" || name === "ol") {
      if (closing) this.listCounts.pop();
      else this.listCounts.push(name === "ol" ? 0 : undefined);
      this.endLine();
    } else if (name === "li" && !closing) {
      const count = this.listCounts.pop();
      this.listCounts.push(count === undefined ? undefined : count + 1);
      this.endLine();
      this.add(build.text(count === undefined ? "• " : `${count + 1}. `));
    } else if (name === "p" || name === "tr" || name === "table") this.endLine();
    else if (name === "td" || name === "th") {
      if (!closing && this.nodes.length > 0 && this.nodes.at(-1)?.type !== "break")
        this.add(build.text(" | "));
    } else if (closing) this.leave(name);
    else this.enter(name, url ? (children) => build.link(url, children) : WRAPS.get(name));
  }

  private endLine(): void {
    const last = this.nodes.at(-1);
    if (last?.type === "text") last.value = last.value.trimEnd();
    if (last?.type === "text" && last.value === "") this.nodes.pop();
    if (this.nodes.length > 0 && this.nodes.at(-1)?.type !== "break") this.add(build.lineBreak());
  }
}

function target(token: Token, name: string, env: Env): Pick<Link, "url" | "title"> {
  if (token.meta?.label) env.usedReferences.add(token.meta.label);
  const url = cleanText(token.attrGet(name) ?? "", env.report);
  const title = token.attrGet("title");
  return title ? { url, title } : { url };
}

export function toInlines(tokens: Token[], env: Env): Inline[] {
  const tree = new InlineTree(env);
  for (const token of tokens) {
    switch (token.type) {
      case "text":
        tree.add(build.text(token.content));
        break;
      case "text_special":
        tree.add(build.text(cleanText(token.content, env.report)));
        break;
      case "node":
        tree.add(token.meta);
        break;
      case "code_inline":
        tree.add(build.inlineCode(token.content));
        break;
      case "hardbreak":
        tree.add(build.lineBreak());
        break;
      case "image":
        tree.add({
          type: "image",
          ...target(token, "src", env),
          alt: inlineText(toInlines(token.children ?? [], env)),
        });
        break;
      case "link_open":
        tree.enter("link", (children) => ({ type: "link", ...target(token, "href", env), children }));
        break;
      case "link_close":
        tree.leave("link");
        break;
      case "tag":
        tree.tag(token.meta);
        break;
      default:
        if (token.nesting > 0) tree.enter(token.markup, WRAPS.get(token.tag));
        else tree.leave(token.markup);
    }
  }
  tree.closeTo(0);
  return tree.nodes;
}

/** Replaces each text that is not inside a link. */
export function splitTexts(nodes: Inline[], split: (value: string) => Inline[]): Inline[] {
  return nodes.flatMap((node) => {
    if (node.type === "text") return split(node.value);
    return "children" in node && node.type !== "link"
      ? { ...node, children: splitTexts(node.children, split) }
      : node;
  });
}

/** Marks the links whose address the source has in angle brackets, which is how Discord's writers hide a preview. */
export function markHiddenPreviews(nodes: Inline[], source: string): void {
  const bracketed = new Set(source.match(/(?<=<)https?:[^\s<>]+(?=>)/g));
  const mark = (node: Inline): void => {
    if (node.type === "link" && bracketed.has(node.url)) node.preview = false;
    else if ("children" in node) node.children.forEach(mark);
  };
  nodes.forEach(mark);
}
