// Rewrites class and ER diagrams for beautiful-mermaid. It lays out an ER diagram only sideways, which no phone can
// show, and leaves out each relationship that starts with `}o`. So an ER diagram is drawn as a class diagram.
import { cannotRead, hideBrackets } from "./flowchart-source.ts";

export interface ClassSource {
  source: string;
  /** The positions of the links that have no direction. The library gives every link an arrowhead. */
  plainLinks: number[];
}

export const CLASS_LINK: RegExp =
  /^\S+\s+(?:"[^"]*"\s+)?(<\|--|<\|\.\.|[*o]--|--[>*o]|--\|>|\.\.\|?>|<--|<\.\.|--)\s+(?:"[^"]*"\s+)?[^\s:]+(?:\s*:.+)?$/;
export const RELATIONSHIP: RegExp = /^(\S+)\s+([|}][|o])(--|\.\.)([|o][|{])\s+([^\s:]+)\s*:\s*(.+)$/;
const ATTRIBUTE = /^(\S+)\s+([^\s"]+)((?:[\s,]+[PFU]K)*)(?:\s+"[^"]*")?$/i;
/** A member such as `+name: String`, but no method. */
const NAME_THEN_TYPE = /^([-+#~]?)\s*([^\s:(]+)\s*:\s*([^(]+?);?$/;
/** A member that is written outside its class's braces, as in `Car : +int wheels`. */
const MEMBER_OF_CLASS = /^([^\s:]+\s*:\s*)(.+)$/;
/** Looks like a space, but the library does not end a type's name at it. */
const SPACE_IN_TYPE = "\u2800";

/** Undoes what kept a type in one piece. */
export const restoreSpaces = (markup: string): string => markup.replaceAll(SPACE_IN_TYPE, " ");

/** The library takes the first word of a member for its type. */
function withTypeFirst(member: string): string {
  return member.replace(
    NAME_THEN_TYPE,
    (_, visibility, name, type) => `${visibility}${type.replace(/\s+/g, SPACE_IN_TYPE)} ${name}`,
  );
}

export function rewriteClasses(lines: readonly string[]): ClassSource {
  const rewritten = ["classDiagram"];
  const arrows: string[] = [];
  let isInClass = false;
  for (const line of lines) {
    if (isInClass) {
      rewritten.push(withTypeFirst(line));
      isInClass = line !== "}";
      continue;
    }
    isInClass = /^class\s.*\{$/.test(line);
    const arrow = CLASS_LINK.exec(line)?.[1];
    if (arrow) arrows.push(arrow);
    rewritten.push(line.replace(MEMBER_OF_CLASS, (_, owner, member) => owner + withTypeFirst(member)));
  }
  const plainLinks = arrows.flatMap((arrow, index) => (arrow === "--" ? index : []));
  return { source: rewritten.join("\n"), plainLinks };
}

/** One end of a relationship, such as `o{`, as a number or a range. */
function multiplicityOf(end: string): string {
  const isMany = /[{}]/.test(end);
  if (end.includes("o")) return isMany ? "0..*" : "0..1";
  return isMany ? "1..*" : "1";
}

function toLink([, from, fromEnd = "", line, toEnd = "", to, label = ""]: RegExpExecArray): string {
  const arrow = line === "--" ? "--" : "..>";
  const link = `${from} "${multiplicityOf(fromEnd)}" ${arrow} "${multiplicityOf(toEnd)}" ${to}`;
  const words = label.replace(/^"(.*)"$/, "$1").trim();
  return words === "" ? link : `${link} : ${words}`;
}

/** It is shown as `PK id: int`, without its comment. With its brackets, `varchar(20)` would be read as a method. */
function toMember(attribute: string): string {
  const [, type, name, keys = ""] = ATTRIBUTE.exec(attribute) ?? [];
  if (!type) throw cannotRead(attribute);
  return hideBrackets(`${type} ${keys.trim()} ${name}`);
}

export function rewriteEntities(lines: readonly string[]): ClassSource {
  const rewritten = ["classDiagram"];
  const plainLinks: number[] = [];
  for (const line of lines) {
    const relationship = RELATIONSHIP.exec(line);
    if (relationship) {
      plainLinks.push(plainLinks.length);
      rewritten.push(toLink(relationship));
    } else if (line.endsWith("{")) rewritten.push(`class ${line}`);
    else rewritten.push(line === "}" ? line : toMember(line));
  }
  return { source: rewritten.join("\n"), plainLinks };
}
