import type { Mention } from "../../document/nodes.ts";
import type { Report } from "../../document/notes.ts";
import { commonMark, fenced, writeCode } from "../../layout/dialect/commonmark.ts";
import { type Dialect, zeroWidth } from "../../layout/dialect/dialect.ts";
import { nestedMargins } from "../../layout/dialect/markdown-margins.ts";
import { singleMarker } from "../../layout/dialect/single-marker.ts";

function userOf({ kind, id }: Mention): string | undefined {
  if (kind === "everyone") return "users/all";
  return kind === "user" && /^(?:users\/)?(?!all$)[\w.@+-]+$/.test(id)
    ? `users/${id.replace(/^users\//, "")}`
    : undefined;
}

/**
 * Breaks up mention and link tokens with a zero-width space. Google does not promise to ignore them in code,
 * and no escape works there.
 */
function breakTokens(text: string, report: Report): string {
  return text.includes("<")
    ? text.replace(/<(?=chat-user|users\/|(?:https?|mailto|tel):[^\s|>]*\|)/g, () => `<${zeroWidth(report)}`)
    : text;
}

export const markdown: Dialect = {
  ...commonMark,
  code: (text, around) => writeCode(breakTokens(text, around.report), around),
  codeBlock: (code, lang, report) => fenced(breakTokens(code, report), lang),
  mention: (mention) => {
    const user = userOf(mention);
    return user && `<chat-user data-user="${user}">`;
  },
  margins: nestedMargins,
};

export const classic: Dialect = {
  ...singleMarker,
  // An address is a run of its own, so the "<" before it ends this one.
  escape: (text, { after, report }) =>
    breakTokens(text, report) + (text.endsWith("<") && /\w/.test(after) ? zeroWidth(report) : ""),
  code: (text, around) => singleMarker.code(breakTokens(text, around.report), around),
  codeBlock: (code, lang, report) => singleMarker.codeBlock(breakTokens(code, report), lang, report),
  link: (label, url) => `<${url}|${label}>`,
  canLink: (_url, label) => !/[<>*_~`]/.test(label),
  mention: (mention) => {
    const user = userOf(mention);
    return user && `<${user}>`;
  },
};
