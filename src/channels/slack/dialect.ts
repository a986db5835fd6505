import type { Mention, PlatformToken } from "../../document/nodes.ts";
import { readToken } from "../../document/platform-tokens.ts";
import type { Dialect } from "../../layout/dialect/dialect.ts";
import { singleMarker } from "../../layout/dialect/single-marker.ts";
import { escapeHtml } from "../../layout/html.ts";

/** Slack allows 3,000 characters in the text of a section block. */
export const MAX_SECTION_CHARACTERS = 3000;
const TOKEN_START = { user: "<@", group: "<!subteam^", channel: "<#" };

function mention({ kind, id }: Mention): string | undefined {
  if (kind === "everyone" || kind === "here") return kind === "here" ? "<!here>" : "<!channel>";
  return /^[A-Z][A-Z\d]{1,30}$/.test(id) ? `${TOKEN_START[kind]}${id}>` : undefined;
}

function token({ source, value }: PlatformToken): string | undefined {
  const details = readToken(source);
  if (details?.kind === "slackChannel") return `<#${details.id}>`;
  if (details?.kind === "slackDate") return source.replaceAll("&", "&amp;");
  // A shortcode that Unicode has no emoji for may be one of the workspace's own.
  return details?.kind === "shortcode" && value.startsWith(":") ? source : undefined;
}

export const dialect: Dialect = {
  ...singleMarker,
  // Escaping "<" is also what keeps "<!channel>" from notifying.
  escape: escapeHtml,
  code: (text, around) => singleMarker.code(escapeHtml(text), around),
  codeBlock: (code, lang, report) => singleMarker.codeBlock(escapeHtml(code), lang, report),
  address: (text) => (/^https?:\/\/./.test(text) ? `<${escapeHtml(text)}>` : escapeHtml(text)),
  link: (label, url) => `<${escapeHtml(url)}|${label}>`,
  mention,
  token,
  quotesBlankLines: true,
  indent: "    ",
};
