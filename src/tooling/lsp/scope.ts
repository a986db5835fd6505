// The variables that may be used at a place in a template.
import { CompletionItemKind } from "vscode-languageserver";
import type { Expression } from "../../templates/language/expression.ts";
import type { Outline } from "../../templates/language/outline.ts";
import { inside, type KnownVariables, shapeAt } from "../../templates/lint/variables.ts";
import type { DataSchema, JsonSchema } from "../../templates/project/schema.ts";
import { type Shape, shapeOf } from "../../templates/project/shapes.ts";
import { attempt, type Source } from "../../templates/source.ts";
import { compileTemplate } from "../../templates/template.ts";
import { optionsOf, valueAt } from "./config-schema.ts";
import { LETTER, type Offer } from "./offer.ts";
import { lineStart } from "./positions.ts";
import { ignore, type OpenFile, templateWith } from "./root.ts";

export interface CursorScope {
  known: KnownVariables;
  schema: DataSchema | undefined;
}

const COUNTERS = {
  "@index": "The item's place, from 0.",
  "@number": "The item's place, from 1.",
  "@first": "Whether it is the first item.",
  "@last": "Whether it is the last item.",
};
const PLAIN = new RegExp(`^(?!@)${LETTER}+$`, "u");

function knownAtEnd(
  nodes: readonly Outline[],
  end: Source,
  known: KnownVariables,
): KnownVariables | undefined {
  for (const node of nodes) {
    if (node.kind === "prose") {
      if (node.span.source.file === end.file && node.span.end === end.text.length) return known;
      continue;
    }
    const otherwise = "otherwise" in node ? node.otherwise : [];
    const found = knownAtEnd(node.children, end, inside(node, known)) ?? knownAtEnd(otherwise, end, known);
    if (found) return found;
  }
  return undefined;
}

/**
 * Only the lines above the cursor decide its scope. The current line may be half typed, so it is replaced
 * by a plain word.
 */
export function scopeAt({ root, file }: OpenFile, text: string, offset: number): CursorScope {
  const above = { file, text: `${text.slice(0, lineStart(text, offset))}here` };
  const project = root.project(file, above.text);
  const id = root.idOf(file);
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
  const options = written.flatMap<JsonSchema>((option) =>
    typeof option.$ref === "string"
      ? optionsOf(valueAt(schema?.json, option.$ref.split("/").slice(1)))
      : option,
  );
  const values = options.flatMap((option) => option.enum ?? []);
  const format = options.find((option) => option.format)?.format;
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
export function variableOffers({ known, schema }: CursorScope): Offer[] {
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
export function fieldOffers(path: Expression, { known, schema }: CursorScope): Offer[] {
  const shape = shapeAt(path, known);
  const fields = [...(shape?.fields() ?? [])].map(([name, field]) => ({
    ...variableOffer(name, field, schema),
    kind: CompletionItemKind.Field,
    ...(!PLAIN.test(name) && { insert: `[${JSON.stringify(name)}]`, back: 1 }),
  }));
  const length = { name: "length", kind: CompletionItemKind.Field, detail: "length: integer" };
  return shape?.types.includes("array") ? [...fields, length] : fields;
}
