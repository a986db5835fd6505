// JSON and frontmatter with slots. They are parsed first and filled after, so a value cannot leave its string.

import { isRecord } from "../../base/records.ts";
import { paragraph, root } from "../../document/builders.ts";
import { MAX_DEPTH } from "../../document/limits.ts";
import { escapeHtml } from "../../layout/html.ts";
import { render } from "../../render/render.ts";
import { type Span, TemplateError } from "../source.ts";
import { type Encode, inUrl } from "./encodings.ts";
import { type Fill, fillText, parseParts, type Slot, slotsIn, withEmoji } from "./slots.ts";

const ADDRESS = /^(?:.*_)?(?:url|link|image)$|Url$/;
const COUNT = /^(?:badge|ttl|notification_count)$/;
const MARKERS = /[*_~`]|^\s*[->\d]|\n/;
const literal = (value: string): ReturnType<typeof root> => root([paragraph(value)]);

const inSlack: Encode = (value, before, refuse) => {
  const [, address] = /<((?:https?:|mailto:|tel:|[@#!])[^<>|\s]*|)$/.exec(before) ?? [];
  if (address !== undefined && !/^[@#!]/.test(address)) return escapeHtml(inUrl(value, address, refuse));
  // An id that the author put in a mention.
  if (address !== undefined) return value.replace(/\W/g, "");
  if (!MARKERS.test(value)) return escapeHtml(value);
  return render(literal(value), "slack", { format: "mrkdwn" })
    .messages.map(({ text }) => text)
    .join("\n");
};

const inWhatsApp: Encode = (value) =>
  MARKERS.test(value)
    ? render(literal(value), "whatsapp", { format: "twilio" })
        .messages.map(({ body }) => body)
        .join("\n")
    : value;

const inMarkdown: Encode = (value, before, refuse) => {
  const [, address] = /\]\(([^()]*)$/.exec(before) ?? [];
  if (address !== undefined)
    return inUrl(value, address, refuse).replaceAll("(", "%28").replaceAll(")", "%29");
  return value.replace(/[\\*_~`[\]<]|&(?=#?\w+;)|(?<=^\s*)[-+#>]|(?<=^\s*\d+)[.)](?=\s)/gm, "\\$&");
};

/** How a value is written in one field of an object. */
function encodingOf(
  channel: string | undefined,
  key: string,
  owner: Record<string, unknown>,
): Encode | undefined {
  if (ADDRESS.test(key)) return inUrl;
  const { type } = owner;
  // A `value` beside a `title` is shown. Any other is sent back.
  const isShown =
    /^(?:text|pretext|title|footer|fallback)$/.test(key) || (key === "value" && "title" in owner);
  if (channel === "slack" && type === "markdown")
    return (value, ...rest) => escapeHtml(inMarkdown(value, ...rest));
  if (channel === "slack") return isShown && (type ?? "mrkdwn") === "mrkdwn" ? inSlack : undefined;
  if (channel === "teams")
    return isShown && (!type || type === "TextBlock" || type === "message") ? inMarkdown : undefined;
  if (channel !== "whatsapp") return undefined;
  // An approved template's parameter may hold no line break.
  if (key === "text" && owner.type === "text") return (value) => value.replace(/\s+/g, " ");
  return /^(?:body|text|caption)$/.test(key) ? inWhatsApp : undefined;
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
    owner: Record<string, unknown>,
    depth: number,
  ): Fill<unknown> {
    if (depth > MAX_DEPTH * 2)
      throw new TemplateError(span, `This is nested more than ${MAX_DEPTH * 2} levels deep.`);
    if (Array.isArray(value)) {
      const items = value.map((item) => compile(item, key, owner, depth + 1));
      return (scope) => items.map((fill) => fill(scope));
    }
    if (isRecord(value)) {
      // Otherwise Slack would make a ping of "@here" in a value.
      const own =
        value.type === "mrkdwn" && String(value.text).includes("{{") ? { verbatim: true, ...value } : value;
      const fields = Object.entries(own).map(
        ([name, item]) => [name, compile(item, name, own, depth + 1)] as const,
      );
      return (scope) => Object.fromEntries(fields.map(([name, fill]) => [name, fill(scope)]));
    }
    if (typeof value !== "string") return () => value;
    const written = parseParts(
      value,
      span.source,
      Math.max(span.start, span.source.text.indexOf(value, span.start)),
    );
    const parts = written.map((part) => (typeof part === "string" && !channel ? withEmoji(part) : part));
    slots.push(...slotsIn(parts));
    const encode = encodingOf(channel, key, owner);
    return (scope) => {
      const text = fillText(parts, scope, encode);
      return COUNT.test(key) && /^\d+$/.test(text) ? Number(text) : text;
    };
  }
  return { fill: compile(top, "", {}, 0), slots };
}
