import { isMap, isScalar, isSeq, parseDocument } from "yaml";
import type { z } from "zod";
import type { Rule } from "../lint/rules.ts";
import { type Source, type Span, TemplateError } from "../source.ts";

export interface Yaml {
  value: unknown;
  /** Where a path's last key is written, or the nearest one above it that is. */
  spanOf(path: readonly PropertyKey[]): Span;
}

/** Reads a source, or a stretch of it. */
export function readYaml(source: Source, from = 0, to: number = source.text.length): Yaml {
  const document = parseDocument(source.text.slice(from, to), {
    prettyErrors: false,
    merge: true,
    logLevel: "silent",
  });
  const at = ([start = 0, end = start]: readonly number[]): Span => ({
    source,
    start: from + start,
    end: from + end,
  });
  const [fault] = document.errors;
  if (fault)
    throw new TemplateError(
      at(fault.pos),
      `This is not valid YAML: ${fault.message.replace(/:.*/s, "")}. Check the indents, and put a value with { or : in quotes.`,
    );

  function spanOf(path: readonly PropertyKey[]): Span {
    let [node, range]: [unknown, readonly number[]] = [document.contents, [0, 0]];
    for (const step of path) {
      const pair = isMap(node)
        ? node.items.find(({ key }) => isScalar(key) && String(key.value) === String(step))
        : undefined;
      node = isSeq(node) ? node.items[Number(step)] : pair?.value;
      range = ((pair?.key ?? node) as { range?: number[] } | undefined)?.range ?? range;
    }
    return at(range);
  }
  try {
    // The round trip refuses an anchor that holds itself.
    return { value: JSON.parse(JSON.stringify(document.toJS() ?? null)), spanOf };
  } catch (cause) {
    throw new TemplateError(at([0]), `This YAML cannot be read: ${(cause as Error).message.split("\n")[0]}.`);
  }
}

export function checkYaml<Value>({ value, spanOf }: Yaml, schema: z.ZodType<Value>, rule?: Rule): Value {
  const result = schema.safeParse(value ?? {});
  if (result.success) return result.data;
  const issue = result.error.issues[0] as z.core.$ZodIssue;
  const isUnknown = issue.code === "unrecognized_keys";
  const path = isUnknown ? [...issue.path, issue.keys[0] as string] : issue.path;
  const reason = isUnknown ? "There is no such field. Check its spelling, or remove it" : issue.message;
  throw new TemplateError(spanOf(path), `${path.length > 0 ? `${path.join(".")}: ` : ""}${reason}.`, rule);
}
