import type { Image, Inline, Link } from "../document/nodes.ts";
import { inlineText, mentionText } from "../document/plain-text.ts";
import { isBareLink, isLiveUrl, isPointlessUrl, repeatsAddress, tidyUrl } from "../document/urls.ts";
import { mathAsAscii } from "../read/math/ascii.ts";
import { latexToText } from "../read/math/latex.ts";
import type { Context } from "./format.ts";
import { isBlank } from "./measure.ts";
import {
  ADDRESS,
  append,
  BOLD,
  CODE,
  ITALIC,
  MARK,
  MATH,
  NO_PREVIEW,
  run,
  SPOILER,
  STRIKE,
  type TextRun,
  trimRuns,
  UNDERLINE,
} from "./runs.ts";

const STYLES = {
  strong: BOLD,
  emphasis: ITALIC,
  delete: STRIKE,
  underline: UNDERLINE,
  mark: MARK,
  spoiler: SPOILER,
};
const MAX_URL_LENGTH = 2000;
const PRICE = /^(?:[A-Z]{0,2}[$£¥\u20A0-\u20BF] ?\d[\d.,\s]*|\d[\d.,\s]*[$£¥\u20A0-\u20BF])$/;

/** Lays inline nodes out as runs that use only what the format has. */
class RunWriter {
  readonly runs: TextRun[] = [];
  private readonly context: Context;

  constructor(context: Context) {
    this.context = context;
  }

  add(nodes: readonly Inline[], style: number, url?: string): void {
    const { traits, report } = this.context;
    for (const node of nodes) {
      switch (node.type) {
        case "text":
          append(this.runs, run(node.value, style, url));
          break;
        case "inlineCode":
          append(
            this.runs,
            run(node.value.replaceAll("\n", " "), node.value.trim() ? this.plus(style, CODE) : style, url),
          );
          break;
        case "break":
          append(this.runs, run("\n", style, url));
          break;
        case "link":
          this.link(node, node.children, style, url);
          break;
        case "image":
          this.image(node, style, url);
          break;
        case "inlineMath":
          if (traits.styles & MATH) append(this.runs, run(node.value, style | MATH, url));
          else {
            report("math-as-text");
            const text = latexToText(node.value);
            append(this.runs, run(traits.asciiMath ? mathAsAscii(text) : text, style, url));
          }
          break;
        case "footnoteReference":
          append(this.runs, run(`[${node.identifier}]`, style, url));
          break;
        case "mention": {
          const live = traits.canMention?.(node) === true && this.fits(node.id);
          if (!live) report("mention-as-text", mentionText(node));
          append(
            this.runs,
            live ? run(mentionText(node), style, undefined, node) : run(mentionText(node), style, url),
          );
          break;
        }
        case "platformToken": {
          // A token cannot stand inside a link's label.
          const live = !url && traits.canShowToken?.(node) === true && this.fits(node.source);
          if (!live && node.source.startsWith("<")) report("token-as-text", node.source);
          append(this.runs, run(node.value, style, url, live ? node : undefined));
          break;
        }
        default:
          if (node.type === "delete" && traits.namesStrike) this.struckOut(node.children, style, url);
          else this.add(node.children, this.plus(style, STYLES[node.type]), url);
      }
    }
  }

  /** Without a mark, "~~Monday~~ Tuesday" would read "Monday Tuesday". */
  private struckOut(children: readonly Inline[], style: number, url: string | undefined): void {
    const { phrases, report } = this.context;
    const text = inlineText(children);
    if (isBlank(text)) {
      this.add(children, style, url);
      return;
    }
    report("style-removed", "struck-out text is marked in words");
    const phrase = PRICE.test(text) ? phrases.formerPrice : phrases.struckOut;
    const [before = "", after = ""] = phrase.split(/\{(?:text|price)\}/);
    append(this.runs, run(before, style, url));
    this.add(children, style, url);
    append(this.runs, run(after, style, url));
  }

  private plus(style: number, bit: number): number {
    const { traits, report } = this.context;
    if (traits.styles & bit) return style | bit;
    if (bit === MARK) return this.plus(style, BOLD);
    report("style-removed", bit === STRIKE ? "struck-out text now reads as if it stood" : undefined);
    return style;
  }

  /** Whether something that cannot be cut leaves room in a message. */
  private fits(text: string): boolean {
    return text.length <= Math.min(MAX_URL_LENGTH, this.context.limits.length * 0.6);
  }

  private image(node: Image, style: number, outer: string | undefined): void {
    const { markers, report } = this.context;
    report("image-as-link");
    if (markers.image) append(this.runs, run(`${markers.image} `, style, outer));
    this.link(node, [{ type: "text", value: node.alt ?? "" }], style, outer);
  }

  private link(
    node: Link | Image,
    children: readonly Inline[],
    style: number,
    outer: string | undefined,
  ): void {
    const { traits, report } = this.context;
    const label = inlineText(children);
    const written = node.url.trim();
    if (node.title) report("title-removed", node.title);
    if (isPointlessUrl(written)) {
      report("link-removed", written.slice(0, 40));
      this.add(children, style, outer);
      return;
    }
    const live = isLiveUrl(written);
    const url = live ? tidyUrl(written) : written.replace(/\s+/g, " ");
    const bare = isBlank(label) || isBareLink(label, written);
    const hidesPreview =
      this.context.options.linkPreviews === false || (node.type === "link" && node.preview === false);
    const linkStyle = hidesPreview ? style | (traits.styles & NO_PREVIEW) : style;
    if (live && !bare && !outer && this.fits(url) && traits.canLink?.(url, label)) {
      this.add(children, linkStyle, url);
      return;
    }
    const shown =
      label === written && !isBlank(label) ? url : url.replace(/^(?:mailto|tel):|^http:\/\/(?=www\.)/, "");
    const address = live
      ? run(shown, linkStyle | ADDRESS, this.fits(url) ? url : undefined)
      : run(shown, style);
    const isPlainLabel = children.every(({ type }) => type === "text");
    if (bare || shown === label || (live && isPlainLabel && repeatsAddress(label, url))) {
      append(this.runs, address);
      return;
    }
    report("link-as-text");
    this.add(children, style, outer);
    for (const item of [run(" (", style), address, run(")", style)]) append(this.runs, item);
  }
}

export function toRuns(nodes: readonly Inline[], context: Context, style = 0): TextRun[] {
  const only = nodes.length === 1 ? nodes[0] : undefined;
  if (only?.type === "text") return trimRuns([run(only.value, style & context.traits.styles)]);
  const writer = new RunWriter(context);
  writer.add(nodes, style & context.traits.styles);
  return trimRuns(writer.runs);
}
