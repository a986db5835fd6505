// Text with `{{…}}` in it.

import { nameToEmoji } from "gemoji";
import type { Encode } from "../../channels/template-support.ts";
import { type Source, type Span, TemplateError } from "../source.ts";
import { type TemplateScope, textOf } from "./evaluate.ts";
import { type Expression, parseExpression } from "./expression.ts";
import { FilledText } from "./filled-text.ts";

export interface Slot {
  expression: Expression;
  /** `{{{…}}}`, whose value is markup. */
  isRaw: boolean;
  span: Span;
}

/** Literal text and slots, in the order written. */
export type SlottedText = (string | Slot)[];
export type Fill<Value> = (scope: TemplateScope) => Value;

const INSIDE = String.raw`(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|[^"'{}\n])*`;
const TAG = new RegExp(
  String.raw`\\\{\{|\{\{![^}]*\}\}|\{\{\{(${INSIDE})\}\}\}|\{\{(${INSIDE})\}\}|\{\{(?!\{)`,
  "g",
);

/** `text` starts at `offset`, or, if it was unquoted from YAML or JSON, somewhere after it. */
export function parseSlots(text: string, source: Source, offset: number): SlottedText {
  const chunks: SlottedText = [];
  // `from` is an offset in `text`, and `cursor` is one in the file.
  let from = 0;
  let cursor = offset;
  for (const { 0: tag, 1: raw, 2: plain, index } of text.matchAll(TAG)) {
    const found = source.text.indexOf(tag, cursor);
    const start = found < 0 ? cursor : found;
    const span = { source, start, end: start + tag.length };
    chunks.push(text.slice(from, index));
    from = index + tag.length;
    if (found >= 0) cursor = span.end;
    if (tag === "{{")
      throw new TemplateError(
        span,
        "This {{ is not closed on its line, or a quote in it is not. Write \\{{ for the braces themselves.",
      );
    if (plain?.startsWith(">")) throw new TemplateError(span, "A partial must be on a line of its own.");
    const inside = raw ?? plain;
    if (tag.startsWith("\\")) chunks.push("{{");
    if (inside === undefined) continue;
    const isRaw = raw !== undefined;
    chunks.push({ expression: parseExpression(inside, source, start + (isRaw ? 3 : 2)), isRaw, span });
  }
  return [...chunks, text.slice(from)].filter((chunk) => chunk !== "");
}

export const slotsIn = (chunks: SlottedText): Slot[] => chunks.filter((chunk) => typeof chunk !== "string");

export const withEmoji = (text: string): string =>
  text.replace(/(?<!\w):([\w+-]+):(?!\w)/g, (code, name) =>
    Object.hasOwn(nameToEmoji, name) ? String(nameToEmoji[name]) : code,
  );

export function fillText(chunks: SlottedText, scope: TemplateScope, encode?: Encode): string {
  const filled = new FilledText(encode);
  for (const chunk of chunks) {
    if (typeof chunk === "string") filled.addLiteral(chunk);
    else {
      const value = textOf(chunk.expression, scope, chunk.span);
      const refuse = (reason: string): never => {
        throw new TemplateError(chunk.span, reason, "template/render-error");
      };
      if (chunk.isRaw) filled.addLiteral(value);
      else filled.addValue(value, refuse);
    }
  }
  return filled.text;
}
