// Shows request bodies in a terminal. It reads the bodies themselves, so it shows what would be sent.

import { isRecord } from "../base/records.ts";
import type { RichContainer, RichElement } from "../channels/slack/blocks.ts";
import type { FormattedText, TelegramEntity } from "../channels/telegram/entities.ts";
import { paint, type TextStyle } from "./paint.ts";

const LOOKS: Record<string, TextStyle> = {
  bold: "bold",
  italic: "italic",
  strike: "strikethrough",
  strikethrough: "strikethrough",
  underline: "underline",
  code: "cyan",
  pre: "cyan",
  text_link: "underline",
};
/** Fields that steer the platform and say nothing to a reader. */
const SETTING_KEYS = new Set(
  `type parse_mode allowed_mentions textFormat markupSyntax text_mode contentType version msteams verbatim
  skip_entity_detection column_settings align valign size width weight fontType horizontalAlignment firstRowAsHeader
  wrap style language typing_duration_ms layout attachmentLayout action_id card_index cardId inline short color spacing
  alt_text altText caption_entities`.split(/\s+/),
);
const isSetting = (key: string): boolean => SETTING_KEYS.has(key) || /^is_\w+$|^\w+_type$/.test(key);

const styled = (name: string, text: string): string => (LOOKS[name] ? paint(LOOKS[name], text) : text);
const withAddress = (label: string, url: string): string => label + paint("dim", ` <${url}>`);
const margin = (prefix: string, text: string): string => text.replace(/^/gm, prefix);

function showEntities({ text, entities }: FormattedText): string {
  const queue = [...entities];
  const show = (from: number, to: number): string => {
    let shown = "";
    let position = from;
    while (queue[0] && queue[0].offset < to) {
      const entity = queue.shift() as TelegramEntity;
      shown += text.slice(position, entity.offset);
      position = entity.offset + entity.length;
      const inner = styled(entity.type, show(entity.offset, position));
      if (entity.type === "text_link") shown += withAddress(inner, entity.url);
      else shown += entity.type === "blockquote" ? margin("▎", inner) : inner;
    }
    return shown + text.slice(position, to);
  };
  return show(0, text.length);
}

function showSlackElement(element: RichElement): string {
  const { type, style, ...rest } = element;
  let text = `<${type} ${Object.values(rest).join()}>`;
  if (element.type === "text") text = element.text;
  if (element.type === "link") text = element.text ? withAddress(element.text, element.url) : element.url;
  return Object.keys(style ?? {}).reduce((inner, name) => styled(name, inner), text);
}

function showSlackContainer(container: RichContainer): string {
  if (container.type === "rich_text_list") {
    const { elements, style, offset = 0, indent = 0, border } = container;
    const items = elements.map(
      (item, index) => `${style === "ordered" ? `${offset + index + 1}.` : "•"} ${showSlackContainer(item)}`,
    );
    return margin((border ? "▎" : "") + "   ".repeat(indent), items.join("\n"));
  }
  const text = container.elements.map(showSlackElement).join("");
  if (container.type === "rich_text_quote") return margin("▎", text);
  return container.type === "rich_text_preformatted" ? styled("pre", text) : text;
}

/** A button's label, in any platform's spelling. */
function labelOf(value: Record<string, unknown>): string | undefined {
  const isButton =
    ["callback_data", "custom_id", "onClick", "display_text", "action_id"].some((key) => key in value) ||
    /^(?:Action\.|web_url|postback|button|link|2)/.test(String(value.type));
  const isReply =
    Object.keys(value).join() === "id,title" ||
    ("url" in value && "text" in value && !value.type) ||
    "content_type" in value;
  return isButton || isReply
    ? show(value.label ?? value.title ?? value.display_text ?? value.text)
    : undefined;
}

/** The address that a button opens, or the payload that it sends. */
function targetOf(button: Record<string, unknown>): string {
  const found = JSON.stringify(button)
    .match(/"(?:url|link|callback_data|custom_id|payload|value|id)":"(?:[^"\\]|\\.)*"/g)
    ?.at(-1);
  return found ? JSON.parse(found.slice(found.indexOf(":") + 1)) : "";
}

function gapWithin(key: string): string {
  if (key === "text" || key === "inlines") return "";
  return key === "blocks" ? "\n\n" : "\n";
}

/** The readable content of any part of a body. `gap` goes between the members of an array. */
function show(value: unknown, gap = "\n"): string {
  if (Array.isArray(value))
    return value.map((item) => show(item, Array.isArray(item) && gap === "\n" ? " │ " : gap)).join(gap);
  if (!isRecord(value)) return typeof value === "boolean" ? "" : String(value ?? "");
  if (value.type === "rich_text")
    return (value.elements as RichContainer[]).map(showSlackContainer).join("\n");
  if (value.type === "divider") return paint("dim", "─".repeat(24));
  if (value.type === "header" || value.type === "heading") return paint("bold", show(value.text, ""));
  if (value.type === "TableRow") return show(value.cells, " │ ");
  if (value.type === "Table") return show(value.rows);
  if (value.type === "list" && Array.isArray(value.items)) {
    return value.items
      .map((item) => `${item.value ? `${item.value}.` : "•"} ${margin("  ", show(item.blocks)).trimStart()}`)
      .join("\n");
  }
  const label = labelOf(value);
  if (label) return paint("green", `[ ${label} ]`) + paint("dim", ` ${targetOf(value)}`);
  if (value.type === "url") return withAddress(show(value.text, ""), String(value.url));
  const content = Object.entries(value).filter(([key, field]) => !isSetting(key) && field !== "cta_url");
  const lines = content.map(([key, field]) => show(field, gapWithin(key)));
  return styled(String(value.type), lines.filter(Boolean).join("\n"));
}

/** A message as a person would see it, with markup where the channel itself takes markup. */
export function showMessage(message: unknown): string {
  if (!isRecord(message)) return String(message);
  if ("segments" in message)
    return `${message.body}\n${paint("dim", `[${message.encoding}, ${message.segments} segment(s)]`)}`;
  if ("ssml" in message) return String(message.text);
  if ("html" in message)
    return `${paint("bold", `Subject: ${message.subject}`)}\n\n${message.text}\n${paint("dim", "[the text part; render and compile give the HTML with --json]")}`;
  if (Array.isArray(message.blocks)) return show({ blocks: message.blocks });
  const { text, entities, ...rest } = message;
  const isTelegram = typeof text === "string" && Array.isArray(entities) && message.type === undefined;
  return show({ text: isTelegram ? showEntities({ text, entities }) : text, ...rest });
}
