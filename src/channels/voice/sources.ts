// A list of sources is of no use to a listener. It is known by its form, so a stream need not wait for the end.
import type { Block, Inline, ListItem } from "../../document/nodes.ts";
import { inlineText } from "../../document/plain-text.ts";

const HEADINGS = new Set(
  (
    "sources source references citations bibliography fuentes referencias fontes referências références quellen " +
    "fonti riferimenti источники kaynaklar kaynakça المصادر المراجع स्रोत संदर्भ sumber referensi 来源 参考资料 " +
    "参考文献 出典 출처 참고문헌"
  ).split(" "),
);
const NUMBERED = /^\s*\[\d{1,3}\]/;

/** Whether a line is only a word such as "Sources:". */
export function isSourcesHeading(text: string): boolean {
  return (
    text.length < 30 && HEADINGS.has(text.toLowerCase().replace(/[^A-Za-z\u00C0-\u1FFF\u3040-\uD7FF]/g, ""))
  );
}

const hasLink = (nodes: readonly Inline[]): boolean =>
  nodes.some((node) => node.type === "link" || ("children" in node && hasLink(node.children)));

/** A paragraph's lines. A line break inside a style or a link does not count. */
function linesOf(nodes: readonly Inline[]): Inline[][] {
  const lines: Inline[][] = [[]];
  for (const node of nodes) {
    if (node.type === "break") lines.push([]);
    else if (node.type !== "text") lines.at(-1)?.push(node);
    else
      node.value.split("\n").forEach((value, index) => {
        if (index > 0) lines.push([]);
        if (value) lines.at(-1)?.push({ type: "text", value });
      });
  }
  return lines;
}

function isSourceLine(line: readonly Inline[], isUnderHeading: boolean): boolean {
  if (!isUnderHeading && !hasLink(line)) return false;
  if (NUMBERED.test(inlineText(line))) return true;
  const words = inlineText(line.filter(({ type }) => type !== "link"));
  const isOnlyLinks = hasLink(line) && /^[\s\d.,;|·•()[\]–-]*$/.test(words);
  // "Source: the BBC" is part of the answer, and "Sources: a, b, c" is not.
  const isInlineList = line.filter(({ type }) => type === "link").length > 1 && isSourcesHeading(words);
  return (isUnderHeading && isOnlyLinks) || isInlineList;
}

function isSourceItem({ children: [first] }: ListItem, isUnderHeading: boolean): boolean {
  if (first?.type !== "paragraph") return false;
  const isCitation =
    isUnderHeading && (hasLink(first.children) || /\b(?:19|20)\d\d\b/.test(inlineText(first.children)));
  return isCitation || isSourceLine(first.children, isUnderHeading);
}

/** What is left of a block without its sources, or `undefined` if it has none. */
export function withoutSources(node: Block, isUnderHeading: boolean): Block[] | undefined {
  if (node.type === "list")
    return node.children.every((item) => isSourceItem(item, isUnderHeading)) ? [] : undefined;
  if (node.type !== "paragraph") return undefined;
  const hasBracket = node.children.some((child) => child.type === "text" && child.value.includes("["));
  if (!isUnderHeading && !hasBracket && !hasLink(node.children)) return undefined;
  const lines = linesOf(node.children);
  const headingAt = lines.findIndex((line) => isSourcesHeading(inlineText(line)));
  const isSource = lines.map((line, at) =>
    isSourceLine(line, isUnderHeading || (headingAt >= 0 && at > headingAt)),
  );
  if (!isSource.includes(true)) return undefined;
  const kept = lines.filter((_, at) => !isSource[at] && !(at === headingAt && isSource[at + 1]));
  const children = kept.flatMap((line): Inline[] => [...line, { type: "break" }]);
  return kept.length > 0 ? [{ type: "paragraph", children }] : [];
}
