import type { Inline } from "../../document/nodes.ts";
import type { Traits } from "../../layout/format.ts";
import { escapeAttribute, escapeHtml } from "../../layout/html.ts";
import {
  ADDRESS,
  BOLD,
  CODE,
  ITALIC,
  MARK,
  SPOILER,
  STRIKE,
  type TextRun,
  UNDERLINE,
  WRAPPING,
} from "../../layout/runs.ts";
import { isSpan, nest, type Span } from "../../layout/spans.ts";
import { toRuns } from "../../layout/to-runs.ts";
import type { HtmlScope } from "./scope.ts";
import { MONOSPACE } from "./theme.ts";

export const traits: Traits = { styles: (WRAPPING & ~SPOILER) | CODE, canLink: () => true };

type Tag = { open: string; close: string };

const TAGS: Record<number, Tag> = {
  [BOLD]: { open: "<strong>", close: "</strong>" },
  [ITALIC]: { open: "<em>", close: "</em>" },
  [STRIKE]: { open: "<del>", close: "</del>" },
  [UNDERLINE]: { open: "<u>", close: "</u>" },
  [MARK]: { open: '<span style="background-color:#fff2a8;color:#1f2430">', close: "</span>" },
};

function anchor(url: string, html: string, { colors, hasCustomColors }: HtmlScope): string {
  return `<a${hasCustomColors ? "" : ' class="link"'} href="${escapeAttribute(url)}" style="color:${hasCustomColors ? "inherit" : colors.accent}">${html}</a>`;
}

function code(html: string, { colors, hasCustomColors }: HtmlScope): string {
  const font = `font-family:${MONOSPACE};font-size:14px`;
  return hasCustomColors
    ? `<code dir="ltr" style="${font}">${html}</code>`
    : `<code class="wash" dir="ltr" style="${font};background-color:${colors.wash}">${html}</code>`;
}

function write(nodes: readonly (Span | TextRun)[], scope: HtmlScope): string {
  let html = "";
  for (const node of nodes) {
    if (isSpan(node)) {
      const inner = write(node.children, scope);
      const tag = TAGS[node.style] as Tag;
      html += node.url ? anchor(node.url, inner, scope) : tag.open + inner + tag.close;
      continue;
    }
    const escaped = escapeHtml(node.text);
    const text = escaped.includes("\n") ? escaped.replaceAll("\n", "<br>") : escaped;
    if (node.style & CODE) html += code(text, scope);
    else html += node.style & ADDRESS && node.url ? anchor(node.url, text, scope) : text;
  }
  return html;
}

export function inlineHtml(nodes: readonly Inline[], scope: HtmlScope): string {
  const runs = toRuns(nodes, scope.context);
  return write(runs.some(({ style, url }) => style || url) ? nest(runs) : runs, scope);
}
