import type { Inline } from "../../document/nodes.ts";
import type { Traits } from "../../layout/format.ts";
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
import type { Pen } from "./pen.ts";
import { MONOSPACE } from "./theme.ts";

export const traits: Traits = { styles: WRAPPING | CODE, canLink: () => true };

type Tag = { open: string; close: string };

const TAGS: Record<number, Tag> = {
  [BOLD]: { open: "<strong>", close: "</strong>" },
  [ITALIC]: { open: "<em>", close: "</em>" },
  [STRIKE]: { open: "<del>", close: "</del>" },
  [UNDERLINE]: { open: "<u>", close: "</u>" },
  [MARK]: { open: '<span style="background-color:#fff2a8;color:#1f2430">', close: "</span>" },
};

function anchor(url: string, html: string, { colors, isOwn }: Pen): string {
  return `<a${isOwn ? "" : ' class="link"'} href="${escapeAttribute(url)}" style="color:${isOwn ? "inherit" : colors.accent}">${html}</a>`;
}

function code(html: string, { colors, isOwn }: Pen): string {
  const font = `font-family:${MONOSPACE};font-size:14px`;
  return isOwn
    ? `<code dir="ltr" style="${font}">${html}</code>`
    : `<code class="wash" dir="ltr" style="${font};background-color:${colors.wash}">${html}</code>`;
}

function write(nodes: readonly (Span | Run)[], pen: Pen): string {
  let html = "";
  for (const node of nodes) {
    if (isSpan(node)) {
      const inner = write(node.children, pen);
      const tag = TAGS[node.style] as Tag;
      html += node.url ? anchor(node.url, inner, pen) : tag.open + inner + tag.close;
      continue;
    }
    const escaped = escapeHtml(node.text);
    const text = escaped.includes("\n") ? escaped.replaceAll("\n", "<br>") : escaped;
    if (node.style & CODE) html += code(text, pen);
    else html += node.style & ADDRESS && node.url ? anchor(node.url, text, pen) : text;
  }
  return html;
}

export function inlineHtml(nodes: readonly Inline[], pen: Pen): string {
  const runs = toRuns(nodes, pen.context);
  return write(runs.some(({ style, url }) => style || url) ? nest(runs) : runs, pen);
}
