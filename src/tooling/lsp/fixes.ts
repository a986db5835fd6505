// The two ways to guard a value that may be absent.
import type { Range, TextEdit } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { parseExpression } from "../../templates/language/expression.ts";
import { type Outline, readOutline } from "../../templates/language/outline.ts";
import type { Finding } from "../../templates/lint/finding.ts";
import { lint } from "../../templates/lint/lint.ts";
import { shapeAt } from "../../templates/lint/variables.ts";
import { attempt, type Span } from "../../templates/source.ts";
import { lineStart, normalized, offsetOf, rangeOf, rangeOfFinding } from "./positions.ts";
import { ignore, type OpenFile } from "./root.ts";
import { scopeAt } from "./scope.ts";
import { frontmatterBefore } from "./template-offers.ts";

interface Fix {
  title: string;
  finding: Finding;
  edits: TextEdit[];
}

const NULLABLE = "template/nullable-access";
/** Each is tried with the linter, so a selection of a whole file must not ask for hundreds. */
const MAX_FIXES = 5;

const insert = ({ source }: Span, at: number, newText: string): TextEdit => ({
  range: rangeOf({ source, start: at, end: at }),
  newText,
});

/** The nodes around an offset, innermost first. */
const around = (nodes: readonly Outline[], offset: number): Outline[] =>
  nodes
    .filter(({ span }) => span.start <= offset && offset <= span.end)
    .flatMap((node) => [
      ...around(
        node.kind === "prose" ? [] : [...node.children, ...("otherwise" in node ? node.otherwise : [])],
        offset,
      ),
      node,
    ]);

/**
 * The ranges that `::: if` could wrap, smallest first: the line, its paragraph or table, then each
 * enclosing directive.
 */
function wrappableRanges({ source, start }: Span): [start: number, end: number][] {
  const { text } = source;
  const empty = { file: "", text: "" };
  const nodes = around(readOutline(source, 0, { partial: () => empty, report: ignore }), start);
  const outer = nodes.map(({ span }): [number, number] => [span.start, span.end]);
  const [innermost] = nodes;
  if (innermost?.kind !== "prose") return outer;
  const from = lineStart(text, start);
  const line = text.slice(from).replace(/\n.*/s, "");
  const paragraph: [number, number] = [
    Math.max(innermost.span.start, `\n\n${text}`.lastIndexOf("\n\n", start)),
    Math.min(innermost.span.end, `${text}\n\n`.indexOf("\n\n", start)),
  ];
  return /^\s*\|/.test(line) ? [paragraph, ...outer] : [[from, from + line.length], paragraph, ...outer];
}

function guards(span: Span, { message }: Finding, newline: string): Omit<Fix, "finding">[] {
  const { file, text } = span.source;
  if (file.endsWith(".json") || frontmatterBefore(text, span.start) !== undefined) return [];
  // The part that may be absent is a better test than the whole path, whose value may be false.
  const written = text.slice(span.start, span.end);
  const nullablePath = message.replace(/ .*/, "");
  const test = written.startsWith(`${nullablePath}.`) ? nullablePath : written;
  return wrappableRanges(span).map(([start, end]) => ({
    title: `Wrap in ::: if ${test}`,
    edits: [insert(span, start, `::: if ${test}${newline}`), insert(span, end, `${newline}:::`)],
  }));
}

function defaults(span: Span, place: OpenFile): Omit<Fix, "finding">[] {
  const { file, text } = span.source;
  const before = text.slice(lineStart(text, span.start), span.start);
  const path = attempt(() => parseExpression(text.slice(span.start, span.end), span.source, 0), ignore);
  const types = (path && shapeAt(path, scopeAt(place, text, span.start).known)?.types) ?? [];
  if (!path || types.includes("array") || types.includes("object")) return [];
  // In JSON and in frontmatter, the expression is itself inside quotes.
  const isQuoted =
    file.endsWith(".json") ||
    (frontmatterBefore(text, span.start) !== undefined && !/^[^"]*?:\s*'/.test(before));
  const emptyText = isQuoted ? "''" : '""';
  const value = types.includes("number") || types.includes("integer") ? "0" : emptyText;
  const pipe = `| default ${value}`;
  const edits = /\{\{\s*$/.test(before)
    ? [insert(span, span.end, ` ${pipe}`)]
    : [insert(span, span.start, "("), insert(span, span.end, ` ${pipe})`)];
  return [{ title: `Add ${pipe}`, edits }];
}

/** A fix is offered only if the linter then has less to warn of, and can still read the file. */
export function fixesIn(place: OpenFile, range: Range): Fix[] {
  const { root, file } = place;
  const id = root.idOf(file);
  const typed = root.unsaved.get(file) ?? "";
  if (!id || !attempt(() => root.project().find(id), ignore)) return [];
  const source = { file, text: normalized(typed) };
  const from = offsetOf(source, range.start);
  const to = offsetOf(source, range.end);
  const document = TextDocument.create(file, "", 0, source.text);
  const lintWith = (edits: TextEdit[]): Finding[] =>
    lint(root.project(file, TextDocument.applyEdits(document, edits)), [id]);
  const warnings = (all: Finding[]): Finding[] =>
    all.filter((finding) => finding.rule === NULLABLE && finding.file === file);
  // Render errors are not counted: rendering stops at the first, so fixing one may only reveal the next.
  const errors = (all: Finding[]): number =>
    all.filter(({ severity, rule }) => severity === "error" && rule !== "template/render-error").length;
  const found = lintWith([]);
  const helps = ({ edits }: Pick<Fix, "edits">): boolean => {
    const after = lintWith(edits);
    return warnings(after).length < warnings(found).length && errors(after) <= errors(found);
  };
  return warnings(found)
    .map((finding) => {
      const { start, end } = rangeOfFinding(finding);
      return { finding, span: { source, start: offsetOf(source, start), end: offsetOf(source, end) } };
    })
    .filter(({ span }) => span.start <= to && from <= span.end)
    .slice(0, MAX_FIXES)
    .flatMap(({ finding, span }) =>
      [guards(span, finding, typed.includes("\r\n") ? "\r\n" : "\n"), defaults(span, place)].flatMap(
        (ways) => {
          const way = ways.find(helps);
          return way ? { ...way, finding } : [];
        },
      ),
    );
}
