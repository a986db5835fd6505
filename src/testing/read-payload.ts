// Reads a request body as the person would see it. It reads the body itself, so it shows what would be sent.
import { asArray, asRecord, isRecord } from "../base/records.ts";
import { type Markup, withoutMarkup } from "./markup.ts";

type Fields = Record<string, unknown>;

export interface ShownButton {
  label: string;
  /** What a click sends to the agent. */
  payload?: string;
  /** The address that it opens instead. */
  url?: string;
  /** Where the channel has no buttons: the number that the person types to choose it. */
  typed?: string;
}

export interface Shown {
  text: string;
  buttons: ShownButton[];
  /** The addresses of the pictures in it. */
  images: string[];
}

/** The markup of the text in each format. Any other format has none. */
const MARKUPS: Record<string, Markup> = {
  markdown: "markdown",
  markdownv2: "markdown",
  styled: "signal",
  content: "markdown",
  cloud: "whatsapp",
  twilio: "whatsapp",
  classic: "mrkdwn",
  mrkdwn: "mrkdwn",
};

/** The fields that hold words, in the order in which they are shown. A list under one is a single line. */
const TEXT_KEYS =
  "header pretext topLabel title name label subtitle text content message body caption description value expression bottomLabel footer".split(
    " ",
  );
const IMAGE_KEYS = new Set(["photo", "image_url", "imageUrl", "images"]);
/** The parts of a body that are not shown, although they have fields with the names above. */
const HIDDEN_KEYS = new Set(["entities", "caption_entities", "msteams", "mentioned", "element", "choices"]);

const textOf = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);

/** A button or a menu's option, in any platform's spelling. */
function buttonOf(fields: Fields): ShownButton | undefined {
  const { type, text, title, label, url, data, onClick } = fields;
  const button = (name: unknown, payload: unknown, address?: unknown): ShownButton => ({
    label: String(name),
    ...(textOf(address) ? { url: String(address) } : { payload: textOf(payload) }),
  });
  // Telegram
  if ("callback_data" in fields || (textOf(text) && url && !type))
    return button(text, fields.callback_data, url);
  // Slack, and the web
  if (type === "button" && text)
    return button(asRecord(text).text ?? text, fields.value ?? fields.payload, url ?? fields.link);
  if (label && fields.payload && !type) return button(label, fields.payload);
  // Discord
  if (type === 2 || (label && "value" in fields && !type && !fields.name))
    return button(label, fields.custom_id ?? fields.value, url);
  // Teams
  if (String(type).startsWith("Action.")) {
    const { payload } = asRecord(asRecord(asRecord(data).msteams).value ?? data);
    return button(title, payload, url);
  }
  // Google Chat
  if (isRecord(onClick) && text) {
    const parameter = asArray(asRecord(onClick.action).parameters)
      .map(asRecord)
      .find(({ key }) => key === "payload");
    return button(text, parameter?.value, asRecord(onClick.openLink).url);
  }
  // Instagram
  if (type === "postback" || type === "web_url" || fields.content_type === "text")
    return button(title, fields.payload, url);
  // WhatsApp. A row of a list has its label as the description when it is too long for the title.
  if (fields.display_text) return button(fields.display_text, undefined, url);
  const isRow = Object.keys(fields).every((key) => ["id", "title", "description"].includes(key));
  return isRow && fields.id && title ? button(fields.description ?? title, fields.id) : undefined;
}

function imageOf(fields: Fields): unknown {
  if (fields.type === "Image") return fields.url;
  const { url, link } = asRecord(fields.image ?? fields.thumbnail);
  return url ?? link ?? (fields.type === "image" ? (fields.url ?? asRecord(fields.payload).url) : undefined);
}

function markupOf({ type, parse_mode }: Fields, key: string, outer: Markup): Markup {
  if (type === "mrkdwn") return "mrkdwn";
  if (parse_mode === "HTML" || key === "textParagraph" || key === "decoratedText") return "html";
  return type === "TextRun" ? "none" : outer;
}

class PayloadReader {
  readonly buttons: ShownButton[] = [];
  readonly images: string[] = [];

  /** `key` is the field that the value is under. */
  read(value: unknown, key: string, markup: Markup): string {
    if (IMAGE_KEYS.has(key)) this.images.push(...[value].flat().flatMap((url) => textOf(url) ?? []));
    if (typeof value === "string") return TEXT_KEYS.includes(key) ? withoutMarkup(value, markup) : "";
    if (Array.isArray(value)) return this.readList(value, key, markup);
    if (!isRecord(value) || HIDDEN_KEYS.has(key)) return "";
    const button = buttonOf(value);
    if (button) this.buttons.push(button);
    return button ? "" : this.readFields(value, markupOf(value, key, markup));
  }

  private readList(items: unknown[], key: string, markup: Markup): string {
    if (HIDDEN_KEYS.has(key)) return "";
    const texts = items.map((item) =>
      Array.isArray(item) && key !== "text"
        ? item.map((cell) => this.read(cell, "text", markup)).join(" | ")
        : this.read(item, key, markup),
    );
    if (key === "text" || key === "inlines") return texts.join("");
    if (key === "cells" && !items.some(Array.isArray)) return texts.join(" | ");
    return texts.filter((text) => /[^\s|]/.test(text)).join(key === "blocks" ? "\n\n" : "\n");
  }

  private readFields(fields: Fields, markup: Markup): string {
    const { type, elements } = fields;
    if (type === "rich_text_list") {
      const first = Number(fields.offset ?? 0) + 1;
      const marker = (index: number): string => (fields.style === "ordered" ? `${first + index}.` : "•");
      const indent = "  ".repeat(Number(fields.indent ?? 0));
      return asArray(elements)
        .map((item, index) => `${indent}${marker(index)} ${this.read(item, "", markup)}`)
        .join("\n");
    }
    if (String(type).startsWith("rich_text_")) return asArray(elements).map(slackElementText).join("");
    const image = textOf(imageOf(fields));
    if (image) this.images.push(image);
    // A form's inputs are shown by their labels, and `name` is then only an id.
    const isInput = String(type).startsWith("Input.") || ("name" in fields && "label" in fields);
    if (isInput) return [fields.label, fields.error, fields.hint].filter(textOf).join("\n");
    const named = TEXT_KEYS.filter((key) => key in fields && !(key === "name" && fields.parameters));
    const others = Object.keys(fields).filter((key) => !TEXT_KEYS.includes(key));
    return [...named, ...others]
      .map((key) => this.read(fields[key], key, markup))
      .filter(Boolean)
      .join("\n");
  }
}

function slackElementText(element: unknown): string {
  const { type, text, url, name, fallback, user_id, usergroup_id, channel_id, range } = asRecord(element);
  if (type === "emoji") return `:${name}:`;
  if (type === "channel") return `#${channel_id}`;
  return String(text ?? fallback ?? url ?? `@${user_id ?? usergroup_id ?? range}`);
}

/** `format` is the name of the format that the body is in. */
export function readPayload(payload: unknown, format: string): Shown {
  const reader = new PayloadReader();
  const fields = asRecord(payload);
  // Beside Slack's blocks, `text` is only for notifications.
  const shown = Array.isArray(fields.blocks) ? { blocks: fields.blocks } : payload;
  const text = reader.read(shown, "text", MARKUPS[format] ?? "none");
  return { text, buttons: reader.buttons, images: reader.images };
}
