// Text with `{{…}}` in it.
import { nameToEmoji } from "gemoji";
import type { Encode } from "../../channels/template-support.ts";
import { type Source, type Span, TemplateError } from "../source.ts";
import { type Scope, textOf } from "./evaluate.ts";
import { type Expression, parseExpression } from "./expression.ts";

export interface Slot {
  expression: Expression;
  /** `{{{…}}}`, whose value is markup. */
  isRaw: boolean;
  span: Span;
}

export type Parts = (string | Slot)[];
export type Fill<Value> = (scope: Scope) => Value;

const INSIDE = String.raw`(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|[^"'{}\n])*`;
const TAG = new RegExp(
  String.raw`\\\{\{|\{\{![^}]*\}\}|\{\{\{(${INSIDE})\}\}\}|\{\{(${INSIDE})\}\}|\{\{(?!\{)`,
  "g",
);

/** `text` starts at `offset`, or, if it was unquoted from YAML or JSON, somewhere after it. */
export function parseParts(text: string, source: Source, offset: number): Parts {
  const parts: Parts = [];
  let [from, cursor] = [0, offset];
  for (const { 0: tag, 1: raw, 2: plain, index } of text.matchAll(TAG)) {
    const found = source.text.indexOf(tag, cursor);
    const start = found < 0 ? cursor : found;
    const span = { source, start, end: start + tag.length };
    parts.push(text.slice(from, index));
    [from, cursor] = [index + tag.length, found < 0 ? cursor : span.end];
    if (tag === "{{")
      throw new TemplateError(
        span,
        "This {{ is not closed on its line, or a quote in it is not. Write \\{{ for the braces themselves.",
      );
    if (plain?.startsWith(">")) throw new TemplateError(span, "A partial must be on a line of its own.");
    const inside = raw ?? plain;
    if (tag.startsWith("\\")) parts.push("{{");
    if (inside === undefined) continue;
    const isRaw = raw !== undefined;
    parts.push({ expression: parseExpression(inside, source, start + (isRaw ? 3 : 2)), isRaw, span });
  }
  return [...parts, text.slice(from)].filter((part) => part !== "");
}

export const slotsIn = (parts: Parts): Slot[] => parts.filter((part) => typeof part !== "string");

export const withEmoji = (text: string): string =>
  text.replace(/(?<!\w):([\w+-]+):(?!\w)/g, (code, name) =>
    Object.hasOwn(nameToEmoji, name) ? String(nameToEmoji[name]) : code,
  );

export function fillText(parts: Parts, scope: Scope, encode?: Encode): string {
  let text = "";
  for (const part of parts) {
    if (typeof part === "string") text += part;
    else {
      const value = textOf(part.expression, scope, part.span);
      const refuse = (reason: string): never => {
        throw new TemplateError(part.span, reason, "template/render-error");
      };
      text += encode && !part.isRaw ? encode(value, text, refuse) : value;
    }
  }
  return text;
}
