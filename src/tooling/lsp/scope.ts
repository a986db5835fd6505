// The variables that may be used at a place in a template.
import { CompletionItemKind } from "vscode-languageserver";
import type { Expression } from "../../templates/language/expression.ts";
import type { Outline } from "../../templates/language/outline.ts";
import { inside, type Known, shapeAt } from "../../templates/lint/variables.ts";
import type { DataSchema, JsonSchema } from "../../templates/project/schema.ts";
import { type Shape, shapeOf } from "../../templates/project/shapes.ts";
import { attempt, type Source } from "../../templates/source.ts";
import { compileTemplate } from "../../templates/template.ts";
import { optionsOf, valueAt } from "./config-schema.ts";
import { LETTER, type Offer } from "./offer.ts";
import { lineStart } from "./positions.ts";
import { ignore, type Place, templateWith } from "./root.ts";

export interface Scope {
  known: Known;
  schema: DataSchema | undefined;
}

const COUNTERS = {
  "@index": "The item's place, from 0.",
  "@number": "The item's place, from 1.",
  "@first": "Whether it is the first item.",
  "@last": "Whether it is the last item.",
};
const PLAIN = new RegExp(`^(?!@)${LETTER}+$`, "u");

function knownAtEnd(nodes: readonly Outline[], end: Source, known: Known): Known | undefined {
  for (const node of nodes) {
    const { source, end: last } = node.span;
    const found =
      node.kind === "prose"
        ? source.file === end.file && last === end.text.length && known
        : (knownAtEnd(node.children, end, inside(node, known)) ??
          ("otherwise" in node && knownAtEnd(node.otherwise, end, known)));
    if (found) return found;
  }
  return undefined;
}

/** Only the lines above a place decide its scope, so its own, which may be half typed, is swapped for a word. */
export function scopeAt({ root, file }: Place, text: string, offset: number): Scope {
  const above = { file, text: `${text.slice(0, lineStart(text, offset))}here` };
  const [project, id] = [root.project(file, above.text), root.idOf(file)];
  const schema = id ? attempt(() => project.find(id)?.schema(), ignore) : undefined;
  const { outline } =
    attempt(() => (id ? templateWith(project, id, file) : undefined)?.template(), ignore) ??
    compileTemplate(above, undefined, (name, span) => project.partial(name, span));
  const known = { data: schema && shapeOf(schema.json), names: new Map(), guarded: [] };
  return { known: knownAtEnd(outline, above, known) ?? known, schema };
}

function typeOf(shape: Shape | undefined, depth = 0): string {
  const named = (type: string): string =>
    type === "array" && depth < 3 && shape?.items() ? `array of ${typeOf(shape.items(), depth + 1)}` : type;
  return shape?.types.map(named).join(" or ") || "any";
}

function variableOffer(name: string, shape: Shape | undefined, schema: DataSchema | undefined): Offer {
  const written = shape ? optionsOf(valueAt(schema?.json, shape.path)) : [];
  const options = written.flatMap<JsonSchema>((own) =>
    typeof own.$ref === "string" ? optionsOf(valueAt(schema?.json, own.$ref.split("/").slice(1))) : own,
  );
  const values = options.flatMap((own) => own.enum ?? []);
  const format = options.find((own) => own.format)?.format;
  const lines = [
    shape?.description,
    values.length > 0 && `One of: ${values.map((value) => JSON.stringify(value)).join(", ")}.`,
    shape?.isNullable && "It may be null or absent.",
  ];
  return {
    name,
    kind: CompletionItemKind.Variable,
    detail: `${name}${shape?.isNullable ? "?" : ""}: ${typeOf(shape)}${format ? ` (${format})` : ""}`,
    summary: lines.filter(Boolean).join("\n"),
    definition: shape && schema?.spanOf(shape.path),
  };
}

/** What a path may start with. */
export function variableOffers({ known, schema }: Scope): Offer[] {
  const names = new Map([...(known.data?.fields() ?? []), ...known.names]);
  const isInLoop = [...known.names.keys()].some((name) => !name.startsWith("@"));
  return [
    ...[...names].flatMap(([name, shape]) =>
      known.names.has(name) || PLAIN.test(name) ? variableOffer(name, shape, schema) : [],
    ),
    ...Object.entries(isInLoop ? COUNTERS : {}).map(([name, summary]) => ({
      name,
      kind: CompletionItemKind.Constant,
      summary,
    })),
  ];
}

/** What may follow a path and its dot. */
export function fieldOffers(path: Expression, { known, schema }: Scope): Offer[] {
  const shape = shapeAt(path, known);
  const fields = [...(shape?.fields() ?? [])].map(([name, own]) => ({
    ...variableOffer(name, own, schema),
    kind: CompletionItemKind.Field,
    ...(!PLAIN.test(name) && { insert: `[${JSON.stringify(name)}]`, back: 1 }),
  }));
  const length = { name: "length", kind: CompletionItemKind.Field, detail: "length: integer" };
  return shape?.types.includes("array") ? [...fields, length] : fields;
}
