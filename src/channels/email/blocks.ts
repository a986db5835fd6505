// Blocks as HTML, with the blocks inside them.
import { text } from "../../document/builders.ts";
import { itemNumbers } from "../../document/lists.ts";
import type { Block, Button, Card, Heading, List, Look, RichBlock, Section } from "../../document/nodes.ts";
import { isLiveUrl } from "../../document/urls.ts";
import { escapeHtml } from "../../layout/html.ts";
import { trimLines } from "../../layout/lay-out.ts";
import { fetchable, urlOf } from "../../layout/rich/buttons.ts";
import { isRich, lower } from "../../layout/rich/lower.ts";
import { chunks } from "../../layout/rich/view.ts";
import { latexToText } from "../../read/math/latex.ts";
import { box, button, fields, GAP, image, LAYOUT_TABLE, line, table } from "./elements.ts";
import { inlineHtml } from "./inline.ts";
import { boxCssOf } from "./look.ts";
import { classes, muted, type Pen, under, within } from "./pen.ts";
import { MONOSPACE, TONES } from "./theme.ts";

const HEADING_SIZES = [26, 21, 18, 16, 16, 16];

export function blocksHtml(nodes: readonly Block[], pen: Pen): string {
  let html = "";
  for (const node of nodes) html += block(node, pen);
  return html;
}

const block = (node: Block, pen: Pen, look?: Look): string =>
  isRich(node) ? rich(node, pen, look) : plain(node, pen, look);

/** A box, as a look changes it. */
function panel(html: string, style: string, pen: Pen, look: Look | undefined, names = "wash"): string {
  if (!look) return box(html, names, style);
  const gap = Number.isFinite(look.spacing) ? look.spacing : undefined;
  return box(html, look.bg || look.color ? pen.dark.classOf(look) : names, style + boxCssOf(look), gap);
}

/** A look changes a lone block itself, and puts a box around anything else. */
function section({ look = {}, children }: Section, pen: Pen): string {
  const only = children.length === 1 ? children[0] : undefined;
  const isFlat = !look.bg && look.padding === undefined;
  const isEdge = ({ type }: Block): boolean => type === "header" || type === "footer";
  if (only?.type === "callout" || only?.type === "highlight" || only?.type === "hero")
    return rich(only, pen, look);
  if (only && isFlat && (only.type === "paragraph" || only.type === "heading" || isEdge(only)))
    return block(only, pen, look);

  const style = look.bg ? "padding:16px 16px 0;border-radius:8px" : "padding:0";
  const align = { align: look.align, size: look.size, weight: look.weight };
  const html = children.map((child) => block(child, under(look, pen), isEdge(child) ? align : undefined));
  return panel(html.join(""), style, pen, { spacing: isFlat ? 0 : 16, ...look }, classes("text", pen));
}

function heading({ depth, children }: Omit<Heading, "type">, pen: Pen, look: Look | undefined): string {
  const style = `margin:8px 0 12px;font-size:${HEADING_SIZES[depth - 1]}px;line-height:1.3`;
  const themed = pen.context.options.theme?.headings?.[depth - 1];
  const own = themed?.color && pen.isOwn ? { ...themed, color: undefined } : themed;
  return line(`h${depth}`, children, style, pen, look ? { ...own, ...look } : own);
}

/** An item's first paragraph shares its line with the marker. */
function item([first, ...rest]: readonly Block[], prefix: string, pen: Pen): string {
  const inner = (node: Block): string =>
    node.type === "list"
      ? list(node, "margin:4px 0 0", pen)
      : `<div style="margin:8px 0 0">${block(node, pen)}</div>`;
  const head = first?.type === "paragraph" ? inlineHtml(first.children, pen) : first ? inner(first) : "";
  return prefix + head + rest.map(inner).join("");
}

function list(node: List, margin: string, pen: Pen): string {
  const { done, todo } = pen.context.markers;
  const numbers = itemNumbers(node);
  const items = node.children.map(({ children, checked, number }, index) => {
    const value =
      node.ordered && (number !== undefined || (index === 0 && numbers[0] !== 1))
        ? ` value="${numbers[index]}"`
        : "";
    return `<li${value} style="margin:0 0 ${node.spread ? 10 : 4}px">${item(children, typeof checked === "boolean" ? `${checked ? done : todo} ` : "", pen)}</li>`;
  });
  const [tag, start] = node.ordered ? ["ol", ` start="${numbers[0] ?? 1}"`] : ["ul", ""];
  return `<${tag}${start} style="${margin};padding:0;padding-${pen.start}:26px">${items.join("")}</${tag}>`;
}

function plain(node: Exclude<Block, RichBlock>, pen: Pen, look?: Look): string {
  const { colors } = pen;
  switch (node.type) {
    case "paragraph":
      return line("p", node.children, GAP, pen, look);
    case "heading":
      return heading(node, pen, look);
    case "list":
      return list(node, GAP, pen);
    case "table":
      return table(node, pen);
    case "code": {
      const style = `margin:0;font-family:${MONOSPACE};font-size:13px;line-height:1.5;white-space:pre-wrap;text-align:left`;
      return box(
        `<pre dir="ltr" style="${style}">${escapeHtml(trimLines(node.value))}</pre>`,
        "wash",
        `padding:12px 16px;border-radius:6px;background-color:${colors.wash}`,
      );
    }
    case "math":
      return `<p dir="ltr" style="${GAP};text-align:center">${inlineHtml([text(latexToText(node.value))], pen)}</p>`;
    case "blockquote":
      return box(
        blocksHtml(node.children, pen),
        classes("muted line", pen),
        `padding:12px 16px 0;color:${muted(pen)};border-${pen.start}:3px solid ${colors.line}`,
      );
    case "thematicBreak":
      return `<hr class="line" style="margin:24px 0;border:0;border-top:1px solid ${colors.line}">`;
    case "footnoteDefinition":
      return `<div class="${classes("muted", pen)}" style="font-size:14px;color:${muted(pen)}">${item(node.children, `[${escapeHtml(node.identifier)}] `, pen)}</div>`;
  }
}

/** A mail client cannot send a payload, so replies are numbered options. */
function actions(buttons: readonly Button[], pen: Pen): string {
  const others: Button[] = [];
  let links = "";
  for (const node of buttons) {
    if (isLiveUrl(urlOf(node))) links += (links && " &nbsp;") + button(node, pen);
    else others.push(node);
  }
  const row = links && `<p style="margin:0 0 8px">${links}</p>`;
  return others.length > 0
    ? row + blocksHtml(lower({ type: "actions", children: others }, pen.context), pen)
    : row;
}

function card(node: Card, pen: Pen): string {
  const [title, ...rest] = lower({ ...node, images: [] }, pen.context);
  const name = `<p style="margin:0 0 8px;font-size:18px">${title?.type === "paragraph" ? inlineHtml(title.children, pen) : ""}</p>`;
  const inner = within(pen.width - 34, pen);
  const images = (node.images ?? []).map((url) =>
    rich({ type: "media", kind: "image", url, alt: node.title }, inner),
  );
  return box(
    images.join("") + name + blocksHtml(rest, inner),
    classes("text line", pen),
    `padding:16px 16px 4px;border:1px solid ${pen.colors.line};border-radius:8px`,
  );
}

/** Side by side on a desktop, and stacked on a phone. */
function sideBySide(columns: readonly (readonly Block[])[], count: number, pen: Pen): string {
  const inner = within((pen.width - 16 * (count - 1)) / count, pen);
  const cells = Array.from({ length: count }, (_, index) => {
    const [before, after] = [index > 0 ? 8 : 0, index < count - 1 ? 8 : 0];
    const padding = pen.start === "left" ? `0 ${after}px 0 ${before}px` : `0 ${before}px 0 ${after}px`;
    return `<td class="stack ${classes("text", pen)}" valign="top" width="${Math.floor(100 / count)}%" style="padding:${padding}">${blocksHtml(columns[index] ?? [], inner)}</td>`;
  });
  return `${LAYOUT_TABLE} style="table-layout:fixed"><tr>${cells.join("")}</tr></table>`;
}

function rich(node: RichBlock, pen: Pen, look?: Look): string {
  const { colors, context } = pen;
  switch (node.type) {
    case "section":
      return section(node, pen);
    case "native":
      return node.channel === "email" ? node.source : "";
    case "header":
      return heading({ depth: 1, children: node.children }, pen, look);
    case "footer": {
      const style = `margin:24px 0 16px;padding:16px 0 0;border-top:1px solid ${colors.line};font-size:13px;color:${muted(pen)}`;
      return line("p", node.children, style, pen, look, classes("muted line", pen));
    }
    case "highlight": {
      const style = `padding:16px 16px 0;border-radius:8px;text-align:center;font-size:20px;font-weight:bold;background-color:${colors.wash}`;
      return panel(line("p", node.children, GAP, under(look, pen)), style, pen, look);
    }
    case "callout": {
      const [edge, tint] = TONES[node.tone ?? "info"];
      const style = `padding:16px 16px 0;border-${pen.start}:4px solid ${edge};background-color:${tint}`;
      return panel(blocksHtml(node.children, under(look, pen)), style, pen, look);
    }
    case "hero": {
      const style = `padding:24px 24px 12px;border-radius:8px;text-align:center;background-color:${colors.wash}`;
      return panel(blocksHtml(node.children, within(pen.width - 48, under(look, pen))), style, pen, look);
    }
    case "fields":
      return fields(node.children, pen);
    case "columns":
      return chunks(
        node.children.map((column) => column.children),
        3,
      )
        .map((row) => sideBySide(row, row.length, pen))
        .join("");
    case "carousel":
      return chunks(
        node.children.map((own) => [own]),
        2,
      )
        .map((row) => sideBySide(row, Math.min(2, node.children.length), pen))
        .join("");
    case "card":
      return card(node, pen);
    case "actions":
      return actions(node.children, pen);
    case "media": {
      const url = node.kind === "image" ? fetchable(node.url) : undefined;
      return url ? image(url, node.alt ?? "", pen) : blocksHtml(lower(node, context), pen);
    }
    default:
      return blocksHtml(lower(node, context), pen);
  }
}
