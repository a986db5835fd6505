import type { Inline } from "../../document/nodes.ts";
import type { Context, Palette, Traits } from "../../layout/format.ts";
import { escapeAttribute, escapeHtml } from "../../layout/html.ts";
import {
  ADDRESS,
  BOLD,
  CODE,
  ITALIC,
  MARK,
  type Run,
  STRIKE,
  UNDERLINE,
  WRAPPING,
} from "../../layout/runs.ts";
import { isSpan, nest, type Span } from "../../layout/spans.ts";
import { toRuns } from "../../layout/to-runs.ts";
import { MONOSPACE } from "./theme.ts";

export const traits: Traits = { styles: WRAPPING | CODE, canLink: () => true };

const TAGS: Record<number, [string, string]> = {
  [BOLD]: ["<strong>", "</strong>"],
  [ITALIC]: ["<em>", "</em>"],
  [STRIKE]: ["<del>", "</del>"],
  [UNDERLINE]: ["<u>", "</u>"],
  [MARK]: ['<span style="background-color:#fff2a8;color:#1f2430">', "</span>"],
};

/** The colours that text is written in. `isOwn` is set inside a look, whose colours the dark style sheet must leave alone. */
export interface Ink extends Palette {
  isOwn?: boolean;
}

function anchor(url: string, html: string, { accent, isOwn }: Ink): string {
  return `<a${isOwn ? "" : ' class="link"'} href="${escapeAttribute(url)}" style="color:${isOwn ? "inherit" : accent}">${html}</a>`;
}

function code(html: string, { wash, isOwn }: Ink): string {
  const font = `font-family:${MONOSPACE};font-size:14px`;
  return isOwn
    ? `<code dir="ltr" style="${font}">${html}</code>`
    : `<code class="wash" dir="ltr" style="${font};background-color:${wash}">${html}</code>`;
}

function write(nodes: readonly (Span | Run)[], ink: Ink): string {
  let html = "";
  for (const node of nodes) {
    if (isSpan(node)) {
      const [inner, [open, close] = ["", ""]] = [write(node.children, ink), TAGS[node.style]];
      html += node.url ? anchor(node.url, inner, ink) : open + inner + close;
      continue;
    }
    const escaped = escapeHtml(node.text);
    const text = escaped.includes("\n") ? escaped.replaceAll("\n", "<br>") : escaped;
    if (node.style & CODE) html += code(text, ink);
    else html += node.style & ADDRESS && node.url ? anchor(node.url, text, ink) : text;
  }
  return html;
}

export function inlineHtml(nodes: readonly Inline[], context: Context, ink: Ink): string {
  return write(nest(toRuns(nodes, context)), ink);
}
