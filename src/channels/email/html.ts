// Blocks as HTML that mail clients agree on: tables for layout, and every style inline.
import { text } from "../../document/builders.ts";
import { itemNumbers } from "../../document/lists.ts";
import type { Block, List, Table } from "../../document/nodes.ts";
import type { Button, Card, Field, RichBlock } from "../../document/rich-nodes.ts";
import { isLiveUrl } from "../../document/urls.ts";
import type { Context } from "../../layout/format.ts";
import { escapeAttribute, escapeHtml } from "../../layout/html.ts";
import { trimLines } from "../../layout/lay-out.ts";
import { fetchable, urlOf } from "../../layout/rich/buttons.ts";
import { isRich, lower } from "../../layout/rich/lower.ts";
import { chunks } from "../../layout/rich/view.ts";
import { latexToText } from "../../read/math/latex.ts";
import { inlineHtml } from "./inline.ts";
import { inkOn, LIGHT, MONOSPACE, TONES, WIDTH, withDefaults } from "./theme.ts";

const HEADING_SIZES = [26, 21, 18, 16, 16, 16];
const GAP = "margin:0 0 16px";
const LINE = `1px solid ${LIGHT.line}`;
const CONTENT_WIDTH = WIDTH - 64;

export const LAYOUT_TABLE =
  '<table role="presentation" width="100%" cellpadding="0" cellspacing="0" border="0"';

/** A padded box. Outlook gives padding and a background only to table cells. */
function box(html: string, classes: string, style: string): string {
  return `${LAYOUT_TABLE} style="${GAP};table-layout:fixed"><tr><td class="${classes}" style="${style}">${html}</td></tr></table>`;
}

export class HtmlWriter {
  private readonly context: Context;
  /** The side that text starts on. */
  private readonly start: "left" | "right";
  /** The pixels that an image may take, which Outlook must be told. */
  private width = CONTENT_WIDTH;

  constructor(context: Context, direction: "ltr" | "rtl") {
    this.context = context;
    this.start = direction === "rtl" ? "right" : "left";
  }

  blocks(nodes: readonly Block[]): string {
    let html = "";
    for (const node of nodes) html += isRich(node) ? this.rich(node) : this.plain(node);
    return html;
  }

  private plain(node: Exclude<Block, RichBlock>): string {
    const { context } = this;
    switch (node.type) {
      case "paragraph": {
        const html = inlineHtml(node.children, context);
        return html && `<p style="${GAP}">${html}</p>`;
      }
      case "heading": {
        const style = `margin:8px 0 12px;font-size:${HEADING_SIZES[node.depth - 1]}px;line-height:1.3`;
        return `<h${node.depth} style="${style}">${inlineHtml(node.children, context)}</h${node.depth}>`;
      }
      case "list":
        return this.list(node, GAP);
      case "table":
        return this.table(node);
      case "code": {
        const style = `margin:0;font-family:${MONOSPACE};font-size:13px;line-height:1.5;white-space:pre-wrap;text-align:left`;
        return box(
          `<pre dir="ltr" style="${style}">${escapeHtml(trimLines(node.value))}</pre>`,
          "wash",
          `padding:12px 16px;border-radius:6px;background-color:${LIGHT.wash}`,
        );
      }
      case "math":
        return `<p dir="ltr" style="${GAP};text-align:center">${inlineHtml([text(latexToText(node.value))], context)}</p>`;
      case "blockquote":
        return box(
          this.blocks(node.children),
          "muted line",
          `padding:12px 16px 0;color:${LIGHT.muted};border-${this.start}:3px solid ${LIGHT.line}`,
        );
      case "thematicBreak":
        return `<hr class="line" style="margin:24px 0;border:0;border-top:${LINE}">`;
      case "footnoteDefinition":
        return `<div class="muted" style="font-size:14px;color:${LIGHT.muted}">${this.item(node.children, `[${escapeHtml(node.identifier)}] `)}</div>`;
    }
  }

  /** An item's first paragraph shares its line with the marker. */
  private item([first, ...rest]: readonly Block[], prefix: string): string {
    const inner = (node: Block): string =>
      node.type === "list"
        ? this.list(node, "margin:4px 0 0")
        : `<div style="margin:8px 0 0">${this.blocks([node])}</div>`;
    const head =
      first?.type === "paragraph" ? inlineHtml(first.children, this.context) : first ? inner(first) : "";
    return prefix + head + rest.map(inner).join("");
  }

  private list(list: List, margin: string): string {
    const { done, todo } = this.context.markers;
    const numbers = itemNumbers(list);
    const items = list.children.map(({ children, checked, number }, index) => {
      const value =
        list.ordered && (number !== undefined || (index === 0 && numbers[0] !== 1))
          ? ` value="${numbers[index]}"`
          : "";
      return `<li${value} style="margin:0 0 ${list.spread ? 10 : 4}px">${this.item(children, typeof checked === "boolean" ? `${checked ? done : todo} ` : "")}</li>`;
    });
    const [tag, start] = list.ordered ? ["ol", ` start="${numbers[0] ?? 1}"`] : ["ul", ""];
    return `<${tag}${start} style="${margin};padding:0;padding-${this.start}:26px">${items.join("")}</${tag}>`;
  }

  private table({ children, align }: Table): string {
    const rows = children.map((row, index) => {
      const cells = row.children.map((cell, column) => {
        const [html, style] = [
          inlineHtml(cell.children, this.context),
          `padding:8px;text-align:${align?.[column] ?? this.start};border-bottom:${LINE}`,
        ];
        return index === 0
          ? `<th scope="col" class="wash line" style="${style};background-color:${LIGHT.wash}">${html}</th>`
          : `<td class="text line" valign="top" style="${style}">${html}</td>`;
      });
      return `<tr>${cells.join("")}</tr>`;
    });
    return `<div style="${GAP};overflow:auto"><table width="100%" cellpadding="0" cellspacing="0" border="0" style="font-size:14px">${rows.join("")}</table></div>`;
  }

  private image(url: string, alt: string): string {
    return `<img src="${escapeAttribute(url)}" alt="${escapeAttribute(alt)}" width="${this.width}" style="display:block;width:100%;height:auto;${GAP};border:0;border-radius:6px">`;
  }

  private fields(fields: readonly Field[]): string {
    const rows = fields.map(({ label, role, children }) => {
      const html = inlineHtml(children, this.context);
      if (!label)
        return `<tr><td class="text" colspan="2" style="padding:3px 0${role === "price" ? ";font-size:18px;font-weight:bold" : ""}">${html}</td></tr>`;
      const name = `<td class="muted" valign="top" width="40%" style="padding:3px 0;padding-${this.start === "left" ? "right" : "left"}:12px;color:${LIGHT.muted}">${escapeHtml(label)}</td>`;
      return `<tr>${name}<td class="text" valign="top" style="padding:3px 0">${html}</td></tr>`;
    });
    return `${LAYOUT_TABLE} style="${GAP}">${rows.join("")}</table>`;
  }

  private button(button: Button): string {
    const { accent } = withDefaults(this.context.options.theme);
    const fill = button.style === "danger" ? LIGHT.danger : accent;
    const isFilled = button.style === "primary" || button.style === "danger";
    const look = isFilled
      ? `color:${inkOn(fill)};background-color:${fill};border:1px solid ${fill}`
      : `color:${accent};border:${LINE}`;
    const style = `display:inline-block;margin:0 0 8px;padding:10px 20px;border-radius:6px;font-weight:bold;text-decoration:none;${look}`;
    return `<a${isFilled ? "" : ' class="link line"'} href="${escapeAttribute(urlOf(button))}" style="${style}">${escapeHtml(button.label)}</a>`;
  }

  /** A mail client cannot send a payload, so replies are numbered options. */
  private buttons(buttons: readonly Button[]): string {
    const links = buttons.filter((button) => isLiveUrl(urlOf(button)));
    const others = buttons.filter((button) => !links.includes(button));
    const row =
      links.length > 0
        ? `<p style="margin:0 0 8px">${links.map((button) => this.button(button)).join(" &nbsp;")}</p>`
        : "";
    return row + this.blocks(lower({ type: "actions", children: others }, this.context));
  }

  private card(card: Card): string {
    const [title, ...rest] = lower({ ...card, images: [] }, this.context);
    const heading = `<p style="margin:0 0 8px;font-size:18px">${title?.type === "paragraph" ? inlineHtml(title.children, this.context) : ""}</p>`;
    const html = this.within(this.width - 34, () => {
      const images = (card.images ?? []).map((url) =>
        this.rich({ type: "media", kind: "image", url, alt: card.title }),
      );
      return images.join("") + heading + this.blocks(rest);
    });
    return box(html, "text line", `padding:16px 16px 4px;border:${LINE};border-radius:8px`);
  }

  private within(width: number, write: () => string): string {
    const outer = this.width;
    this.width = Math.max(40, Math.floor(width));
    const html = write();
    this.width = outer;
    return html;
  }

  /** Side by side on a desktop, and stacked on a phone. */
  private sideBySide(columns: readonly (readonly Block[])[], count: number): string {
    const cells = Array.from({ length: count }, (_, index) => {
      const html = this.within((this.width - 16 * (count - 1)) / count, () =>
        this.blocks(columns[index] ?? []),
      );
      const [before, after] = [index > 0 ? 8 : 0, index < count - 1 ? 8 : 0];
      const padding = this.start === "left" ? `0 ${after}px 0 ${before}px` : `0 ${before}px 0 ${after}px`;
      return `<td class="stack text" valign="top" width="${Math.floor(100 / count)}%" style="padding:${padding}">${html}</td>`;
    });
    return `${LAYOUT_TABLE} style="table-layout:fixed"><tr>${cells.join("")}</tr></table>`;
  }

  private rich(node: RichBlock): string {
    const { context } = this;
    switch (node.type) {
      case "footer":
        return `<p class="muted line" style="margin:24px 0 16px;padding:16px 0 0;border-top:${LINE};font-size:13px;color:${LIGHT.muted}">${inlineHtml(node.children, context)}</p>`;
      case "highlight":
        return box(
          inlineHtml(node.children, context),
          "wash",
          `padding:16px;border-radius:8px;text-align:center;font-size:20px;font-weight:bold;background-color:${LIGHT.wash}`,
        );
      case "callout": {
        const [edge, wash] = TONES[node.tone ?? "info"];
        return box(
          this.blocks(node.children),
          "wash",
          `padding:16px 16px 0;border-${this.start}:4px solid ${edge};background-color:${wash}`,
        );
      }
      case "hero":
        return box(
          this.within(this.width - 48, () => this.blocks(node.children)),
          "wash",
          `padding:24px 24px 12px;border-radius:8px;text-align:center;background-color:${LIGHT.wash}`,
        );
      case "fields":
        return this.fields(node.children);
      case "columns":
        return chunks(
          node.children.map((column) => column.children),
          3,
        )
          .map((row) => this.sideBySide(row, row.length))
          .join("");
      case "carousel":
        return chunks(
          node.children.map((card) => [card]),
          2,
        )
          .map((row) => this.sideBySide(row, Math.min(2, node.children.length)))
          .join("");
      case "card":
        return this.card(node);
      case "actions":
        return this.buttons(node.children);
      case "media": {
        const url = node.kind === "image" ? fetchable(node.url) : undefined;
        return url ? this.image(url, node.alt ?? "") : this.blocks(lower(node, context));
      }
      default:
        return this.blocks(lower(node, context));
    }
  }
}
