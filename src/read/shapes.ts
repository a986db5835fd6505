import type { Content } from "../document/nodes.ts";

export interface Field {
  accepts(value: unknown): boolean;
  /** Completes "must be …". */
  expected: string;
}

/** What a node of one type holds, for checking trees that Patois did not build. */
export interface Shape {
  inline: boolean;
  holds: "blocks" | "inlines" | "listItem" | "tableRow" | "tableCell" | undefined;
  fields: Record<string, Field>;
}

export const string: Field = { accepts: (value) => typeof value === "string", expected: "a string" };
export const boolean: Field = { accepts: (value) => typeof value === "boolean", expected: "true or false" };

export function integer(least: number): Field {
  return {
    accepts: (value) => Number.isSafeInteger(value) && (value as number) >= least,
    expected: `a whole number of at least ${least}`,
  };
}

export function oneOf(...values: readonly unknown[]): Field {
  return {
    accepts: (value) => values.includes(value),
    expected: `one of ${values.map((value) => JSON.stringify(value)).join(", ")}`,
  };
}

function optional({ accepts, expected }: Field): Field {
  return { accepts: (value) => value === undefined || value === null || accepts(value), expected };
}

function arrayOf({ accepts, expected }: Field): Field {
  return {
    accepts: (value) => Array.isArray(value) && value.every(accepts),
    expected: `an array, each ${expected}`,
  };
}

const inline = (holds?: Shape["holds"], fields = {}): Shape => ({ inline: true, holds, fields });
const block = (holds?: Shape["holds"], fields = {}): Shape => ({ inline: false, holds, fields });
const maybeString = optional(string);

const SHAPES: Record<Content["type"], Shape> = {
  text: inline(undefined, { value: string }),
  strong: inline("inlines"),
  emphasis: inline("inlines"),
  delete: inline("inlines"),
  underline: inline("inlines"),
  mark: inline("inlines"),
  inlineCode: inline(undefined, { value: string }),
  inlineMath: inline(undefined, { value: string }),
  break: inline(),
  link: inline("inlines", { url: string, title: maybeString }),
  image: inline(undefined, { url: string, alt: maybeString, title: maybeString }),
  footnoteReference: inline(undefined, { identifier: string }),
  mention: inline(undefined, {
    kind: oneOf("user", "group", "channel", "everyone", "here"),
    id: string,
    label: maybeString,
  }),
  paragraph: block("inlines"),
  heading: block("inlines", { depth: oneOf(1, 2, 3, 4, 5, 6) }),
  code: block(undefined, { value: string, lang: maybeString, meta: maybeString }),
  math: block(undefined, { value: string }),
  blockquote: block("blocks"),
  list: block("listItem", {
    ordered: optional(boolean),
    start: optional(integer(0)),
    spread: optional(boolean),
  }),
  listItem: block("blocks", { checked: optional(boolean), number: optional(integer(0)) }),
  table: block("tableRow", { align: optional(arrayOf(oneOf("left", "center", "right", null))) }),
  tableRow: block("tableCell"),
  tableCell: block("inlines"),
  thematicBreak: block(),
  footnoteDefinition: block("blocks", { identifier: string }),
};

export function shapeOf(type: string): Shape | undefined {
  return Object.hasOwn(SHAPES, type) ? SHAPES[type as Content["type"]] : undefined;
}
