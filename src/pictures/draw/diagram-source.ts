// Checks a Mermaid diagram before it is drawn. beautiful-mermaid skips a line that it cannot read, and a picture that
// silently lacks an arrow is worse than the source.
import {
  CLASS_LINK,
  type ClassSource,
  RELATIONSHIP,
  rewriteClasses,
  rewriteEntities,
} from "./class-source.ts";
import { cannotRead, rewriteFlowchart } from "./flowchart-source.ts";
import { cannotDraw } from "./sheet.ts";

interface DiagramType {
  header: RegExp;
  /** The statements that the library draws. */
  statements: RegExp[];
  /** Opens a block of members, which are free text up to the closing brace. */
  block?: RegExp;
  /** Gives the whole source, from the lines after the header. */
  rewrite?(lines: readonly string[]): ClassSource;
}

const FLOWCHART = /^(?:graph|flowchart)(?:\s+(TD|TB|LR|BT|RL))?$/i;
const STATE = String.raw`(?:\[\*\]|[\w\p{L}-]+)`;

const TYPES: DiagramType[] = [
  {
    header: /^stateDiagram(?:-v2)?$/,
    statements: [
      new RegExp(String.raw`^${STATE}\s*-->\s*${STATE}(?:\s*:(?!::).+)?$`, "u"),
      /^state\s+(?:"[^"]+"\s+as\s+[\w\p{L}]+\s*\{?|[\w\p{L}]+\s*\{)$/u,
      /^[\w\p{L}-]+\s*:(?!::).+$/u,
      /^(?:\}|direction\s+\w\w)$/,
    ],
  },
  {
    header: /^sequenceDiagram$/,
    statements: [
      /^(?:participant|actor)\s+\S+(?:\s+as\s+.+)?$/,
      /^note\s+(?:left of|right of|over)\s[^:]+:.+$/i,
      /^(?:loop|alt|opt|par|critical|break|else|and|end)(?:\s|$)/,
      // The library would take a message from "parser" or "android" for the start of a block.
      /^(?!loop|alt|opt|par|critical|break|rect|else|and)[^\s<]+?\s*--?(?:>>?|[)x])\s*[^\s:]+\s*:.+$/,
      // These only add bars and numbers, so the picture says the same without them.
      /^(?:(?:de)?activate\s+\S+|autonumber)$/,
    ],
  },
  {
    header: /^classDiagram$/,
    rewrite: rewriteClasses,
    block: /^class\s+\S+\s*\{$/,
    statements: [
      /^class\s+[^\s["]+(?:\s*\{\s*<<\w+>>\s*\})?$/,
      CLASS_LINK,
      /^[\w\p{L}]+\s*:(?!.*--).+$/u,
      /^(?:\}|namespace\s+\S+\s*\{|direction\s+\w\w)$/,
    ],
  },
  {
    header: /^erDiagram$/,
    block: /^[^\s["]+\s*\{$/,
    statements: [RELATIONSHIP],
    rewrite: rewriteEntities,
  },
  {
    header: /^xychart(?:-beta)?(?:\s+horizontal)?$/,
    statements: [
      /^title\s+"[^"]+"$/,
      /^x-axis\s+(?:"[^"]*"\s*)?\[[^\]]+\]$/,
      /^[xy]-axis\s+(?:"[^"]*"\s+)?-?[\d.]+\s*-->\s*-?[\d.]+$/,
      /^y-axis\s+"[^"]+"$/,
      /^(?:bar|line)\s+\[[-\d.,\s]+\]$/,
    ],
  },
];

/** Clicks and accessibility titles are not part of a picture. */
const NOT_SHOWN = /^(?:%%|click\s|accTitle\s*:|accDescr\s*:)/;
/** Text up to a semicolon that is not in a label or at the end of an entity such as `&amp;`. */
const STATEMENT = /(?:"[^"]*"|\[[^\]]*\]|\([^)]*\)|\{[^}]*\}|\|[^|]*\||[&#]\w+;|[^;])+/g;

function checkStatements(lines: readonly string[], { statements, block }: DiagramType): void {
  let isInBlock = false;
  for (const line of lines) {
    if (isInBlock) isInBlock = line !== "}";
    else if (block?.test(line)) isInBlock = true;
    else if (!statements.some((statement) => statement.test(line))) throw cannotRead(line);
  }
}

/** The library keeps the quotes around the names on an axis, and draws an actor's name across the first arrow. */
const avoidingFaults = (line: string): string =>
  line
    .replace(/(?<=^x-axis.*)\[.*\]$/, (list) => list.replaceAll('"', ""))
    .replace(/^actor(?=\s+[^\s:]+(?:$|\s+as\s))/, "participant");

interface DiagramSource {
  /** From the front matter. */
  title?: string;
  source: string;
  /** For a flowchart that runs sideways: the same from top to bottom, which suits a phone better. */
  upright?: string;
  plainLinks?: ClassSource["plainLinks"];
}

/** The diagram as the library needs it. It throws if the library would draw it wrongly or not at all. */
export function readDiagram(text: string): DiagramSource {
  const [frontMatter = ""] = /^\s*---\n.*?\n---\n/s.exec(text) ?? [];
  const title = /^title:\s*["']?(.+?)["']?\s*$/m.exec(frontMatter)?.[1];
  const lines = text
    .slice(frontMatter.length)
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line !== "" && !NOT_SHOWN.test(line));

  const [first = "", ...statements] = lines
    .flatMap((line) => line.match(STATEMENT) ?? [])
    .map((part) => part.trim());
  const [isFlowchart, direction = "TD"] = FLOWCHART.exec(first) ?? [];
  if (isFlowchart) {
    const body = rewriteFlowchart(statements).join("\n");
    const isSideways = /LR|RL/i.test(direction);
    return {
      title,
      source: `graph ${direction}\n${body}`,
      upright: isSideways ? `graph TD\n${body}` : undefined,
    };
  }

  const type = TYPES.find(({ header }) => header.test(first));
  if (!type) throw cannotDraw(`The diagram type "${/^[\w-]{0,30}/.exec(first)?.[0]}" is not supported.`);
  const body = lines.slice(1);
  checkStatements(body, type);
  if (type.rewrite) return { title, ...type.rewrite(body) };
  return { title, source: [first, ...body.map(avoidingFaults)].join("\n") };
}
