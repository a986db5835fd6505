import { escapeAttribute, escapeHtml } from "../../layout/html.ts";
import type { FormattedText, TelegramEntity } from "./entities.ts";

interface ParseMode {
  /** The markup before and after an entity. */
  tags(entity: TelegramEntity): [string, string];
  escape(text: string, open: readonly TelegramEntity[]): string;
  /** What goes between two tags that touch. */
  between?(left: string, right: string): string;
}

function serialize({ text, entities }: FormattedText, mode: ParseMode): string {
  const open: TelegramEntity[] = [];
  let markup = "";
  let position = 0;
  let lastTag = "";
  const addText = (end: number): void => {
    if (end === position) return;
    markup += mode.escape(text.slice(position, end), open);
    position = end;
    lastTag = "";
  };
  const addTag = (tag: string): void => {
    markup += (mode.between?.(lastTag, tag) ?? "") + tag;
    lastTag = tag;
  };
  const closeUpTo = (offset: number): void => {
    for (let top = open.at(-1); top && top.offset + top.length <= offset; top = open.at(-1)) {
      addText(top.offset + top.length);
      addTag(mode.tags(top)[1]);
      open.pop();
    }
    addText(offset);
  };
  for (const entity of entities) {
    closeUpTo(entity.offset);
    addTag(mode.tags(entity)[0]);
    open.push(entity);
  }
  closeUpTo(text.length);
  return markup;
}

const HTML_TAGS = {
  bold: "b",
  italic: "i",
  strikethrough: "s",
  underline: "u",
  spoiler: "tg-spoiler",
  code: "code",
  pre: "pre",
  blockquote: "blockquote",
};

const html: ParseMode = {
  tags(entity) {
    if (entity.type === "text_link") return [`<a href="${escapeAttribute(entity.url)}">`, "</a>"];
    if (entity.type === "pre" && entity.language)
      return [`<pre><code class="language-${entity.language}">`, "</code></pre>"];
    return [`<${HTML_TAGS[entity.type]}>`, `</${HTML_TAGS[entity.type]}>`];
  },
  escape: escapeHtml,
};

const MARKERS = { bold: "*", italic: "_", strikethrough: "~", underline: "__", spoiler: "||", code: "`" };

const markdownV2: ParseMode = {
  tags(entity) {
    if (entity.type === "text_link") return ["[", `](${entity.url.replace(/[)\\]/g, "\\$&")})`];
    if (entity.type === "pre") return [`\`\`\`${entity.language ?? ""}\n`, "```"];
    return entity.type === "blockquote" ? [">", ""] : [MARKERS[entity.type], MARKERS[entity.type]];
  },
  escape(text, open) {
    const inner = open.at(-1)?.type;
    if (inner === "code" || inner === "pre") return text.replace(/[`\\]/g, "\\$&");
    const escaped = text.replace(/[_*[\]()~`>#+\-=|{}.!\\]/g, "\\$&");
    return open[0]?.type === "blockquote" ? escaped.replaceAll("\n", "\n>") : escaped;
  },
  // "_" then "_" would read as underline. Telegram drops the carriage return between them.
  between: (left, right) => (left.endsWith("_") && right.startsWith("_") ? "\r" : ""),
};

export const toHtml = (formatted: FormattedText): string => serialize(formatted, html);
export const toMarkdownV2 = (formatted: FormattedText): string => serialize(formatted, markdownV2);
