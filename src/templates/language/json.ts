// JSON and frontmatter with slots. They are parsed first and filled after, so a value cannot leave its string.

import { isRecord } from "../../base/records.ts";
import type { Encode, Encoders } from "../../channels/template-support.ts";
import { paragraph, root } from "../../document/builders.ts";
import { MAX_DEPTH } from "../../document/limits.ts";
import { render } from "../../render/render.ts";
import { findChannel } from "../../render/target.ts";
import { templateSupportOf } from "../channels.ts";
import { type Span, TemplateError } from "../source.ts";
import { inMarkdown, inUrl } from "./encodings.ts";
import { type Fill, fillText, parseSlots, type Slot, slotsIn, withEmoji } from "./slots.ts";

const URL_KEY = /^(?:.*_)?(?:url|link|image)$|Url$/;
/** Platforms want numbers in these fields, but a slot can only be written inside a string. */
const NUMERIC_KEYS = new Set(["badge", "ttl", "notification_count"]);
const MAX_JSON_DEPTH = MAX_DEPTH * 2;

function encodersFor(channel: string | undefined): Encoders {
  const renderText: Encoders["renderText"] = (text, format) =>
    render(root([paragraph(text)]), findChannel(channel), { format }).messages;
  return { inUrl, inMarkdown, renderText };
}

/** How a value is escaped in one field of an object. */
function encoderFor(
  channel: string | undefined,
  key: string,
  parent: Record<string, unknown>,
): Encode | undefined {
  if (URL_KEY.test(key)) return inUrl;
  return templateSupportOf(channel).json?.encoderFor?.(key, parent, encodersFor(channel));
}

export function parseJson({ source, start, end }: Span): unknown {
  try {
    return JSON.parse(source.text.slice(start, end));
  } catch (cause) {
    const at = start + Number(/position (\d+)/.exec((cause as Error).message)?.[1] ?? 0);
    throw new TemplateError(
      { source, start: at, end: at + 1 },
      "This is not valid JSON. Slots go inside strings, and a quote in one is written \\\" or '.",
    );
  }
}

/** With no channel, values are plain text, as in frontmatter. */
export function compileJson(
  top: unknown,
  channel: string | undefined,
  span: Span,
): { fill: Fill<unknown>; slots: Slot[] } {
  const slots: Slot[] = [];
  function compile(
    value: unknown,
    key: string,
    parent: Record<string, unknown>,
    depth: number,
  ): Fill<unknown> {
    if (depth > MAX_JSON_DEPTH)
      throw new TemplateError(span, `This is nested more than ${MAX_JSON_DEPTH} levels deep.`);
    if (Array.isArray(value)) {
      const items = value.map((item) => compile(item, key, parent, depth + 1));
      return (scope) => items.map((fill) => fill(scope));
    }
    if (isRecord(value)) {
      const object = templateSupportOf(channel).json?.prepare?.(value) ?? value;
      const fields = Object.entries(object).map(
        ([name, item]) => [name, compile(item, name, object, depth + 1)] as const,
      );
      return (scope) => Object.fromEntries(fields.map(([name, fill]) => [name, fill(scope)]));
    }
    if (typeof value !== "string") return () => value;
    const offset = Math.max(span.start, span.source.text.indexOf(value, span.start));
    const written = parseSlots(value, span.source, offset);
    const chunks = written.map((chunk) => (typeof chunk === "string" && !channel ? withEmoji(chunk) : chunk));
    slots.push(...slotsIn(chunks));
    const encode = encoderFor(channel, key, parent);
    return (scope) => {
      const text = fillText(chunks, scope, encode);
      return NUMERIC_KEYS.has(key) && /^\d+$/.test(text) ? Number(text) : text;
    };
  }
  return { fill: compile(top, "", {}, 0), slots };
}
