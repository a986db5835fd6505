// Blocks as HTML that mail clients agree on: tables for layout, and every style inline.
import { text } from "../../document/builders.ts";
import { itemNumbers } from "../../document/lists.ts";
import type { Block, Inline, List, Table } from "../../document/nodes.ts";
import type { Button, Card, Field, Look, RichBlock, Section } from "../../document/rich-nodes.ts";
import { isLiveUrl } from "../../document/urls.ts";
import type { Context } from "../../layout/format.ts";
import { escapeAttribute, escapeHtml } from "../../layout/html.ts";
import { trimLines } from "../../layout/lay-out.ts";
import { fetchable, urlOf } from "../../layout/rich/buttons.ts";
import { isRich, lower } from "../../layout/rich/lower.ts";
import { chunks } from "../../layout/rich/view.ts";
import { latexToText } from "../../read/math/latex.ts";
import { type Ink, inlineHtml } from "./inline.ts";
import { cssOf, DarkRules } from "./look.ts";
import { DANGER, inkOn, MONOSPACE, paletteOf, TONES, WIDTH } from "./theme.ts";

const HEADING_SIZES = [26, 21, 18, 16, 16, 16];
const GAP = "margin:0 0 16px";
const CONTENT_WIDTH = WIDTH - 64;

export const LAYOUT_TABLE =
  '<table role="presentation" width="100%" cellpadding="0" cellspacing="0" border="0"';

/** A padded box. Outlook gives padding and a background only to table cells. */
function box(html: string, classes: string, style: string): string {
  return `${LAYOUT_TABLE} style="${GAP};table-layout:fixed"><tr><td class="${classes}" style="${style}">${html}</td></tr></table>`;
}

export class HtmlWriter {
  readonly dark: DarkRules = new DarkRules();
  private ink: Ink;
  private readonly context: Context;
  /** The side that text starts on. */
  private readonly start: "left" | "right";
  /** The pixels that an image may take, which Outlook must be told. */
  private width = CONTENT_WIDTH;

  constructor(context: Context, direction: "ltr" | "rtl") {
    this.context = context;
    this.ink = paletteOf(context.options.theme);
    this.start = direction === "rtl" ? "right" : "left";
  }

  blocks(nodes: readonly Block[]): string {
    let html = "";
    for (const node of nodes) html += isRich(node) ? this.rich(node) : this.plain(node);
    return html;
  }

  private inline(nodes: readonly Inline[]): string {
    return inlineHtml(nodes, this.context, this.ink);
  }

  /** Classes for the dark style sheet, which has no say inside a look with colours of its own. */
  private own(classes: string): string {
    return this.ink.isOwn ? "" : classes;
  }

  /** Writes what is inside a look, in its colour. */
  private under(look: Look | undefined, write: () => string): string {
    if (!look?.bg && !look?.color) return write();
    const outer = this.ink;
    this.ink = { ...outer, muted: "inherit", isOwn: true };
    const html = write();
    this.ink = outer;
    return html;
  }

  /** A box, as a look changes it. Its content has margins of its own below. */
  private panel(write: () => string, style: string, look: Look | undefined, classes = "wash"): string {
    const { padding, spacing = 16, ...rest } = look ?? {};
    const padded = Number.isFinite(padding)
      ? `;padding:${padding}px ${padding}px ${Math.max(0, Number(padding) - 16)}px`
      : "";
    const html = box(
      this.under(look, write),
      rest.bg || rest.color ? this.dark.classOf(look) : classes,
      style + padded + cssOf(rest),
    );
    return Number.isFinite(spacing) && spacing !== 16 ? html.replace(GAP, `margin:0 0 ${spacing}px`) : html;
  }

  private line(
    tag: string,
    nodes: readonly Inline[],
    style: string,
    look: Look | undefined,
    classes = "",
  ): string {
    const html = this.under(look, () => this.inline(nodes));
    const own = look?.color ? this.dark.classOf(look) : classes;
    return html && `<${tag}${own && ` class="${own}"`} style="${style}${cssOf(look)}">${html}</${tag}>`;
  }

  /** A look changes a lone block itself, and puts a box around anything else. */
  private section({ look = {}, children }: Section): string {
    const [only, ...others] = children;
    const isFlat = !look.bg && look.padding === undefined;
    if (only && others.length === 0) {
      if (only.type === "callout" || only.type === "highlight" || only.type === "hero")
        return this.rich(only, look);
      if (isFlat && (only.type === "paragraph" || only.type === "heading")) return this.plain(only, look);
      if (isFlat && (only.type === "header" || only.type === "footer")) return this.rich(only, look);
    }
    const style = look.bg ? "padding:16px 16px 0;border-radius:8px" : "padding:0";
    const align = { align: look.align, size: look.size, weight: look.weight };
    const write = (): string =>
      children
        .map((child) =>
          child.type === "header" || child.type === "footer" ? this.rich(child, align) : this.blocks([child]),
        )
        .join("");
    return this.panel(write, style, { spacing: isFlat ? 0 : 16, ...look }, this.own("text"));
  }

  private plain(node: Exclude<Block, RichBlock>, look?: Look): string {
    const { context } = this;
    switch (node.type) {
      case "paragraph":
        return this.line("p", node.children, GAP, look);
      case "heading": {
        const style = `margin:8px 0 12px;font-size:${HEADING_SIZES[node.depth - 1]}px;line-height:1.3`;
        const themed = context.options.theme?.headings?.[node.depth - 1];
        const own = themed && this.ink.isOwn ? { ...themed, color: undefined } : themed;
        return this.line(`h${node.depth}`, node.children, style, look ? { ...own, ...look } : own);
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
          `padding:12px 16px;border-radius:6px;background-color:${this.ink.wash}`,
        );
      }
      case "math":
        return `<p dir="ltr" style="${GAP};text-align:center">${this.inline([text(latexToText(node.value))])}</p>`;
      case "blockquote":
        return box(
          this.blocks(node.children),
          this.own("muted line"),
          `padding:12px 16px 0;color:${this.ink.muted};border-${this.start}:3px solid ${this.ink.line}`,
        );
      case "thematicBreak":
        return `<hr class="line" style="margin:24px 0;border:0;border-top:1px solid ${this.ink.line}">`;
      case "footnoteDefinition":
        return `<div class="${this.own("muted")}" style="font-size:14px;color:${this.ink.muted}">${this.item(node.children, `[${escapeHtml(node.identifier)}] `)}</div>`;
    }
  }

  /** An item's first paragraph shares its line with the marker. */
  private item([first, ...rest]: readonly Block[], prefix: string): string {
    const inner = (node: Block): string =>
      node.type === "list"
        ? this.list(node, "margin:4px 0 0")
        : `<div style="margin:8px 0 0">${this.blocks([node])}</div>`;
    const head = first?.type === "paragraph" ? this.inline(first.children) : first ? inner(first) : "";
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
          this.inline(cell.children),
          `padding:8px;text-align:${align?.[column] ?? this.start};border-bottom:1px solid ${this.ink.line}`,
        ];
        return index === 0
          ? `<th scope="col" class="wash line" style="${style};color:${this.ink.text};background-color:${this.ink.wash}">${html}</th>`
          : `<td class="${this.own("text line")}" valign="top" style="${style}">${html}</td>`;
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
      const html = this.inline(children);
      if (!label)
        return `<tr><td class="${this.own("text")}" colspan="2" style="padding:3px 0${role === "price" ? ";font-size:18px;font-weight:bold" : ""}">${html}</td></tr>`;
      const name = `<td class="${this.own("muted")}" valign="top" width="40%" style="padding:3px 0;padding-${this.start === "left" ? "right" : "left"}:12px;color:${this.ink.muted}">${escapeHtml(label)}</td>`;
      return `<tr>${name}<td class="${this.own("text")}" valign="top" style="padding:3px 0">${html}</td></tr>`;
    });
    return `${LAYOUT_TABLE} style="${GAP}">${rows.join("")}</table>`;
  }

  private button(button: Button): string {
    const { accent } = this.ink;
    const fill = button.style === "danger" ? DANGER : accent;
    const isFilled = button.style === "primary" || button.style === "danger";
    const look = isFilled
      ? `color:${inkOn(fill)};background-color:${fill};border:1px solid ${fill}`
      : `color:${accent};border:1px solid ${this.ink.line}`;
    const style = `display:inline-block;margin:0 0 8px;padding:10px 20px;border-radius:6px;font-weight:bold;text-decoration:none;${look}`;
    const own = button.look?.bg ? this.dark.classOf(button.look) : isFilled ? "" : "link line";
    const more = button.look
      ? `${cssOf(button.look)}${button.look.bg ? ";border-color:transparent" : ""}`
      : "";
    return `<a${own && ` class="${own}"`} href="${escapeAttribute(urlOf(button))}" style="${style}${more}">${escapeHtml(button.label)}</a>`;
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
    const heading = `<p style="margin:0 0 8px;font-size:18px">${title?.type === "paragraph" ? this.inline(title.children) : ""}</p>`;
    const html = this.within(this.width - 34, () => {
      const images = (card.images ?? []).map((url) =>
        this.rich({ type: "media", kind: "image", url, alt: card.title }),
      );
      return images.join("") + heading + this.blocks(rest);
    });
    return box(
      html,
      this.own("text line"),
      `padding:16px 16px 4px;border:1px solid ${this.ink.line};border-radius:8px`,
    );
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
      return `<td class="stack ${this.own("text")}" valign="top" width="${Math.floor(100 / count)}%" style="padding:${padding}">${html}</td>`;
    });
    return `${LAYOUT_TABLE} style="table-layout:fixed"><tr>${cells.join("")}</tr></table>`;
  }

  private rich(node: RichBlock, look?: Look): string {
    const { context } = this;
    const { wash, line, muted } = this.ink;
    switch (node.type) {
      case "section":
        return this.section(node);
      case "native":
        return node.channel === "email" ? node.source : "";
      case "header":
        return this.plain({ type: "heading", depth: 1, children: node.children }, look);
      case "footer": {
        const style = `margin:24px 0 16px;padding:16px 0 0;border-top:1px solid ${line};font-size:13px;color:${muted}`;
        return this.line("p", node.children, style, look, this.own("muted line"));
      }
      case "highlight": {
        const style = `padding:16px 16px 0;border-radius:8px;text-align:center;font-size:20px;font-weight:bold;background-color:${wash}`;
        return this.panel(() => this.line("p", node.children, GAP, undefined), style, look);
      }
      case "callout": {
        const [edge, tint] = TONES[node.tone ?? "info"];
        const style = `padding:16px 16px 0;border-${this.start}:4px solid ${edge};background-color:${tint}`;
        return this.panel(() => this.blocks(node.children), style, look);
      }
      case "hero": {
        const style = `padding:24px 24px 12px;border-radius:8px;text-align:center;background-color:${wash}`;
        return this.panel(() => this.within(this.width - 48, () => this.blocks(node.children)), style, look);
      }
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
