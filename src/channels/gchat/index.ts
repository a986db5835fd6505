import type { Mention } from "../../document/nodes.ts";
import type { Report } from "../../document/notes.ts";
import { commonMark, fenced, writeCode } from "../../layout/dialect/commonmark.ts";
import { type Dialect, zeroWidth } from "../../layout/dialect/dialect.ts";
import { nestedMargins } from "../../layout/dialect/markdown-margins.ts";
import { singleMarker } from "../../layout/dialect/single-marker.ts";
import { textFormat } from "../../layout/dialect/text-format.ts";
import type { Format } from "../../layout/format.ts";
import { asJson, utf8Bytes } from "../../layout/measure.ts";
import { type Channel, defineChannel } from "../channel.ts";

export interface GoogleChatMessage {
  text: string;
  markupSyntax?: "MARKUP_SYNTAX_MARKDOWN";
}

/** The limit is 32,000 bytes for the whole request; the rest is left for its other fields. */
const TEXT_BYTES = 31_000;
/** Text with none of this reads the same in the classic syntax, which every client has. */
const NEEDS_MARKDOWN = /[\\*_~`<[]|^(?:>|- |\d+[.)] )/m;

function userOf({ kind, id }: Mention): string | undefined {
  if (kind === "everyone") return "users/all";
  return kind === "user" && /^(?:users\/)?(?!all$)[\w.@+-]+$/.test(id)
    ? `users/${id.replace(/^users\//, "")}`
    : undefined;
}

/** Nothing says that code is safe from mention tokens, and no escape works there. */
function disarm(text: string, report: Report): string {
  return text.includes("<")
    ? text.replace(/<(?=chat-user|users\/|(?:https?|mailto):[^\s|>]*\|)/g, () => `<${zeroWidth(report)}`)
    : text;
}

const markdown: Dialect = {
  ...commonMark,
  code: (text, around) => writeCode(disarm(text, around.report), around),
  codeBlock: (code, lang, report) => fenced(disarm(code, report), lang),
  mention: (mention) => {
    const user = userOf(mention);
    return user && `<chat-user data-user="${user}">`;
  },
  margins: nestedMargins,
};

const classic: Dialect = {
  ...singleMarker,
  escape: (text, { report }) => disarm(text, report),
  code: (text, around) => singleMarker.code(disarm(text, around.report), around),
  codeBlock: (code, lang, report) => singleMarker.codeBlock(disarm(code, report), lang, report),
  link: (label, url) => `<${url}|${label}>`,
  canLink: (_url, label) => !/[<>*_~`]/.test(label),
  mention: (mention) => {
    const user = userOf(mention);
    return user && `<${user}>`;
  },
};

const size = { limit: TEXT_BYTES, measure: asJson(utf8Bytes) };

export const gchat: Channel<
  Record<"markdown" | "classic", Format<GoogleChatMessage>>,
  "markdown"
> = defineChannel({
  name: "gchat",
  defaultFormat: "markdown",
  formats: {
    markdown: textFormat<GoogleChatMessage>({
      ...size,
      dialect: markdown,
      message: (text) =>
        NEEDS_MARKDOWN.test(text) ? { text, markupSyntax: "MARKUP_SYNTAX_MARKDOWN" } : { text },
    }),
    classic: textFormat<GoogleChatMessage>({ ...size, dialect: classic, message: (text) => ({ text }) }),
  },
});
