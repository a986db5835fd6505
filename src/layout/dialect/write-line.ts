import type { Report } from "../../document/notes.ts";
import { ADDRESS, BOLD, CODE, ITALIC, NO_PREVIEW, SPOILER, STRIKE, type TextRun } from "../runs.ts";
import { isSpan, nest, type Span } from "../spans.ts";
import type { Dialect, Surroundings, Write } from "./dialect.ts";

function wrapperOf(dialect: Dialect, style: number): Write | undefined {
  if (style === BOLD) return dialect.bold;
  if (style === ITALIC) return dialect.italic;
  if (style === SPOILER) return dialect.spoiler;
  return style === STRIKE ? dialect.strike : dialect.underline;
}

const firstRun = (node: Span | TextRun): TextRun =>
  isSpan(node) ? firstRun(node.children[0] as Span | TextRun) : node;

function urlIn(url: string, style: number, dialect: Dialect): string {
  return style & NO_PREVIEW ? (dialect.hidePreview?.(url) ?? url) : url;
}

function firstCharacter(node: Span | TextRun): string {
  if (!isSpan(node)) return node.style & CODE ? "`" : node.text.charAt(0);
  return node.url ? "[" : firstCharacter(node.children[0] as Span | TextRun);
}

function writeRun({ text, style, mention }: TextRun, dialect: Dialect, around: Surroundings): string {
  if (mention?.type === "platformToken") return dialect.token?.(mention) ?? "";
  if (mention) return dialect.mention?.(mention) ?? "";
  let write = dialect.escape;
  if (style & CODE) write = dialect.code ?? write;
  else if (style & ADDRESS && dialect.address) return dialect.address(urlIn(text, style, dialect), around);
  return write ? write(text, around) : text;
}

/** Markers must touch their text, so white space at a span's ends moves outside them. */
function writeSpan(span: Span, dialect: Dialect, around: Surroundings): string {
  const { report, inLink } = around;
  const inner = writeNodes(
    span.children,
    dialect,
    span.url ? { before: "[", after: "]", inLink: true, report } : around,
  );
  const core = inner.trim();
  if (core === "") return inner;
  const start = inner.length - inner.trimStart().length;
  const lead = inner.slice(0, start);
  const trail = inner.slice(start + core.length);
  if (span.url)
    return lead + (dialect.link?.(core, urlIn(span.url, firstRun(span).style, dialect)) ?? core) + trail;
  const edges = { before: lead ? " " : around.before, after: trail ? " " : around.after, inLink, report };
  return lead + (wrapperOf(dialect, span.style)?.(core, edges) ?? core) + trail;
}

function writeNodes(nodes: readonly (Span | TextRun)[], dialect: Dialect, outer: Surroundings): string {
  const { inLink, report } = outer;
  let { before } = outer;
  let line = "";
  for (let index = 0; index < nodes.length; index++) {
    const node = nodes[index] as Span | TextRun;
    const next = nodes[index + 1];
    const around = { before, after: next ? firstCharacter(next) : outer.after, inLink, report };
    const written = isSpan(node) ? writeSpan(node, dialect, around) : writeRun(node, dialect, around);
    if (next) before = written.charAt(written.length - 1) || before;
    line += written;
  }
  return line;
}

/** Writes runs that hold no line break. Styles never span lines, since few dialects let them. */
export function writeLine(runs: readonly TextRun[], dialect: Dialect, report: Report): string {
  const prepared = dialect.prepare?.(runs, report) ?? runs;
  const around = { before: "", after: "", inLink: false, report };
  const only = prepared.length === 1 ? prepared[0] : undefined;
  const line =
    only?.style === 0 && !only.url
      ? writeRun(only, dialect, around)
      : writeNodes(nest(prepared), dialect, around);
  return dialect.finish?.(line, report) ?? line;
}
