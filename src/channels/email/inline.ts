import type { Inline } from "../../document/nodes.ts";
import type { Context, Traits } from "../../layout/format.ts";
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
import { LIGHT, MONOSPACE, withDefaults } from "./theme.ts";

export const traits: Traits = { styles: WRAPPING | CODE, canLink: () => true };

const TAGS: Record<number, [string, string]> = {
  [BOLD]: ["<strong>", "</strong>"],
  [ITALIC]: ["<em>", "</em>"],
  [STRIKE]: ["<del>", "</del>"],
  [UNDERLINE]: ["<u>", "</u>"],
  [MARK]: ['<span style="background-color:#fff2a8;color:#1f2430">', "</span>"],
};
const CODE_TAG = `<code class="wash" dir="ltr" style="font-family:${MONOSPACE};font-size:14px;background-color:${LIGHT.wash}">`;

export function anchor(url: string, html: string, { options }: Context): string {
  return `<a class="link" href="${escapeAttribute(url)}" style="color:${withDefaults(options.theme).accent}">${html}</a>`;
}

function write(nodes: readonly (Span | Run)[], context: Context): string {
  let html = "";
  for (const node of nodes) {
    if (isSpan(node)) {
      const [inner, [open, close] = ["", ""]] = [write(node.children, context), TAGS[node.style]];
      html += node.url ? anchor(node.url, inner, context) : open + inner + close;
      continue;
    }
    const escaped = escapeHtml(node.text);
    const text = escaped.includes("\n") ? escaped.replaceAll("\n", "<br>") : escaped;
    if (node.style & CODE) html += `${CODE_TAG}${text}</code>`;
    else html += node.style & ADDRESS && node.url ? anchor(node.url, text, context) : text;
  }
  return html;
}

export function inlineHtml(nodes: readonly Inline[], context: Context): string {
  return write(nest(toRuns(nodes, context)), context);
}
