import { itemNumbers } from "../document/lists.ts";
import type {
  AnyNode,
  Block,
  Image,
  Inline,
  Link,
  List,
  PlatformToken,
  RichBlock,
  Styled,
  Tree,
} from "../document/nodes.ts";
import { ignoreNotes } from "../document/notes.ts";
import { ENGLISH } from "../document/phrases.ts";
import { inlineText, mentionText } from "../document/plain-text.ts";
import { readToken } from "../document/platform-tokens.ts";
import { isBareLink, isLiveUrl } from "../document/urls.ts";
import { walkAst } from "../document/walk.ts";
import { classifyLine } from "../read/markdown/blocks/code-signs.ts";
import { matchSpoiler } from "../read/markdown/inlines/spans.ts";
import { AROUND_WILDCARD } from "../read/markdown/inlines/styles.ts";
import { createEnv, readAnswer } from "../read/markdown/parse.ts";
import { isDollarMath, looksLikeMath } from "../read/math/detect.ts";
import { readTree } from "../read/tree.ts";
import { isWhollyFenced } from "../read/whole-answer.ts";
import {
  cannotClose,
  cannotOpen,
  codeSpan,
  escapeLine,
  escapeText,
  fenced,
  pipeTable,
} from "./dialect/commonmark.ts";
import { isWordCharacter } from "./dialect/dialect.ts";
import { createState, DEFAULT_MARKERS } from "./format.ts";
import { isRich, lower } from "./rich/lower.ts";

/** Each style's marker, and the tag that stands in where a marker would not be read as one. */
const STYLES: Record<Styled["type"], [marker: string, tag: string]> = {
  strong: ["**", "strong"],
  emphasis: ["*", "em"],
  delete: ["~~", "del"],
  mark: ["==", "mark"],
  spoiler: ["||", "spoiler"],
  underline: ["", "u"],
};

const SHORTCODE_START = /(?<!\w):(?=[a-z\d+-][a-z\d_+\\-]{0,59}:)/g;

/** The start of debris that Markdown's own escapes leave alone. Written as an entity, it reads back as text. */
const DEBRIS_START =
  /[◁\uE200-\uE206]|【(?=[^【】]{0,200}†|oaicite|turn)|\[(?<!\\\[)(?=\/?THINK|TOOL_|cit|oaicite|web:|attached_)|:(?=contentReference)/g;

const escapeDebris = (text: string): string =>
  text.replace(DEBRIS_START, (start) => `&#${start.charCodeAt(0)};`);

/** Every character that `literal` may escape. Most text has none. */
const MAY_BE_SYNTAX = /[\\*_`~[\]<&!$=^|:◁【\uE200-\uE206]/;

function literal(text: string, after: string, inLink: boolean): string {
  if (!MAY_BE_SYNTAX.test(text)) return text;
  let escaped = escapeText(text, { before: "", after, inLink, report: ignoreNotes });
  // A label's escaped brackets, as in `\[C++\]`, are also those of display maths.
  if (
    inLink &&
    text.includes("[") &&
    looksLikeMath(escaped.slice(escaped.indexOf("[") + 1, Math.max(0, escaped.lastIndexOf("\\]"))))
  )
    escaped = escaped.replaceAll("\\]", "&#93;");
  // An address in brackets, as in `<42@example.com>`, may end in the next node.
  if (after.trim() && text.includes("<")) escaped = escaped.replace(/(?<!\\)<(?=[\d=][^\s<>]*$)/, "\\<");
  escaped = escapeDebris(escaped);
  // Syntax that Patois reads beyond CommonMark: shortcodes, spoilers, maths, highlights and footnotes.
  if (!/[$=^|:]/.test(text)) return escaped;
  escaped = escaped.replace(SHORTCODE_START, "\\:").replace(/\|(?=\|\S)/g, "&#124;");
  if (!/[$=^]/.test(text)) return escaped;
  return escaped.replace(/\$(?!\d)|=(?==)|(?<=\[)\^/g, "\\$&").replace(/=$/, after === "=" ? "\\=" : "=");
}

function target({ url, title }: Link | Image): string {
  const escaped = url.replace(/[\\<>()]|&(?=#?\w+;)/g, "\\$&");
  const address = url === "" || /\s/.test(url) ? `<${escaped.replaceAll("\n", "%0A")}>` : escaped;
  return title ? `(${address} "${title.replace(/["\\]/g, "\\$&").replace(/\s+/g, " ")}")` : `(${address})`;
}

const containsStyle = (nodes: readonly Inline[], type: Styled["type"]): boolean =>
  nodes.some((node) => node.type === type || ("children" in node && containsStyle(node.children, type)));

function styled({ type, children }: Styled, before: string, after: string, inLink: boolean): string {
  const [marker, tag] = STYLES[type];
  const inner = inlines(children, inLink);
  const core = inner.trim();
  if (core === "") return inner;
  // After a letter, "**2" reads as a power.
  const inWord =
    marker === "**"
      ? /[\w)]/.test(before) && /^-?\d/.test(core)
      : isWordCharacter(before) || isWordCharacter(after);
  const merges = [before, core.charAt(0), core.slice(-1)].includes(marker.charAt(0));
  const compares = marker === "==" && (/[!)\]'"]/.test(before) || after === "=");
  // With punctuation on both sides, a marker inside another style could close that one instead.
  const ambiguous = /[^\s(["]/.test(before) && !isWordCharacter(before) && cannotOpen("a", core);
  const wildcard =
    AROUND_WILDCARD.has(before + core.charAt(0)) || AROUND_WILDCARD.has(core.slice(-1) + after);
  const readsAsBars = marker === "||" && !matchSpoiler(`${before}||${core}||${after}`, before.length);
  const inert =
    readsAsBars || wildcard || ambiguous || compares || cannotOpen(before, core) || cannotClose(core, after);
  // A marker of the same style inside would close this one.
  if (marker === "" || inWord || inert || inner.endsWith("\n") || containsStyle(children, type))
    return `<${tag}>${inner}</${tag}>`;
  const chosen = marker === "*" ? "_" : marker;
  if (chosen === "_" ? before === "_" || /^_|_$/.test(core) : merges) return `<${tag}>${inner}</${tag}>`;
  return inner === core ? chosen + core + chosen : inner.replace(core, () => chosen + core + chosen);
}

function link(node: Link, before: string, after: string): string {
  const label = inlineText(node.children);
  const isBare =
    !node.title &&
    isLiveUrl(node.url) &&
    isBareLink(label, node.url) &&
    node.children.every(({ type }) => type === "text");
  const standsAlone =
    /^[\s(]?$/.test(before) && /^\s?$/.test(after) && /^[\w@:/.?=&%#+-]*[A-Za-z\d/]$/.test(label);
  if (isBare && standsAlone && node.preview !== false && !/^(?:tel|mailto):/.test(label)) return label;
  if (isBare && !label.startsWith("www.") && !/[\s<>|]/.test(label)) return `<${label}>`;
  return `[${inlines(node.children, true)}]${target(node)}`;
}

/** Whether `$…$` around this LaTeX would be read back as maths, and not as money or text. */
function canUseDollars(latex: string, before: string, after: string): boolean {
  const isCompactMath = /^[^\s$`]+$/.test(latex) && /[\\^]/.test(latex) && isDollarMath(latex);
  return isCompactMath && !/[\p{L}\d$_{(]/u.test(before.replace("(", "") + after);
}

/** A token from a caller's tree may hold anything, and a shortcode that touches a word is not one. */
function readsBack({ source }: PlatformToken, before: string, after: string): boolean {
  return readToken(source) !== undefined && (source.startsWith("<") || !/[\w[]/.test(before + after));
}

function inline(node: Inline, before: string, after: string, inLink: boolean): string {
  switch (node.type) {
    case "text":
      return (before === "]" && node.value[0] === "(" ? "\\" : "") + literal(node.value, after, inLink);
    case "inlineCode":
      // An empty comment keeps two spans' backticks apart.
      return node.value && (before === "`" ? "<!---->" : "") + codeSpan(node.value.replaceAll("\n", " "));
    case "inlineMath":
      return canUseDollars(node.value, before, after)
        ? `$${node.value}$`
        : `\\( ${node.value.replaceAll("\n", " ")} \\)`;
    case "break":
      return "  \n";
    case "link":
      return link(node, before, after);
    case "image":
      return `![${literal(node.alt ?? "", "", true)}]${target(node)}`;
    case "footnoteReference":
      return `[^${node.identifier}]`;
    case "mention":
      return literal(mentionText(node), after, inLink);
    case "platformToken":
      return readsBack(node, before, after) ? node.source : literal(node.value, after, inLink);
    default:
      return styled(node, before, after, inLink);
  }
}

/** Enough of a node's Markdown to tell what stands before it whether it is safe. */
function firstCharacter(node: Inline): string {
  if (node.type === "text") return node.value.charAt(0);
  if (node.type === "break") return "\n";
  return node.type === "link" || node.type === "footnoteReference" ? "[" : "*";
}

function inlines(nodes: readonly Inline[], inLink = false): string {
  let before = "";
  let markdown = "";
  nodes.forEach((node, index) => {
    const next = nodes[index + 1];
    const written = inline(node, before, next ? firstCharacter(next) : "", inLink);
    if (next) before = written.slice(-1) || before;
    markdown += written;
  });
  return markdown;
}

/** Text has its `[^` escaped already, so one that starts a line is a reference, which must not become a definition. */
function startLine(line: string): string {
  if (line.startsWith("[^")) return line.replace(/^([^\]]*\]):/, "$1\\:");
  const escaped = escapeLine(line);
  return escaped.startsWith("##") ? `\\${escaped}` : escaped;
}

const looksLikeCode = (line: string): boolean => ["certain", "likely"].includes(classifyLine(line.trim()));

/**
 * Keeps a paragraph from being read back as unfenced code, which would show its escapes and markers. Writing
 * each line's first character as an entity is enough, because no code starts with one.
 */
function keepAsProse(text: string, nodes: readonly Inline[]): string {
  if (text === inlineText(nodes).trim() || !text.split("\n").some(looksLikeCode)) return text;
  if (readAnswer(text, createEnv({}, ignoreNotes)).blocks.every(({ type }) => type !== "code")) return text;
  return text.replace(
    /^( *)(?!https?:|www\.)([^\s\\*_`~=<&$![\uD800-\uDFFF]|\[(?= *$))/gm,
    (_, indent, first) => `${indent}&#${first.charCodeAt(0)};`,
  );
}

function paragraph(nodes: readonly Inline[]): string {
  const written = inlines(nodes).trim();
  if (!written.includes("\n")) return startLine(written);
  // A blank line would end the paragraph.
  const lines = written
    .replace(/^([ \t]*)(\S.*)/gm, (_, indent, text) => indent + startLine(text))
    .replace(/^[ \t]*\n/gm, "<br>");
  return keepAsProse(lines, nodes);
}

const indented = (text: string, first: string, rest: string): string =>
  (first + (text.includes("\n") ? text.replace(/\n(?=.)/g, `\n${rest}`) : text)).trimEnd();

function list(node: List, alternate: boolean): string {
  const numbers = itemNumbers(node);
  const items = node.children.map(({ checked, children }, index) => {
    const bullet = alternate ? "*" : "-";
    const separator = alternate ? ")" : ".";
    const marker = `${node.ordered ? `${numbers[index]}${separator}` : bullet} `;
    const box = typeof checked === "boolean" ? `[${checked ? "x" : " "}] ` : "";
    const content = box + toMarkdown(children, true);
    return content || node.ordered ? indented(content, marker, " ".repeat(marker.length)) : "";
  });
  return items.filter(Boolean).join(node.spread ? "\n\n" : "\n");
}

function block(node: Exclude<Block, RichBlock>, alternate: boolean): string {
  switch (node.type) {
    case "paragraph":
      return paragraph(node.children);
    case "heading":
      return `${"#".repeat(node.depth)} ${oneLine(node.children).replace(/#$/, "\\#")}`.trimEnd();
    case "code":
      return fenced(
        node.value,
        [node.lang, node.lang && node.meta].filter(Boolean).join(" ").replace(/[`\n]/g, ""),
      );
    case "math":
      return `$$\n${node.value.replace(/\n\s*\n/g, "\n")}\n$$`;
    case "blockquote":
      return toMarkdown(node.children).replace(/^(.?)/gm, (first) => (first ? `> ${first}` : ">"));
    case "list":
      return list(node, alternate);
    case "table": {
      const columns = node.children.reduce((max, row) => Math.max(max, row.children.length), 0);
      const align = Array.from({ length: columns }, (_, column) => node.align?.[column] ?? null);
      const rows = node.children.map((row) => row.children.map((cell) => oneLine(cell.children)));
      if (columns === 0) return "";
      const paddedHeader = align.map((_, column) => rows[0]?.[column] ?? "");
      return pipeTable(rows.with(0, paddedHeader), align);
    }
    case "thematicBreak":
      return "___";
    case "footnoteDefinition":
      return indented(toMarkdown(node.children), `[^${node.identifier}]: `, "    ");
  }
}

function oneLine(nodes: readonly Inline[]): string {
  return inlines(nodes)
    .trim()
    .replace(/(?: {2})?\n/g, "<br>");
}

/** Writes blocks that hold no rich node. */
export function toMarkdown(given: readonly Block[], inItem = false): string {
  const nodes = given as readonly Exclude<Block, RichBlock>[];
  let markdown = "";
  let alternate = false;
  let previous: Block | undefined;
  for (const node of nodes) {
    // Two lists in a row would merge if their markers matched.
    alternate = node.type === "list" && previous?.type === "list" && !alternate;
    const hugs = inItem && previous?.type === "paragraph" && node.type === "list" && (node.start ?? 1) === 1;
    const written = node.type === "thematicBreak" && !inItem ? "---" : block(node, alternate);
    previous = node;
    if (!written) continue;
    if (markdown) markdown += hugs ? "\n" : "\n\n";
    markdown += written;
  }
  return markdown;
}

/**
 * Writes a document, or any one node, as Markdown that `parseMarkdown` reads back. Rich nodes become their text forms.
 * @example stringifyMarkdown(root([paragraph([strong("Hello"), " world"])])) // "**Hello** world"
 */
export function stringifyMarkdown(tree: Tree | AnyNode): string {
  const lowering = { phrases: ENGLISH, markers: DEFAULT_MARKERS, state: createState() };
  const flatten = (node: Block): Block[] => (isRich(node) ? lower(node, lowering).flatMap(flatten) : [node]);
  const document = readTree({ type: "root", children: [tree] }, ignoreNotes);
  const markdown = toMarkdown(
    walkAst(document, (node) => (isRich(node as Block) ? flatten(node as Block) : undefined)).children,
  );
  // Backticks around a whole document would be read as a model's wrapping, and tildes are not.
  return isWhollyFenced(markdown) && !markdown.includes("~~~")
    ? markdown.replace(/^`+|`+$/g, (ticks) => "~".repeat(ticks.length))
    : markdown;
}
